import shutil

import pytest

import stochnet


@pytest.fixture(scope="session")
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        pytest.skip("no Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=program)
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report. The test fails if the page asks for anything or logs an error."""
    faults = []
    context = browser.new_context(viewport={"width": 1100, "height": 900}, offline=True)

    def open_report(result):
        address = stochnet.write_report(result, tmp_path / "report.html").as_uri()
        page = context.new_page()
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type != "error" or faults.append(line.text))
        page.goto(address)
        return page

    open_report.faults = faults
    yield open_report
    context.close()
    assert faults == []
