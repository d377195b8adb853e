"""B2MML schedules and performance reports of any version, read as orders and as units made.

The schemas accept a quantity of `abc`, an empty id and a time without a zone, so every value is checked here.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from xml.etree.ElementTree import Element, ParseError
from zoneinfo import ZoneInfo

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from taktline import limits
from taktline.errors import InvalidInput
from taktline.plant.faults import ISO_DATE, Faults, quoted
from taktline.plant.text import require_size
from taktline.v1.order_pb2 import Order

ROOT = re.compile(r"(Process|Change|Sync|Cancel|)((?:Operations|Production)(Schedule|Performance))")
DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]{0,200}?encoding\s*=\s*["'](?!utf)([\w.-]{1,40})["']""", re.IGNORECASE)
WHOLE = re.compile(r"\+?0*(\d{1,9})(\.0*)?", re.ASCII)
SEGMENTS = ("SegmentRequirement", "SegmentRequirementChild", "SegmentResponse", "SegmentResponseChild")
# Older versions have elements of their own for what is produced.
PRODUCED = ("MaterialProducedRequirement", "MaterialProducedActual")
MATERIALS = ("MaterialRequirement", "MaterialActual")
PRODUCED_USES = ("produced", "material produced")
URGENT = re.compile(r"\+?0*1(\.0*)?|high|highest|urgent")
DEEPEST = 20
CANCELLED_STATES = ("cancelled", "canceled")
ENDED_STATES = ("completed", "closed", "aborted")


@dataclass(frozen=True)
class Dates:
    """How to turn a document's times into the plant's dates."""

    plant_zone: ZoneInfo
    # For times that state no zone, and requests that state no time.
    unstated_zone: ZoneInfo | None = None
    unstated_date: str = ""


@dataclass(frozen=True)
class Response:
    id: str
    order: str
    made: dict[str, int]


@dataclass
class Document:
    # Whether its verb lets it change orders that exist.
    may_amend: bool = False
    orders: list[Order] = field(default_factory=list)
    cancelled: list[str] = field(default_factory=list)
    responses: list[Response] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_document(data: bytes, dates: Dates) -> Document:
    root = _parse(data)
    named = ROOT.fullmatch(_name(root))
    if not named:
        raise InvalidInput(
            f"{quoted(_name(root))}: expected OperationsSchedule, ProductionSchedule, OperationsPerformance or "
            "ProductionPerformance, bare or with the verb Process, Change, Sync or Cancel"
        )
    verb, noun, kind = named.groups()
    withdrawn = _withdraws(root, verb)
    if withdrawn and kind == "Performance":
        raise InvalidInput(f"{noun}: units that were reported made cannot be withdrawn")
    reader = _Reader(dates, Document(may_amend=verb in ("Change", "Sync")))
    tag = "Request" if kind == "Schedule" else "Response"
    bodies = root.findall(f"{{*}}DataArea/{{*}}{noun}") if verb else [root]
    entries = [(body, entry) for body in bodies for entry in _children(body, f"Operations{tag}", f"Production{tag}")]
    if not entries:
        raise InvalidInput(f"{noun}: it holds no {noun.removesuffix(kind)}{tag}")
    limits.require_at_most(noun, len(entries), limits.BATCH_ORDERS, "entries")
    for number, (body, entry) in enumerate(entries, 1):
        place = f"{_name(entry)} {quoted(name) if (name := _text(entry, 'ID')) else number}"
        if kind == "Schedule":
            reader.request(place, entry, withdrawn or _text(body, "ScheduleState").lower() in CANCELLED_STATES)
        else:
            reader.response(place, entry)
    for name in sorted({order.id for order in reader.document.orders}.intersection(reader.document.cancelled)):
        reader.faults.add(f"order {quoted(name)}", "the document both asks for it and cancels it")
    reader.faults.raise_if_any()
    return reader.document


def _withdraws(root: Element, verb: str) -> bool:
    """An action's expression is not evaluated, so a deletion is taken only where it can mean the whole document."""
    actions = {action.get("actionCode") for action in root.iterfind("{*}DataArea//{*}ActionExpression")}
    if "Delete" in actions and verb != "Cancel" and (verb != "Sync" or len(actions) > 1):
        raise InvalidInput(
            "ActionExpression: Delete is read only as the one action of a Sync; "
            "to cancel some requests, give them the RequestState Cancelled"
        )
    return verb == "Cancel" or "Delete" in actions


def _parse(data: bytes) -> Element:
    require_size(data)
    data = data.lstrip(b" \t\r\n")
    try:
        # The parser does not know encodings such as Shift_JIS and GBK, but it takes text.
        declared = DECLARED_ENCODING.match(data)
        root: Element = fromstring(data.decode(declared[1].decode()) if declared else data, forbid_dtd=True)
    except DefusedXmlException:
        raise InvalidInput("content: a DOCTYPE or an entity is not allowed in B2MML") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InvalidInput(f"content: not valid XML: {error}") from None
    return root


class _Reader:
    def __init__(self, dates: Dates, document: Document) -> None:
        self.faults = Faults()
        self.document = document
        self._dates = dates

    def request(self, place: str, request: Element, withdrawn: bool) -> None:
        order = Order(id=_text(request, "ID"), priority=bool(URGENT.fullmatch(_text(request, "Priority").lower())))
        self.faults.id(f"{place}, ID", order.id)
        state = _text(request, "RequestState").lower()
        if withdrawn or state in CANCELLED_STATES:
            self.document.cancelled.append(order.id)
            return
        if state in ENDED_STATES:
            self.document.notes.append(f"request {quoted(order.id)} is {state}, and was passed over")
            return
        end = _text(request, "EndTime")
        due_date = self._date(f"{place}, EndTime", end) if end else self._dates.unstated_date
        for material, latest in _produced(request):
            item, quantity = self._units(place, material, least=1)
            line = order.lines.add(item=item, quantity=quantity)
            line.due_date = self._date(f"{place}, LatestEndTime", latest) if latest else due_date
            if not (latest or end or due_date):
                advice = "give EndTime or a segment's LatestEndTime, or the parameter due_date"
                self.faults.add(place, f"item {quoted(item)} has no due date; {advice}")
        if not order.lines:
            self.faults.add(place, "no MaterialRequirement has the MaterialUse Produced")
        self.document.orders.append(order)

    def response(self, place: str, response: Element) -> None:
        name, made = _text(response, "ID"), Counter[str]()
        order = _text(response, "OperationsRequestID") or _text(response, "ProductionRequestID")
        # In older versions, a response may simply bear its request's id.
        order = order or (name if _name(response) == "ProductionResponse" else "")
        self.faults.id(f"{place}, ID", name)
        self.faults.id(f"{place}, OperationsRequestID", order)
        for material, _ in _produced(response):
            item, quantity = self._units(place, material, least=0)
            made[item] += quantity
        self.faults.count(place, made.total(), limits.LINE_QUANTITY, "units")
        self.document.responses.append(Response(name, order, dict(made)))

    def _units(self, place: str, material: Element, least: int) -> tuple[str, int]:
        item, text = _text(material, "MaterialDefinitionID"), _text(material, "Quantity/{*}QuantityString")
        self.faults.id(f"{place}, MaterialDefinitionID", item)
        whole = WHOLE.fullmatch(text)
        if not whole or not least <= int(whole[1]) <= limits.LINE_QUANTITY:
            rule = f"a whole number from {least} to {limits.LINE_QUANTITY:,}"
            self.faults.add(f"{place}, item {quoted(item)}, QuantityString", f"{quoted(text)} is not {rule}")
            return item, 0
        return item, int(whole[1])

    def _date(self, place: str, text: str) -> str:
        """The day in the plant's zone on which a time falls."""
        try:
            if not ISO_DATE.match(text):
                raise ValueError(text)
            time = datetime.fromisoformat(text.replace("T24:00:00", "T23:59:59"))
            zone = self._dates.plant_zone if ISO_DATE.fullmatch(text) else time.tzinfo or self._dates.unstated_zone
            if zone:
                return time.replace(tzinfo=zone).astimezone(self._dates.plant_zone).date().isoformat()
            self.faults.add(place, f"{quoted(text)} has no zone; add one, or give the parameter time_zone")
        except (ValueError, OverflowError):
            self.faults.add(place, f"{quoted(text)} is not a time such as 2027-01-15T16:00:00+01:00")
        return ""


def _produced(parent: Element, latest: str = "", depth: int = 0) -> Iterator[tuple[Element, str]]:
    """Each product with its segment's latest end. What is made inside a segment that has a product is a step to it."""
    if depth > DEEPEST:
        raise InvalidInput(f"content: segments are nested more than {DEEPEST} deep")
    for segment in _children(parent, *SEGMENTS):
        end = _text(segment, "LatestEndTime") or latest
        used = (one for one in _children(segment, *MATERIALS) if _text(one, "MaterialUse").lower() in PRODUCED_USES)
        products = [(material, end) for material in (*_children(segment, *PRODUCED), *used)]
        yield from products or _produced(segment, end, depth + 1)


def _name(element: Element) -> str:
    """Without its namespace, which differs from version to version."""
    return element.tag.rpartition("}")[2]


def _children(parent: Element, *names: str) -> list[Element]:
    return [child for child in parent if _name(child) in names]


def _text(parent: Element, path: str) -> str:
    return (parent.findtext(f"{{*}}{path}") or "").strip()
