import pytest
from google.protobuf.json_format import ParseDict

from taktline.errors import BrokenRule
from taktline.scheduling.check import Figures, check
from taktline.v1.scheduling_pb2 import ScheduleResult
from taktline.v1.search_pb2 import STATUS_OPTIMAL
from tests.scheduling.shops import two_products


def by_hand():
    """A schedule of the worked example."""
    lists = {
        "M1": [("1", "A", 3, 4), ("2", "A", 4, 5), ("1", "B", 10, 13)],
        "M2": [("2", "C", 4, 6)],
    }
    fields = ("job", "part_type", "start", "end")
    machines = [
        {"id": name, "operations": [dict(zip(fields, step, strict=True)) for step in steps]}
        for name, steps in lists.items()
    ]
    jobs = [{"id": "2", "completion": 11}, {"id": "1", "completion": 17}]
    summary = {"status": "STATUS_FEASIBLE", "objective": 17, "bound": 15}
    return ParseDict({"summary": summary, "machines": machines, "jobs": jobs}, ScheduleResult())


def test_a_schedule_is_worth_its_weighted_terms():
    problem, result = two_products(), by_hand()
    problem.jobs[0].due, problem.jobs[0].weight, problem.jobs[1].due = 14, 2, 11
    problem.weights.makespan, problem.weights.mean_completion, problem.weights.mean_tardiness = 1, 2, 10
    result.summary.objective = 17 + 2 * 22.5 + 10 * 3
    assert check(problem, result) == Figures(92, 17, 22.5, 3, ("1",))


BREAKS = {
    "is assembled 0 times": lambda p, r: r.jobs.pop(),
    "is made 0 times": lambda p, r: r.machines[1].operations.pop(),
    "is made 2 times": lambda p, r: r.machines[1].operations.append(r.machines[0].operations[0]),
    "is not in the shop": lambda p, r: setattr(r.machines[1], "id", "M3"),
    'cannot be made on "M2"': lambda p, r: p.part_types[2].machines.append("M1"),
    "starts at 10, not 5": lambda p, r: setattr(r.machines[0].operations[2], "start", 5),
    "starts at 6, not 4": lambda p, r: setattr(p.machines[1], "free_at", 2),
    "starts at 0, not 4": lambda p, r: setattr(p.machines[1], "set_up_for", "C"),
    "ends at 6, not 5": lambda p, r: setattr(r.machines[1].operations[0], "end", 5),
    "completes at 12, not 11": lambda p, r: setattr(p.jobs[1], "transport", 1),
    "does not follow the order": lambda p, r: setattr(p, "same_order", True),
    "does not begin with its pinned": lambda p, r: p.pinned.add(machine="M1", job="1", part_type="B"),
    "the objective is 17": lambda p, r: setattr(r.summary, "objective", 16),
    "the bound 18 is above": lambda p, r: setattr(r.summary, "bound", 18),
    "optimal is claimed": lambda p, r: setattr(r.summary, "status", STATUS_OPTIMAL),
}


@pytest.mark.parametrize("rule", BREAKS)
def test_a_broken_rule_is_named(rule):
    problem, result = two_products(), by_hand()
    BREAKS[rule](problem, result)
    with pytest.raises(BrokenRule, match=rule):
        check(problem, result)
