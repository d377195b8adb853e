import json

from taktline.plant.example import example_folder
from taktline.plant.messages import to_json
from tests.audit.small_plan import small_orders, small_plan, small_plant

PLANT = example_folder() / "plant.json"


def test_the_example_as_workbooks_is_understood_like_the_example_as_text(taktline_command, tmp_path):
    assert taktline_command("example", tmp_path, "--xlsx").returncode == 0
    books = taktline_command("validate", tmp_path / "plant.xlsx", tmp_path / "orders.xlsx", "--json")
    texts = taktline_command("validate", PLANT, example_folder() / "orders.csv", "--json")
    assert books.stdout == texts.stdout
    assert len(json.loads(books.stdout)["orders"]) == 40


def test_the_example_never_overwrites_a_changed_file(taktline_command, tmp_path):
    (tmp_path / "orders.csv").write_text("mine")
    assert taktline_command("example", tmp_path).returncode == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"orders.csv": "mine"}


def test_validate_names_the_flag_for_an_ambiguous_date_and_then_obeys_it(taktline_command, tmp_path):
    orders = tmp_path / "orders.csv"
    orders.write_text("order;due;item;qty\nA;01/02/2027;katan;3\n")
    refused = taktline_command("validate", PLANT, orders, "--json")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "orders.csv, row 2" in refused.stderr
    assert "--date-order dmy" in refused.stderr
    shown = taktline_command("validate", PLANT, orders, "--date-order", "dmy").stdout
    assert "3 units worth 87.00 EUR, due from 2027-02-01" in shown


def test_check_passes_a_sound_plan_and_names_the_rule_that_another_breaks(taktline_command, tmp_path):
    plant, orders, plan = (tmp_path / f"{name}.json" for name in ("plant", "orders", "plan"))
    plant.write_text(to_json(small_plant()))
    orders.write_text(f"[{', '.join(map(to_json, small_orders()))}]")
    plan.write_text(to_json(small_plan()))
    assert "keeps every rule" in taktline_command("check", plant, orders, plan).stdout
    plan.write_text(to_json(small_plan()).replace('"completion": 39', '"completion": 38'))
    broken = taktline_command("check", plant, orders, plan)
    assert broken.returncode == 1
    assert "completes at 39, not 38" in broken.stderr
