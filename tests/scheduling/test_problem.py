import math

import pytest

from taktline.errors import InvalidInput
from taktline.scheduling.solve import solve
from taktline.v1.search_pb2 import SearchOptions
from tests.scheduling.shops import two_products


def pin(problem, machine="M1", job="1", part_type="A", **more):
    problem.pinned.add(machine=machine, job=job, part_type=part_type, **more)


def only_on_m2(problem):
    problem.part_types[0].machines.append("M2")


FAULTS = {
    'jobs[1].id: "1" is repeated': lambda p: setattr(p.jobs[1], "id", "1"),
    'jobs["1"].parts: unknown part type "a"; did you mean "A"?': lambda p: p.jobs[0].parts.update(a=1),
    'jobs["1"].parts["A"]: must not be negative': lambda p: p.jobs[0].parts.update(A=-1),
    'jobs["2"].due: nan is not a finite number': lambda p: setattr(p.jobs[1], "due", math.nan),
    'part_types["B"].setup: must not be negative': lambda p: setattr(p.part_types[1], "setup", -2),
    "weights.makespan: inf is not a finite number": lambda p: setattr(p.weights, "makespan", math.inf),
    "machines: parts need at least one machine": lambda p: p.ClearField("machines"),
    'machines["M1"].free_at: must not be negative': lambda p: setattr(p.machines[0], "free_at", -1),
    "transporter_free_at: must not be negative": lambda p: setattr(p, "transporter_free_at", -1),
    "assembly_free_at: nan is not a finite number": lambda p: setattr(p, "assembly_free_at", math.nan),
    'machines["M1"].set_up_for: unknown part type "Z"': lambda p: setattr(p.machines[0], "set_up_for", "Z"),
    'set_up_for: "A" cannot be made': lambda p: (only_on_m2(p), setattr(p.machines[0], "set_up_for", "A")),
    'pinned[0].machine: unknown machine "M9"': lambda p: pin(p, machine="M9"),
    'pinned[0].machine: "A" cannot be made on "M1"': lambda p: (only_on_m2(p), pin(p)),
    'pinned[0].job: unknown job "7"': lambda p: pin(p, job="7"),
    'pinned[0].part_type: job "1" has no part "C"': lambda p: pin(p, part_type="C"),
    'pinned[1]: "A" of job "1" is pinned twice': lambda p: (pin(p), pin(p, machine="M2")),
    "pinned[1].start: 2 is before 4": lambda p: (pin(p), pin(p, job="2", start=2)),
    "10,001 jobs are more than the limit": lambda p: [p.jobs.add(id=f"J{n}") for n in range(9_999)],
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_refused_with_its_place_and_cause(message):
    problem = two_products()
    FAULTS[message](problem)
    with pytest.raises(InvalidInput) as refusal:
        solve(problem)
    assert message in str(refusal.value)


def test_all_faults_are_reported_together():
    problem = two_products()
    problem.jobs[0].assembly = problem.jobs[1].transport = problem.part_types[0].processing = -1
    with pytest.raises(InvalidInput) as refusal:
        solve(problem)
    assert len(refusal.value.faults) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (SearchOptions(method="local-serch"), 'did you mean "local-search"'),
        (SearchOptions(parameters={"memory_mb": "-1"}), "memory_mb: -1 is not from 0"),
        (SearchOptions(parameters={"symetry": "off"}), 'did you mean "symmetry"'),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InvalidInput, match=message):
        solve(two_products(), options)
