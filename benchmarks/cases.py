"""The benchmark cases, their known values and the referee, which are kept outside the project."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

from taktline.plant.messages import to_json

SHARED = Path(os.environ.get("TAKTLINE_SHARED") or Path(__file__).parents[2] / "shared")
CASES = SHARED / "cases"


def known(folder: str) -> dict[str, dict[str, str]]:
    """The rows of a folder's known.csv, by case."""
    if not CASES.is_dir():
        sys.exit(f"the cases are not in {CASES}; set TAKTLINE_SHARED to the folder that holds cases/ and referee/")
    with (CASES / folder / "known.csv").open(newline="") as file:
        return {row["case"]: row for row in csv.DictReader(file)}


def referee(kind: str, *problem: Path, result: Message | str) -> dict[str, Any]:
    """The referee's figures for a result. Stops the run if the result breaks a rule."""
    text = result if isinstance(result, str) else to_json(result)
    command = [sys.executable, "-BS", str(SHARED / "referee"), kind, *map(str, problem), "-"]
    verdict = subprocess.run(command, input=text, capture_output=True, text=True)
    if verdict.returncode:
        sys.exit(f"the referee refuses {problem[0].name}: {verdict.stderr.strip()}")
    figures: dict[str, Any] = json.loads(verdict.stdout)
    return figures
