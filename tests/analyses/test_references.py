"""Against an independent implementation, and against the source report."""

import pytest
from public_data import ACCURACY, REFERENCE, public_study, reference

import stochnet
from analysis.published import table_4
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios
from stochnet.search.find_plans import Goal, find_plans
from stochnet.simulation.second_opinion import assigned_travel_costs, exact_schedules


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    "name",
    [
        "report-case",
        "siouxfalls-7",
        "programme",
        "appraisal",
        "adaptive",
        "both",
        "events",
        "funds",
    ],
)
def test_costs_and_dates(name, exact):
    study = public_study("appraisal" if name == "both" else name)
    expected = reference("adaptive")["with_appraisal"] if name == "both" else reference(name)
    tolerance = 1e-6 if exact else 5e-5
    for plan, figures in expected["nominal"].items():
        found = stochnet.summary(stochnet.evaluate(study, plan, exact=exact))
        for key in figures.keys() - {"schedule", "payments", "lapsed"}:
            # The parts that may be near 0 are held to a share of PVC.
            scale = figures["pvc" if figures.keys() & {"trip_value", "payments"} else key]
            assert abs(found[key] - figures[key]) <= tolerance * abs(scale) + 1e-9, (plan, key)
        assert found["schedule"] == [pytest.approx(row, abs=1e-4) for row in figures["schedule"]]
        if "payments" in figures:
            assert found["lapsed"] == pytest.approx(figures["lapsed"], abs=5000)
            assert found["payments"] == [
                own
                | {
                    "date": pytest.approx(own["date"], abs=1e-4),
                    "funds": pytest.approx(own["funds"], abs=5000),
                }
                for own in figures["payments"]
            ]
    for plan, costs in expected["pvc_by_scenario"].items():
        result = stochnet.evaluate(
            study, plan, scenarios=REFERENCE / expected["scenarios"], exact=exact
        )
        assert stochnet.summary(result)["pvc_by_scenario"] == pytest.approx(costs, rel=tolerance)
        assert result["interpolation_error"] <= tolerance


@pytest.mark.parametrize("name", ACCURACY)
def test_the_genetic_search_finds_the_enumerated_best_plans(name):
    study, best = public_study(name), reference(name)["best"]
    scenarios = REFERENCE / best.pop("scenarios")
    # Regret enumerates, so it runs apart: the others must rest on the genetic search alone.
    # On seven projects that is slow, and left to analysis.search_seeds.
    regret = [["regret"]] * (name == "report-case")
    for objectives in (["expected", "cvar", "worst", "downside"], *regret):
        result = stochnet.robust(
            study, scenarios=scenarios, objectives=objectives, validation=50, adaptive=False
        )
        plans, margin = (
            stochnet.summary(result)["plans"],
            ACCURACY[name] * min(best["expected"].values()),
        )
        for objective in ("deterministic", *objectives):
            scores = best[objective]
            assert scores[",".join(plans[objective]["plan"])] <= min(scores.values()) + margin
            assert plans[objective]["objective"] == pytest.approx(
                min(scores.values()), abs=5e-5 * min(best["expected"].values())
            )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", ["dndp-10-1", "dndp-20-1"])
def test_network_design_benchmarks(name, seed):
    found = stochnet.summary(stochnet.optimize(public_study(name), seed=seed))
    assert found["travel_cost"] <= reference("dndp")[f"{name}.toml"]["best_travel_cost"] * (
        1 + 2e-5
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_best_programme_of_four_funds(seed):
    found = stochnet.summary(stochnet.optimize(public_study("funds"), seed=seed))
    assert ",".join(found["plan"]) == reference("funds")["best"]["no_limit"]["plan"]


def test_a_benchmark_that_takes_two_projects_exchanged_for_two():
    found = stochnet.summary(stochnet.optimize(public_study("dndp-20-5")))
    # Rey publishes five figures.
    assert found["travel_cost"] <= 5_030_450_000


def test_a_benchmark_whose_projects_pay_only_together():
    found = stochnet.summary(stochnet.optimize(public_study("berlin-mitte")))
    assert found["travel_cost"] <= 2_575_176_843_000 * (1 + 2e-5)


def test_the_surrogate_search_matches_the_best_known_plan_of_twenty_projects():
    study, known = public_study("anaheim-20"), reference("large")["anaheim-20"]
    scenarios = read_scenarios(study, REFERENCE / known["scenarios"], Reading())
    with open_appraiser(study) as appraiser:
        searched = find_plans(appraiser.equilibria, scenarios, {"best": Goal(scenarios)})
        plans = [(), searched.results["best"].plan, study.rules.parse(known["plan"])]
        assert searched.board.traffic.approximate
        nothing, found, rival = appraiser.pvc(plans, scenarios).mean(axis=1)
    assert nothing - rival == pytest.approx(known["expected_saving"], rel=0.005)
    assert nothing - found >= 0.995 * (nothing - rival)


def test_table_4_of_the_source_report():
    published = table_4("assignment")
    study = stochnet.load_study()
    with open_appraiser(study) as appraiser:
        ours = assigned_travel_costs(
            appraiser.equilibria,
            exact_schedules(appraiser, map(study.rules.parse, published.index)),
            list(published),
        )
    assert ours.size == 60
    assert ours == pytest.approx(published.values, rel=0.015)
