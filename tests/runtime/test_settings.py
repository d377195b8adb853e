from dataclasses import fields
from pathlib import Path

import pytest

from taktline import limits
from taktline.errors import InvalidInput
from taktline.runtime.settings import Settings, load_settings, variable

MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"


def test_a_flag_beats_a_variable_and_a_variable_the_default():
    settings = load_settings({"threads": "3", "attempts": None}, {"TAKTLINE_THREADS": "5", "TAKTLINE_ATTEMPTS": "2"})
    assert (settings.threads, settings.attempts, settings.host) == (3, 2, "127.0.0.1")


def test_every_bad_setting_is_named_as_it_was_given():
    with pytest.raises(InvalidInput) as caught:
        load_settings({"time_limit": "nan"}, {"TAKTLINE_GRPC_PORT": "70000", "TAKTLINE_NOW": "2027-01-04T06:00"})
    places = [fault.partition(":")[0] for fault in caught.value.faults]
    assert places == ["TAKTLINE_GRPC_PORT", "--time-limit", "TAKTLINE_NOW"]


def test_secrets_are_not_printed():
    assert "hush" not in repr(load_settings({}, {"TAKTLINE_NATS_PASSWORD": "hush", "TAKTLINE_TOKEN": "hush"}))


def test_the_manual_lists_every_setting_and_limit():
    text = MANUAL.read_text(encoding="utf-8")
    assert [setting.name for setting in fields(Settings) if variable(setting.name) not in text] == []
    sizes = {name: value for name, value in vars(limits).items() if name.isupper()}
    shown = {name: f"{value // 2**20} MiB" if "BYTES" in name else f"{value:,}" for name, value in sizes.items()}
    assert [name for name, figure in shown.items() if figure not in text] == []
