import json

import pytest
from typer.testing import CliRunner

from taktline.cli.main import build_app
from taktline.plant.messages import to_json
from tests.sequencing.problems import one_station


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "run.json"
    path.write_text(to_json(one_station(heavy=4, light=1)))
    return path


def test_a_person_sees_the_order_the_helper_calls_and_the_proof(taktline_command, file):
    shown = taktline_command("sequence", file).stdout
    assert "Launch order" in shown
    assert "Helper calls" in shown
    # Four heavy units and a light one bring 6 too much work, of which the station holds 3.
    assert "5 units at a cost of 3: proved best." in shown


def test_a_sweep_gives_the_figures_for_each_factor(taktline_command, file):
    points = json.loads(taktline_command("sequence", file, "--sweep", "station-length=1:2:2", "--json").stdout)[
        "points"
    ]
    assert [(point["factor"], point["utility_work"]) for point in points] == [(1, 3), (2, 0)]


def test_launched_units_of_a_previous_result_stay_in_place(taktline_command, file, tmp_path):
    previous = tmp_path / "previous.json"
    previous.write_text(json.dumps({"sequence": ["light", "heavy"]}))
    result = json.loads(taktline_command("sequence", file, "--previous", previous, "--launched", 1, "--json").stdout)
    assert result["sequence"] == ["light"] + ["heavy"] * 4


def test_a_bad_problem_names_the_file_and_the_field(taktline_command, file):
    file.write_text(to_json(one_station(heavy=-4)))
    finished = taktline_command("sequence", file)
    assert finished.returncode == 2
    assert "run.json, lots[0].quantity" in finished.stderr
    assert "Traceback" not in finished.stderr


@pytest.mark.parametrize(
    ("sweep", "remark"),
    [
        ("station-length=1:1:1", "No station has a utility_cost or an idle_cost"),
        ("station-length=1:1:1", "No lot has any tardiness_cost"),
        ("earliness-cost=1:1:1", "Every earliness-cost is 0"),
        ("launch-interval=50:60:1", "FROM and TO multiply the launch-interval"),
    ],
)
def test_a_question_that_cannot_be_the_one_meant_gets_a_remark(file, sweep, remark):
    problem = one_station(heavy=2)
    problem.stations[0].utility_cost = problem.stations[0].idle_cost = 0
    problem.lots[0].latest = 5
    file.write_text(to_json(problem))
    assert remark in CliRunner().invoke(build_app("sequence"), ["sequence", str(file), "--sweep", sweep]).stderr
