"""Runs the fault test and prints its report. Exits with 1 if anything was lost."""

import argparse
import asyncio
import logging
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.chaos.trial import run_trial
from benchmarks.report import table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=10_000)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--plants", type=int, default=8)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--logs", type=Path, help="keep data and logs in this new folder")
    asked = parser.parse_args()
    # The trial's own connection feels every fault too.
    logging.getLogger("taktline").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="taktline-chaos-") as folder:
        trial = run_trial(asked.logs or Path(folder), asked.orders, asked.faults, asked.plants, asked.seed)
        report = asyncio.run(trial)

    rows = ([kind, len(times), statistics.median(times), max(times)] for kind, times in report.recoveries.items())
    table(["Fault", "Times", "Median recovery, s", "Longest, s"], rows)
    faults = sum(map(len, report.recoveries.values()))
    print(f"{report.acknowledged:,} orders acknowledged, {report.promised:,} promised, {report.days} days checked.")
    print(f"{faults} faults, {len(report.losses)} losses.", *report.losses[:20], sep="\n")
    sys.exit(bool(report.losses))


if __name__ == "__main__":
    main()
