"""Cutting time into more pieces costs nothing."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_studies import one_road, project

import stochnet
from stochnet.appraisal.appraiser import open_appraiser

GROWING = {"demand": {"growth": 0.08}, "budget": {"initial": 1000}}
ECONOMICS = {"horizon": 6.5, "discount_rate": 0.03, "value_of_time_growth": 0.01}


def cost(start, end):
    """Do-nothing's, from its midpoint."""
    return (end - start) * 100 * (1.08 * 1.01 / 1.03) ** ((start + end) / 2)


@pytest.mark.parametrize("exact", [True, False])
def test_each_piece_is_set_against_do_nothing_in_the_same_piece(exact):
    road = project("a", 10, 1.25, time=0.5, work_time=1.2)
    study = one_road([road], economics=ECONOMICS | {"step": 2}, **GROWING)
    result = stochnet.evaluate(study, "a", exact=exact)
    saved = -0.2 * cost(0, 1.25) + 0.5 * sum(cost(*span) for span in pairwise([1.25, 2, 4, 6, 6.5]))
    nothing = sum(cost(*span) for span in pairwise([0, 2, 4, 6, 6.5]))
    assert result["nominal_travel_cost"].item() == pytest.approx(nothing - saved, rel=1e-8)
    assert result["zone_gain"].sum() == pytest.approx(saved, rel=1e-8)
    without, planned = result["present_value_by_year"].values.sum(axis=(1, 2))
    assert (without, planned) == pytest.approx((nothing, nothing - saved + 10), rel=1e-8)


@settings(max_examples=25)
@given(st.floats(0, 7) | st.just(2 - 1e-10), st.floats(0, 3), st.sampled_from([0.4, 1, 5]))
def test_a_project_that_does_nothing_to_traffic_changes_it_by_exactly_nothing(start, years, step):
    signs = project("signs", 10, years, earliest=start, benefit=9)
    study = one_road([signs], economics=ECONOMICS | {"step": step}, **GROWING)
    with open_appraiser(study) as appraiser:
        nothing, own = appraiser.evaluate([(), (0,)], appraiser.nominal).parts[:, 0, 0]
    assert own == nothing


def test_only_the_midpoint_rule_charges_for_a_cut_and_warns_of_it():
    signs = [project("signs", 1, 0.5, benefit=0.2)]
    paired, midpoint = (
        stochnet.summary(
            stochnet.evaluate(
                one_road(signs, economics=ECONOMICS | {"step": 6, "pieces": rule}, **GROWING),
                "signs",
            )
        )
        for rule in ("paired", "midpoint")
    )
    charge = cost(0, 0.5) + cost(0.5, 6) - cost(0, 6)
    assert paired["saving"] - midpoint["saving"] == pytest.approx(charge)
    assert [
        any("economics.pieces" in text for text in own["warnings"]) for own in (paired, midpoint)
    ] == [False, True]
