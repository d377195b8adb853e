"""The commands balance, simulate and fit."""

import json

import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from taktline.cli.main import build_app
from taktline.errors import InvalidInput, NoSolution

ROWS = [
    ["task", "side", "predecessors", "station", "basic", "basic sd", "sport"],
    ["frame", "L", "", "1L", 4, 0.2, 4],
    ["wheel", "R", "", "2R", 3, 0.2, 5],
    ["chain", "L", "frame", "3L", 2, 0.2, ""],
]


def run(command, *arguments):
    return CliRunner().invoke(build_app(command), [command, *map(str, arguments)], catch_exceptions=False).stdout


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "tasks.csv"
    path.write_text("\n".join(",".join(map(str, row)) for row in ROWS))
    return path


def test_a_task_table_is_balanced_and_compared_with_today(table):
    shown = run("balance", table, "--cycle-time", 7, "--service-level", 0.95)
    assert "1 position and 2 stations at a cycle time of 7" in shown
    assert "Tasks moved: 2" in shown
    assert "Proved best." in shown


def test_a_workbook_with_demand_gives_the_cycle_and_the_mix(tmp_path):
    workbook = Workbook()
    for row in ROWS:
        workbook.active.append(row)
    workbook.save(path := tmp_path / "tasks.xlsx")
    flags = "--demand", "basic=30", "--demand", "sport=10", "--available-time", 280, "--json"
    result = json.loads(run("balance", path, *flags))
    assert (result["cycle_time"], [work["load"] for work in result["work"]]) == (7, [5.5, 3.5])


def test_an_alb_file_can_be_asked_for_its_shortest_cycle(tmp_path):
    (path := tmp_path / "line.alb").write_text("<cycle time>\n99\n<task times>\n1 4\n2 3\n3 2\n<end>")
    assert json.loads(run("balance", path, "--shortest-cycle", "--positions", 2, "--json"))["cycle_time"] == 5


def test_todays_balance_and_a_result_can_both_be_simulated(table, tmp_path):
    assert "3L" in run("simulate", table, "--cycle-time", 7)
    (result := tmp_path / "result.json").write_text(run("balance", table, "--cycle-time", 6, "--json"))
    basic = json.loads(run("simulate", table, result, "--json"))["stations"][0]["models"][0]
    assert basic["overrun_chance"]["value"] == pytest.approx(0.5, abs=0.02)


def test_readings_are_fitted_and_replace_the_tables_times(table, tmp_path):
    rows = [f"frame,{time}" for time in range(11, 30)] + ["wheel,2", "wheel,2"]
    (readings := tmp_path / "readings.csv").write_text("\n".join(["task,time", *rows]))
    assert "10 to 30" in run("fit", readings)
    assert json.loads(run("fit", readings, "--json"))["tasks"][1]["times"] == {"product": {"fixed": 2}}
    merged = json.loads(run("fit", readings, "--into", table))
    assert merged["tasks"][0]["times"]["sport"] == {"uniform": {"min": 10, "max": 30}}
    assert json.loads(run("balance", table, "--readings", readings, "--positions", 1, "--json"))["cycle_time"] == 22


@pytest.mark.parametrize(("model", "flags"), [("", []), ("basic", ["--share", "basic=1"])])
def test_readings_give_the_times_that_a_table_lacks(tmp_path, model, flags):
    (tasks := tmp_path / "tasks.csv").write_text("task,predecessors\ncut,\nsew,cut\n")
    (readings := tmp_path / "readings.csv").write_text(f"task,model,1,2\ncut,{model},2,4\nsew,{model},5,5\n")
    assert (
        json.loads(run("balance", tasks, "--readings", readings, "--positions", 1, "--json", *flags))["cycle_time"] == 8
    )
    assert json.loads(run("fit", readings, "--into", tasks))["models"] == [{"id": model or "product", "share": 1}]


@pytest.mark.parametrize(("flags", "cycle"), [([], 4), (["--together", "a,b"], 6), (["--apart", "b, c"], 5)])
def test_flags_give_a_table_its_zoning(tmp_path, flags, cycle):
    (tasks := tmp_path / "tasks.csv").write_text("task,time\na,4\nb,2\nc,1\n")
    assert json.loads(run("balance", tasks, "--positions", 2, "--json", *flags))["cycle_time"] == cycle


@pytest.mark.parametrize(
    ("flags", "error", "message"),
    [
        ([], InvalidInput, "give --cycle-time for the fewest stations, or --positions"),
        (["--share", "basik=1"], InvalidInput, 'did you mean "basic"'),
        (["--share", "basic"], InvalidInput, "MODEL=NUMBER"),
        (["--cycle-time", 7, "--weights", "1,2"], InvalidInput, "is not four numbers"),
        (["--apart", "frame,weel"], InvalidInput, 'did you mean "wheel"'),
        (["--together", "frame"], InvalidInput, "is not two or more tasks"),
        (["--cycle-time", 4], NoSolution, 'task "wheel" needs a cycle time of at least 5'),
    ],
)
def test_what_cannot_be_done_is_explained(table, flags, error, message):
    with pytest.raises(error, match=message):
        run("balance", table, *flags)


def test_another_layout_is_tried_without_todays_stations(table):
    table.write_text(table.read_text().replace("2R", "1R"))
    assert "2 stations at a cycle time of 7" in run("balance", table, "--cycle-time", 7, "--layout", "one-sided")


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        (("--cycle-time", 7, "--service-level", 95), "^--service-level: must lie between 0 and 1"),
        (("--cycle-time", 7, "--window-ratio", 0.9), "^--window-ratio: must be at least 1"),
        (("--available-time", 480), "^--available-time: it needs the units to make"),
    ],
)
def test_a_bad_flag_is_blamed_and_not_the_file(table, flags, fault):
    with pytest.raises(InvalidInput, match=fault):
        run("balance", table, *flags)
