import gc
import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    # As in the command line: full collections of a large heap cost more than they free.
    gc.set_threshold(200_000)
    # Workers fill the cores, so their threads would only contend. Tests of threads name their jobs.
    if config.getoption("numprocesses", None):
        os.environ.update(LOKY_MAX_CPU_COUNT="1", OPENBLAS_NUM_THREADS="1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return failed_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return failed_if_skipped((yield))


def failed_if_skipped(report):
    if report.skipped and os.environ.get("STOCHNET_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"May not be skipped: {report.longrepr[-1]}"
    return report


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """No test reads or writes the user's cache of equilibria."""
    os.environ["STOCHNET_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Commands write under the working directory."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def unillustrated(monkeypatch):
    """Figures take most of a small run's time, and the report's own tests draw them all."""
    monkeypatch.setattr("stochnet.report.page._svg", lambda *_: "")


@pytest.fixture
def threaded(monkeypatch):
    """Left to itself, the runner keeps a small network's solves on one thread."""
    monkeypatch.setattr("stochnet.evaluation.runner._THREADED_SECONDS", 0)
    monkeypatch.setattr("stochnet.evaluation.runner._PARALLEL_SECONDS", 0.003)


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
