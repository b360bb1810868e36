"""The page of `explore` in a browser, and the guards of its server."""

import http.client
import json
import signal
import subprocess
import sys
import threading
from urllib.parse import urlsplit

import pytest

import stochnet
from analysis.benchmark_explore import ask, serving
from stochnet.explore.room import Room, starting_plan
from stochnet.wording import money

START = ["bridge", "fast", "must"]


@pytest.fixture
def server(explorer, tmp_path):
    with serving(explorer, tmp_path / "out") as own:
        yield own


@pytest.fixture(scope="module")
def window(browser):
    own = browser.new_page(has_touch=True, viewport={"width": 1366, "height": 768})
    yield own
    own.close()


@pytest.fixture
def page(window, server):
    """A console error, or a request that leaves the server, fails the test."""
    faults, home = [], server.address.partition("?")[0]
    listeners = {
        "request": lambda asked: asked.url.startswith(home) or faults.append(asked.url),
        "pageerror": lambda error: faults.append(str(error)),
        "console": lambda line: line.type != "error" or faults.append(line.text),
    }
    for name, listener in listeners.items():
        window.on(name, listener)
    window.goto(server.address)
    yield settled(window)
    for name, listener in listeners.items():
        window.remove_listener(name, listener)
    window.goto("about:blank")
    assert faults == []


def settled(page):
    page.wait_for_selector("body:not(.stale):is(:not(.stale-map), .refused):not(.estimated)")
    return page


def plan(page):
    ids = settled(page).eval_on_selector_all("#steps > li", "all => all.map(li => li.dataset.id)")
    return ids[: ids.index(None)]


def row(page, name, part):
    return page.locator(f"[data-id={name}] .{part}")


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def saving(explorer, steps, **suppose):
    return money(explorer.what_if(steps, suppose=suppose)["saving"][-1].mean().item())


def test_a_meeting(page, explorer, study, tmp_path):
    assert plan(page) == START and page.inner_text("#saving") == saving(explorer, START)
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    assert row(page, "fast", "name").inner_text().startswith(study.projects[1].name)
    drawn = page.evaluate("document.getElementById('map-canvas').toDataURL()")

    page.mouse.move(*centre(row(page, "bridge", "handle")))
    page.mouse.down()
    x, y = centre(row(page, "must", "handle"))
    page.mouse.move(x, y + 6, steps=4)
    page.mouse.up()
    assert plan(page) == ["fast", "must", "bridge"]
    assert page.inner_text("#saving") == saving(explorer, "fast,must,bridge")
    assert row(page, "bridge", "slip").inner_text() == "2 years later"
    assert "“closure”" in page.inner_text("#breaks") and "100%" in page.inner_text("#breaks")

    row(page, "next", "handle").press("ArrowUp")
    assert plan(page)[-1] == "next" and "thrift" in page.inner_text("#breaks")
    assert page.evaluate("document.getElementById('map-canvas').toDataURL()") != drawn
    row(page, "fast", "switch").click()
    assert settled(page).inner_text("#refused").startswith("'next' requires 'fast'")
    page.click("#undo")
    row(page, "next", "handle").press("ArrowDown")
    assert plan(page) == ["fast", "must", "bridge"] and page.is_hidden("#refused")

    page.fill("[name=budget]", "0.5")
    assert settled(page).inner_text("#saving") == saving(explorer, plan(page), budget=0.5)
    assert "deadline" in page.inner_text("#breaks")
    page.click("#reset")
    page.select_option("[name=future]", "Rich")
    assert settled(page).inner_text("#saving") == saving(explorer, plan(page), future="Rich")

    page.click("#show-kept")
    page.fill("#keep input", "<b>Late</b>")
    page.press("#keep input", "Enter")
    kept = page.locator("tr", has_text="<b>Late</b>")
    kept.get_by_text(page.inner_text("#saving"), exact=True).wait_for()
    assert page.inner_text("#text") == '--plan "fast,must,bridge"'
    page.click("#copy")
    page.wait_for_selector("#copy:not(:text('Copy as'))")
    page.locator("tr", has_text="Mayor's").get_by_text("Open").click()
    row(page, "bridge", "mark").click()
    row(page, "next", "switch").click()
    row(page, "next", "mark").click()
    page.click("#best")
    page.wait_for_selector("#best:enabled")
    best = plan(page)
    assert sorted(best) == ["fast", "must", "next"]

    page.reload()
    assert plan(page) == best and page.input_value("[name=future]") == "Rich"
    assert row(page, "bridge", "mark").inner_text() == "Banned"
    page.keyboard.press("Control+z")
    assert plan(page) == ["must", "next"]
    assert starting_plan(study, "<b>Late</b>", tmp_path / "out") == ["fast", "must", "bridge"]


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)
@pytest.mark.usefixtures("unillustrated")
def test_a_finger_drags_a_project_out_and_the_report_describes_what_is_left(page, study, tmp_path):
    touch = page.context.new_cdp_session(page)
    (x, first), (_, last) = (centre(row(page, name, "handle")) for name in ("fast", "next"))
    for kind, ys in (("Start", [first]), ("Move", [first + 25]), ("Move", [last]), ("End", [])):
        points = [{"x": x, "y": y} for y in ys]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    assert plan(page) == ["bridge", "must"]
    page.click("#report")
    address = page.locator("#status a").evaluate("link => link.href")
    assert "What slips" in page.request.get(address).text()
    assert starting_plan(study, str(tmp_path / "out" / "report"), tmp_path) == "bridge,must"


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)
def test_an_estimate_is_replaced_and_a_late_answer_overwrites_nothing(page, explorer, monkeypatch):
    true, held, asked = Room._answer, threading.Event(), threading.Event()

    def slow(room, question, estimate=False, stop=None):
        if not estimate and "fast" not in question.plan and "bridge" in question.plan:
            asked.set()
            held.wait(20)
        return true(room, question) | {"estimate": "Estimated" * estimate}

    monkeypatch.setattr(Room, "_answer", slow)
    monkeypatch.setattr(explorer, "estimates", True)
    row(page, "fast", "switch").click()
    page.wait_for_selector("#estimate:text('Estimated')")
    assert asked.wait(20)
    row(page, "bridge", "switch").click()
    assert plan(page) == ["must"]
    with page.expect_response("**/answer?*") as late:
        held.set()
    assert late.value.json()["steps"] == "bridge,must"
    page.evaluate("new Promise(requestAnimationFrame)")
    assert page.inner_text("#saving") == saving(explorer, "must")


def status(server, target=None, body=None, **headers):
    parts = urlsplit(server.address)
    connection = http.client.HTTPConnection(parts.netloc)
    connection.request(
        "POST" if body else "GET", (target or "/?{}").format(parts.query), body, headers
    )
    try:
        return connection.getresponse().status
    finally:
        connection.close()


def test_it_answers_only_its_own_page(server):
    question = json.dumps({"plan": [], "original": START})
    assert status(server) == status(server, "/estimate?{}", question) == 200
    assert status(server, "/") == status(server, "/?token=%C3%A9") == 403
    assert status(server, "/estimate?token=", question) == 403
    assert status(server, Host="example.test") == 403
    assert status(server, "/estimate?{}", question, Origin="http://example.test") == 403
    assert status(server, "/reports/0?{}") == status(server, "/reports/../plans.json?{}") == 404
    assert status(server, "/estimate?{}", "[" * 4_000_001) == 413
    for wrong in ("[", question.replace("[]", str([""] * 501).replace("'", '"'))):
        assert status(server, "/estimate?{}", wrong) == 400
    assert ask(server, "estimate", {"plan": [], "original": [], "suppose": {"cost": 1e9}})[
        "refused"
    ]


def test_kept_plans_that_cannot_be_read_are_left_alone(explorer, tmp_path):
    for text in ('{"format": 1, "plans": {"a": ["must"]', '{"format": 2}', "[]"):
        (tmp_path / "plans.json").write_text(text)
        with pytest.raises(stochnet.InputError, match=r"plans\.json"):
            Room(explorer, tmp_path)
        assert (tmp_path / "plans.json").read_text() == text


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGINT to send")
def test_the_command_prints_a_loopback_address_and_ends_on_ctrl_c():
    line = [sys.executable, "-m", "stochnet", "explore", "--plan", "4,1", "--no-browser"]
    with subprocess.Popen([*line, "--samples", "5"], stdout=subprocess.PIPE, text=True) as process:
        process.address = process.stdout.readline().split()[1]
        assert urlsplit(process.address).hostname == "127.0.0.1" and status(process) == 200
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 0
