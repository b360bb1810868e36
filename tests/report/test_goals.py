"""What the report says of limits, scores and measures, against figures worked out by hand."""

import re

import pandas as pd
import pytest
from commands import run
from public_data import ROOT
from small_studies import one_road, project

import stochnet
from stochnet.report.sections import limits, measures, shares
from stochnet.results.view import View
from stochnet.wording import quantity

SOUTH = {"name": "South", "measure": "spending", "where": {"side": "S"}, "min_share": 0.4}


def study(**tables):
    """Over ten years, `n` saves 500 for 100, and `s` saves nothing for 100."""
    projects = [
        project("n", 100, 0, time=0.5, tags={"side": "N", "points": 1}),
        project("m", 900, 0, tags={"side": "N", "points": 0}),
        project("s", 100, 0, tags={"side": "S", "points": 5}),
    ]
    return one_road(projects, budget={"initial": 200, "annual": 0}, **tables)


def amounts(sentence):
    return [float(each) for each in re.findall(r"\$([\d.]*\d)", sentence)]


def test_a_limits_price_and_the_shares_are_told():
    view = View(stochnet.optimize(study(limit=[SOUTH])))
    assert amounts(*limits.section(view).findings) == [100]
    rows = shares.section(view).sheets["spending_by_group"]
    assert {r["group"]: r["share"] for r in rows if r["column"] == "side"} == {"N": 0.5, "S": 0.5}


def test_what_a_score_costs_is_told():
    (told,) = limits.section(View(stochnet.optimize(study(), objective="score:points"))).findings
    assert re.findall(r" (\d)\b", told) == ["6", "1"]
    assert (amounts(told), told.endswith("less.")) == ([100], True)


def test_the_change_in_a_measure_is_told():
    result = stochnet.evaluate(study(measures=True), "n")
    rows = measures.section(View(result)).tables[0].rows
    assert [row[1:] for row in rows if row[0].startswith("Hours")] == [
        ["1.667", "1.667", "0.833", "-50%"]
    ]


def test_quantities_are_short():
    assert " ".join(map(quantity, (9e8, -4, 1.25e9, 100, 0, 10.05))) == "900M -4 1.25B 100 0 10.05"


@pytest.mark.usefixtures("unillustrated")
def test_a_sweep_over_a_bound_trades_saving_against_it():
    vary = "limit.Carbon.max_change=-0.5,0,0.5"
    options = ("--samples", 8, "--validation", 8, "--out", "out")
    assert run("sweep", ROOT / "scenarios" / "goals", "--vary", vary, *options).exit_code == 0
    saving = pd.read_csv("out/sweep.csv")["saving"]
    assert saving[2] > saving[1]
