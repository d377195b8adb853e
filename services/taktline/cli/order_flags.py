"""Orders and progress as they are typed on the command line."""

import re
from collections.abc import Sequence

from taktline import limits
from taktline.errors import InvalidInput
from taktline.v1.order_pb2 import (
    ORDER_STATE_CANCELLED,
    ORDER_STATE_DONE,
    ORDER_STATE_OFFERED,
    ORDER_STATE_PROMISED,
    Order,
    OrderLine,
    OrderRecord,
)

LINE_FORM = "ITEM=UNITS[:PRICE][@DATE]"
LINE = re.compile(r"(?P<item>.+)=(?P<units>[0-9]{1,9})(:(?P<price>[0-9]+(\.[0-9]+)?))?(@(?P<date>[^=]+))?", re.DOTALL)
MADE = re.compile(r"(.+)=([0-9]{1,9})", re.DOTALL)


def read_lines(texts: Sequence[str]) -> list[OrderLine]:
    lines, faults = [], []
    for text in texts:
        found = LINE.fullmatch(text)
        if not found:
            faults.append(f'--line: "{text}" is not of the form {LINE_FORM}, such as katan=40 or katan=40:27.5')
        elif not 1 <= int(found["units"]) <= limits.LINE_QUANTITY:
            faults.append(f'--line: "{text}" must have 1 to {limits.LINE_QUANTITY:,} units')
        else:
            price = float(found["price"]) if found["price"] else None
            lines.append(
                OrderLine(item=found["item"], quantity=int(found["units"]), price=price, due_date=found["date"])
            )
    if faults:
        raise InvalidInput(*faults)
    return lines


def read_made(texts: Sequence[str]) -> dict[str, int]:
    made = {}
    for text in texts:
        if not (found := MADE.fullmatch(text)):
            raise InvalidInput(f'"{text}" is not of the form ITEM=UNITS, such as katan=10')
        if found[1] in made:
            raise InvalidInput(f'item "{found[1]}" is given twice')
        made[found[1]] = int(found[2])
    return made


def amended(name: str, records: Sequence[OrderRecord], lines: Sequence[OrderLine], due: str | None) -> Order:
    """The order as it stands, with other lines or another date. A line without a price keeps its item's."""
    left = [record for record in records if record.decision.state != ORDER_STATE_CANCELLED] or [records[0]]
    # Dates that are done or were turned down stay as they are. Sent along, they would be made or tried again.
    live = [record.order for record in left if record.decision.state in (ORDER_STATE_OFFERED, ORDER_STATE_PROMISED)]
    standing = live or [record.order for record in left if record.decision.state != ORDER_STATE_DONE]
    standing = standing or [record.order for record in left]
    order = Order(id=name, customer=standing[0].customer, priority=standing[0].priority, due_date=due or "")
    if not due and len(standing) == 1:
        order.due_date = standing[0].due_date
    present = [(part.due_date, line) for part in standing for line in part.lines if line.quantity]
    # The service knows the prices that stand, date by date. An order that was turned down has none.
    prices = {} if live else {line.item: line.price for _, line in present}
    for line in lines:
        order.lines.append(line)
        if not line.HasField("price") and line.item in prices:
            order.lines[-1].price = prices[line.item]
    for date, line in () if lines else present:
        order.lines.add(item=line.item, quantity=line.quantity, price=line.price, due_date=due or date)
    return order
