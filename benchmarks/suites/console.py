"""How long each view of the console takes to draw, on the bicycle plant beside the trouser plant."""

import statistics
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlencode

import httpx
from playwright.sync_api import Browser

from benchmarks.browser import NO_BROWSER, chromium, chromium_path
from benchmarks.cases import CASES
from benchmarks.report import table, target
from taktline.cli.local.system import LocalSystem

PLANTS = ("trousers", "bicycles")
REPEATS = 3
LIMIT_SECONDS = 1.0
VIEWS = {
    "Overview": {"view": "overview"},
    "Orders": {"view": "orders"},
    "A day's line": {"view": "days", "tab": "line"},
    "A day's sequence": {"view": "days", "tab": "sequence"},
    "A day's shop": {"view": "days", "tab": "shop"},
    "Work instructions": {"view": "days", "tab": "instructions"},
    "Launch list": {"view": "days", "tab": "launches"},
    "Machine lists": {"view": "days", "tab": "machines"},
    "What if": {"view": "what-if"},
}
# The second frame after a view is in place begins when the first has been painted.
PAINTED = """window.painted = new Promise((resolve) => addEventListener("shown", () =>
    requestAnimationFrame(() => requestAnimationFrame(() => resolve(performance.now() / 1000))), true));"""


def run(part: str) -> None:
    if not chromium_path():
        sys.exit(NO_BROWSER)
    # Short searches give plans of the same size, which is all that drawing depends on.
    settings = {"start": "2027-01-04", "time_limit": 0.1, "drain_seconds": 0}
    with tempfile.TemporaryDirectory() as folder, LocalSystem(Path(folder), settings) as system, chromium() as browser:
        dates = {plant: _plan(system.http_url, plant) for plant in PLANTS}
        seconds = {
            (view, plant): _time(browser, f"{system.http_url}/#{urlencode({'plant': plant, 'date': date, **place})}")
            for view, place in VIEWS.items()
            for plant, date in dates.items()
        }
    print(f"Seconds from opening the address to the painted view, with the API's answers; the median of {REPEATS}.\n")
    table(["View", *map(str.title, PLANTS)], ([view, *(seconds[view, plant] for plant in PLANTS)] for view in VIEWS))
    slowest, view = max((seconds[view, "bicycles"], view) for view in VIEWS)
    measured = f"{slowest:.2f} s for the slowest ({view})"
    target(f"each view of the bicycle plant draws in under {LIMIT_SECONDS:g} s", measured, slowest < LIMIT_SECONDS)


def _plan(url: str, plant: str) -> str:
    """Books a plant's orders, waits for its days, and returns the date of the fullest."""
    folder = CASES / "plants" / plant
    with httpx.Client(base_url=f"{url}/v1", timeout=120, trust_env=False, event_hooks={"response": [_require]}) as api:
        api.post("plants?name=plant.json", content=(folder / "plant.json").read_bytes())
        booked = api.post(f"plants/{plant}/order-files?name=orders.csv", content=(folder / "orders.csv").read_bytes())
        units = {}
        for day in booked.json()["booking"]["days"]:
            answer = api.get(f"plants/{plant}/days/{day['date']}", params={"await_revision": day["revision"]})
            units[day["date"]] = sum(lot["quantity"] for lot in answer.json()["day"]["lots"])
    return str(max(units, key=units.__getitem__))


def _require(response: httpx.Response) -> None:
    if response.is_error:
        sys.exit(f"{response.url}: {response.read().decode()}")


def _time(browser: Browser, address: str) -> float:
    """Every visit loads the page anew, so that nothing of the plant is in its memory."""
    times = []
    with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
        page.add_init_script(PAINTED)
        for _ in range(REPEATS):
            page.goto("about:blank")
            page.goto(address)
            times.append(float(page.evaluate("window.painted")))
            if not page.locator("main .card").count():
                sys.exit(f"{address} shows no view: {page.inner_text('main')}")
    return statistics.median(times)
