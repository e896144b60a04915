import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.web.reading import Reader

_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)


@pytest.fixture
def reader(api):
    with Reader(api.base_url) as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    """The system's own Chromium, as Playwright's needs a download. Its event loop must not outlive a module."""
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if not path:
        pytest.skip("the test of the pages in a browser needs Chromium; none was found")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-software-rasterizer"])


@pytest.fixture
def page(api, browser):
    """It fails the test for an error in the console, and for a request to another host."""
    url, faults = str(api.base_url).rstrip("/"), []
    with browser.new_context(base_url=url) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.route(lambda to: not to.startswith(url), lambda route: (faults.append(route.request.url), route.abort()))
        yield page
    assert faults == []
