"""Limits and scores, against the reference and against trying every plan."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from public_data import located, reference
from small_studies import one_road, project

import stochnet
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.model.plan import FINISH, FUNDED
from stochnet.search.strategy import Strategy
from stochnet.traffic.gaussian_process import GaussianProcess

SOUTH = {"name": "south", "measure": "spending", "where": {"district": "South"}, "min_share": 0.4}
EARLY = {"name": "early", "measure": "score", "year": 4, "min": 90}


def best(study, **options):
    return stochnet.summary(stochnet.optimize(study, **options))


@pytest.mark.parametrize("seed", range(5))
def test_the_references_best_plans_are_found(seed):
    path, overrides = located("funds")
    for name, limits, objective in (
        ("south_gets_40_percent", [SOUTH], "expected"),
        ("and_score_of_90_by_year_4", [SOUTH, EARLY], "expected"),
        ("highest_score", [], "score:score"),
    ):
        study, known = (
            stochnet.load_study(path, overrides=overrides | {"limit": limits}),
            reference("funds")["best"],
        )
        found = best(study, seed=seed, objective=objective)
        assert ",".join(found["plan"]) == known[name]["plan"]
        if limits == [SOUTH]:
            price = known[name]["pvc"] - known["no_limit"]["pvc"]
            assert found["limit_prices"]["south"]["price"] == pytest.approx(
                price, abs=5e-5 * found["pvc"]
            )
            assert found["plans"]["benefit-cost"]["limits"] == {"south": 1}


def random_case(seed):
    """Five projects on one road, whose hours at a date follow from which are finished."""
    random = np.random.default_rng(seed)
    projects = [
        project(
            f"p{number}",
            random.uniform(40, 260),
            random.uniform(0, 1.5),
            time=random.uniform(0.7, 1),
            tags={"side": "ab"[number % 2], "points": int(random.integers(1, 30))},
        )
        for number in range(5)
    ]
    year = float(random.integers(3, 11))
    limits = [
        {"measure": "spending", "where": {"side": "a"}, "min_share": random.uniform(0.2, 0.8)},
        {"measure": "spending", "year": year, "max": random.uniform(100, 600)},
        {"measure": "points", "year": year, "min": random.uniform(5, 60)},
        {"measure": "hours", "year": year, "max_change": -random.uniform(0.05, 0.4)},
    ]
    chosen = [limits[place] | {"name": str(place)} for place in random.choice(4, 2, replace=False)]
    table = pd.DataFrame({f"cost:p{n}": random.uniform(0.8, 1.4, 10) for n in range(5)})
    return projects, chosen, table


def keeps(limit, projects, dates, multipliers):
    year = limit.get("year", 10)
    paid = (dates[:, FUNDED] <= year) * multipliers * [each["cost"] for each in projects]
    finished = dates[:, FINISH] <= year
    if "min_share" in limit:
        return paid[::2].sum() >= limit["min_share"] * paid.sum()
    if limit["measure"] == "spending":
        return paid.sum() <= limit["max"]
    if limit["measure"] == "points":
        return finished @ [each["tags"]["points"] for each in projects] >= limit["min"]
    return np.prod([each["time"] for each in projects], where=finished) - 1 <= limit["max_change"]


@pytest.mark.parametrize("seed", range(12))
def test_the_search_equals_trying_every_plan(seed):
    projects, limits, table = random_case(seed)
    study = one_road(projects, limit=limits, budget={"confidence": 0.8})
    plans = [plan for length in range(6) for plan in permutations(range(5), length)]
    with open_appraiser(one_road(projects)) as appraiser:
        scenarios = appraiser.nominal.select([0] * 10).replaced(dict(table))
        record = appraiser.evaluate(plans, scenarios)
    shares = np.array(
        [
            [
                np.mean(
                    [keeps(limit, projects, *own) for own in zip(dates, table.values, strict=True)]
                )
                for limit in limits
            ]
            for dates in record.dates
        ]
    )
    allowed = np.where((shares >= 0.8).all(axis=1), record.pvc.mean(axis=1), np.inf)
    found = stochnet.summary(
        stochnet.robust(study, scenarios=table, objectives=["expected"], adaptive=False)
    )
    own = found["plans"]["expected"]
    place = plans.index(study.rules.parse(own["plan"]))
    assert list(own["limits"].values()) == pytest.approx(shares[place])
    assert any("No plan was found" in text for text in found["warnings"]) == (
        allowed.min() == np.inf
    )
    if allowed.min() < np.inf:
        assert own["objective"] == pytest.approx(allowed.min())
        assert min(found["plans"]["benefit-cost"]["limits"].values()) >= 0.8
        for column, limit in enumerate(limits):
            without = record.pvc.mean(axis=1)[shares[:, 1 - column] >= 0.8].min()
            assert found["limit_prices"][limit["name"]]["price"] == pytest.approx(
                allowed.min() - without, abs=1e-4
            )


def test_a_limit_that_is_kept_anyway_changes_nothing_and_is_free():
    projects = random_case(0)[0]
    free, found = (
        best(one_road(projects, limit=limits))
        for limits in ([], [{"name": "loose", "measure": "spending", "max": 1e4}])
    )
    assert (found["plan"], found["pvc"]) == (free["plan"], free["pvc"])
    assert (found["limits"], found["limit_prices"]["loose"]["price"]) == ({"loose": 1}, 0)


def test_only_the_limits_in_conflict_are_named_and_the_nearest_plan_is_offered():
    projects = [project(name, 100, 0, tags={"points": 10}) for name in "abc"]
    limits = [
        {"name": "innocent", "measure": "hours", "max_change": 0.5},
        {"name": "thrift", "measure": "spending", "max": 200},
        {"name": "ambition", "measure": "points", "min": 25},
    ]
    found = best(one_road(projects, limit=limits))
    (text,) = (each for each in found["warnings"] if "No plan" in each)
    assert "'thrift' and 'ambition' together" in text
    assert "innocent" not in text
    # Two projects are a fifth short of the points, and three are a half over the money.
    assert len(found["plan"]) == 2


def test_the_search_is_steered_to_the_few_plans_that_keep_a_limit():
    """Of 14 projects, only the right three, first, give the points in time."""
    projects = [
        project(f"p{n}", 100, 0, time=0.95 + 0.05 * (n < 3), tags={"points": 10 * (n < 3)})
        for n in range(14)
    ]
    study = one_road(
        projects,
        limit=[{"name": "soon", "measure": "points", "year": 3, "min": 30}],
        economics={"horizon": 30},
    )
    found = best(study)
    assert sorted(found["plan"][:3]) == ["p0", "p1", "p2"]
    assert len(found["plan"]) > 3


def test_a_limit_on_traffic_is_confirmed_where_the_surrogate_is_wrong(monkeypatch):
    terms = GaussianProcess.terms
    monkeypatch.setattr(GaussianProcess, "terms", lambda fit: 3 * terms(fit))
    projects = [project(f"p{n}", 300, 0, time=0.9) for n in range(4)]
    limit = {"name": "quicker", "measure": "hours", "max_change": -0.25}
    study = one_road(projects, limit=[limit], budget={"initial": 1e4})
    found = best(study, search=Strategy("surrogate", anchors=60, trusted_error=None))
    assert (len(found["plan"]), found["limits"]) == (3, {"quicker": 1})


def test_a_score_is_maximised_and_ties_go_to_the_lower_cost():
    projects = [
        project("dear", 600, 0, tags={"points": 5}),
        project("cheap", 500, 0, tags={"points": 5}),
        project("useful", 400, 0, time=0.1),
    ]
    result = stochnet.robust(
        one_road(projects),
        scenarios=pd.DataFrame({"budget": [1, 0.99]}),
        objectives=["score:points"],
    )
    found = stochnet.summary(result)
    assert found["recommended"] == "score"
    assert (found["plans"]["score"]["plan"], found["plans"]["score"]["score"]) == (
        ["useful", "cheap"],
        5,
    )
    assert found["plans"]["expected"]["plan"] == ["useful"]


def test_a_sweep_over_a_bound_draws_the_trade_off():
    projects = [project(name, 100, 0, time=0.5) for name in "ab"]
    study = one_road(
        projects, limit=[{"name": "cap", "measure": "spending", "max": 50}], budget={"initial": 999}
    )
    points = stochnet.summary(stochnet.sweep(study, "limit.cap.max=50,150,250"))["values"]
    assert [each["saving"] for each in points] == pytest.approx([0, 400, 550])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measure": "spending", "where": {"side": "a"}, "min_share": 40}, "For 40% write 0.4"),
        ({"measure": "spending", "where": {"side": "c"}, "min": 1}, "no candidate has side 'c'"),
        ({"measure": "spending", "where": {"sides": "a"}, "min": 1}, "no column 'sides'.*side"),
        ({"measure": "spending", "max_change": 0.1}, "takes min or max, or else min_share"),
        ({"measure": "co2", "max": 5}, "needs economics.co2"),
        ({"measure": "crashes", "max": 5}, "crashes_per_year"),
        ({"measure": "distance", "max": "5000 km"}, "plain number"),
        ({"measure": "side", "min": 5}, "Write a plain number"),
        ({"measure": "pints", "min": 5}, "points"),
        ({"measure": "points", "min": 5, "year": 2030}, "economics.base_year"),
        ({"measure": "points"}, "takes min or max"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(stochnet.InputError, match=f"limit 'x'.*{message}"):
        one_road(random_case(0)[0], limit=[{"name": "x", **keys}])
