import pytest
from starlette.datastructures import Headers

from taktline.gateway.web.guards import BrowserGuard

LINK = {"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}


def lets_in(headers, path="/v1/plants", hosts="", needs_token=False):
    guard = BrowserGuard(None, hosts, needs_token)
    return not guard.refusal("GET", path, Headers({"host": "localhost:7480"} | headers))


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"host": "127.0.0.1:7480"},
        {"host": "[::1]:7480"},
        {"origin": "http://localhost:7480", "sec-fetch-site": "same-origin"},
    ],
)
def test_programs_and_the_consoles_own_page_are_let_in(headers):
    assert lets_in(headers)


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://other.example"},
        {"origin": "http://localhost:3000"},
        {"origin": "null"},
        {"sec-fetch-site": "same-site"},
        {"host": "other.example:7480", "origin": "http://other.example:7480", "sec-fetch-site": "same-origin"},
        {"host": "localhost.other.example"},
        {"host": ""},
        LINK,
    ],
)
def test_another_site_is_kept_out(headers):
    assert not lets_in(headers)


def test_a_link_may_open_the_console_but_a_frame_may_not():
    assert lets_in(LINK, "/")
    assert not lets_in(LINK | {"sec-fetch-dest": "iframe"}, "/")


def test_names_are_those_of_the_settings_or_any_where_a_token_is_needed():
    named = {"host": "Plan.example", "origin": "https://plan.example"}
    assert lets_in(named, hosts="a.example, plan.example")
    assert lets_in({"origin": "https://plan.example"}, hosts="plan.example")
    assert lets_in(named, needs_token=True)
    assert not lets_in(named, hosts="a.example", needs_token=True)
