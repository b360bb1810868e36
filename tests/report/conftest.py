import pytest

from stochnet.report.page import page_text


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
