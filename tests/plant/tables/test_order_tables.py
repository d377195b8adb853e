import contextlib
import io
import zipfile
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline import limits
from taktline.errors import InvalidInput
from taktline.plant.example import example_plant
from taktline.plant.files import read_orders
from taktline.plant.messages import to_json
from taktline.plant.options import FileOptions
from taktline.plant.orders import normalise_orders
from taktline.v1.order_pb2 import Order, OrderLine
from tests.plant.workbooks import saved, workbook

PLANT = example_plant()
HEADER = "order,customer,priority,due_date,item,quantity,price\n"
TITLES = HEADER.strip().split(",")
CLEAN = HEADER + "1001,Müller,no,2027-01-07,katan,40,29.5\n1002,Smith,yes,2027-01-18,atrak,1200,1024.25\n"
ORDERS = [
    Order(id=name, reference=name, customer=customer, priority=priority, due_date=due, lines=[OrderLine(**line)])
    for name, customer, priority, due, line in [
        ("1001", "Müller", False, "2027-01-07", {"item": "katan", "quantity": 40, "price": 29.5}),
        ("1002", "Smith", True, "2027-01-18", {"item": "atrak", "quantity": 1200, "price": 1024.25}),
    ]
]


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_orders(data, "orders.csv", PLANT, FileOptions(**options))


def faults_of(content, **options):
    with pytest.raises(InvalidInput) as refusal:
        read(content, **options)
    return [fault.removeprefix("orders.csv, ") for fault in refusal.value.faults]


def column(name, *cells, delimiter=";"):
    usual = {"due_date": "2027-01-07", "item": "katan", "quantity": "1"} | {name: ""}
    rows = [[f"SO-{number}", *(usual | {name: cell}).values()] for number, cell in enumerate(cells)]
    return "\n".join(delimiter.join(row) for row in [["order", *usual], *rows])


SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands marks and money": CLEAN.replace("1200,1024.25", '"1,200","€1,024.25"'),
    "spaces": CLEAN.replace(",", " , ").replace("1024.25", "1\xa0024.25 EUR"),
    "Persian digits": CLEAN.replace("2027-01-07,katan,40,29.5", "۲۰۲۷/۰۱/۰۷,katan,۴۰,۲۹٫۵"),
    "Arabic digits": CLEAN.replace("1200", "١٬٢٠٠"),
    "numbers with a point": CLEAN.replace(",40,", ",40.0,").replace("1001", "1001.0").replace("1002", "1002.0"),
    "title, gaps and total": "Orders, January\n\n" + CLEAN.replace("\n1002", "\n,,,,,,\n \n1002") + "Total,,,,,1240,\n",
    "two files joined": CLEAN.replace("\n1002", "\n" + HEADER + "1002"),
    "other headers": "Qty,SKU,Note,Unit Price (EUR),Date,Delivery Date,URGENT,Client,Order No.\n"
    "40,KATAN,a,29.5,1/1/26,7 Jan 2027,,Müller,1001\n1200,atrak,b,1024.25,1/1/26,18/01/2027,X,Smith,1002\n",
    "JSON": '{"orders": [' + ", ".join(map(to_json, ORDERS)) + "]}",
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_the_clean_one(form):
    assert read(SAVED_AS[form]) == ORDERS


def test_a_workbook_reads_like_the_clean_file():
    rows = [
        [None, *TITLES],
        [None, 1001, "Müller", False, date(2027, 1, 7), "katan", 40.0, "29,5"],
        [],
        [None, 1002, "Smith", 1, datetime(2027, 1, 18, 9, 30), "atrak", 1200, 1024.25],
    ]
    assert read(saved(workbook(Cover=[["Orders of January"]], Data=[["Title"], *rows]))) == ORDERS


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Müller", "François Côté", "Niño", "Søren Ærø"]),
        ("cp1254", ["Şahin Yıldız", "Doğan", "Çelik"]),
        ("cp1250", ["Łukasz Wałęsa", "Dvořák"]),
        ("cp1251", ["Иванов и сыновья", "ООО Ромашка"]),
        ("cp1253", ["Παπαδόπουλος", "Νικολάου"]),
        ("cp1256", ["شركت پوشاك تهران", "محمد رضايي"]),
        ("cp932", ["株式会社やまだ", "スズキ商店"]),
        ("gbk", ["上海服装有限公司", "北京中心商场"]),
    ],
)
def test_a_code_page_is_recognised_and_the_reader_is_told(encoding, names):
    notes = []
    orders = read(column("customer", *names).encode(encoding), note=notes.append)
    assert [order.customer for order in orders] == names
    assert "--encoding" in notes[0]


def test_a_named_encoding_is_obeyed():
    assert read(column("customer", "Þórður").encode("cp1252"), encoding="cp1252")[0].customer == "Þórður"


@pytest.mark.parametrize(
    "cells",
    [
        ("01/02/2027", "13/02/2027"),
        ("2/1/2027", "2/13/2027 12:00 AM"),
        ("01.02.27", "13.02.27"),
        ("27-02-01", "27-02-13"),
        ("46419", "46431.5"),
        ("20270201", "Sat, February 13th, 2027"),
        ("01-Feb-27", "13 Şubat 2027"),
        ("2027-02-01T00:00:00-08:00", "2027-02-12T22:30:00Z"),
    ],
)
def test_the_whole_column_settles_day_and_month(cells):
    assert [order.due_date for order in read(column("due_date", *cells))] == ["2027-02-01", "2027-02-13"]


def test_dates_that_stay_ambiguous_name_the_option_that_settles_them():
    text = column("due_date", "01/02/2027", "03/02/2027")
    (fault,) = faults_of(text)
    assert "1 February 2027 or 2 January 2027" in fault
    assert "--date-order dmy or --date-order mdy" in fault
    assert read(text, date_order="mdy")[1].due_date == "2027-03-02"


def test_a_column_in_both_orders_is_refused():
    assert len(faults_of(column("due_date", "13/01/2027", "01/13/2027"))) == 2


@pytest.mark.parametrize(
    ("cells", "delimiter", "first"),
    [
        (("1.250", "2,5"), ";", 1250),
        (("1,250", "2,5"), ";", 1.25),
        (("1,250", "2.5"), ";", 1250),
        (("1.250",), ",", 1.25),
    ],
)
def test_other_numbers_settle_the_decimal_mark(cells, delimiter, first):
    assert read(column("price", *cells, delimiter=delimiter))[0].lines[0].price == first


@pytest.mark.parametrize(("name", "cell", "value"), [("price", "1,250", 1.25), ("quantity", "40.000", 40_000)])
def test_a_number_that_stays_ambiguous_names_the_option_that_settles_it(name, cell, value):
    assert "--decimal-mark" in faults_of(column(name, cell))[0]
    assert getattr(read(column(name, cell), decimal_mark=",")[0].lines[0], name) == value


def test_rows_of_one_order_keep_their_dates_and_share_its_customer():
    orders = read(HEADER + "A,Kim,yes,2027-01-05,katan,1,\nA,,,2027-01-08,katan,2,\nA,,,2027-01-05,atrak,3,20\n")
    assert [(order.id, order.customer, order.priority, len(order.lines)) for order in orders] == [
        ("A@2027-01-05", "Kim", True, 2),
        ("A@2027-01-08", "Kim", True, 1),
    ]
    assert orders[1].lines[0].price == 29
    assert normalise_orders(PLANT, orders) == orders


def test_all_bad_rows_are_reported_together_by_their_numbers():
    rows = [
        "A,Kim,no,2027-01-05,Katn,1,",
        "",
        "B,Kim,maybe,2027-02-30,katan,2.5,-1",
        "A,Lee,no,2027-01-05,katan,0,NaN",
        ",Kim,no,2027-01-05,katan,1,",
        "C,Kim,no,2027-01-05,katan,1,29,5",
    ]
    assert faults_of("Title\n" + HEADER + "\n".join(rows)) == [
        'row 3: item "Katn" is not in plant trousers; did you mean "katan"?',
        'row 5: priority "maybe" is neither yes nor no',
        'row 5: due_date "2027-02-30" is not a date; write it as YYYY-MM-DD',
        "row 5: price must not be negative, but is -1",
        'row 5: quantity "2.5" is not a whole number',
        'row 6: price "NaN" is not a finite number',
        "row 6: quantity must be at least 1, but is 0",
        'row 6: order "A" is repeated with another customer than in row 3',
        "row 7: order is empty",
        'row 8: the row has 8 cells, but the header has 7; put quotes around a cell that holds a ","',
    ]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("", "the table is empty"),
        (CLEAN.replace("quantity", "quantiy"), 'row 1: the header has no column "quantity"; is "quantiy" meant?'),
        (CLEAN.replace("customer", "price"), "columns 2 and 7 both give price"),
        (CLEAN.replace("Müller", '"Müller'), 'row 2: a quotation mark (") is opened and not closed'),
        (CLEAN.encode() + b"\xe9", "line 4: this is not UTF-8 text"),
        (b"%PDF\x00\x01\x02" + bytes(range(1, 128)), "not a text file"),
        (b"PK\x03\x04 and no more", "cannot be read as a workbook"),
    ],
)
def test_a_file_that_is_no_order_table_says_why(content, fault):
    assert fault in faults_of(content)[0]


@pytest.mark.parametrize(
    ("no", "yes", "seventh", "eighteenth"),
    [
        ("FALSO", "VERDADERO", "jueves, 7 de enero de 2027", "18/01/2027 12:00:00 a. m."),
        ("FALSCH", "WAHR", "Donnerstag, 7. Januar 2027", "Mo, 18.01.2027"),
        ("FAUX", "VRAI", "jeudi 7 janvier 2027", "lun. 18 janv. 27"),
        ("YANLIŞ", "DOĞRU", "7 Ocak 2027 Perşembe", "Pazartesi 18.Ocak.2027"),
        ("ЛОЖЬ", "ИСТИНА", "7 января 2027 г.", "18.янв.27"),
        ("FAŁSZ", "PRAWDA", "07-I-27", "18-I-27"),
        ("거짓", "참", "2027년 1월 7일 목요일", "2027年01月18日（月曜日）"),
    ],
)
def test_truth_values_and_long_dates_are_read_in_a_spreadsheets_own_language(no, yes, seventh, eighteenth):
    content = CLEAN.replace("no,2027-01-07", f'{no},"{seventh}"').replace("yes,2027-01-18", f'{yes},"{eighteenth}"')
    assert read(content) == ORDERS


def test_a_word_beside_a_date_is_not_dropped_unless_it_is_a_weekday():
    assert "is not a date" in faults_of(CLEAN.replace("2027-01-07", "after 7 Jan 2027"))[0]


def test_order_numbers_that_a_spreadsheet_has_rounded_do_not_become_one_order():
    assert "has rounded" in faults_of(HEADER + "4.50001E+11,,,2027-01-07,katan,4,\n" * 2)[0]


@pytest.mark.parametrize("titles", ["Date,Wanted Date", "Delivery Date,Delivery Date (Items)"])
def test_the_due_date_is_not_guessed_from_two_columns(titles):
    rows = ",item,qty\nA,2027-01-02,2027-01-14,katan,3\n"
    assert 'name the right one "due_date"' in faults_of(f"order,{titles}{rows}")[0]
    assert read(f"order,Date,due_date{rows}")[0].due_date == "2027-01-14"


def test_a_json_list_is_known_without_a_file_name():
    assert read_orders(f"[{to_json(ORDERS[0])}]".encode(), "orders", PLANT) == ORDERS[:1]


def test_a_short_polish_name_is_not_taken_for_another_script():
    assert read(CLEAN.replace("Müller", "Łódź").encode("cp1250"))[0].customer == "Łódź"


def test_a_header_alone_is_no_orders():
    assert read(HEADER) == []


def test_a_misspelt_optional_column_is_pointed_out():
    notes = []
    read(CLEAN.replace("price", "prise"), note=notes.append)
    assert '"prise" is ignored' in notes[0]


@pytest.mark.parametrize(("price", "fault"), [("#N/A", "spreadsheet error"), ("=20+9", "no stored result")])
def test_a_cell_without_a_value_does_not_pass_for_the_list_price(price, fault):
    book = workbook(Orders=[TITLES, ["A", "", "", "2027-01-05", "katan", 1, price]])
    assert fault in faults_of(saved(book))[0]


def test_a_merged_cell_speaks_for_each_of_its_rows():
    book = workbook(Orders=[TITLES, ["A", "", "", "2027-01-05", "katan", 1], [None, "", "", "2027-01-05", "atrak", 2]])
    book["Orders"].merge_cells("A2:A3")
    assert [line.item for line in read(saved(book))[0].lines] == ["katan", "atrak"]


def test_of_two_order_sheets_one_must_be_chosen():
    data = saved(workbook(Jan=[TITLES], Feb=[TITLES, ["A", "", "", "2027-02-05", "katan", 1]]))
    assert "--sheet" in faults_of(data)[0]
    assert len(read(data, sheet="feb")) == 1


def test_a_file_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    assert faults_of(b" " * (2**20 + 1)) == ["size: the file is larger than the limit of 1 MiB"]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**21)
    assert "unpacked" in faults_of(data.getvalue())[0]


def test_a_stray_cell_far_away_is_refused_before_it_takes_all_memory():
    book = workbook(Orders=[TITLES])
    book["Orders"]["XFD2000"] = "x"
    assert "cells are more than the limit" in faults_of(saved(book))[0]


@settings(max_examples=150)
@given(st.integers(0, len(CLEAN)), st.text('",;.\n\r-+eE09²٣/:T ()%\0', max_size=6))
def test_a_damaged_table_is_refused_or_gives_valid_orders(at, damage):
    with contextlib.suppress(InvalidInput):
        orders = read(CLEAN[:at] + damage + CLEAN[at:])
        try:
            assert normalise_orders(PLANT, orders) == orders
        except InvalidInput as error:
            pytest.fail(str(error))
