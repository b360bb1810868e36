import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from commands import run, run_json
from public_data import ROOT

import stochnet
from stochnet import Settings
from stochnet.evaluation.cache import Cache


def priced(cache, overrides=(), plan="4,1", **options):
    result = stochnet.evaluate(
        stochnet.load_study(overrides=overrides), plan, settings=Settings(cache=cache, **options)
    )
    return result["pvc"].item(), result.equilibria_solved


def rows(cache):
    try:
        with closing(
            sqlite3.connect(f"{(cache / 'equilibria.sqlite').as_uri()}?mode=ro", uri=True)
        ) as connection:
            return connection.execute("SELECT count(*) FROM solves").fetchone()[0]
    except sqlite3.Error:
        return 0


def test_money_changes_solve_nothing_again(tmp_path):
    untolled = {"budget.toll_share": 0}
    assert priced(tmp_path, untolled)[1] > 0
    doubled = {"budget.annual": 18e6, "project.4.cost": 11.4e6, "project.1.cost": 17.2e6}
    prices = {
        "economics.value_of_time": 40,
        "economics.discount_rate": 0.03,
        "demand.hours_per_year": 999,
    }
    other = {"uncertainty.correlations": [], "project.6.capacity": 3}
    assert priced(tmp_path, untolled | doubled | prices | other)[1] == 0


@pytest.mark.parametrize(
    ("overrides", "options"),
    [
        ({"network.delay": "bpr"}, {}),
        ({"network.distance_weight": 2}, {}),
        ({"network.capacity": "per-link"}, {}),
        ({"demand.scale": 1.1}, {}),
        ({"project.4.capacity": 2}, {}),
        ({"project.4.work_time": 2}, {}),
        ({"project.4.links": [1]}, {}),
        ({}, {"gap": 1e-3}),
        ({}, {"solver": "fw"}),
    ],
)
def test_whatever_affects_traffic_is_in_the_key(tmp_path, overrides, options):
    before = priced(tmp_path)[0]
    assert (
        before
        != priced(tmp_path, overrides, **options)[0]
        == priced(False, overrides, **options)[0]
    )


@pytest.mark.usefixtures("threaded")
def test_results_do_not_depend_on_jobs_or_on_what_is_cached(tmp_path):
    priced(tmp_path, plan="5,4,2")
    results = [
        stochnet.robust(samples=40, validation=100, settings=options)
        for options in (
            Settings(cache=False, jobs=1),
            Settings(cache=tmp_path, jobs=3),
            Settings(cache=tmp_path),
        )
    ]
    assert results[0].equals(results[1])
    assert results[0].equals(results[2])
    assert results[2].equilibria_solved == 0


@pytest.mark.parametrize(
    "damage", ["garbage", "truncated", "altered", "not a folder", "later format"]
)
def test_a_faulty_cache_gives_a_warning_and_the_right_answer(tmp_path, caplog, damage):
    right, file = priced(tmp_path)[0], tmp_path / "equilibria.sqlite"
    if damage in ("garbage", "truncated"):
        file.write_bytes(b"garbage" * 999 if damage == "garbage" else file.read_bytes()[:5000])
    elif damage != "not a folder":
        with closing(sqlite3.connect(file)) as connection, connection:
            if damage == "altered":
                connection.execute("UPDATE solves SET numbers = ?", [np.ones(1).tobytes()])
            else:
                connection.execute("PRAGMA user_version = 99")
    assert priced(file if damage == "not a folder" else tmp_path)[0] == right
    assert "The cache" in caplog.text
    if damage in ("garbage", "truncated", "altered"):
        assert priced(tmp_path)[1] == 0


def command(cache, *arguments):
    return subprocess.Popen(
        [sys.executable, "-m", "stochnet", *arguments, "--json", "--cache", cache],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


@pytest.mark.parametrize("how", ["kill", "interrupt"])
def test_a_stopped_run_keeps_its_solves(tmp_path, how):
    if how == "interrupt" and sys.platform == "win32":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    # A shell's background jobs ignore Ctrl-C, and would hand that down.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = command(tmp_path, "robust", "--solver", "fw", "--gap", "1e-5")
    signal.signal(signal.SIGINT, inherited)
    end = time.monotonic() + 200
    while rows(tmp_path) < 50 and time.monotonic() < end and process.poll() is None:
        time.sleep(0.05)
    process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130 or how == "kill"
    assert (
        priced(tmp_path, plan="", solver="fw", gap=1e-5)[1]
        < priced(False, plan="", solver="fw", gap=1e-5)[1] - 30
    )


def test_two_runs_share_a_cache_and_a_reports_folder(tmp_path):
    outputs = [
        process.communicate() for process in [command(tmp_path, "optimize") for _ in range(2)]
    ]
    assert all("Warning" not in errors and '"pvc"' in printed for printed, errors in outputs)
    assert len(list(Path("reports").glob("*/report.html"))) == 2
    assert stochnet.optimize(settings=Settings(cache=tmp_path)).equilibria_solved == 0


def test_a_cache_of_format_1_spares_every_solve(tmp_path, monkeypatch):
    fixture, solved, add = ROOT / "tests" / "format-1", [], Cache.add
    monkeypatch.setattr(Cache, "add", lambda *entry: (solved.append(entry), add(*entry)))
    shutil.copy(fixture / "equilibria.sqlite", tmp_path)
    kept = stochnet.check(fixture, settings=Settings(cache=tmp_path))
    assert not solved
    fresh = stochnet.check(fixture, settings=Settings(cache=tmp_path / "empty"))
    assert solved
    hours = [found["periods"][0]["final_year"]["vehicle_hours"] for found in (kept, fresh)]
    assert hours[0] == pytest.approx(hours[1])


def use(folder, fetch=(), add=()):
    with closing(Cache(folder)) as cache:
        for key in add:
            cache.add(key, np.ones(1000))
        return set(cache.fetch(fetch))


def test_a_locked_cache_is_waited_for_once_and_used_when_it_is_free(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("stochnet.evaluation.cache._WAIT_SECONDS", 0.01)
    use(tmp_path, add=[b"old"])
    with closing(sqlite3.connect(tmp_path / "equilibria.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        with closing(Cache(tmp_path)) as cache:
            assert not cache.fetch([b"old"])
            cache.add(b"new", np.ones(1))
            cache.save()
            other.rollback()
    assert use(tmp_path, [b"old", b"new"]) == {b"old", b"new"}
    assert caplog.text.count("is locked") == 1
    assert "elete" not in caplog.text


def test_a_full_cache_drops_what_was_used_longest_ago(tmp_path, monkeypatch):
    monkeypatch.setenv("STOCHNET_CACHE_MB", "1")
    monkeypatch.setattr("stochnet.evaluation.cache.time.time", count(1).__next__)
    first, second, third = ([b"%c%d" % (run, n) for n in range(40)] for run in b"abc")
    use(tmp_path, add=first)
    use(tmp_path, add=second)
    assert len(use(tmp_path, first)) == 40
    use(tmp_path, add=third)
    assert (tmp_path / "equilibria.sqlite").stat().st_size <= 1e6
    assert len(use(tmp_path, first + third)) == 80
    assert len(use(tmp_path, second)) < 40


def test_the_command_shows_and_clears_the_cache(tmp_path):
    use(tmp_path, add=[b"a", b"b"])
    shown = run_json("cache", "--cache", tmp_path)
    assert shown["entries"] == 2
    assert run_json("cache", "--cache", tmp_path, "--clear")["cleared_bytes"] == shown["bytes"] > 0
    assert "holds 0 solves" in run("cache", "--cache", tmp_path).stdout
    assert not list(tmp_path.iterdir())
