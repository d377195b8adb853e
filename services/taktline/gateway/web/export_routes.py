"""The plan, or one day of it, as files to download."""

import asyncio
from collections.abc import Sequence
from pathlib import PurePath
from urllib.parse import quote

from starlette.responses import Response

from taktline.errors import NotFound
from taktline.gateway.exports.b2mml import operations_schedule
from taktline.gateway.exports.sheets import TABLES, Revisions, plan_csv, plan_xlsx
from taktline.gateway.web.route import PLANT, Call, Description, Parameter, Route
from taktline.gateway.web.uploads import FILE, XLSX
from taktline.plant.faults import quoted
from taktline.v1.gateway_pb2 import GetDayRequest, GetPlanRequest, GetPlantRequest
from taktline.v1.plan_pb2 import Plan
from taktline.v1.plant_pb2 import Plant

PLAN_FILES = ("plan.xlsx", *(f"{table}.csv" for table in TABLES))
DAY_FILES = (*PLAN_FILES, "schedule.xml")
MEDIA_TYPES = {".xlsx": XLSX, ".csv": "text/csv", ".xml": "application/xml"}


async def _export(call: Call) -> Response:
    plant_id, date, file = call.path["plant"], call.path.get("date"), PurePath(call.path["file"])
    files = PLAN_FILES if date is None else DAY_FILES
    if call.path["file"] not in files:
        raise NotFound(f"there is no export {quoted(call.path['file'])}; there are {', '.join(files)}")
    day = None if date is None else (await call.rpc("gateway", "GetDay", GetDayRequest(plant=plant_id, date=date))).day
    if day and file.suffix == ".xml":
        data = await asyncio.to_thread(operations_schedule, await _plant_at(call, day.plant_revision), day)
    else:
        plan = (await call.rpc("gateway", "GetPlan", GetPlanRequest(plant=plant_id, dates=[date] if date else []))).plan
        *older, newest = sorted({one.plant_revision for one in plan.days}) or [0]
        earlier = {revision: await _plant_at(call, revision) for revision in older}
        data = await asyncio.to_thread(_table, await _plant_at(call, newest), plan, file, earlier)
    name = "-".join(filter(None, [plant_id.replace("/", "-"), date, file.name]))
    headers = {"Content-Disposition": f"attachment; filename=\"{file.name}\"; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(data, headers=headers, media_type=MEDIA_TYPES[file.suffix])


async def _plant_at(call: Call, revision: int) -> Plant:
    request = GetPlantRequest(plant=call.path["plant"], revision=revision)
    plant: Plant = (await call.rpc("gateway", "GetPlant", request)).plant
    return plant


def _table(plant: Plant, plan: Plan, file: PurePath, earlier: Revisions) -> bytes:
    return plan_xlsx(plant, plan, earlier) if file.suffix == ".xlsx" else plan_csv(plant, plan, file.stem, earlier)


def _described(summary: str, files: Sequence[str]) -> Description:
    names = Parameter("file", "What to export.", {"type": "string", "enum": [*files]}, "path")
    return Description(summary, [names], gives={MEDIA_TYPES[PurePath(file).suffix]: FILE for file in files})


ROUTES = [
    Route(
        "GET",
        f"{PLANT}/exports/{{file}}",
        "ExportPlan",
        _export,
        lambda: _described("Returns the plan as a workbook, or one of its tables as CSV.", PLAN_FILES),
    ),
    Route(
        "GET",
        f"{PLANT}/days/{{date}}/exports/{{file}}",
        "ExportDay",
        _export,
        lambda: _described("Returns one day as a workbook, a CSV table or a B2MML OperationsSchedule.", DAY_FILES),
    ),
]
