"""Runs the commands of docs/integration.md in order, with this system's ports and a plant id of their own."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from taktline.cli.local.ports import free_port
from tests.system.integration import Site, eventually

ROOT = Path(__file__).parents[2]
# The manual's pipes would hide a refusal.
STRICT_CURL = (
    'curl() { command curl --noproxy "*" --fail-with-body "$@" || { [ $? != 22 ] || echo "$*" >> refused; }; }'
)


def run_blocks(system, folder, blocks):
    script = "\n".join(["set -e", STRICT_CURL, *blocks])
    script = script.replace("http://127.0.0.1:7480", system.http_url).replace("8900", str(free_port()))
    script = re.sub(r"(plants/|\.js )trousers", r"\1manual", script)
    with (folder / "output").open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-c", script],
            cwd=folder,
            env=os.environ | system.variables,
            stdout=output,
            stderr=output,
            process_group=0,
        )
        try:
            status = shell.wait(240)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    printed = (folder / "output").read_text()
    assert (status, list(folder.glob("refused"))) == (0, []), printed
    return printed


def require_node_packages():
    if not shutil.which("npm"):
        pytest.skip("the examples need Node and npm")
    if not (ROOT / "examples" / "node" / "node_modules" / ".package-lock.json").exists():
        command = [
            "npm",
            "install",
            "--no-audit",
            "--no-fund",
            "--ignore-scripts",
            "--fetch-retries=0",
            "--fetch-timeout=20000",
        ]
        installing = subprocess.run(command, cwd=ROOT / "examples" / "node", capture_output=True, text=True)
        if installing.returncode:
            pytest.skip(f"npm could not install the examples' packages: {installing.stderr[-200:]}")


@pytest.fixture(scope="module")
def blocks():
    text = (ROOT / "docs" / "integration.md").read_text(encoding="utf-8")
    found = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    return [block for block in found if not block.startswith(("taktline up", "npm install"))]


@pytest.fixture(scope="module")
def folder(system, blocks, tmp_path_factory):
    """Where the commands that need no Node have been run."""
    if missing := [tool for tool in ("bash", "curl", "jq", "openssl") if not shutil.which(tool)]:
        pytest.skip(f"the manual's commands need {', '.join(missing)}")
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("node"))
    (folder / "examples" / "node").symlink_to(ROOT / "examples" / "node")
    plant = folder / "examples" / "trousers" / "plant.json"
    plant.write_text(plant.read_text().replace('"trousers"', '"manual"'))
    # The whole file is planned in test_gateway_http.py, and the commands need only some of it.
    orders = plant.with_name("orders.csv")
    orders.write_bytes(b"".join(orders.read_bytes().splitlines(keepends=True)[:3]))
    run_blocks(system, folder, [block for block in blocks if "node " not in block])
    return folder


def test_the_manuals_http_commands_book_orders_and_export_the_plan(system, folder):
    with Site(system, "manual") as site:
        assert eventually(lambda: site.get("orders/SAL-1").is_success)
        assert site.get("orders/WO-7").json()["records"][0]["made"] == {"katan": 3}
    assert "<ID>WEB-1</ID>" in (folder / "out" / "schedule.xml").read_text()


def test_the_node_examples_hear_a_webhook_publish_an_order_and_watch_a_plan(system, folder, blocks):
    require_node_packages()
    names = blocks[0].partition("curl")[0]
    # The manual's pause is long enough for a person's machine, but not for a loaded one.
    wait = "until grep -q 'order.decided WO-7' output; do sleep 0.1; done"
    printed = run_blocks(
        system, folder, [names, *(block.replace("sleep 2", wait) for block in blocks if "node " in block)]
    )
    assert "BUS-1: OUTCOME_ACCEPTED 2027-01-22" in printed
    assert re.search(r"RPC-1: OUTCOME_ACCEPTED 2027-01-22.*\n(.*\n)*2027-01-\d\d: \d+ units, \d operators", printed)
