"""The system's events as CloudEvents 1.0 in JSON: one form for NATS, webhooks and server-sent events."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import quote

from google.protobuf.message import Message

from taktline.gateway.days import STATES, brief
from taktline.plant.messages import to_dict
from taktline.runtime.bus import ID_HEADER, INLINE_BYTES, Stored
from taktline.runtime.subjects import token, untoken
from taktline.v1.events_pb2 import DayEvent, LineFailed, LineRated, OrderDecided, OrderRefused, PlantSaved
from taktline.v1.integration_pb2 import OrderAtRisk

MEDIA_TYPE = "application/cloudevents+json"
SUBJECT_PREFIX = "taktline.cloudevents.v1"
TYPE_PREFIX = "taktline.v1"
AT_RISK = "order.at_risk"
RELAYED: dict[str, type[Message]] = {
    "plant.saved": PlantSaved,
    "line.rated": LineRated,
    "line.failed": LineFailed,
    "order.decided": OrderDecided,
    "order.refused": OrderRefused,
    **dict.fromkeys(STATES, DayEvent),
}
NAMES = (*RELAYED, AT_RISK)
INCOMING = "cloudevent"
LISTED_ORDERS = 1_000
CAUSE_LENGTH = 20_000


@dataclass(frozen=True)
class CloudEvent:
    id: str
    plant: str
    # Such as `day.planned`.
    name: str
    data: Message
    # The order or the date that it is about.
    subject: str = ""
    # Where the whole of it can be read, below the plant's address.
    path: str = ""
    traceparent: str = ""

    def encode(self, *, short: bool = False, time: datetime | None = None) -> bytes:
        """JSON that fits into one NATS message, since a reader outside cannot fetch a payload that was put aside."""
        source = f"/v1/plants/{quote(self.plant, safe='')}"
        attributes = {
            "specversion": "1.0",
            "id": self.id,
            "source": source,
            "type": f"{TYPE_PREFIX}.{self.name}",
            "subject": self.subject,
            "time": time and time.isoformat(timespec="milliseconds"),
            "datacontenttype": "application/json",
            "dataref": self.path and source + self.path,
            "traceparent": self.traceparent,
        }
        envelope = {name: value for name, value in attributes.items() if value}
        for content in self._contents(short):
            encoded = json.dumps(envelope | content, separators=(",", ":")).encode()
            if len(encoded) <= INLINE_BYTES:
                break
        return encoded

    def _contents(self, short: bool) -> Iterator[dict[str, Any]]:
        """From the fullest to none at all."""
        if not short and self.data.ByteSize() <= INLINE_BYTES:
            yield {"data": to_dict(self.data)}
        shorter = _shortened(self.data)
        yield {"data": to_dict(shorter)} | ({} if shorter == self.data else {"brief": True})
        yield {"brief": True}


def _shortened(data: Message) -> Message:
    if isinstance(data, DayEvent):
        return DayEvent(plant=data.plant, day=brief(data.day), booked=data.booked if data.HasField("booked") else None)
    if isinstance(data, LineRated):
        return LineRated(plant=data.plant, revision=data.revision)
    if isinstance(data, OrderRefused):
        orders, cause = data.orders[:LISTED_ORDERS], data.cause[:CAUSE_LENGTH]
        return OrderRefused(plant=data.plant, orders=orders, cause=cause, message_id=data.message_id)
    return data


def translate(message: Stored) -> list[CloudEvent]:
    """The event itself, and then one for each order that it puts at risk. A repeat gets the same ids."""
    if message.event not in RELAYED:
        return []
    data, subject, path = message.parse(RELAYED[message.event]), "", ""
    if isinstance(data, DayEvent):
        data.ClearField("rating")
        subject, path = data.day.date, f"/days/{quote(data.day.date, safe='')}" if data.day.lots else ""
    elif isinstance(data, OrderDecided):
        subject, path = data.decision.order, _order_path(data.decision.order)
    elif isinstance(data, OrderRefused):
        data.message_id = _senders_id(data.message_id)
    elif isinstance(data, PlantSaved | LineRated | LineFailed):
        path = f"{'' if isinstance(data, PlantSaved) else '/rating'}?revision={data.revision}"

    origin = f"{message.subject} {message.headers.get(ID_HEADER, message.sequence)} "
    name = hashlib.sha256(origin.encode(errors="replace") + message.data).hexdigest()[:32]
    plant, trace = message.plant, message.headers.get("traceparent", "")
    return [
        CloudEvent(name, plant, message.event, data, subject, path, trace),
        *(
            CloudEvent(f"{name}-{number}", plant, AT_RISK, risk, risk.order, _order_path(risk.order), trace)
            for number, risk in enumerate(_risks(message, data), 1)
        ),
    ]


def _order_path(order: str) -> str:
    return f"/orders/{quote(order, safe='')}"


def _risks(message: Stored, data: Message) -> list[OrderAtRisk]:
    if isinstance(data, OrderDecided) and data.decision.at_risk:
        orders, cause, reason, date = [data.decision.order], "capacity", data.decision.reason, data.decision.date
    elif isinstance(data, DayEvent) and message.event == "day.planned":
        orders, cause, reason, date = (
            [*data.day.at_risk],
            "kit",
            "a kit is ready after the line needs it",
            data.day.date,
        )
    elif isinstance(data, DayEvent) and message.event == "day.failed":
        orders, cause, reason, date = [*data.day.failure.orders], "plan", data.day.failure.cause, data.day.date
    else:
        return []
    return [OrderAtRisk(plant=message.plant, order=order, cause=cause, reason=reason, date=date) for order in orders]


def incoming_message_id(plant: str, source: str, event_id: str) -> str:
    """Source and id together name a CloudEvent. The id stays readable, so that a refusal can quote it."""
    scope = hashlib.sha256(json.dumps([plant, source]).encode()).hexdigest()[:16]
    return f"{INCOMING}.{scope}.{token(event_id)}"


def _senders_id(message_id: str) -> str:
    parts = message_id.split(".")
    return untoken(parts[2]) if len(parts) == 3 and parts[0] == INCOMING else message_id
