"""Interpolation must not invent a gain or a loss, on two routes of which one comes into use."""

import pandas as pd
import pytest
from small_studies import project, small_study

import stochnet

ROUTES = [(1, 2, 10, 1000), (1, 3, 7, 1000), (3, 2, 7, 1000)]
GROWTH = pd.DataFrame({"growth": [0.01, 0.02, 0.03, 0.04, 0.05]})


def growing(links, trips, projects, **budget):
    return small_study(links, [(1, 2, trips)], projects, demand={"growth": 0.03}, budget=budget)


def pvc(study, plan, **options):
    return stochnet.evaluate(study, plan, scenarios=GROWTH, **options)["pvc"].values[0]


@pytest.mark.parametrize("trips", [1080, 1200, 1440])
@pytest.mark.parametrize(
    ("idle", "budget"),
    [
        ({"earliest": 50}, {}),
        ({"cost": 1e9}, {}),
        ({"cost": 1e9, "work_capacity": 0.5}, {"start_work": "when-funded"}),
    ],
)
def test_a_project_that_never_touches_traffic_changes_nothing(trips, idle, budget):
    projects = [project("a", capacity=1.2), project("z", links=[2], capacity=1.5, **idle)]
    study = growing(ROUTES, trips, projects, **budget)
    assert pvc(study, "a,z") == pytest.approx(pvc(study, "a"), rel=1e-13)
    assert stochnet.summary(stochnet.optimize(study))["plan"] in ([], ["a"])


def test_closing_an_unused_road_costs_nothing():
    closure = project("a", 1e9, links=[4], work_capacity=0)
    study = growing([*ROUTES, (1, 2, 500, 1000)], 1200, [closure])
    assert pvc(study, "a") == pytest.approx(pvc(study, ""), rel=1e-8)


@pytest.mark.parametrize("trips", [1000, 1040, 1080, 1120])
def test_a_kink_that_only_the_plan_has_is_found(trips):
    linear = (1, 2, 10, 1000, 1, 1)
    bypass = {"from": 1, "to": 2, "capacity": 1000, "minutes": 21.5}
    study = growing([linear], trips, [project("a", 0, 0, links=[], new_links=[bypass])])
    assert pvc(study, "a") == pytest.approx(pvc(study, "a", exact=True), rel=1e-4)
