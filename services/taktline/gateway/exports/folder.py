"""All of a plan's exports, written to a folder."""

from pathlib import Path

from taktline.errors import InvalidInput
from taktline.gateway.exports.b2mml import operations_schedule
from taktline.gateway.exports.sheets import TABLES, plan_sheet
from taktline.plant.messages import to_json
from taktline.plant.tables.writing import to_csv, to_xlsx
from taktline.v1.plan_pb2 import Plan
from taktline.v1.plant_pb2 import Plant

SCHEDULES = "schedule-[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9].xml"


def write_plan(folder: Path, plant: Plant, plan: Plan) -> list[Path]:
    """Replaces an earlier plan's files, and returns those written."""
    sheets = {table: plan_sheet(plant, plan, table) for table in TABLES}
    files = {"plan.json": to_json(plan, indent=2).encode() + b"\n", "plan.xlsx": to_xlsx(sheets.values())}
    files |= {f"{table}.csv": to_csv(sheet) for table, sheet in sheets.items()}
    files |= {f"schedule-{day.date}.xml": operations_schedule(plant, day) for day in plan.days}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            _replace(folder / name, data)
        # An MES that reads the folder must not find a day that the plan no longer has.
        for earlier in folder.glob(SCHEDULES):
            if earlier.name not in files:
                earlier.unlink()
    except OSError as error:
        raise InvalidInput(f"{error.filename2 or folder}: cannot be written: {error.strerror}") from None
    return [folder / name for name in files]


def _replace(path: Path, data: bytes) -> None:
    """Whoever watches the folder sees the old file or the new one, never a part."""
    unfinished = path.with_name(f".{path.name}.part")
    try:
        unfinished.write_bytes(data)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
