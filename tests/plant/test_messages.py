import contextlib
from pathlib import Path

import pytest
import yaml
from google.protobuf import json_format
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.errors import InvalidInput
from taktline.plant.example import example_folder
from taktline.plant.files import read_plant
from taktline.plant.messages import from_dict, parse_message, read_message, to_dict, to_json
from taktline.v1.order_pb2 import Decision
from taktline.v1.plant_pb2 import Plant


def test_json_reads_as_protobufs_own_parser_reads_it(trousers):
    assert trousers == json_format.Parse((example_folder() / "plant.json").read_text(), Plant())
    assert parse_message(json_format.MessageToJson(trousers).encode(), Plant) == trousers


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_reads_in_any_unicode_encoding(trousers, encoding):
    assert read_plant(to_json(trousers).encode(encoding), "plant.json") == trousers


def test_timestamps_and_64_bit_numbers_keep_every_digit():
    decision = from_dict({"expires": "1970-01-01T00:01:00Z", "price_minor": "9007199254740993"}, Decision)
    assert (decision.expires.seconds, decision.price_minor) == (60, 2**53 + 1)


def test_a_plant_in_yaml_is_the_same_plant(trousers):
    assert read_plant(yaml.safe_dump(to_dict(trousers)).encode(), "plant.yml") == trousers


def test_yaml_values_take_their_type_from_the_field():
    text = b"""
    id: no
    calendar: {shifts: [{start: 12:30}], holidays: [2027-01-13]}
    line: {layout: two-sided, tasks: [&first {id: 007, side: left}, {<<: *first, id: 1.10}]}
    shop: {same_order: yes}
    """
    plant = parse_message(text, Plant, "plant.yaml")
    assert (plant.id, plant.calendar.shifts[0].start, plant.calendar.holidays) == ("no", "12:30", ["2027-01-13"])
    assert [(task.id, task.side) for task in plant.line.tasks] == [("007", 1), ("1.10", 1)]
    assert plant.shop.same_order


def test_the_manuals_small_plant_is_valid():
    manual = (Path(__file__).parents[2] / "docs" / "plant.md").read_text(encoding="utf-8")
    assert read_plant(manual.split("```yaml")[1].split("```")[0].encode(), "plant.yaml").id == "stools"


def test_weekdays_and_times_may_be_typed_loosely_in_a_file(trousers):
    loose = to_json(trousers).replace("MONDAY", "Monday").replace("08:00", "8:00")
    assert read_plant(loose.encode(), "plant.json") == trousers


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("p.json", '{"line": {"positons": 4}}', 'p.json, line: unknown field "positons"; did you mean "positions"?'),
        ("p.json", '{"models": [{}, {"price": "low"}]}', 'models[1].price: expected a number, but found "low"'),
        ("p.json", '{"models": [{"stock": 1.5}]}', "models[0].stock: expected a whole number"),
        ("p.json", '{"models": [{"stock": 3000000000}]}', "outside the range"),
        ("p.json", '{"models": [{"price": 1e999}]}', "models[0].price: inf is not a finite number"),
        ("p.json", '{"models": [{"price": "NaN"}]}', "not a finite number"),
        ("p.json", '{"models": [{"parts": {"a": 1, "a": 2}}]}', 'models[0].parts: the key "a" is repeated'),
        ("p.json", '{"models": [{"materials": {"a": 1, "b": 1e999}}]}', 'materials["b"]: inf is not a finite'),
        ("p.json", '{"models": [{"materials": {"a": 1, "b": true}}]}', 'materials["b"]: expected a number'),
        ("p.json", '{"models": [{"materials": {"\\ud800": 1}}]}', "not valid Unicode"),
        ("p.json", '{"models": {}}', "models: expected a list, but found an object"),
        ("p.json", '{"line": {"tasks": [{"times": {"a": {"fixed": 1, "normal": {}}}}]}}', "only one of fixed and"),
        ("p.json", '{"id": "\\ud800"}', "not valid Unicode"),
        ("p.json", '{"id": "a",\n}', "line 2, column 1: not valid JSON"),
        ("p.json", "[" * 5000, "nested too deeply"),
        ("p.json", "", "the file is empty"),
        ("p.yaml", "id: a\nid: b", 'the key "id" is repeated'),
        ("p.yaml", "id: a\n  b: c", "line 2: not valid YAML"),
        ("p.yaml", "line: {idle_cost: .inf}", "not a finite number"),
        ("p.yaml", "[" * 500, "nested too deeply"),
        ("p.yaml", "k: &k0 [1]\n" + "".join(f"k{n}: &k{n + 1} [*k{n}, *k{n}]\n" for n in range(40)), "too many values"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_names_the_file_the_field_and_the_cause(name, text, fault):
    with pytest.raises(InvalidInput) as refusal:
        parse_message(text.encode(), Plant, name)
    assert fault in str(refusal.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InvalidInput, match=r"absent\.json: cannot be read"):
        read_message(tmp_path / "absent.json", Plant)


KEYS = st.sampled_from(["id", "models", "line", "tasks", "times", "layout", "stock", "parts", "shop", "same_order"])
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=100)
@given(st.dictionaries(KEYS, ANYTHING, max_size=2))
def test_any_document_is_refused_or_read_for_good(document):
    with contextlib.suppress(InvalidInput):
        plant = from_dict(document, Plant)
        assert json_format.Parse(to_json(plant), Plant()) == plant
