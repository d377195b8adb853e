"""The gateway: it holds plants and plans, and translates for ERPs, MESs and browsers. It decides nothing."""

from functools import partial

from taktline.gateway import ratings
from taktline.gateway.adapters.b2mml_import import import_b2mml
from taktline.gateway.adapters.cloudevents_in import take_cloudevents
from taktline.gateway.adapters.cloudevents_out import relay_cloudevents
from taktline.gateway.adapters.erpnext import serve_erpnext
from taktline.gateway.history import keep_history_short
from taktline.gateway.plans import PlanMethods
from taktline.gateway.plants import PlantMethods
from taktline.gateway.web.server import serve_http
from taktline.gateway.webhooks.dispatch import Dispatcher
from taktline.gateway.webhooks.registry import WebhookMethods
from taktline.gateway.what_if import what_if
from taktline.runtime.access import Caller, Role
from taktline.runtime.consumer import Consumer
from taktline.runtime.host import Host
from taktline.runtime.retention import keep_tidy
from taktline.runtime.subjects import any_plant
from taktline.v1.gateway_pb2 import GetCallerRequest, GetCallerResponse


def setup(host: Host) -> None:
    async def get_caller(_: GetCallerRequest, caller: Caller) -> GetCallerResponse:
        role = caller.role.name.lower()
        return GetCallerResponse(name=caller.name, role=role, plants=caller.plants, open=host.access.open)

    PlantMethods(host)
    PlanMethods(host)
    host.rpc("GetRating", Role.READ, partial(ratings.get_rating, host))
    host.consume(Consumer("gateway-ratings", [*map(any_plant, ratings.EVENTS)], partial(ratings.record_rating, host)))
    host.rpc("WhatIf", Role.READ, partial(what_if, host))
    host.rpc("GetCaller", Role.READ, get_caller)

    host.rpc("ImportB2mml", Role.ORDER, partial(import_b2mml, host))
    serve_erpnext(host)
    take_cloudevents(host)
    relay_cloudevents(host)
    WebhookMethods(host)
    host.task(Dispatcher(host).run)

    host.task(lambda: keep_tidy(host.bus))
    host.task(partial(keep_history_short, host))
    serve_http(host)
