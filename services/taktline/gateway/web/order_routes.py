"""Orders over HTTP: as JSON, as files, as B2MML and from ERPNext."""

import asyncio
from dataclasses import replace

from starlette.responses import Response

from taktline import limits
from taktline.errors import InvalidInput
from taktline.gateway.adapters import erpnext
from taktline.gateway.adapters.sales_orders import SIGNATURE_HEADER
from taktline.gateway.web import comments
from taktline.gateway.web.binding import read_json, rpc_route
from taktline.gateway.web.route import JSON, PLANT, Call, Description, Parameter, Route, json_response, reference
from taktline.gateway.web.uploads import FILE, FILE_PARAMETERS, FILE_QUERY, XLSX, file_name, reading
from taktline.plant.documents import Scalar
from taktline.plant.faults import quoted
from taktline.plant.files import read_orders
from taktline.plant.messages import from_dict
from taktline.runtime import contracts
from taktline.v1.acceptance_pb2 import AmendRequest, AmendResponse, ConfirmRequest, DeclineRequest, SubmitRequest
from taktline.v1.gateway_pb2 import GetPlantRequest
from taktline.v1.integration_pb2 import ImportB2mmlRequest, ImportB2mmlResponse, OrderFilePreview, OrderFileResult
from taktline.v1.order_pb2 import Order

ORDER = f"{PLANT}/orders/{{order}}"
AMEND_QUERY = ("max_surcharge",)
B2MML_QUERY = ("time_zone", "due_date")
# Anyone can send this much, since the signature can be checked only once it is read.
SALES_ORDER_BYTES = 4 * 2**20


async def _amend(call: Call) -> Response:
    order = await asyncio.to_thread(from_dict, await read_json(call), Order)
    if order.id not in ("", call.path["order"]):
        raise InvalidInput(f"id: the body names {quoted(order.id)}, but the path {quoted(call.path['order'])}")
    order.id = call.path["order"]
    request = from_dict({name: Scalar(call.query(name)) for name in AMEND_QUERY if call.query(name)}, AmendRequest)
    request.MergeFrom(AmendRequest(plant=call.path["plant"], order=order))
    return await json_response(await call.rpc("acceptance", "Amend", request))


def _describe_amend() -> Description:
    fields = AmendRequest.DESCRIPTOR.fields_by_name
    return Description(
        comments.of_method("acceptance", "Amend"),
        [Parameter(name, comments.of_field(fields[name]), {"type": "number"}) for name in AMEND_QUERY],
        takes={JSON: reference(Order)},
        gives={JSON: reference(AmendResponse)},
    )


def _offer_route(method: str, kind: type[ConfirmRequest | DeclineRequest]) -> Route:
    """Confirm or Decline, for the one order in the path."""

    async def answer(call: Call) -> Response:
        request = kind(plant=call.path["plant"], orders=[call.path["order"]])
        return await json_response(await call.rpc("acceptance", method, request))

    def describe() -> Description:
        gives = {JSON: reference(contracts.response_type("acceptance", method))}
        return Description(f"{method}s one order's open offer.", gives=gives)

    return Route("POST", f"{ORDER}/{method.lower()}", f"{method}Order", answer, describe)


async def _read_file(call: Call, *, priced: bool = True) -> OrderFilePreview:
    plant = (await call.rpc("gateway", "GetPlant", GetPlantRequest(plant=call.path["plant"]))).plant
    with reading(call) as (options, notes):
        orders = await asyncio.to_thread(
            read_orders, call.body, file_name(call, "orders"), plant, options, priced=priced
        )
    return OrderFilePreview(orders=orders, notes=notes)


async def _preview(call: Call) -> Response:
    return await json_response(await _read_file(call))


async def _import_file(call: Call) -> Response:
    read = await _read_file(call, priced=False)
    answer = await call.rpc("acceptance", "Submit", SubmitRequest(plant=call.path["plant"], orders=read.orders))
    return await json_response(OrderFileResult(decisions=answer.decisions, booking=answer.booking, notes=read.notes))


async def _import_b2mml(call: Call) -> Response:
    request = ImportB2mmlRequest(
        plant=call.path["plant"], document=call.body, time_zone=call.query("time_zone"), due_date=call.query("due_date")
    )
    return await json_response(await call.rpc("gateway", "ImportB2mml", request))


def _describe_b2mml() -> Description:
    fields = ImportB2mmlRequest.DESCRIPTOR.fields_by_name
    return Description(
        comments.of_method("gateway", "ImportB2mml"),
        [Parameter(name, comments.of_field(fields[name])) for name in B2MML_QUERY],
        takes={"application/xml": FILE},
        gives={JSON: reference(ImportB2mmlResponse)},
    )


async def _sales_order(call: Call) -> Response:
    await erpnext.receive(call.host, call.path["plant"], call.body, call.request.headers.get(SIGNATURE_HEADER, ""))
    return Response("{}\n", 202, media_type=JSON)


ORDER_FILE = Description(
    "Reads orders from CSV, a workbook, JSON or YAML, and decides them as one batch.",
    FILE_PARAMETERS,
    takes={"text/csv": FILE, XLSX: FILE, "application/octet-stream": FILE},
    gives={JSON: reference(OrderFileResult)},
)
PREVIEW = replace(
    ORDER_FILE,
    summary="Shows how a file of orders is understood. It books nothing.",
    gives={JSON: reference(OrderFilePreview)},
)
SALES_ORDER = Description(
    "Stores a Sales Order from ERPNext. The signature stands in for a token.",
    [Parameter(SIGNATURE_HEADER, "The base64 HMAC-SHA256 of the body.", place="header")],
    takes={JSON: {"type": "object"}},
    gives={JSON: {"type": "object"}},
    status=202,
)
ROUTES = [
    rpc_route("POST", f"{PLANT}/quotes", "acceptance", "Quote"),
    rpc_route("POST", f"{PLANT}/orders", "acceptance", "Submit"),
    rpc_route("GET", f"{PLANT}/orders", "acceptance", "ListOrders"),
    rpc_route("GET", ORDER, "acceptance", "GetOrder"),
    Route("PUT", ORDER, "Amend", _amend, _describe_amend, AMEND_QUERY, limits.FILE_BYTES),
    _offer_route("Confirm", ConfirmRequest),
    _offer_route("Decline", DeclineRequest),
    rpc_route("POST", f"{ORDER}/cancel", "acceptance", "Cancel"),
    rpc_route("POST", f"{ORDER}/progress", "acceptance", "ReportProgress"),
    rpc_route("POST", f"{PLANT}/offers/confirm", "acceptance", "Confirm"),
    rpc_route("POST", f"{PLANT}/offers/decline", "acceptance", "Decline"),
    Route(
        "POST", f"{PLANT}/order-files", "ImportOrders", _import_file, lambda: ORDER_FILE, FILE_QUERY, limits.FILE_BYTES
    ),
    Route(
        "POST",
        f"{PLANT}/order-files/preview",
        "PreviewOrders",
        _preview,
        lambda: PREVIEW,
        FILE_QUERY,
        limits.FILE_BYTES,
    ),
    Route("POST", f"{PLANT}/b2mml", "ImportB2mml", _import_b2mml, _describe_b2mml, B2MML_QUERY, limits.FILE_BYTES),
    Route(
        "POST",
        f"{PLANT}/erpnext/sales-orders",
        "TakeSalesOrder",
        _sales_order,
        lambda: SALES_ORDER,
        body_bytes=SALES_ORDER_BYTES,
        needs_token=False,
    ),
]
