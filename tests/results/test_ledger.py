"""Costs by year, the rate of return and the payback year. One road costs 100 a year."""

import pytest
from small_studies import one_road, project

import stochnet
from stochnet.model.parts import PART_NAMES
from stochnet.results.appraisal import appraisal_summary
from stochnet.results.view import View


def appraised(projects, plan="a", **economics):
    study = one_road(projects, economics=economics, budget={"initial": 1000, "annual": 0})
    return appraisal_summary(View(stochnet.evaluate(study, plan, exact=True)))


@pytest.mark.parametrize("step", [0.4, 1, 3])
def test_the_years_add_up_to_each_part_of_pvc(step):
    projects = [
        project("a", 150, 1.7, time=0.5, upkeep=3, life=20, crashes=0.5),
        project("b", 100, 9, benefit=4, life=5),
        project("c", 30, 0.2, benefit=2, life=1),
        project("d", 5000, 1, work_time=1.2, upkeep=1, life=30),
    ]
    economics = {"horizon": 7.5, "step": step, "discount_rate": [0.1, 0, 0.03], "crash_cost": 1}
    economics["value_of_time_growth"] = 0.02
    study = one_road(projects, economics=economics, demand={"growth": 0.03, "elasticity": -0.5})
    result = stochnet.evaluate(study, "a,b,c,d")
    without, planned = result["present_value_by_year"].sum("year").values
    for values, own in ((planned, result), (without, stochnet.evaluate(study, ""))):
        expected = [own[f"nominal_{name}"].item() for name in PART_NAMES]
        assert values == pytest.approx(expected, rel=1e-12)


def test_amounts_fall_in_their_calendar_years():
    study = one_road(
        [project("a", 150, 0, time=0.5, upkeep=4)], economics={"base_year": 2030, "horizon": 3}
    )
    planned = stochnet.evaluate(study, "a")["amount_by_year"][1].to_pandas()
    assert planned["construction_cost"].to_dict() == {2030: 0, 2031: 150, 2032: 0}
    assert list(planned["travel_cost"]) == pytest.approx([100, 75, 50], abs=0.5)
    assert list(planned["upkeep_cost"]) == pytest.approx([0, 2, 4], abs=0.05)


def test_the_rate_of_return_by_hand():
    # 50 is saved in the middle of each of two years, which at 21% is worth the price.
    found = appraised([project("a", 50 / 1.1 + 50 / 1.1**3, 0, time=0.5)], horizon=2)
    assert found["internal_rate_of_return"] == pytest.approx(0.21)
    assert found["internal_rate_of_return_note"] is None


def test_the_saving_is_zero_at_the_rate_of_return():
    rate = appraisal_summary(View(stochnet.evaluate(plan="4,1")))["internal_rate_of_return"]
    study = stochnet.load_study(overrides={"economics.discount_rate": rate})
    assert stochnet.evaluate(study, "4,1")["nominal_saving"].item() == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("economics", "year"), [({}, 3), ({"base_year": 2030}, 2032), ({"discount_rate": 0.21}, 4)]
)
def test_the_payback_year(economics, year):
    # At 21% three years of 50 are worth 114, and four 140.
    assert appraised([project("a", 120, 0, time=0.5)], **economics)["payback_year"] == year


@pytest.mark.parametrize(
    ("keys", "figure", "reason"),
    [
        ({"cost": 0, "time": 0.5}, "internal_rate_of_return", "nothing is paid"),
        ({"cost": 2000, "time": 0.5}, "payback_year", "nothing is paid"),
        ({"time": 1.5}, "internal_rate_of_return", "loses money at every discount rate"),
        ({"time": 1.5}, "payback_year", "do not cover the costs within the horizon"),
        ({"cost": 600, "time": 0.5, "life": 50}, "payback_year", "without the residual value"),
    ],
)
def test_a_missing_figure_comes_with_its_reason(keys, figure, reason):
    found = appraised([project("a", duration=0, **keys)])
    assert found[figure] is None
    assert reason in found[f"{figure}_note"]


def test_several_rates_of_return_are_named_and_none_is_chosen():
    # A quick gain and then a late bill: the saving is negative at 0% and at high rates.
    projects = [project("a", 100, 0, time=0.5), project("b", 500, 0, earliest=9)]
    found = appraised(projects, "a,b")
    assert found["internal_rate_of_return"] is None
    assert found["internal_rate_of_return_note"].count("%") == 2
