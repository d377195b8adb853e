"""Who may see and change what through the console."""

import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from playwright.sync_api import expect

from taktline.cli.local.ports import free_port
from taktline.runtime.access import Caller, Role, digest, write_tokens
from tests.system.browsing import (
    EXAMPLE,
    REDRAW,
    SavedPlant,
    open_tab,
    order,
    press,
    submit,
)

# More than the line makes in a day, so it is offered for a later one.
TOO_MUCH = order("big", "katan", 150, "2027-01-04")


@pytest.fixture
def other_origin(tmp_path):
    (tmp_path / "index.html").write_text("<!doctype html><title>Another site</title><body></body>")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_another_origin_can_neither_read_nor_change_anything(browser, system, other_origin):
    plant = SavedPlant(system, "console origins")
    assert plant.book(TOO_MUCH)[0]["state"] == "ORDER_STATE_OFFERED"
    confirm = f"{plant.url}/orders/big/confirm"
    post = "(url) => fetch(url, { method: 'POST', mode: 'no-cors' }).then((answer) => answer.ok, () => false)"
    read = "(url) => fetch(url).then((answer) => answer.text(), () => null)"
    add = "([tag, values]) => document.body.appendChild(Object.assign(document.createElement(tag), values)).submit?.()"
    with browser.new_page() as page:
        page.goto(other_origin)
        assert page.evaluate(read, f"{plant.url}/orders") is None
        assert not page.evaluate(post, confirm)
        with page.expect_event("framenavigated") as framed:
            page.evaluate(add, ["iframe", {"src": plant.address()}])
        assert not framed.value.url.startswith(plant.origin)
        with page.expect_response(confirm) as sent:
            page.evaluate(add, ["form", {"method": "POST", "action": confirm}])
        assert sent.value.status == 403
        # What a browser sends once another site has pointed its own name at this address.
        assert httpx.get(f"{plant.url}/orders", headers={"Host": "other.example"}, trust_env=False).status_code == 403
        assert plant.decisions()["big"]["state"] == "ORDER_STATE_OFFERED"

        # The same calls work from the console's own origin, so it was the origin that stopped them.
        page.wait_for_url(confirm)
        page.goto(plant.address())
        assert "big" in page.evaluate(read, f"{plant.url}/orders")
        assert page.evaluate(post, confirm)
    assert plant.decisions()["big"]["state"] == "ORDER_STATE_PROMISED"


@pytest.fixture
def guarded_url(system, tmp_path):
    """A second gateway that asks for tokens. They are for the example alone, so to them the system is empty."""
    callers = {digest(role.name): Caller(role.name.lower(), role, ("trousers",)) for role in Role}
    write_tokens(tmp_path / "tokens.json", callers)
    port = free_port()
    gateway = system.add_replica("gateway", tokens_file=tmp_path / "tokens.json", http_port=port)
    system.wait_until_ready()
    yield f"http://127.0.0.1:{port}"
    gateway.halt()


def sign_in(page, token):
    page.get_by_label("Token").fill(token)
    press(page, "Sign in")


def test_a_first_visit_asks_for_a_token_offers_the_example_and_follows_the_role(page, guarded_url):
    page.goto(guarded_url)
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_have_text("This token is not known here.")
    sign_in(page, "ADMIN")
    press(page, "Load the example")
    expect(page.get_by_role("button", name="Confirm all")).to_be_visible()

    press(page, "Upload a plant")
    document = json.loads((EXAMPLE / "plant.json").read_text())
    document["calendar"]["overtime_minutes"] = 133
    content = json.dumps(document).encode()
    page.get_by_label("Plant file").set_input_files({"name": "p.json", "mimeType": "text/plain", "buffer": content})
    press(page, "Save the plant")
    submit(page, "Replace the plant")
    open_tab(page, "What if")
    expect(page.get_by_label("Overtime minutes")).to_have_value("133")
    open_tab(page, "Overview")

    press(page, "Sign out")
    page.get_by_label("Token").fill("READ")
    # An event of the ended session may still ask for a drawing, which must leave the typed token alone.
    page.evaluate(REDRAW)
    press(page, "Sign in")
    expect(page.get_by_text("waiting for an answer")).to_be_visible()
    assert page.locator("main button").all_inner_texts() == ["Download the plan"]
    with page.expect_download() as download:
        press(page, "Download the plan")
    assert download.value.path().read_bytes().startswith(b"PK")

    clock = partial(httpx.get, headers={"Authorization": "Bearer READ"}, trust_env=False)
    assert clock(f"{guarded_url}/console/clock?plant=other&revision=1&date=2027-01-06").status_code == 403
    assert (
        clock(f"{guarded_url}/console/clock?plant=trousers&revision=1&date=2027-01-06", headers={}).status_code == 401
    )
    page.errors[:] = [error for error in page.errors if not re.search("status of (401|428)", error)]
