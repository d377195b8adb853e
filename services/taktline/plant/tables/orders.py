"""A table of order lines."""

import re
from collections import Counter
from typing import TypeVar
from zoneinfo import ZoneInfo

from taktline import limits
from taktline.errors import InvalidInput, did_you_mean
from taktline.plant.faults import SUGGESTED, Faults, quoted
from taktline.plant.options import FileOptions
from taktline.plant.orders import CUSTOMER_LENGTH, Catalogue, check_split
from taktline.plant.tables.cells import ascii_digits, folded
from taktline.plant.tables.headers import Column
from taktline.plant.tables.table import Table, read_table
from taktline.v1.order_pb2 import Order
from taktline.v1.plant_pb2 import Plant

T = TypeVar("T")

DATE_TITLE = re.compile(r"(?<![a-z])date(?![a-z])", re.IGNORECASE)

COLUMNS = (
    Column(
        "order",
        "order id,order no,order number,order nr,order num,sales order,sales order id,sales order no,"
        "sales order number,order ref,order reference,so,so no,so number,po,po no,po number,reference,id,"
        "auftrag,auftragsnummer,auftragsnr,commande,n° commande,n° de commande,pedido,"
        "sipariş,sipariş no,سفارش,شماره سفارش",
        required=True,
    ),
    Column(
        "customer",
        "customer name,customer id,customer no,customer code,client,buyer,account,kunde,cliente,müşteri,مشتری",
    ),
    Column("priority", "is priority,priority order,prio,urgent,rush,priorität,priorité,prioridad,öncelik,اولویت"),
    Column(
        "due_date",
        "due,date due,due on,due by,delivery date,requested date,requested delivery date,required date,required by,"
        "need by,need by date,need date,date required,deadline,requested ship date,ship date,ship by,liefertermin,"
        "lieferdatum,date de livraison,fecha de entrega,teslim tarihi,termin,تاریخ تحویل,delivery,date",
        required=True,
    ),
    Column(
        "item",
        "item code,item id,item no,item number,sku,product code,product id,model,product,article,article no,"
        "part number,part no,material,item name,product name,artikel,artikelnummer,artikelnr,produit,producto,"
        "order lines/product,artículo,ürün,کالا,محصول",
        required=True,
    ),
    Column(
        "quantity",
        "qty,order quantity,order qty,ordered quantity,ordered qty,qty ordered,quantity ordered,units,pieces,pcs,"
        "order lines/quantity,count,menge,anzahl,quantité,qté,cantidad,miktar,adet,تعداد",
        required=True,
    ),
    Column(
        "price",
        "unit price,price per unit,price each,rate,sales price,selling price,net price,preis,einzelpreis,prix,"
        "order lines/unit price,prix unitaire,precio,fiyat,birim fiyat,قیمت,قیمت واحد",
    ),
)


def read_order_table(data: bytes, name: str, plant: Plant, options: FileOptions, *, priced: bool = True) -> list[Order]:
    """Normalised orders, in the order of their first rows. Unless `priced`, a blank price stays absent."""
    table = read_table(data, name, COLUMNS, options, "orders")
    table.numeric = ["quantity", "price"]
    _require_one_due_date(table)
    catalogue = Catalogue(plant)
    references, customers, priorities = table.ids("order"), table.texts("customer"), table.switches("priority")
    due_dates = table.dates("due_date", ZoneInfo(plant.calendar.time_zone))
    items, prices = _items(table, catalogue), table.numbers("price")
    quantities = table.numbers("quantity", least=1, most=limits.LINE_QUANTITY, whole=True)
    customer_of = _agreed(table, "customer", references, customers)
    priority_of = _agreed(table, "priority", references, priorities)
    for index, customer in enumerate(customers):
        if customer and len(customer) > CUSTOMER_LENGTH:
            table.fault(index, f"customer is longer than {CUSTOMER_LENGTH:,} characters")
    table.finish()

    keys = [(reference or "", due_date or "") for reference, due_date in zip(references, due_dates, strict=True)]
    date_counts = Counter(reference for reference, _ in set(keys))
    orders: dict[tuple[str, str], Order] = {}
    for key, item, quantity, price in zip(keys, items, quantities, prices, strict=True):
        reference, due_date = key
        if key not in orders:
            orders[key] = Order(
                id=reference if date_counts[reference] == 1 else f"{reference}@{due_date}",
                reference=reference,
                customer=customer_of.get(reference, ""),
                priority=priority_of.get(reference, False),
                due_date=due_date,
            )
        list_price = catalogue.models[item or ""].price if priced else None
        orders[key].lines.add(item=item, quantity=quantity, price=list_price if price is None else price)
    faults = Faults()
    check_split(faults, list(orders.values()))
    faults.raise_if_any()
    return list(orders.values())


def _require_one_due_date(table: Table) -> None:
    """A plain "Date" is often that of ordering, and "Delivery Date (Items)" has the lines' own dates."""
    taken = table.titles[table.places["due_date"]]
    vague = folded(taken) == "date"
    for title in table.others().values():
        rival = DATE_TITLE.search(title) if vague else folded(title.partition("(")[0]) == folded(taken)
        if rival and folded(taken) != "duedate":
            columns = f"columns {quoted(taken)} and {quoted(title)}"
            raise InvalidInput(f'{columns}: either may be the date asked for; name the right one "due_date"')


def _items(table: Table, catalogue: Catalogue) -> list[str | None]:
    """Items as the plant spells them. Case and the script of digits matter only where they tell two apart."""
    alike: dict[str, list[str]] = {}
    for item in catalogue.models:
        alike.setdefault(ascii_digits(item).casefold(), []).append(item)
    unknown: list[str] = []

    def spelling(text: str) -> str:
        matches = [text] if text in catalogue.models else alike.get(ascii_digits(text).casefold(), [])
        matches = matches or alike.get(text.removesuffix(".0"), [])
        if len(matches) == 1:
            return matches[0]
        unknown.append(text)
        hint = did_you_mean(text[: limits.ID_LENGTH], catalogue.models) if len(unknown) <= SUGGESTED else ""
        raise ValueError(f"{quoted(text)} is not in plant {catalogue.plant}{hint}")

    return table.parse("item", spelling, blanks=frozenset(("",)))


def _agreed(table: Table, name: str, references: list[str | None], values: list[T | None]) -> dict[str, T]:
    """Each order's value, which any of its rows may give and none may contradict."""
    agreed: dict[str, T] = {}
    first: dict[str, int] = {}
    for index, (reference, value) in enumerate(zip(references, values, strict=True)):
        if reference is not None and value is not None:
            earlier = first.setdefault(reference, index)
            if agreed.setdefault(reference, value) != value:
                row = table.row_numbers[earlier]
                table.fault(index, f"order {quoted(reference)} is repeated with another {name} than in row {row}")
    return agreed
