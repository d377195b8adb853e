import json

from taktline.plant.messages import to_json
from tests.acceptance.batches import order, workshop


def run(taktline_command, folder, problem, *flags):
    file = folder / "batch.json"
    file.write_text(to_json(problem))
    return taktline_command("accept", file, *flags)


def test_a_person_sees_each_outcome_with_its_reason(taktline_command, tmp_path):
    problem = workshop()
    order(problem, "[bold]A", 12, due=1)
    shown = run(taktline_command, tmp_path, problem).stdout
    for text in "[bold]A", "late", "needs 24 of regular time on saw", "Profit 155.1", "proved best":
        assert text in shown


def test_json_is_all_that_a_search_prints(taktline_command, tmp_path):
    problem = workshop(regular=(10,))
    for name, quantity, price in ("A", 4, 22), ("B", 3, 20), ("C", 2, 20):
        order(problem, name, quantity, price=price)
    result = json.loads(run(taktline_command, tmp_path, problem, "--json").stdout)
    assert (result["summary"]["objective"], result["summary"]["status"]) == (75, "STATUS_OPTIMAL")


def test_a_promise_that_cannot_be_kept_ends_with_status_1(taktline_command, tmp_path):
    problem = workshop()
    order(problem, "A", 6, promised_period=0)
    ended = run(taktline_command, tmp_path, problem)
    assert ended.returncode == 1
    assert 'order "A" is promised for period 0' in ended.stderr


def test_a_fault_names_the_file_and_ends_with_status_2(taktline_command, tmp_path):
    problem = workshop()
    order(problem, "A", -1)
    ended = run(taktline_command, tmp_path, problem)
    assert ended.returncode == 2
    assert 'batch.json, order "A", lines[0], quantity' in ended.stderr
