"""A real browser and plants of their own, for the console's tests."""

import json
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, urlencode

import httpx
from playwright.sync_api import expect

EXAMPLE = Path(__file__).parents[2] / "examples" / "trousers"
# Only a test that fails waits this long.
PATIENCE_SECONDS = 90
REDRAW = """new Promise((done) => {
    document.getElementById("main").addEventListener("shown", () => done());
    dispatchEvent(new HashChangeEvent("hashchange"));
})"""
DAY_TABS = ("Line", "Sequence", "Shop", "Work instructions", "Launch list", "Machine lists")

expect.set_options(timeout=1000 * PATIENCE_SECONDS)


@contextmanager
def watched_page(browser):
    """A page on which any error or warning, such as a breach of the policy, fails the test. See `page.errors`."""
    with browser.new_page(viewport={"width": 1280, "height": 900}) as page:
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.errors = []
        page.on("pageerror", lambda error: page.errors.append(error.stack))
        page.on("console", lambda message: message.type in ("error", "warning") and page.errors.append(message.text))
        yield page
        assert page.errors == []


def open_tab(page, name):
    link = page.get_by_role("link", name=name, exact=True)
    link.click()
    expect(link).to_have_attribute("aria-current", "page")
    expect(page.locator("main[aria-busy]")).to_have_count(0)


def press(page, name):
    """Presses the button of this name in the open dialog, or else on the page."""
    scope = page.get_by_role("dialog") if page.get_by_role("dialog").count() else page
    scope.get_by_role("button", name=name, exact=True).click()


def submit(page, name):
    """Presses a dialog's button, and waits until the dialog has closed."""
    press(page, name)
    expect(page.get_by_role("dialog")).to_have_count(0)


def fact(page, name):
    return page.locator(".facts > div").filter(has=page.get_by_text(name, exact=True)).locator("dd").first


class SavedPlant:
    """The trouser plant under another id, with some of its names replaced, as the HTTP API sees it."""

    def __init__(self, system, plant_id, renamed=None):
        text = (EXAMPLE / "plant.json").read_text()
        for old, new in (renamed or {}).items():
            text = text.replace(json.dumps(old), json.dumps(new))
        self.id, self.document = plant_id, json.loads(text) | {"id": plant_id}
        self.origin = system.http_url
        self.url = f"{system.http_url}/v1/plants/{quote(plant_id, safe='')}"
        self.call("PUT", "", json=self.document)

    def call(self, method, path, **options):
        answer = httpx.request(method, self.url + path, timeout=PATIENCE_SECONDS, trust_env=False, **options)
        assert answer.is_success, answer.text
        return answer.json()

    def book(self, *orders):
        """Returns the decisions once their days are planned."""
        answer = self.call("POST", "/orders", json={"orders": orders})
        for day in answer["booking"]["days"]:
            self.call("GET", f"/days/{day['date']}?await_revision={day['revision']}")
        return answer["decisions"]

    def decisions(self):
        return {record["order"]["id"]: record["decision"] for record in self.call("GET", "/orders")["records"]}

    def address(self, **place):
        return f"{self.origin}/#{urlencode({'plant': self.id, **place})}"


def order(order_id, item, quantity, due_date="2027-01-06", **more):
    return {"id": order_id, "due_date": due_date, "lines": [{"item": item, "quantity": quantity}], **more}
