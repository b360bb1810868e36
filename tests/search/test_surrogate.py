"""Studies too large to price every plan on true equilibria."""

import logging
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import pytest
from public_data import public_study

import stochnet
from stochnet import Settings
from stochnet.appraisal.appraiser import Appraiser, open_appraiser
from stochnet.appraisal.estimator import Estimator
from stochnet.explain.indices import share_error
from stochnet.model.parts import PART_NAMES
from stochnet.results.schema import OUT_OF_TIME, why_absent
from stochnet.results.view import View
from stochnet.search.benefit_cost import ratios_alone
from stochnet.search.find_plans import Goal, find_plans
from stochnet.search.strategy import Strategy
from stochnet.traffic.gaussian_process import GaussianProcess
from stochnet.traffic.models import EXACT
from stochnet.traffic.surface import Surface
from stochnet.traffic.surrogate import Surrogate
from stochnet.uncertainty.sampling import validation_scenarios
from stochnet.uncertainty.statistics import reach

QUICK = {"samples": 32, "validation": 64, "objectives": ["expected"]}


#: The report case, treated as a large study is.
ANCHORED = Strategy("surrogate", anchors=180, most_kicks=2)
UNANCHORED = replace(ANCHORED, anchors=0)


def knowing_nothing(appraiser):
    """A surrogate that takes every project to do nothing at all."""
    return Surrogate(appraiser.equilibria).model()


def test_a_wrong_surrogate_is_corrected_within_the_stated_error():
    study = public_study("appraisal")
    plan = study.rules.parse("4,1,bypass")
    scenarios = validation_scenarios(study, 40, 0).replaced({"elasticity": study.elasticity})
    with open_appraiser(study) as appraiser:
        true = appraiser.evaluate([plan], scenarios).pvc.mean()
        model = knowing_nothing(appraiser)
        wrong = appraiser.pvc([plan], scenarios, model).mean()
        corrected, errors, method = Estimator(appraiser, model).evaluate([plan], scenarios)
        assert appraiser.pvc([plan], scenarios, model).mean() == wrong
    assert method == "control variate"
    assert abs(corrected.pvc.mean() - true) <= reach(errors[0]) < 0.5 * abs(wrong - true)
    assert corrected.parts[..., :6].sum() - corrected.parts[..., 6:].sum() == pytest.approx(
        corrected.pvc.sum()
    )


@pytest.mark.parametrize(("growth", "within"), [(0.0, 1e-3), (0.02, 0.02)])
def test_anchors_mend_a_surrogate_that_knows_nothing(growth, within):
    study = stochnet.load_study(overrides={"demand.growth": growth})
    plans = [(), study.rules.parse("4,1,5")]
    with open_appraiser(study) as appraiser:
        model = knowing_nothing(appraiser)
        true, alone, anchored = (
            -np.diff(appraiser.pvc(plans, appraiser.nominal, each)[:, 0])
            for each in (EXACT, model, model.anchored())
        )
    assert alone < 0 < true
    assert abs(anchored - true) < within * (true - alone)


def test_no_miss_is_lost_for_want_of_room():
    study = stochnet.load_study()
    plans, scenarios = list(islice(study.rules.plans(), 40)), validation_scenarios(study, 4, 0)
    solved = {}, {}
    for room, effects in zip((2, 4096), solved, strict=True):
        with open_appraiser(study) as appraiser:
            surface = Surface(appraiser.equilibria, effects.update)
            surface.table.cursor = partial(
                lambda make, own, room=None: make(room or own), surface.table.cursor, room
            )
            Appraiser(surface).pvc(plans, scenarios, knowing_nothing(appraiser).anchored())
    assert list(solved[0]) == list(solved[1])
    assert len(solved[0]) > 40


def test_refining_begins_with_the_plan_that_anchors_chose():
    with open_appraiser(stochnet.load_study()) as appraiser:
        goals = {"best": Goal(appraiser.nominal)}
        found = find_plans(appraiser.equilibria, appraiser.nominal, goals, ANCHORED).results["best"]
        scores = [found.judge.score(plan, "expected") for plan in found.leaders]
    assert found.judge is not found.board
    assert (found.leaders[0], scores) == (found.plan, sorted(scores))


@pytest.mark.parametrize(
    "strategy",
    [ANCHORED, UNANCHORED, replace(ANCHORED, anchors=288, many_projects=True)],
    ids=["anchored", "unanchored", "many projects"],
)
@pytest.mark.usefixtures("threaded")
def test_the_same_seed_gives_the_same_result_whatever_the_jobs_and_the_cache(strategy, tmp_path):
    first, *others = (
        stochnet.robust(**QUICK, search=strategy, settings=Settings(jobs=jobs, cache=cache))
        for jobs, cache in ((2, tmp_path), (1, tmp_path), (1, False))
    )
    assert first["saving_residual"].attrs["surrogate"]
    assert others[0].attrs["equilibria_solved"] == 0
    for other in others:
        assert other["steps"].equals(first["steps"])
        assert other["pvc"].values == pytest.approx(first["pvc"].values, rel=1e-9)

    view = View(first)
    direct = stochnet.compare(None, [view.lead.steps], validation=QUICK["validation"])
    missed = abs(float(view.lead.data["saving"].mean() - direct["saving"].mean()))
    assert missed <= view.numerical_error(view.lead) < 0.05 * float(direct["saving"].mean())


@pytest.mark.parametrize("anchors_affordable", [True, False])
def test_tails_are_corrected_too_within_their_stated_errors(monkeypatch, anchors_affordable):
    terms = GaussianProcess.terms
    monkeypatch.setattr(GaussianProcess, "terms", lambda fit: 2 * terms(fit))
    monkeypatch.setattr("stochnet.appraisal.estimator._SOLVES_TO_REPORT", np.inf)
    if not anchors_affordable:
        monkeypatch.setattr("stochnet.appraisal.estimator._ANCHORS_TO_REPORT", np.inf)
    search = replace(UNANCHORED, trusted_error=None)
    view = View(stochnet.robust(**QUICK | {"validation": 400}, adaptive=False, search=search))
    direct = View(stochnet.compare(None, [view.lead.steps], validation=400))
    stated, true = view.statistics(view.lead), direct.statistics(direct.lead)
    errors = view.tail_errors(view.lead)
    assert view.corrected(view.lead)
    for key in ("cvar", "downside", "loss_probability"):
        assert abs(stated[key] - true[key]) <= errors[key]
    assert abs(stated["npv"]["p10"] - true["npv"]["p10"]) <= errors["npv"]["p10"]
    assert errors["downside"] < true["saving"] or not anchors_affordable


@pytest.mark.parametrize("seed", range(2))
def test_conditions_are_never_offered_at_a_loss(monkeypatch, seed):
    terms = GaussianProcess.terms
    monkeypatch.setattr(GaussianProcess, "terms", lambda fit: 0.5 * terms(fit))
    result = stochnet.robust(**QUICK, search=replace(UNANCHORED, trusted_error=None), seed=seed)
    assert min(result["value_of_waiting"][0], result["value_of_adapting"][0]) >= 0


def test_an_error_in_an_output_moves_its_shares_no_further_than_stated():
    """The output is a x + b y of independent standard inputs, so x's share is a² / (a² + b²)."""
    a, b, error_a, error_b = np.random.default_rng(0).normal(size=(4, 1000)) * [
        [1],
        [1],
        [0.1],
        [0.1],
    ]
    share, moved = (x**2 / (x**2 + y**2) for x, y in ((a, b), (a + error_a, b + error_b)))
    bounds = list(map(share_error, share, np.hypot(error_a, error_b) / np.hypot(a, b)))
    assert 0.8 < (np.abs(moved - share) / bounds).max() <= 1


def test_a_projects_own_figures_do_not_hang_on_a_wrong_surrogate(monkeypatch):
    terms = GaussianProcess.terms
    monkeypatch.setattr(GaussianProcess, "terms", lambda fit: 2 * terms(fit))
    result = stochnet.robust(
        **QUICK, adaptive=False, search=replace(UNANCHORED, trusted_error=None)
    )
    study, view = stochnet.load_study(), View(result)
    plan = view.positions(view.lead)
    with open_appraiser(study) as appraiser:
        assert result["ratio_alone"].values == pytest.approx(ratios_alone(appraiser), abs=0.05)
        plans = [tuple(plan), *(study.rules.without(tuple(plan), project) for project in plan)]
        own, *dropped = appraiser.pvc(plans, validation_scenarios(study, 64, 0)).mean(axis=1)
        nominal = appraiser.evaluate(plans, appraiser.nominal)
    paid = nominal.parts[:, 0, PART_NAMES.index("construction_cost")]
    within = 1 + (nominal.pvc[1:, 0] - nominal.pvc[0, 0]) / (paid[0] - paid[1:])
    assert result["ratio_in_plan"].values[plan] == pytest.approx(within, abs=0.05)
    mean, _, high = result["cost_of_dropping"].values[plan].T
    assert (abs(dropped - own - mean) <= high - mean).all()


def test_plans_closer_than_their_error_are_said_to_tie():
    plans = ["4,1", "4,1[year=0.001]", "2"]
    view = View(stochnet.compare(None, plans, validation=50))
    assert [[plan.steps for plan in pair] for pair in view.ties()] == [plans[:2]]


def test_a_time_limit_still_gives_a_plan_with_its_error_and_says_what_is_going_on(
    monkeypatch, caplog
):
    monkeypatch.setattr("stochnet.evaluation.allowance._EVERY_SECONDS", 0)
    with caplog.at_level(logging.INFO, "stochnet"):
        stochnet.robust(**QUICK, search=ANCHORED)
    assert any("Time left" in line and "Best plan so far" in line for line in caplog.messages)
    view = View(
        stochnet.robust(**QUICK, search=ANCHORED, time_limit=1e-9, settings=Settings(cache=False))
    )
    assert any("time limit" in text for text in view.attribute("warnings"))
    assert stochnet.save(view.result).is_dir()
    assert view.result.sizes["direct_solve"] == 4
    assert view.numerical_error(view.lead) < view.lead.data["saving"].mean()
    assert why_absent(view.result, "adding") == OUT_OF_TIME
    for unchecked in ("cost_of_dropping", "cost_of_adding", "ratio_in_plan"):
        assert view.result[unchecked].isnull().all()
