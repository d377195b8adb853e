"""ERPNext's Sales Order webhook: its signature, its payload, and how its messages add up."""

import base64
import hashlib
import hmac
from typing import Any

from taktline.errors import InvalidInput
from taktline.plant.faults import Faults, quoted
from taktline.plant.fields import fill
from taktline.plant.messages import parse_document
from taktline.v1.gateway_store_pb2 import StoredSalesOrder

SIGNATURE_HEADER = "X-Frappe-Webhook-Signature"
DRAFT, SUBMITTED, CANCELLED = "0", "1", "2"
# By ERPNext's name: the field of an order line.
LINE_FIELDS = {"item_code": "item", "qty": "quantity", "rate": "price", "delivery_date": "due_date"}


def is_signed(body: bytes, signature: str, secret: bytes) -> bool:
    expected = base64.b64encode(hmac.digest(secret, body, hashlib.sha256))
    return hmac.compare_digest(expected, signature.strip().encode(errors="replace"))


def read_sales_order(body: bytes) -> StoredSalesOrder | None:
    """What one message says, or None for a draft. Fields that are not needed are passed over."""
    document = parse_document(body)
    if not isinstance(document, dict):
        raise InvalidInput("content: expected a Sales Order as a JSON object")
    faults, heard, status = Faults(), StoredSalesOrder(), str(document.get("docstatus"))
    if status == DRAFT:
        return None
    if status not in (SUBMITTED, CANCELLED):
        faults.add("docstatus", f"must be 0, 1 or 2, but is {quoted(status)}")
    _copy(faults, "", document, heard.order, {"name": "id"})
    _copy(faults, "", document, heard, {"amended_from": "amended_from", "modified": "modified"})
    faults.id("name", heard.order.id)
    if heard.amended_from and faults.id("amended_from", heard.amended_from) and heard.amended_from == heard.order.id:
        faults.add("amended_from", "a Sales Order cannot amend itself")
    heard.ended = status == CANCELLED
    if status == SUBMITTED:
        _read_content(faults, document, heard)
    faults.raise_if_any()
    return heard


def _read_content(faults: Faults, document: dict[str, Any], heard: StoredSalesOrder) -> None:
    _copy(faults, "", document, heard.order, {"customer": "customer", "delivery_date": "due_date"})
    heard.order.priority = str(document.get("priority")).lower() in ("1", "true")
    items = document.get("items")
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        faults.add("items", "expected a list of objects with item_code, qty and rate")
        return
    for index, item in enumerate(items):
        _copy(faults, f"items[{index}].", item, heard.order.lines.add(), LINE_FIELDS)


def _copy(faults: Faults, place: str, source: dict[str, Any], target: Any, fields: dict[str, str]) -> None:
    """Copies fields by protobuf's JSON rules, and names a fault as ERPNext names the field."""
    for theirs, ours in fields.items():
        # A template that puts an empty field between quotes writes "None".
        if source.get(theirs) not in (None, "", "None"):
            found = Faults()
            fill(found, "", target, {ours: source[theirs]})
            try:
                found.raise_if_any()
            except InvalidInput as error:
                faults.add(place + theirs, str(error).removeprefix(f"{ours}: "))


def merged(known: StoredSalesOrder, heard: StoredSalesOrder) -> StoredSalesOrder | None:
    """What is known after one more message, or None if it tells nothing new."""
    if known.ended:
        return None
    if heard.ended or not known.order.id:
        return heard
    if heard.modified < known.modified or (heard.modified, heard.order) == (known.modified, known.order):
        return None
    # A change to a field that is not read must not reopen a declined offer, or undo a planner's amendment.
    applied = known.applied and heard.order == known.order
    return StoredSalesOrder(
        order=heard.order, modified=heard.modified, amended_from=heard.amended_from, applied=applied
    )
