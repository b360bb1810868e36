"""On random small studies, the figures in the report's sentences are those of the arrays."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_studies import one_road, programmes, project

import stochnet
from stochnet.report.brief import brief
from stochnet.report.headline import headline
from stochnet.report.section import Question
from stochnet.report.sections import sections
from stochnet.results.view import View
from stochnet.search.strategy import Strategy

SIZES = {"": 1, "k": 1e3, "M": 1e6}


def amounts(text):
    found = re.findall(r"(-?)\$([\d,]+(?:\.\d+)?)([kM]?)", text)
    return [float(sign + number.replace(",", "")) * SIZES[size] for sign, number, size in found]


def about(values, digits=3):
    return pytest.approx(np.array(values, float).tolist(), rel=5.1 * 10.0**-digits, abs=0.006)


@settings(max_examples=12)
@given(programmes(), st.sampled_from(["expected", "adaptive", "downside", "benefit-cost"]))
def test_every_part_of_the_report_describes_the_recommended_plan(study, name):
    try:
        result = stochnet.robust(study, samples=16, validation=100, recommend=name)
    except stochnet.InputError:
        return  # A mandatory project that no scenario can fund.
    view, own, found = View(result), result.sel(plan=name), stochnet.summary(result)
    topics = sections(view)
    page = brief(view, topics)
    said = {Question(reply.question): reply.text for reply in page.replies}
    order = found["plans"][found["recommended"]]["plan"]
    assert (found["recommended"], "nothing" in page.verdict) == (name, not order)
    if not order:
        return
    saving, costs = own["saving"].values, result["project_cost"].values
    paid = own["funded"].notnull().values
    bids = result["inputs"].sel(input=[f"cost:{each}" for each in study.rules.ids]).values

    price, *_, present = amounts(said[Question.COST])
    assert price == amounts(page.figures[0][0])[0] == about(costs @ (paid.mean(axis=0) >= 0.1))
    expected = amounts(said[Question.COST].split("expect ")[1])[0]
    assert [expected, present] == about(
        [(paid * bids @ costs).mean(), own["construction_cost"].mean()]
    )
    benefits, building, net, planned = amounts(said[Question.SAVING])[:4]
    assert building == present
    assert [benefits, net, planned] == about(
        [
            saving.mean() + own["construction_cost"].mean(),
            abs(saving.mean()),
            abs(own["nominal_saving"]),
        ]
    )
    assert ("net saving" in said[Question.SAVING]) == (saving.mean() >= 0)
    ends = amounts(said[Question.CERTAINTY].replace("break-even", "$0"))[:2]
    assert ends == about(abs(np.percentile(saving, [10, 90])))
    assert page.figures[-1][0] == f"{np.mean(saving < -1e-6):.0%}"
    assert amounts(said[Question.SETBACK])[0] == planned
    assert amounts(headline(view)[0])[0] == net
    assert ("that chose" in said[Question.CERTAINTY]) == (view.lead is not view.fixed)
    if kinds := re.search(r"Rules on (.*?) would add", said[Question.RIVALS]):
        steps = result["steps"].sel(plan="adaptive").item()
        for word, key in {"dates": "year=", "bids": "cost=", "traffic": "traffic="}.items():
            assert (word in kinds[1]) == (key in steps)
    first, last = (result["steps"].sel(plan=each).item() for each in ("deterministic", "expected"))
    undone = any("undoes that" in text for each in topics for text in each.findings)
    assert undone == (first == last and result["value_of_correcting_optimism"].values[0] != 0)

    # The ledger, the spending by year and the map follow that plan's own dates.
    dates = own["nominal_funded"].values
    by_year = np.bincount((dates[dates >= 0] + 1e-6).astype(int).clip(max=9), costs[dates >= 0], 10)
    ledger = result["amount_by_year"].sel(part="construction_cost").values[1]
    spending = [row["paid"] for each in topics for row in each.sheets.get("spending", ())]
    assert ledger == pytest.approx(by_year)
    assert spending == pytest.approx(by_year[: len(spending)])
    drawn = next(each.widget for each in topics if each.widget).data()["projects"]
    assert [each["name"] for each in drawn if each["planned"]] == order

    unopened = 1 - (own["finish"] <= 10).mean("sample").sel(project=order)
    if late := re.search(r"“(\w+)” stays unopened .*? in >?(\d+)%", said[Question.BUILD]):
        assert int(late[2]) == pytest.approx(100 * unopened.sel(project=late[1]).item(), abs=0.5)
        assert unopened.sel(project=late[1]) == unopened.max()
    for left_out, verb, amount in re.findall(
        r"Adding “(\w+)”[^.]*?(?:\.\d[^.]*?)* would (lose|gain) (\S+)",
        said.get(Question.LEFT_OUT, ""),
    ):
        assert left_out not in order
        cost = result["cost_of_adding"].sel(project=left_out)[0].item()
        assert amounts(amount) == about([cost if verb == "lose" else -cost])
    gains = result["zone_gain"].sum("vehicle_class").values
    counts = re.search(r"gain in (\d+) of \d+ zones? and lose in (\w+)", said[Question.SAVING])
    assert [int(each.replace("none", "0")) for each in counts.groups()] == [
        (sign * gains > 1e-5 * abs(gains).max()).sum() for sign in (1, -1)
    ]
    # No code, key or objective's name is left for a board to puzzle over.
    assert not re.search(
        r"\bcvar\b|\bdownside\b|[a-z]\.[a-z]|--", " ".join([page.verdict, *said.values()])
    )


def test_a_project_is_said_to_be_unaffordable_only_if_it_is():
    """Deadlines that a few typical scenarios would misjudge must not bar every addition."""
    fixed = [
        project(name, 100, 0, mandatory=True, deadline=date)
        for name, date in (("m", 0.9), ("n", 2.2))
    ]
    drawn = {"cost": {"dist": "uniform", "min": 0.7, "max": 1.5}}
    study = one_road([*fixed, project("a", 200, time=0.99), project("b", 5000)], uncertainty=drawn)
    strategy = Strategy("surrogate", trusted_error=None, most_kicks=0)
    result = stochnet.robust(study, samples=200, validation=20, adaptive=False, search=strategy)
    assert result["cost_of_adding"][2:, 0].notnull().values.tolist() == [True, False]
