"""`taktline order`: the life of an order, on a running system."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from taktline.cli.file_options import DateOrder, DecimalMark, Encoding, Sheet, file_options
from taktline.cli.options import Json
from taktline.errors import InvalidInput, did_you_mean
from taktline.plant.options import FileOptions

if TYPE_CHECKING:
    from taktline.v1.order_pb2 import Order

PAGE = 5_000

PlantId = Annotated[str, Argument(metavar="PLANT", help="The plant's id.")]
Name = Annotated[str, Argument(metavar="ORDER", help="An order's id or reference.")]
Names = Annotated[list[str], Argument(metavar="ORDER...", help="Ids or references.")]
File = Annotated[Path | None, Argument(metavar="[FILE]", help="Orders as CSV, xlsx or JSON, in place of --line.")]
Id = Annotated[str, Option("--id", metavar="ID", help="The order's id.")]
Due = Annotated[str | None, Option(metavar="DATE", help="The requested date, as YYYY-MM-DD.")]
Lines = Annotated[list[str] | None, Option("--line", metavar="ITEM=UNITS[:PRICE][@DATE]", help="A line; repeat it.")]
Customer = Annotated[str | None, Option(metavar="NAME", help="Who orders.")]
Priority = Annotated[
    bool | None, Option("--priority/--normal", help="A priority order may be rushed, and is never late.")
]
Server = Annotated[str | None, Option(metavar="HOST:PORT", help="Acceptance, if not TAKTLINE_ACCEPTANCE_ADDRESS.")]
Gateway = Annotated[
    str | None, Option(metavar="HOST:PORT", help="Where a FILE's plant is read, if not TAKTLINE_GATEWAY_ADDRESS.")
]


def _deciding(method: str, default_id: str) -> Any:
    def command(
        plant: PlantId,
        file: File = None,
        order_id: Id = "",
        due: Due = None,
        lines: Lines = None,
        customer: Customer = None,
        priority: Priority = None,
        date_order: DateOrder = "",
        decimal_mark: DecimalMark = "",
        encoding: Encoding = "",
        sheet: Sheet = "",
        server: Server = None,
        gateway: Gateway = None,
        as_json: Json = False,
    ) -> None:
        from taktline.cli.order_flags import read_lines
        from taktline.v1.order_pb2 import Order

        if file and (order_id or due or lines or customer or priority is not None):
            raise InvalidInput("give a FILE of orders or the flags of one order, not both")
        if file:
            orders = _read_file(file, plant, gateway, file_options(date_order, decimal_mark, encoding, sheet))
        elif lines and (name := order_id or default_id):
            orders = [Order(id=name, customer=customer or "", priority=bool(priority), due_date=due or "")]
            orders[0].lines.extend(read_lines(lines))
        else:
            raise InvalidInput(f"give a FILE of orders, or {'' if default_id else '--id, '}--due and --line")
        _ask(server, method, as_json, plant=plant, orders=orders)

    return command


def confirm(plant: PlantId, orders: Names, server: Server = None, as_json: Json = False) -> None:
    """Turn offers into promises."""
    _ask(server, "Confirm", as_json, plant=plant, orders=orders)


def decline(plant: PlantId, orders: Names, server: Server = None, as_json: Json = False) -> None:
    """End offers, and free what they hold."""
    _ask(server, "Decline", as_json, plant=plant, orders=orders)


def amend(
    plant: PlantId,
    order: Name,
    due: Due = None,
    lines: Lines = None,
    customer: Customer = None,
    priority: Priority = None,
    max_surcharge: Annotated[
        float, Option(metavar="AMOUNT", min=0, help="The rush surcharge that the customer agrees to.")
    ] = 0,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Change an order, or leave its promise standing. The lines given replace all its lines."""
    from taktline.cli.order_flags import amended, read_lines

    if not (due or lines) and customer is None and priority is None:
        raise InvalidInput("say what changes: --due, --line, --customer, --priority or --normal")
    new_lines = read_lines(lines or [])
    wanted = amended(order, _call(server, "GetOrder", plant=plant, order=order).records, new_lines, due)
    wanted.customer = wanted.customer if customer is None else customer
    wanted.priority = wanted.priority if priority is None else priority
    _ask(server, "Amend", as_json, plant=plant, order=wanted, max_surcharge=max_surcharge)


def cancel(
    plant: PlantId,
    order: Name,
    line: Annotated[int | None, Option(metavar="N", min=1, max=2**31 - 1, help="Only this line, from 1.")] = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Cancel an order or one of its lines."""
    _ask(server, "Cancel", as_json, plant=plant, order=order, line=line)


def progress(
    plant: PlantId,
    order: Name,
    made: Annotated[list[str], Argument(metavar="ITEM=UNITS...", help="All units made so far.")],
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Report units made. What a finished day has not made is planned again."""
    from taktline.cli.order_flags import read_made
    from taktline.cli.reports.order import show_progress

    reported = read_made(made)
    _ask(server, "ReportProgress", as_json, plant=plant, order=order, made=reported)
    if not as_json:
        show_progress(_call(server, "GetOrder", plant=plant, order=order).records, reported)


def show(plant: PlantId, order: Name, server: Server = None, as_json: Json = False) -> None:
    """Show an order with its lots and history."""
    from taktline.cli.reports.order import show_record
    from taktline.plant.messages import to_json

    response = _call(server, "GetOrder", plant=plant, order=order)
    if as_json:
        print(to_json(response))
    for record in () if as_json else response.records:
        show_record(record)


def list_orders(
    plant: PlantId,
    state: Annotated[list[str] | None, Option(metavar="NAME", help="Such as offered or promised; repeat it.")] = None,
    search: Annotated[str, Option(metavar="TEXT", help="In the id, reference, customer or items.")] = "",
    at_risk: Annotated[bool, Option("--at-risk", help="Only promises that are short of capacity.")] = False,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """List orders with their decisions."""
    from taktline.cli.reports.order import show_decisions
    from taktline.plant.messages import to_json
    from taktline.v1.order_pb2 import OrderState

    known = {name.removeprefix("ORDER_STATE_").lower(): value for name, value in OrderState.items() if value}
    for name in state or ():
        if name.lower() not in known:
            raise InvalidInput(f'--state: "{name}" is not one of {", ".join(known)}{did_you_mean(name, known)}')
    states = [known[name.lower()] for name in state or ()]
    asked = {"plant": plant, "page_size": PAGE, "states": states, "search": search, "at_risk": at_risk}
    found = _call(server, "ListOrders", **asked)
    while token := found.next_page_token:
        found.ClearField("next_page_token")
        found.MergeFrom(_call(server, "ListOrders", page_token=token, **asked))
    if as_json:
        print(to_json(found))
    else:
        show_decisions("Orders", [record.decision for record in found.records])


def _read_file(file: Path, plant: str, gateway: str | None, options: FileOptions) -> list["Order"]:
    from taktline.plant.files import load_orders
    from taktline.runtime.client import call_once

    return load_orders(file, call_once(gateway, "gateway", "GetPlant", plant=plant).plant, options, priced=False)


def _call(server: str | None, method: str, **fields: object) -> Any:
    from taktline.runtime.client import call_once

    return call_once(server, "acceptance", method, **fields)


def _ask(server: str | None, method: str, as_json: bool, **fields: object) -> None:
    from taktline.cli.reports.order import show_decisions
    from taktline.plant.messages import to_json

    response = _call(server, method, **fields)
    if as_json:
        print(to_json(response))
        return
    show_decisions("Quote" if method == "Quote" else "Orders", response.decisions, quoted=method == "Quote")


def register(app: typer.Typer) -> None:
    order = typer.Typer(help="Submit, answer, change and look up orders on a running system.", no_args_is_help=True)
    order.command("submit", help="Decide orders and book them.")(_deciding("Submit", ""))
    order.command("quote", help="Answer as submit would, and reserve nothing.")(_deciding("Quote", "(quote)"))
    for command in (confirm, decline, amend, cancel, progress, show):
        order.command()(command)
    order.command("list")(list_orders)
    app.add_typer(order, name="order")
