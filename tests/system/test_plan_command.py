"""`taktline plan`, as a user runs it."""

import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

from benchmarks.cases import CASES, referee
from tests.conftest import EXAMPLE
from tests.waiting import PATIENCE

PLANT, ORDERS = EXAMPLE / "plant.json", EXAMPLE / "orders.csv"
QUICKLY = ("--start", "2027-01-04", "--time-limit", "0.1")


def started(*arguments):
    """The running command, and its children once NATS and the five services are there."""
    command = subprocess.Popen(
        [sys.executable, "-m", "taktline", "plan", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    give_up = time.monotonic() + PATIENCE
    while len(children := psutil.Process(command.pid).children()) < 6:
        assert command.poll() is None and time.monotonic() < give_up
        time.sleep(0.02)
    return command, children


def test_the_example_is_planned_and_checked_although_a_service_dies(tmp_path, taktline_command):
    command, children = started(PLANT, ORDERS, *QUICKLY, "--out", tmp_path)
    # A process has no command line for a moment while it starts.
    while not (found := [child for child in children if "sequencing" in child.cmdline()]):
        time.sleep(0.02)
    found[0].kill()
    printed, told = command.communicate()

    assert command.returncode == 0, told
    assert "sequencing ended" in told
    assert all(text in printed for text in ("SO-1040", "Operators", "2027-01-04", str(tmp_path / "plan.html")))
    assert len(json.loads((tmp_path / "plan.json").read_text())["decisions"]) == 40
    assert taktline_command("check", PLANT, ORDERS, tmp_path / "plan.json").returncode == 0
    if CASES.is_dir():
        assert referee("plan", PLANT, ORDERS, result=(tmp_path / "plan.json").read_text())["days"] > 5
    assert not any(child.is_running() for child in children)


def test_no_orders_is_an_empty_plan_also_on_a_nats_of_ones_own(tmp_path, nats_url, taktline_command):
    (tmp_path / "none.csv").write_text("order,customer,priority,due_date,item,quantity,price\n")
    done = taktline_command("plan", PLANT, tmp_path / "none.csv", *QUICKLY, "--json", "--nats-url", nats_url)
    plan = json.loads(done.stdout)
    assert (done.returncode, plan["start"], plan["decisions"], plan["days"]) == (0, "2027-01-04", [], [])


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_process_is_left_behind(stop):
    if stop == signal.SIGKILL and sys.platform != "linux":
        pytest.skip("only Linux ends the children of a killed process")
    command, children = started(PLANT, ORDERS, *QUICKLY)
    command.send_signal(stop)
    _, told = command.communicate()
    _, alive = psutil.wait_procs(children, 5)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    assert "Traceback" not in told


def test_bad_input_names_file_row_and_cause_with_status_2(tmp_path, taktline_command):
    (tmp_path / "orders.csv").write_text(ORDERS.read_text().replace("katan,17", "Katn,17"))
    done = taktline_command("plan", PLANT, tmp_path / "orders.csv", *QUICKLY)
    assert (done.returncode, done.stdout, "Traceback" in done.stderr) == (2, "", False)
    assert all(text in done.stderr for text in ("orders.csv", "row 3", '"Katn"', 'did you mean "katan"'))
