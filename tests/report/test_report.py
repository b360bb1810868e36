import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from commands import run, run_json
from small_studies import one_road, project, small_study

import stochnet
from stochnet.wording import money

HOSTILE = "=1+1 <img src=x> $a^$ [red]\\frac & _北\x1b[2J"

# Runs in the page: what the browser drew, and whatever it was asked to fetch.
PROBE = """<script>addEventListener("load", () => {
  const inside = (text, svg) => {
    const a = text.getBoundingClientRect(), b = svg.getBoundingClientRect();
    return a.left >= b.left - 1 && a.right <= b.right + 1
      && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
  };
  document.title = JSON.stringify({
    figures: [...document.querySelectorAll("figure svg")].map(svg => ({
      height: svg.getBoundingClientRect().height,
      shapes: [...svg.querySelectorAll("path")].filter(path => path.getBBox().width > 0).length,
      clipped: [...svg.querySelectorAll("text")].filter(text => !inside(text, svg)).length,
    })),
    requests: performance.getEntriesByType("resource").length + refused,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  });
})</script>"""
# Counts every attempt to load anything, and lets none through.
GUARD = """<meta http-equiv="Content-Security-Policy" content="default-src 'unsafe-inline' data:">
<script>let refused = 0; addEventListener("securitypolicyviolation", () => refused++)</script>"""


@pytest.mark.parametrize(
    ("amount", "currency", "text"),
    [
        (1.6e7, "$", "$16.0M"),
        (-950_000, "EUR", "-€950k"),
        (999_950, "$", "$1.00M"),
        (3.4e9, "CHF", "CHF 3.40B"),
        (0, "$", "$0"),
    ],
)
def test_money_reads_as_a_planner_writes_it(amount, currency, text):
    assert money(amount, currency) == text


def opened_in_chromium(page, folder):
    browser = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if browser is None:
        pytest.skip("no Chromium on the PATH")
    probed = folder / "probed.html"
    probed.write_text(
        page.replace("<head>", "<head>" + GUARD, 1).replace("</body>", PROBE + "</body>"),
        encoding="utf-8",
    )
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --window-size=1280,800 --dump-dom"
    )
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        browser,
        *flags.split(),
        *as_root,
        f"--user-data-dir={folder / 'profile'}",
        probed.as_uri(),
    ]
    shown = subprocess.run(
        command, capture_output=True, encoding="utf-8", timeout=120, check=True
    ).stdout
    return json.loads(re.search(r"<title>(.*?)</title>", shown)[1])


@pytest.mark.parametrize("long_names", [False, True])
def test_a_browser_draws_every_figure_and_asks_for_nothing(tmp_path, long_names):
    name = "Reconstruct and widen the northern approach to the old river crossing, phase"
    projects = [
        project(f"northern-approach-phase-{n}", 3, 0.2, name=f"{name} {n}", time=0.9)
        for n in range(20)
    ]
    costs = {"cost": {"dist": "uniform", "min": 1, "max": 2}}
    study = one_road(projects, demand={"growth": 0.01}, uncertainty=costs) if long_names else None
    folder = stochnet.save(
        stochnet.robust(study, samples=16, validation=100, objectives=["expected"])
    )
    page = (folder / "report.html").read_text("utf-8")
    seen = opened_in_chromium(page, tmp_path)
    assert len(seen["figures"]) == 8
    assert all(
        figure["height"] > 150 and figure["shapes"] > 3 and not figure["clipped"]
        for figure in seen["figures"]
    )
    assert (seen["requests"], seen["overflow"]) == (0, 0)
    if not long_names:
        assert (
            opened_in_chromium(page.replace("<h1>", '<img src="missing.png"><h1>'), tmp_path)[
                "requests"
            ]
            > 0
        )


def test_typed_names_stay_text_everywhere():
    printed = run(
        "evaluate",
        "--plan",
        "4",
        "--out",
        "out",
        "--set",
        f"project.4.name={HOSTILE}",
        "--set",
        f"name={HOSTILE}",
    ).stdout
    assert "[red]" in printed
    assert "\x1b" not in printed
    page = Path("out/report.html").read_text("utf-8")
    assert "<img" not in page
    assert re.search(r"<text[^>]*>4: =1\+1 &lt;img src=x&gt; \$a\^\$", page)
    with Path("out/schedule.csv").open(encoding="utf-8-sig") as table:
        assert next(csv.DictReader(table))["name"] == f"'{HOSTILE}"


def test_the_report_is_drawn_again_from_the_result_alone(tmp_path):
    run_json("compare", "--plan", "4,1", "--plan", "5", "--samples", 50, "--out", "first")
    Path("second").mkdir()
    shutil.copy("first/result.nc", "second")
    assert (
        Path(run_json("report", "second/result.nc")["out"]).read_bytes()
        == Path("first/report.html").read_bytes()
    )


def test_figures_show_the_results_numbers():
    result = stochnet.evaluate(plan="4,1")
    bars = stochnet.plot_schedule(result).axes[0].patches
    assert [(bar.get_x(), bar.get_width()) for bar in bars] == [
        pytest.approx(span, abs=1e-4) for span in ((0, 0.75), (0.4421, 0.75))
    ]
    change = (result["hourly_cost"] - result["hourly_cost_do_nothing"]).values
    assert change[0] > 0 > change[-1], "work zones hurt, then pay back"


def test_figures_refuse_what_they_cannot_show():
    nominal = stochnet.evaluate(plan="4")
    for plot, given in (
        (stochnet.plot_map, stochnet.assign()),
        (stochnet.plot_savings, "result.nc"),
        (stochnet.plot_schedule, nominal.isel(plan=0)),
        (stochnet.plot_frontier, nominal),
        (stochnet.plot_sensitivity, nominal),
    ):
        with pytest.raises(stochnet.InputError):
            plot(given)


def test_the_map_of_a_large_network_shows_the_area_of_its_projects():
    links = [(node, node + 1, 1, 1000) for node in range(600)]
    result = stochnet.evaluate(small_study(links, [(0, 600, 10)], [project("a", time=0.9)]), "a")
    low, high = stochnet.plot_map(result).axes[0].get_xlim()
    across = result["node_position"].values[:, 0]
    assert low < across[0] < high < low + 0.2 * (across.max() - across.min())


def test_the_map_tells_a_new_road_from_a_widening():
    bypass = {"from": 1, "to": 3, "capacity": 1000, "minutes": 5}
    projects = [project("wide", capacity=2), project("bypass", links=[], new_links=[bypass])]
    study = small_study([(1, 2, 10, 1000), (2, 3, 10, 1000)], [(1, 3, 900)], projects)
    result = stochnet.evaluate(study, "wide,bypass")
    drawn = {
        line.get_label(): line.get_xydata() for line in stochnet.plot_map(result).axes[1].lines
    }
    nodes = result["node_position"].values
    assert drawn["project"][:-1] == pytest.approx(nodes[[0, 1]])
    assert drawn["new road"][:-1] == pytest.approx(nodes[[0, 2]])
