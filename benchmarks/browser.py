"""A real browser for the console's tests and its benchmark."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

NO_BROWSER = "the console needs Chromium or Chrome on the PATH; on Debian, `apt-get install chromium`"


def chromium_path() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    # Without a screen, an imitated graphics card only costs time.
    flags = ["--disable-gpu", "--disable-software-rasterizer"]
    with sync_playwright() as driver, driver.chromium.launch(executable_path=chromium_path(), args=flags) as browser:
        yield browser
