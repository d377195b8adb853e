"""Every route under /v1."""

import asyncio
import json
from functools import cache

from starlette.responses import Response

from taktline.gateway.web import event_routes, export_routes, openapi, order_routes, plant_routes
from taktline.gateway.web.binding import rpc_route
from taktline.gateway.web.route import JSON, PLANT, Call, Description, Route


@cache
def _description() -> str:
    return json.dumps(openapi.describe(ROUTES), indent=1) + "\n"


async def _openapi(_: Call) -> Response:
    return Response(await asyncio.to_thread(_description), media_type=JSON)


ROUTES: list[Route] = [
    rpc_route("GET", "/v1/me", "gateway", "GetCaller"),
    *plant_routes.ROUTES,
    *order_routes.ROUTES,
    rpc_route("GET", f"{PLANT}/availability", "acceptance", "GetAvailability"),
    rpc_route("GET", f"{PLANT}/plan", "gateway", "GetPlan"),
    rpc_route("GET", f"{PLANT}/days", "gateway", "ListDays"),
    rpc_route("GET", f"{PLANT}/days/{{date}}", "gateway", "GetDay"),
    rpc_route("POST", f"{PLANT}/what-if", "gateway", "WhatIf"),
    *export_routes.ROUTES,
    *event_routes.ROUTES,
    rpc_route("GET", f"{PLANT}/webhooks", "gateway", "ListWebhooks"),
    rpc_route("PUT", f"{PLANT}/webhooks/{{id}}", "gateway", "SaveWebhook"),
    rpc_route("DELETE", f"{PLANT}/webhooks/{{id}}", "gateway", "DeleteWebhook"),
    rpc_route("PUT", f"{PLANT}/erpnext", "gateway", "ConnectErpNext"),
    rpc_route("DELETE", f"{PLANT}/erpnext", "gateway", "DisconnectErpNext"),
    rpc_route("POST", "/v1/accept", "acceptance", "Accept"),
    rpc_route("POST", "/v1/balance", "balancing", "Balance"),
    rpc_route("POST", "/v1/simulate", "balancing", "Simulate"),
    rpc_route("POST", "/v1/sequence", "sequencing", "Sequence"),
    rpc_route("POST", "/v1/schedule", "scheduling", "Schedule"),
    Route(
        "GET",
        "/v1/openapi.json",
        "GetOpenApi",
        _openapi,
        lambda: Description("Returns this description.", gives={JSON: {"type": "object"}}),
        needs_token=False,
    ),
]
