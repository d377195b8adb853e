"""Fixtures that every part of the suite may use."""

import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks.browser import NO_BROWSER, chromium, chromium_path
from benchmarks.cases import CASES, SHARED
from taktline.cli.local.system import LocalSystem
from taktline.plant.messages import read_message
from taktline.runtime.bus import Bus
from taktline.runtime.client import Clients
from taktline.runtime.settings import Settings
from taktline.v1.plant_pb2 import Plant
from tests.system.browsing import watched_page

EXAMPLE = Path(__file__).parents[1] / "examples" / "trousers"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside cases, schemas and the referee."""
    if not CASES.is_dir():
        pytest.skip("the outside cases are absent; TAKTLINE_SHARED names their folder")
    return SHARED


@pytest.fixture
def trousers():
    return read_message(EXAMPLE / "plant.json", Plant)


@pytest.fixture(scope="session")
def taktline_command():
    """Runs `taktline` with some arguments, and returns the finished process."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "taktline", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, **options)

    return run


@pytest.fixture
def nats_url(tmp_path):
    """A real NATS server of the test's own."""
    with LocalSystem(tmp_path / "nats", services=()) as server:
        yield server.settings.nats_url


@pytest.fixture
async def bus(nats_url):
    """A connection to `nats_url`, with the streams and buckets in place."""
    connection = Bus(Settings(nats_url=nats_url), "test")
    await connection.connect()
    yield connection
    await connection.close()


@pytest.fixture(scope="session")
def system(tmp_path_factory):
    """NATS and the five services as real processes, shared by many tests: each must use a plant id of its own.

    Its clock stands just before 2027-01-04, and its searches are short.
    """
    settings = {"start": "2027-01-04", "time_limit": 0.1, "threads": 1, "drain_seconds": 1}
    with LocalSystem(tmp_path_factory.mktemp("system"), settings) as running:
        yield running


@pytest.fixture
async def clients(system):
    async with Clients(system.settings) as connected:
        yield connected


@pytest.fixture(scope="module")
def browser():
    if not chromium_path():
        pytest.skip(NO_BROWSER)
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened


def pytest_collection_modifyitems(items):
    """The slow files start first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: (item.path.parent.name != "system", item.path.name != "test_chaos.py"))
