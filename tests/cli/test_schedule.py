import json

from taktline.plant.messages import to_json
from tests.scheduling.shops import two_products


def saved(tmp_path, problem):
    path = tmp_path / "shop.json"
    path.write_text(to_json(problem))
    return path


def test_json_holds_only_the_result(taktline_command, tmp_path):
    done = taktline_command("schedule", saved(tmp_path, two_products()), "--json")
    summary = json.loads(done.stdout)["summary"]
    assert (done.returncode, summary["objective"], summary["status"]) == (0, 16, "STATUS_OPTIMAL")


def test_the_tables_say_what_a_late_job_waited_for(taktline_command, tmp_path):
    problem = two_products()
    del problem.jobs[1]
    problem.jobs[0].due, problem.part_types[1].machines[:] = 1, ["M2"]
    done = taktline_command("schedule", saved(tmp_path, problem))
    for text in ("Utilisation", "B from M2", "1 of 1 jobs late", "proved best"):
        assert text in done.stdout


def test_a_wait_for_assembly_names_no_job_and_the_page_holds_no_table_of_setups(taktline_command, tmp_path):
    problem, page = two_products(), tmp_path / "shop.html"
    problem.part_types[0].setup_after["B"] = 987.5
    problem.assembly_free_at, problem.jobs[0].due, problem.weights.mean_tardiness = 90, 1, 1
    done = taktline_command("schedule", saved(tmp_path, problem), "--html", page)
    assert "assembly, not free until 90" in done.stdout
    assert '"setup_after":{}' in page.read_text()
    assert '"B":987.5' not in page.read_text()


def test_a_bad_file_is_named_with_its_fault(taktline_command, tmp_path):
    problem = two_products()
    problem.jobs[0].parts["Z"] = 1
    done = taktline_command("schedule", saved(tmp_path, problem))
    assert done.returncode == 2
    assert 'shop.json, jobs["1"].parts: unknown part type "Z"' in done.stderr
    assert "Traceback" not in done.stderr
