"""Orders that arrive on NATS as CloudEvents become `order.submitted`, or else `order.refused`."""

from typing import Any

from taktline.errors import InvalidInput
from taktline.gateway.adapters.cloudevents import SUBJECT_PREFIX, incoming_message_id
from taktline.plant.faults import Faults, id_fault
from taktline.plant.fields import fill
from taktline.plant.messages import parse_document
from taktline.runtime import tracing
from taktline.runtime.bus import Stored
from taktline.runtime.consumer import Consumer
from taktline.runtime.host import Host
from taktline.v1.events_pb2 import OrderRefused, OrderSubmitted


def take_cloudevents(host: Host) -> None:
    async def take(message: Stored) -> None:
        plant, event = message.plant, None
        if cause := id_fault(plant):
            raise InvalidInput(f"the subject's plant {cause}")
        try:
            event = parse_document(message.data)
            submitted = read_submission(event)
        except InvalidInput as error:
            refusal = OrderRefused(plant=plant, orders=_order_ids(event), cause=str(error), message_id=_id(event))
            await host.bus.emit(plant, "order.refused", refusal, f"cloudevent.{message.sequence}.refused")
            return
        parent = event.get("traceparent")
        with tracing.span("CloudEvent", {"traceparent": parent} if isinstance(parent, str) else None):
            message_id = incoming_message_id(plant, event["source"], event["id"])
            await host.bus.emit(plant, "order.submitted", submitted, message_id)

    host.consume(Consumer("gateway-cloudevents-in", [f"{SUBJECT_PREFIX}.*.order.submitted"], take))


def read_submission(event: Any) -> OrderSubmitted:
    """The orders of an event in structured mode, whose data is one order or an object with `orders`."""
    if not isinstance(event, dict):
        raise InvalidInput("content: a CloudEvent is a JSON object with specversion, id, source, type and data")
    faults, submitted, data = Faults(), OrderSubmitted(), event.get("data")
    if event.get("specversion") != "1.0":
        faults.add("specversion", 'must be "1.0"')
    for name in ("id", "source", "type"):
        if not isinstance(event.get(name), str) or not event[name]:
            faults.add(name, "a CloudEvent needs this attribute, as text")
        elif name == "id" and not _id(event):
            faults.add(name, id_fault(event[name]) or "is not valid Unicode")
    if not isinstance(data, dict):
        faults.add("data", "expected an order, or an object with `orders`, as JSON")
    else:
        fill(faults, "data", submitted if "orders" in data else submitted.orders.add(), data)
    faults.raise_if_any()
    return submitted


def _id(entry: Any) -> str:
    """An object's id, if it has a usable one."""
    text = entry.get("id") if isinstance(entry, dict) else None
    usable = isinstance(text, str) and not id_fault(text) and text == text.encode(errors="replace").decode()
    return str(text) if usable else ""


def _order_ids(event: Any) -> list[str]:
    data = event.get("data") if isinstance(event, dict) else None
    orders = data.get("orders", [data]) if isinstance(data, dict) else None
    return [name for name in map(_id, orders) if name] if isinstance(orders, list) else []
