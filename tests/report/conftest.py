import shutil

import pytest

from stochnet.report.page import page_text

PROGRAMS = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox-esr", "firefox"),
}


@pytest.fixture(scope="session")
def driver():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as started:
        yield started


@pytest.fixture(scope="session", params=PROGRAMS)
def browser(request, driver):
    name = request.param
    program = next(filter(None, map(shutil.which, PROGRAMS[name])), None)
    if program is None:
        pytest.skip(f"no {name} on the PATH")
    # This channel drives an ordinary Firefox, by WebDriver BiDi, and not Playwright's own build.
    channel = "moz-firefox" if name == "firefox" else None
    launched = driver[name].launch(executable_path=program, channel=channel)
    yield launched
    launched.close()


@pytest.fixture(scope="session")
def tab(browser):
    """A page and its faults. Tests share it, as Firefox takes a second to open another."""
    page, faults = browser.new_page(offline=True, has_touch=True), []
    page.on("request", lambda asked: asked.url.endswith("/report.html") or faults.append(asked.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda line: line.type != "error" or faults.append(line.text))
    return page, faults


@pytest.fixture
def opened(tab, tmp_path):
    """Opens a result's report, or a page's text. A request or a logged error fails the test."""
    page, faults = tab
    faults.clear()
    page.set_viewport_size({"width": 1100, "height": 900})
    page.emulate_media(media="null")

    def open_report(result):
        path = tmp_path / "report.html"
        path.write_text(result if isinstance(result, str) else page_text(result), "utf-8")
        page.goto(path.as_uri())
        return page

    open_report.faults = faults
    yield open_report
    assert faults == []
