"""Start states, pins and what a result says, against times worked out by hand."""

import pytest

from taktline.scheduling.check import check
from taktline.scheduling.solve import solve
from taktline.v1.scheduling_pb2 import (
    WAIT_CAUSE_ASSEMBLY,
    WAIT_CAUSE_NOTHING,
    WAIT_CAUSE_PARTS,
    WAIT_CAUSE_TRANSPORTER,
    Wait,
)
from tests.scheduling.shops import moves, shop

TYPES = [{"id": "A", "processing": 2, "setup": 5}, {"id": "B", "processing": 1, "setup": 4, "setup_after": {"A": 7}}]


def scheduled(machines=("M1",), **fields):
    problem = shop(machines, part_types=TYPES, **fields)
    result = solve(problem, moves())
    check(problem, result)
    return result


def steps(machine):
    return [(step.job, step.part_type, step.setup, step.start, step.end, step.pinned) for step in machine.operations]


def test_setups_work_transport_and_assembly_are_shown_apart():
    result = scheduled(
        ["M1", {"id": "M2", "free_at": 99}], jobs=[{"id": "1", "parts": {"A": 3}, "transport": 4, "assembly": 5}]
    )
    (used, idle), (job,) = result.machines, result.jobs
    assert steps(used) == [("1", "A", 5, 5, 11, False)]
    assert (used.work, used.setup, used.utilisation, idle.utilisation) == (6, 5, 11 / 20, 0)
    assert (job.ready, job.transport_start, job.transport_end, job.assembly_start, job.completion) == (
        11,
        11,
        15,
        15,
        20,
    )
    assert not job.HasField("waited_for")


@pytest.mark.parametrize(("set_up_for", "setup"), [("", 4), ("A", 7), ("B", 0)])
def test_the_first_setup_follows_what_the_machine_is_set_up_for_and_waits_until_it_is_free(set_up_for, setup):
    result = scheduled([{"id": "M1", "set_up_for": set_up_for, "free_at": 10}], jobs=[{"id": "1", "parts": {"B": 2}}])
    assert steps(result.machines[0]) == [("1", "B", setup, 10 + setup, 12 + setup, False)]


def test_a_pinned_operation_comes_first_even_where_that_costs_time():
    jobs = [{"id": "1", "parts": {"A": 1, "B": 1}}]
    assert scheduled(jobs=jobs).makespan == 12
    result = scheduled(jobs=jobs, pinned=[{"machine": "M1", "job": "1", "part_type": "A"}])
    assert steps(result.machines[0]) == [("1", "A", 5, 5, 7, True), ("1", "B", 7, 14, 15, False)]


def test_an_operation_under_way_keeps_its_start_and_new_work_waits_for_the_present():
    result = scheduled(
        [{"id": "M1", "free_at": 30}],
        jobs=[{"id": "1", "parts": {"A": 4}}, {"id": "2", "parts": {"A": 1}}],
        pinned=[{"machine": "M1", "job": "1", "part_type": "A", "start": 12}],
    )
    assert steps(result.machines[0]) == [("1", "A", 5, 12, 20, True), ("2", "A", 0, 30, 32, False)]


@pytest.mark.parametrize(
    ("free_at", "times", "wait"),
    [
        ({"transporter_free_at": 20}, (7, 20, 24, 29), Wait(cause=WAIT_CAUSE_TRANSPORTER, until=20)),
        ({"assembly_free_at": 20}, (7, 7, 20, 25), Wait(cause=WAIT_CAUSE_ASSEMBLY, until=20)),
    ],
)
def test_a_job_waits_until_the_transporter_and_assembly_are_free(free_at, times, wait):
    result = scheduled(jobs=[{"id": "1", "parts": {"A": 1}, "transport": 4, "assembly": 5, "due": 16}], **free_at)
    (job,) = result.jobs
    assert (job.ready, job.transport_start, job.assembly_start, job.completion) == times
    assert (job.waited_for, result.summary.bound) == (wait, job.completion)


@pytest.mark.parametrize("field", ["transporter_free_at", "assembly_free_at"])
@pytest.mark.parametrize("machines", [["M1"], ["M1", "M2"]])
def test_jobs_with_no_transport_or_assembly_wait_for_them_too(field, machines):
    jobs = [{"id": name, "parts": {name: 1}} for name in "AB"]
    assert scheduled(machines, jobs=jobs, **{field: 40}).makespan == 40


def test_same_order_does_not_bind_a_pinned_operation():
    result = scheduled(
        jobs=[{"id": "slow", "parts": {"A": 1}, "assembly": 50}, {"id": "urgent", "parts": {"A": 1}, "due": 9}],
        pinned=[{"machine": "M1", "job": "slow", "part_type": "A"}],
        same_order=True,
        weights={"mean_tardiness": 1},
    )
    assert [job.id for job in result.jobs] == ["urgent", "slow"]
    assert result.mean_tardiness == 0


@pytest.mark.parametrize(
    ("first", "second", "tardiness", "wait"),
    [
        ({}, {"parts": {"A": 1}}, 6, Wait(cause=WAIT_CAUSE_PARTS, part_type="A", machine="M1", until=7)),
        ({"transport": 9}, {"transport": 2}, 10, Wait(cause=WAIT_CAUSE_TRANSPORTER, job="first", until=9)),
        ({"assembly": 9}, {"assembly": 2}, 10, Wait(cause=WAIT_CAUSE_ASSEMBLY, job="first", until=9)),
        ({}, {"assembly": 4}, 3, Wait(cause=WAIT_CAUSE_NOTHING)),
    ],
)
def test_a_late_job_says_what_it_waited_for(first, second, tardiness, wait):
    jobs = [{"id": "first", "due": sum(first.values()), "weight": 100} | first, {"id": "second", "due": 1} | second]
    late = scheduled(jobs=jobs, weights={"mean_tardiness": 1}).jobs[1]
    assert (late.id, late.tardiness, late.waited_for) == ("second", tardiness, wait)
