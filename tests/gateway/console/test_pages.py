"""The self-contained pages in Chromium, opened as files. Every figure is worked out by hand."""

import pytest
from playwright.sync_api import expect

from taktline.gateway.console.report import write_plan_page, write_result_page
from taktline.v1.acceptance_pb2 import GetAvailabilityResponse
from taktline.v1.balancing_pb2 import BalanceProblem, BalanceResult
from taktline.v1.batch_pb2 import AcceptProblem, AcceptResult
from taktline.v1.plan_pb2 import Plan
from taktline.v1.scheduling_pb2 import ScheduleProblem, ScheduleResult
from taktline.v1.sequencing_pb2 import SequenceProblem, SequenceResult
from tests.system.browsing import fact, open_tab, watched_page

OPTIMAL = {"status": "STATUS_OPTIMAL"}


@pytest.fixture
def opened(browser, tmp_path):
    """Writes a page and opens it. It may ask for nothing but itself."""
    path, asked = tmp_path / "page.html", []
    with watched_page(browser) as page:
        page.on("request", lambda request: asked.append(request.url))

        def open_page(*content, write=write_result_page):
            write(path, *content)
            page.goto(path.as_uri())
            return page

        yield open_page
    assert set(asked) == {path.as_uri()}


def tooltip(page, chart, *keys):
    for key in keys:
        page.locator(f"#chart-{chart}").press(key)
    return page.locator(".tooltip")


def test_a_balance_shows_the_wait_for_the_other_side_and_what_moved(opened):
    tasks = [
        {"id": "a", "times": {"m": {"fixed": 2}}},
        {"id": "b", "predecessors": ["a"], "times": {"m": {"fixed": 3}}},
    ]
    stations = [
        {"position": 1, "side": side, "tasks": [task]} for side, task in [("SIDE_LEFT", "a"), ("SIDE_RIGHT", "b")]
    ]
    work = [
        {"load": end, "models": [{"model": "m", "end": end, "tasks": [{"task": task, "start": start, "end": end}]}]}
        for task, start, end in [("a", 0, 2), ("b", 2, 5)]
    ]
    current = [stations[0], stations[1] | {"position": 2}]
    moved = [{"task": "b", "from_position": 2, "from_side": "SIDE_RIGHT", "to_position": 1, "to_side": "SIDE_RIGHT"}]
    page = opened(
        BalanceProblem(layout="LAYOUT_TWO_SIDED", cycle_time=6, models=[{"id": "m"}], tasks=tasks, current=current),
        BalanceResult(summary=OPTIMAL, cycle_time=6, stations=stations, work=work, positions=1, moved=moved),
    )
    expect(fact(page, "Number of operators")).to_have_text("Proved best")
    expect(tooltip(page, "layout", "End")).to_contain_text("Waits 2Station 1R cannot start task b")
    expect(page.locator("tbody td")).to_have_text(["b", "2R", "1R"])

    open_tab(page, "Work instructions")
    expect(page.locator(".sheet").last.locator("tbody tr").first.locator("td")).to_have_text(
        ["1", "b (moved here)", "a", "3"]
    )
    assert page.pdf().count(b"/Type /Page\n") == 2


def test_a_sequence_marks_the_helpers_work_and_rounds_its_gap_up(opened):
    problem = SequenceProblem(
        launch_interval=4,
        stations=[{"id": "s", "length": 5}],
        models=[{"id": "m", "times": [5]}],
        lots=[{"id": "lot", "model": "m", "quantity": 2}],
    )
    result = SequenceResult(
        summary={"status": "STATUS_FEASIBLE", "objective": 100, "bound": 98.89},
        sequence=["lot", "lot"],
        utility_work=1,
        stations=[{"station": "s", "start": [0, 1], "end": [5, 5], "utility": [0, 1], "idle": [0, 0]}],
        iterations=[{"lower": 90, "upper": 120}, {"lower": 80, "upper": 100}],
    )
    page = opened(problem, result)
    expect(fact(page, "Cost of the sequence")).to_have_text("At most 1.2% from the best")
    expect(tooltip(page, "movement", "End")).to_contain_text("works from 1 to 5A helper does 1")
    expect(tooltip(page, "bounds", "Home", "ArrowRight")).to_contain_text("Best sequence: 100None costs less than 90")


def test_a_schedule_says_what_a_late_job_waited_for(opened):
    problem = ScheduleProblem(part_types=[{"id": "leg"}], jobs=[{"id": "J", "parts": {"leg": 2}, "due": 6}])
    wait = {"cause": "WAIT_CAUSE_PARTS", "part_type": "leg", "machine": "saw"}
    times = {"transport_start": 5, "transport_end": 5, "assembly_start": 5, "completion": 9}
    result = ScheduleResult(
        summary=OPTIMAL,
        makespan=9,
        machines=[{"id": "saw", "operations": [{"job": "J", "part_type": "leg", "setup": 1, "start": 1, "end": 5}]}],
        jobs=[{"id": "J", "tardiness": 3, "waited_for": wait, **times}],
    )
    page = opened(problem, result)
    expect(page.get_by_role("row", name="Job J").locator("td")).to_have_text(
        ["Job J", "6", "3", "Its part leg, on saw"]
    )
    expect(tooltip(page, "gantt", "End")).to_have_text("Job J: needed at 6Ready at 93 late")
    open_tab(page, "Machine lists")
    expect(page.locator("tbody td")).to_have_text(["0", "1", "5", "leg", "2", "Job J", ""])


def test_a_batch_shows_the_load_on_its_busiest_resource(opened):
    problem = AcceptProblem(
        periods=1,
        resources=[{"id": "saw", "regular": [100]}, {"id": "press", "regular": [40]}],
        models=[{"id": "m", "load": {"saw": 4, "press": 3}}],
        orders=[{"id": "A", "lines": [{"model": "m", "quantity": 10}]}],
    )
    lot = {"order": "A", "model": "m", "source": "SOURCE_REGULAR", "quantity": 10}
    decision = {"order": "A", "outcome": "OUTCOME_ACCEPTED"}
    page = opened(problem, AcceptResult(summary=OPTIMAL, decisions=[decision], lots=[lot]))
    expect(tooltip(page, "load", "Home")).to_have_text("Period 0: regular time is 75% bookedPress: 30 of 40")


def test_a_plan_shows_which_days_have_failed_or_are_being_planned(opened, trousers):
    lots = [{"order": "A", "model": "katan", "source": "SOURCE_REGULAR", "quantity": 1}]
    failure = {"stage": "balancing", "cause": "too much work", "orders": ["A"]}
    plan = Plan(
        decisions=[{"order": "A", "outcome": "OUTCOME_ACCEPTED", "state": "ORDER_STATE_PROMISED"}],
        days=[
            {"date": "2027-01-04", "lots": lots, "state": "DAY_STATE_FAILED", "failure": failure},
            {"date": "2027-01-05", "lots": lots, "state": "DAY_STATE_PLANNING"},
        ],
    )
    page = opened(trousers, plan, GetAvailabilityResponse(), write=write_plan_page)
    expect(page.get_by_role("heading", name="1 order at risk")).to_be_visible()
    page.get_by_role("alert").get_by_role("link").click()
    expect(page.get_by_role("alert")).to_contain_text("It failed in balancing: too much work")
    page.get_by_role("link", name="The day after").click()
    expect(page.locator("h1")).to_have_text("Tuesday 5 January 2027 Being planned")


@pytest.mark.parametrize(
    ("problem", "result"),
    [
        (AcceptProblem, AcceptResult),
        (BalanceProblem, BalanceResult),
        (SequenceProblem, SequenceResult),
        (ScheduleProblem, ScheduleResult),
    ],
)
def test_an_empty_problem_says_that_there_is_nothing_to_show(opened, problem, result):
    expect(opened(problem(), result(summary=OPTIMAL)).locator(".nothing")).to_contain_text(" no")
