"""Each pair of features on a random small study, which a restatement must leave as it was."""

from itertools import combinations, compress, product

import numpy as np
import pytest
from small_studies import small_study

import stochnet
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.appraisal.estimator import Estimator
from stochnet.appraisal.measures import LimitValues
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios
from stochnet.model.plan_text import parse_plan
from stochnet.search.find_plans import Goal, find_plans
from stochnet.search.genetic import Genetic
from stochnet.search.strategy import Strategy
from stochnet.traffic.models import EXACT
from stochnet.uncertainty.statistics import reach

FEATURES = ("committed", "closure", "flood", "funds", "phases", "inflation", "limits", "toll")
PAIRS = [
    *combinations(FEATURES, 2),
    *product(FEATURES, ("classes", "elastic", "conditions")),
    (*FEATURES, "classes", "elastic", "conditions"),
]
ENDS = [(1, 2), (1, 3), (2, 3), (3, 2), (2, 4), (3, 4), (4, 5)]
RESTATEMENTS = ({"renamed": True}, {"money": 2}, {"split": True}, {"idle": True})
SPREAD = {"dist": "uniform", "min": 0.6, "max": 1.6}


def label(name, renamed=False, **_):
    """New names that sort in the opposite order."""
    return chr(ord("a") + ord("z") - ord(name[0])) + name[1:] if renamed else name


def study_with(features, seed, renamed=False, money=1, split=False, idle=False):
    random, unit = np.random.default_rng(seed), 1e6 * money
    order = -1 if renamed else 1
    node = (lambda number: 20 - number) if renamed else int
    roads = [(*ends, random.uniform(2, 9), random.uniform(50, 90)) for ends in ENDS]
    halved = random.integers(len(ENDS))
    parts = [
        [(a, 9, minutes / 2, capacity), (9, b, minutes / 2, capacity)]
        if split and place == halved
        else [(a, b, minutes, capacity)]
        for place, (a, b, minutes, capacity) in enumerate(roads)
    ]

    def name(text):
        return label(text, renamed)

    def links(*places):
        return [[node(a), node(b)] for place in places for a, b, *_ in parts[place]]

    projects = [
        {
            "id": name(letter),
            "cost": random.uniform(100, 500) * unit,
            "duration": random.uniform(0.2, 1.5),
            "links": links(place),
            "capacity": random.uniform(1.2, 2),
            "work_capacity": random.uniform(0.7, 1),
            "life": 20,
            "upkeep": 2 * unit,
            "tags": {"district": "North" if letter in "ac" else "South"},
        }
        for letter, place in zip("abcd", (4, 6, 0, 5), strict=True)
    ]
    a, b, c, d = projects
    tables = {
        "network": {"toll_weight": 1 / unit},
        "demand": {"growth": 0.02},
        "economics": {"horizon": 6, "discount_rate": 0.04, "value_of_time": 60 * unit},
        "budget": {"initial": 100 * unit, "annual": 300 * unit},
        "uncertainty": {"cost": SPREAD, "duration": SPREAD, "budget": SPREAD},
        "event": [],
    }
    if {"closure", "flood"} & set(features):
        tables["economics"]["stranded_trip"] = 200 * unit
    if "committed" in features:
        work = {"cost": 150 * unit, "duration": 1.3, "capacity": 1.4, "work_capacity": 0.8}
        projects.append({"id": name("e"), "status": "committed", "links": links(1, 4), **work})
    if "closure" in features:
        tables["event"].append({"id": name("k"), "links": links(4), "start": 2.3, "capacity": 0})
        tables["uncertainty"]["onset"] = {"dist": "uniform", "min": 0.5, "max": 4}
        a["prevents"] = [name("k")]
    if "flood" in features:
        strikes = {"rate": 0.6, "duration": 0.05, "repair_cost": 40 * unit}
        tables["event"].append({"id": name("m"), "links": links(6), "capacity": 0, **strikes})
        b["prevents"] = [name("m")]
    if "funds" in features:
        tables["fund"] = [
            {"name": name("federal"), "annual": 120 * unit, "share": 0.8, "lapse": 2},
            {"name": name("grant"), "annual": [0, 150 * unit, 0]},
        ][::order]
        tables["uncertainty"]["fund"] = SPREAD
        a["funds"] = c["funds"] = [name("federal"), "budget"]
        b["funds"] = [name("grant"), name("federal"), "budget"]
    if "phases" in features:
        a["phases"] = d["phases"] = [{"name": "design", "cost": 40 * unit, "duration": 0.6}]
    if "inflation" in features:
        tables["budget"] |= {"inflation": 0.02, "escalation": 0.05}
    if "limits" in features:
        tables["economics"] |= {"co2": 200, "distance_unit": "km"}
        tables["limit"] = [
            {"name": "North", "measure": "spending", "where": {"district": "North"}, "year": 4}
            | {"min_share": 0.3},
            {"name": "Carbon", "measure": "co2", "max_change": 0.2},
        ]
    if "toll" in features:
        c["toll"] = 1.5 * unit / len(c["links"])
    if "classes" in features:
        # Without a weight of their own, trucks and cars could swap routes and stay at equilibrium.
        tables["demand"]["class"] = [
            {"name": name("car"), "share": 0.8},
            {"name": name("truck"), "share": 0.2, "pce": 2, "value_of_time": 90 * unit}
            | {"banned": links(2), "distance_weight": 0.3},
        ][::order]
    if "elastic" in features:
        tables["demand"]["elasticity"] = -0.4
    if idle:
        projects.insert(1, {"id": "idle", "cost": 20 * unit, "duration": 0.37, "links": links(0)})
    tables["event"] = tables["event"][::order]
    return small_study(
        [(node(a), node(b), *rest) for part in parts for a, b, *rest in part][::order],
        [(node(1), node(5), 70), (node(1), node(4), 40), (node(2), node(4), 30)][::order],
        projects[::order],
        **tables,
    )


def scenarios_for(study, table, restatement):
    def column(name):
        family, *owner = name.split(":")
        return ":".join([family, *(label(own, **restatement) for own in owner[:1]), *owner[1:]])

    return read_scenarios(study, table.rename(columns=column), Reading())


def plans_for(study, features, restatement):
    typed = ["", "a", "d,c,b,a", "b,a,c"]
    if "conditions" in features:
        typed += ["a[cost=1.1],c[year=2],b,d[traffic=1.06]"]
    steps = [[step and label(step, **restatement) for step in own.split(",")] for own in typed]
    return [parse_plan(study, ",".join(own)) for own in steps]


def figures(features, seed, table, restatement):
    """In the original's money and order of projects."""
    study = study_with(features, seed, **restatement)
    scenarios = scenarios_for(study, table, restatement)
    with open_appraiser(study, stochnet.Settings(gap=1e-11, cache=False)) as appraiser:
        record = appraiser.evaluate(plans_for(study, features, restatement), scenarios, EXACT)
        limits = LimitValues(appraiser, study.limits).of(record, scenarios, EXACT)
    places = [study.rules.ids.index(label(letter, **restatement)) for letter in "abcd"]
    money = restatement.get("money", 1) * 1e6
    return {
        "pvc": record.pvc / money,
        "parts": record.parts / money,
        "lapsed": record.lapsed.sum(axis=-1) / money,
        "dates": record.dates[:, :, places],
        "limits": np.array(limits),
    }


@pytest.mark.parametrize(
    ("seed", "features"), list(enumerate(PAIRS)), ids=["+".join(own) for own in PAIRS]
)
def test_restating_a_study_changes_no_figure(seed, features):
    table = stochnet.sample(study_with(features, seed), samples=4, seed=seed)
    original = figures(features, seed, table, {})
    assert np.ptp(original["pvc"], axis=0).min() > 1
    for restatement in RESTATEMENTS:
        for name, found in figures(features, seed, table, restatement).items():
            expected, message = original[name], f"{name} after {restatement}"
            np.testing.assert_allclose(found, expected, 1e-6, 1e-4, err_msg=message)


@pytest.mark.parametrize(("seed", "feature"), list(enumerate(FEATURES)))
def test_as_a_large_study_each_restatement_finds_a_local_optimum_and_its_saving(seed, feature):
    """Not the best plan, since the surrogate can miss two projects that pay only together."""
    table = stochnet.sample(study_with([feature], seed), samples=8, seed=seed)
    large = Strategy("surrogate", Genetic(generations=2), most_kicks=2)
    for restatement in RESTATEMENTS:
        study = study_with([feature], seed, **restatement)
        scenarios = scenarios_for(study, table, restatement)
        with open_appraiser(study) as appraiser:
            found = find_plans(appraiser.equilibria, scenarios, {"best": Goal(scenarios)}, large)
            plan, places = found.results["best"].plan, range(len(study.projects))
            near = [
                tuple(own for own in plan if own != place) if place in plan else (*plan, place)
                for place in places
            ]
            allowed = compress(near, found.board.constraints.shortfalls(near) == 0)
            pvc = appraiser.pvc([(), plan, *allowed], scenarios, EXACT).mean(axis=1)
            estimate = Estimator(appraiser, found.board.traffic).pvc([(), plan], scenarios)
        savings = pvc[0] - pvc[1:]
        assert "idle" not in [study.rules.ids[own] for own in plan]
        assert savings[0] == pytest.approx(savings.max(), rel=0.02)
        stated = max(reach(estimate.errors[1] - estimate.errors[0]), 1e-3 * savings[0])
        assert -np.diff(estimate.value.mean(axis=1)) == pytest.approx(savings[0], abs=stated)
