"""Tolls steer routes, and their revenue is a transfer."""

import pytest
from small_studies import small_study

import stochnet

# Times of 10 + x/10 and 20 + x/10. Of 300 trips, 200 take the first and all need 30 minutes.
# The marginal costs are equal at 175 and 125, which a toll of 17.5 less 12.5 minutes brings about.
ROADS = [(1, 2, 10, 100, 1, 1), (1, 2, 20, 200, 1, 1)]
OPTIMUM = 175 * 27.5 + 125 * 32.5


def tolled(toll=5, weight=1, **tables):
    project = {"id": "t", "cost": 0, "duration": 0, "links": [1], "toll": toll}
    network = {} if weight is None else {"toll_weight": weight}
    return small_study(ROADS, [(1, 2, 300)], [project], network=network, **tables)


@pytest.mark.parametrize(("toll", "weight"), [(5, 1), (2.5, 2)])
def test_a_marginal_cost_toll_gives_the_system_optimum_and_its_revenue_is_a_transfer(toll, weight):
    study = tolled(toll, weight)
    assert stochnet.assign(study, plan="t")["flow"].values == pytest.approx([175, 125])
    result = stochnet.evaluate(study, "t")
    found = stochnet.summary(result)
    assert found["pvc"] == pytest.approx(10 * OPTIMUM)
    revenue = found["measures"]["revenue"]
    assert revenue["plan"]["nominal"][-1] == pytest.approx(175 * toll)
    assert revenue["do_nothing"]["nominal"][-1] == 0
    assert result["zone_gain"].sum() == pytest.approx(10 * (9000 - OPTIMUM - 175 * toll))


def test_each_class_weighs_a_toll_by_its_own_weight():
    classes = [
        {"name": "thrifty", "share": 0.5, "toll_weight": 100},
        {"name": "hurried", "share": 0.5, "toll_weight": 0},
    ]
    flows = stochnet.assign(tolled(demand={"class": classes}), plan="t")["class_flow"].values
    assert flows.ravel() == pytest.approx([0, 150, 150, 0], abs=1e-6)


def test_with_no_weight_the_warning_gives_the_one_that_matches_the_value_of_time():
    study = tolled(weight=None, economics={"value_of_time": 15})
    assert "toll_weight to 4," in " ".join(study.warnings)


def test_tolls_of_two_sizes_do_not_share_a_cached_solve(tmp_path):
    settings = stochnet.Settings(cache=tmp_path)
    savings = [
        stochnet.summary(stochnet.evaluate(tolled(toll), "t", settings=settings))["saving"]
        for toll in (5, 10)
    ]
    assert savings == pytest.approx([10 * (9000 - OPTIMUM), 0], abs=1e-3)
