import pytest

from taktline.errors import InvalidInput
from taktline.plant.messages import to_dict
from taktline.plant.money import format_money, to_minor
from taktline.plant.orders import Catalogue, normalise_orders, order_dict
from taktline.v1.order_pb2 import Order, OrderLine


def order(name="SO-1", *lines, due_date="2027-01-05"):
    return Order(id=name, due_date=due_date, lines=lines or [OrderLine(item="katan", quantity=2)])


def test_a_missing_price_is_the_list_price_and_a_price_of_nothing_is_kept(trousers):
    lines = OrderLine(item="katan", quantity=1), OrderLine(item="atrak", quantity=1, price=0)
    (normalised,) = normalise_orders(trousers, [order("SO-1", *lines)])
    assert [line.price for line in normalised.lines] == [29, 0]
    assert normalised.reference == "SO-1"


def test_lines_with_different_dates_keep_them_however_often_they_are_normalised(trousers):
    given = order(
        "SO-1", OrderLine(item="katan", quantity=1, due_date="2027-01-08"), OrderLine(item="atrak", quantity=2)
    )
    split = normalise_orders(trousers, [given])
    assert [(part.id, part.reference, part.due_date, part.lines[0].item) for part in split] == [
        ("SO-1@2027-01-05", "SO-1", "2027-01-05", "atrak"),
        ("SO-1@2027-01-08", "SO-1", "2027-01-08", "katan"),
    ]
    assert normalise_orders(trousers, split) == split
    assert len(given.lines) == 2


def test_the_faults_of_a_batch_come_together(trousers):
    with pytest.raises(InvalidInput) as refusal:
        normalise_orders(trousers, [order(), order(), order("B", OrderLine(item="Katn", quantity=0), due_date="soon")])
    assert refusal.value.faults == (
        'orders[1].id: "SO-1" is repeated; orders[0] has it too',
        'order "B", due_date: "soon" is not a date of the form YYYY-MM-DD',
        'order "B", lines[0]: item "Katn" is not in plant trousers; did you mean "katan"?',
        'order "B", lines[0].quantity: must be at least 1, but is 0',
    )


def test_a_split_order_may_not_take_another_orders_id(trousers):
    lines = OrderLine(item="katan", quantity=1), OrderLine(item="katan", quantity=1, due_date="2027-01-08")
    with pytest.raises(InvalidInput, match="repeated"):
        normalise_orders(trousers, [order("A", *lines), order("A@2027-01-08")])


def test_the_quick_dict_of_an_order_is_protobufs_json(trousers):
    (normalised,) = normalise_orders(trousers, [order()])
    assert order_dict(normalised) == to_dict(normalised)


def test_a_sku_names_its_model(trousers):
    trousers.models[1].skus.append("K-32")
    assert Catalogue(trousers).model("K-32").id == "katan"
    with pytest.raises(InvalidInput, match='did you mean "K-32"'):
        Catalogue(trousers).model("K32")


@pytest.mark.parametrize(("amount", "currency", "minor"), [(1.005, "EUR", 101), (99.5, "JPY", 100), (1.2, "KWD", 1200)])
def test_money_is_rounded_half_up_to_the_currencys_minor_unit(amount, currency, minor):
    assert to_minor(amount, currency) == minor


def test_yen_are_shown_without_decimals():
    assert format_money(1234.5, "JPY") == "1,235 JPY"
