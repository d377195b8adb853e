"""Plants over HTTP. A revision is the ETag, so two editors cannot overwrite each other."""

import asyncio
import re
from dataclasses import replace

from starlette.responses import Response

from taktline import limits
from taktline.errors import InvalidInput, NotFound, Outdated
from taktline.gateway.example import current_example
from taktline.gateway.web.binding import Binding, read_json, rpc_route
from taktline.gateway.web.problems import NeedsCondition
from taktline.gateway.web.route import JSON, PLANT, Call, Description, Parameter, Route, json_response, reference
from taktline.gateway.web.uploads import FILE, FILE_PARAMETERS, FILE_QUERY, XLSX, file_name, reading
from taktline.plant.faults import quoted
from taktline.plant.files import read_plant
from taktline.plant.messages import from_dict
from taktline.v1.gateway_pb2 import GetPlantRequest, SavePlantRequest, SavePlantResponse
from taktline.v1.integration_pb2 import Example, PlantFileResult
from taktline.v1.plant_pb2 import Plant

# A proxy that compresses an answer marks its tag as weak. The revision is the same.
TAG = re.compile(r'(?:W/)?"?(\d{1,9})"?', re.ASCII)
IF_MATCH = Parameter(
    "If-Match", "The ETag of the revision to replace, or `*` for any. None for a new plant.", place="header"
)
GET = Binding("GET", PLANT, "gateway", "GetPlant")


async def _get(call: Call) -> Response:
    found = await call.rpc("gateway", "GetPlant", await GET.request(call))
    headers, known = _tagged(found.revision), call.request.headers.get("if-none-match", "")
    if known.strip() == "*" or found.revision in _revisions(known):
        return Response(status_code=304, headers=headers)
    return await json_response(found, headers)


async def _put(call: Call) -> Response:
    document = await read_json(call)
    # What GET gave may be edited and sent back as it is. The condition is still If-Match.
    if isinstance(document, dict) and document.keys() == {"plant", "revision"}:
        document = document["plant"]
    plant = await asyncio.to_thread(from_dict, document, Plant)
    if plant.id not in ("", call.path["plant"]):
        raise InvalidInput(f"id: the body names {quoted(plant.id)}, but the path {quoted(call.path['plant'])}")
    plant.id = call.path["plant"]
    saved = await _save(call, plant)
    return await json_response(saved, _tagged(saved.revision))


async def _upload(call: Call) -> Response:
    with reading(call) as (options, notes):
        plant = await asyncio.to_thread(read_plant, call.body, file_name(call, "plant"), options)
    revision = (await _save(call, plant)).revision
    return await json_response(PlantFileResult(plant=plant.id, revision=revision, notes=notes), _tagged(revision))


async def _save(call: Call, plant: Plant) -> SavePlantResponse:
    try:
        latest = await call.rpc("gateway", "GetPlant", GetPlantRequest(plant=plant.id))
    except NotFound:
        latest = None
    condition = call.request.headers.get("if-match", "").strip()
    revision = latest.revision if latest else 0
    stands = f"plant {quoted(plant.id)} " + (f"is at revision {revision}" if latest else "does not exist")
    if latest and call.request.headers.get("if-none-match", "").strip() == "*":
        raise Outdated(f"{stands}, and If-None-Match asks for a new one; nothing was saved")
    if condition and not (latest and (condition == "*" or revision in _revisions(condition))):
        raise Outdated(f"{stands}, which If-Match does not name; nothing was saved")
    # Sending what already stands overwrites no one, so a request whose answer was lost can be repeated.
    if latest and not condition and latest.plant != plant:
        raise NeedsCondition(f'{stands}; to replace it, send the header If-Match: "{revision}"')
    request = SavePlantRequest(plant=plant, expected_revision=None if condition == "*" else revision)
    saved: SavePlantResponse = await call.rpc("gateway", "SavePlant", request)
    return saved


async def _example(call: Call) -> Response:
    return await json_response(await asyncio.to_thread(current_example, call.host.clock))


def _revisions(tags: str) -> list[int]:
    return [int(found[1]) for tag in tags.split(",") if (found := TAG.fullmatch(tag.strip()))]


def _tagged(revision: int) -> dict[str, str]:
    return {"ETag": f'"{revision}"'}


ROUTES = [
    rpc_route("GET", "/v1/plants", "gateway", "ListPlants"),
    Route(
        "POST",
        "/v1/plants",
        "UploadPlant",
        _upload,
        lambda: Description(
            "Stores a plant from a file: JSON, YAML or a workbook.",
            [IF_MATCH, *FILE_PARAMETERS],
            takes={JSON: reference(Plant), "application/yaml": reference(Plant), XLSX: FILE},
            gives={JSON: reference(PlantFileResult)},
            tagged=True,
        ),
        FILE_QUERY,
        limits.FILE_BYTES,
    ),
    Route("GET", PLANT, "GetPlant", _get, lambda: replace(GET.describe(), tagged=True), GET.query),
    Route(
        "PUT",
        PLANT,
        "SavePlant",
        _put,
        lambda: Description(
            "Stores a new revision of a plant. It takes effect once it is rated.",
            [IF_MATCH],
            takes={JSON: reference(Plant)},
            gives={JSON: reference(SavePlantResponse)},
            tagged=True,
        ),
        body_bytes=limits.FILE_BYTES,
    ),
    rpc_route("GET", f"{PLANT}/rating", "gateway", "GetRating"),
    Route(
        "GET",
        "/v1/example",
        "GetExample",
        _example,
        lambda: Description("Returns the example, with its dates moved to now.", gives={JSON: reference(Example)}),
    ),
]
