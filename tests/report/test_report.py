import csv
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import run, run_json
from small_studies import project, small_study

import stochnet
from stochnet.wording import duration, figure, in_one_unit, money, shortened

HOSTILE = "=1+1 <img src=x> $a^$ [red]\\frac & _北\x1b[2J"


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


def test_figures_and_durations_are_rounded():
    assert [figure(value) for value in (1 / 3, 0, 20, 8760.4)] == ["0.333", "0", "20", "8,760"]
    assert [duration(years) for years in (1 / 3, 1, 2.5)] == ["4 months", "1 year", "2.5 years"]


def test_amounts_in_one_table_share_a_unit():
    assert in_one_unit([2.1826e9, 1.2e7, -3.6e6, 0]) == (
        "$ million",
        ["2,182.6", "12.0", "-3.6", "0.0"],
    )
    assert in_one_unit([250, 1000], "CHF") == ("CHF", ["250", "1,000"])


def test_a_shortened_name_keeps_the_end_that_tells_it_apart():
    name = "Reconstruct and widen the northern approach to the old bridge, phase 12"
    assert shortened(name, 32) == "Reconstruct and widen… phase 12"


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
    assert re.search(r"<text[^>]*>=1\+1 &lt;img src=x&gt; \$a\^\$", page)
    with Path("out/schedule.csv").open(encoding="utf-8-sig") as table:
        assert next(csv.DictReader(table))["name"] == "'" + HOSTILE.replace("\x1b", " ")


def test_the_report_is_drawn_again_from_the_result_alone(tmp_path):
    run_json("compare", "--plan", "4,1", "--plan", "5", "--samples", 50, "--out", "first")
    Path("second").mkdir()
    shutil.copy("first/result.nc", "second")
    assert (
        Path(run_json("report", "second/result.nc")["out"]).read_bytes()
        == Path("first/report.html").read_bytes()
    )


def test_the_terminal_and_the_tables_need_no_slow_import():
    code = "import sys, stochnet.cli.printing, stochnet.report.folder; print(*sys.modules)"
    root = Path(stochnet.__file__).parents[1]
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).split()
    assert {"matplotlib", "scipy.stats"}.isdisjoint(loaded)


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
