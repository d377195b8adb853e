"""Fixtures that every part of the suite may use."""

import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks.cases import CASES, SHARED
from taktline.plant.messages import read_message
from taktline.v1.plant_pb2 import Plant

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
