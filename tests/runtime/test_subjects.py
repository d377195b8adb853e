import re

from hypothesis import given
from hypothesis import strategies as st

from taktline.runtime.subjects import event_subject, split_event, token


def test_a_plain_id_stands_for_itself_and_wildcards_do_not():
    assert event_subject("plant-1_b", "day.booked") == "taktline.v1.plant-1_b.day.booked"
    assert token("a.* >ü") == "a=2E=2A=20=3E=C3=BC"


@given(st.text())
def test_any_text_is_one_token_and_comes_back(text):
    assert re.fullmatch(r"[A-Za-z0-9_=-]+", token(text))
    assert split_event(event_subject(text, "order.decided")) == (text, "order.decided")
