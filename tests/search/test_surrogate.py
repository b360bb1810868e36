"""Studies too large to price every plan on true equilibria."""

import logging
from itertools import islice

import numpy as np
import pytest
from public_data import public_study

import stochnet
from stochnet import Settings
from stochnet.appraisal.audit import audit
from stochnet.appraisal.pricing import open_pricer
from stochnet.evaluation import outlook
from stochnet.model.parts import PART_NAMES
from stochnet.results.numerical import numerical_error, ties
from stochnet.results.view import View
from stochnet.search import effort
from stochnet.search.benefit_cost import ratios_alone
from stochnet.search.regression import Regression
from stochnet.surface import surface
from stochnet.uncertainty.sampling import validation_scenarios
from stochnet.uncertainty.statistics import reach

QUICK = {"samples": 32, "validation": 64, "objectives": ["expected"]}


@pytest.fixture
def relying(monkeypatch):
    """The report case, treated as a large study is."""
    monkeypatch.setattr(effort, "_DIRECT_SECONDS", 0)
    monkeypatch.setattr(effort, "_TRUE_PLAN_SECONDS", 0)
    monkeypatch.setattr(effort, "_MOST_KICKS", 2)


def test_a_wrong_surrogate_is_corrected_within_the_stated_error():
    study = public_study("appraisal")
    plan, count = study.rules.parse("4,1,bypass"), len(study.projects)
    scenarios = validation_scenarios(study, 40, 0).replaced({"elasticity": study.elasticity})
    with open_pricer(study) as pricer:
        true = pricer.outcomes([plan], scenarios).pvc.mean()
        # It takes every project to do nothing at all.
        pricer.surrogate = np.zeros((count, 3, count, 3, 3 * pricer.surface.channels))
        wrong = pricer.pvc([plan], scenarios).mean()
        error = reach(audit(pricer, [plan], scenarios)[0])
        corrected = pricer.outcomes([plan], scenarios)
    assert abs(corrected.pvc.mean() - true) <= error < 0.5 * abs(wrong - true)
    assert corrected.parts[..., :6].sum() - corrected.parts[..., 6:].sum() == pytest.approx(
        corrected.pvc.sum()
    )


@pytest.mark.parametrize(("growth", "within"), [(0.0, 1e-3), (0.02, 0.02)])
def test_anchors_mend_a_surrogate_that_knows_nothing(growth, within):
    study = stochnet.load_study(overrides={"demand.growth": growth})
    plans, count = [(), study.rules.parse("4,1,5")], len(study.projects)
    with open_pricer(study) as pricer:
        terms = np.zeros((count, 3, count, 3, 3 * pricer.surface.channels))
        true = -np.diff(pricer.outcomes(plans, pricer.nominal, exact=True).pvc[:, 0])
        alone, anchored = (
            -np.diff(pricer.pvc(plans, pricer.nominal, terms, each)[:, 0]) for each in (False, True)
        )
    assert alone < 0 < true
    assert abs(anchored - true) < within * (true - alone)


def test_no_miss_is_lost_for_want_of_room():
    study = stochnet.load_study()
    plans, scenarios = list(islice(study.rules.plans(), 40)), validation_scenarios(study, 4, 0)
    count, solved = len(study.projects), []
    for room in (2, 4096):
        with open_pricer(study) as pricer:
            cursor = pricer.surface.table.cursor
            pricer._work = [work._replace(cursor=cursor(room)) for work in pricer._work]
            terms = np.zeros((count, 3, count, 3, 3 * pricer.surface.channels))
            pricer.pvc(plans, scenarios, terms, anchored=True)
            solved.append(list(pricer.surface.observed))
    assert solved[0] == solved[1]


@pytest.mark.parametrize(
    "constant",
    [None, "_ANCHOR_SECONDS", "_MOST_GUIDED_PROJECTS"],
    ids=["anchored", "unanchored", "crowded"],
)
@pytest.mark.usefixtures("threaded")
def test_the_same_seed_gives_the_same_result_whatever_the_jobs_and_the_cache(
    relying, constant, monkeypatch, tmp_path
):
    if constant:
        monkeypatch.setattr(effort, constant, 0)
    first, *others = (
        stochnet.robust(**QUICK, settings=Settings(jobs=jobs, cache=cache))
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
    assert missed <= numerical_error(view, view.lead) < 0.05 * float(direct["saving"].mean())


def test_a_projects_own_figures_do_not_hang_on_a_wrong_surrogate(relying, monkeypatch):
    monkeypatch.setattr(surface, "_COSTLY_SECONDS", 0)
    monkeypatch.setattr(effort, "_ANCHOR_SECONDS", 0)
    terms = Regression.terms
    monkeypatch.setattr(Regression, "terms", lambda regression: 2 * terms(regression))
    monkeypatch.setattr(effort, "TRUSTED_ERROR", np.inf)
    result = stochnet.robust(**QUICK, adaptive=False)
    study, view = stochnet.load_study(), View(result)
    plan = view.positions(view.lead)
    with open_pricer(study) as pricer:
        assert result["ratio_alone"].values == pytest.approx(ratios_alone(pricer), abs=0.05)
        plans = [tuple(plan), *(study.rules.without(tuple(plan), project) for project in plan)]
        own, *dropped = pricer.pvc(plans, validation_scenarios(study, 64, 0)).mean(axis=1)
        nominal = pricer.outcomes(plans, pricer.nominal)
    paid = nominal.parts[:, 0, PART_NAMES.index("construction_cost")]
    within = 1 + (nominal.pvc[1:, 0] - nominal.pvc[0, 0]) / (paid[0] - paid[1:])
    assert result["ratio_in_plan"].values[plan] == pytest.approx(within, abs=0.05)
    mean, _, high = result["cost_of_dropping"].values[plan].T
    assert (abs(dropped - own - mean) <= high - mean).all()


def test_plans_closer_than_their_error_are_said_to_tie():
    plans = ["4,1", "4,1[year=0.001]", "2"]
    view = View(stochnet.compare(None, plans, validation=50))
    assert [[plan.steps for plan in pair] for pair in ties(view)] == [plans[:2]]


def test_a_time_limit_still_gives_a_plan_with_its_error_and_says_what_is_going_on(
    relying, monkeypatch, caplog
):
    monkeypatch.setattr(outlook, "_EVERY_SECONDS", 0)
    with caplog.at_level(logging.INFO, "stochnet"):
        stochnet.robust(**QUICK)
    assert any("Time left" in line and "Best plan so far" in line for line in caplog.messages)
    view = View(stochnet.robust(**QUICK, time_limit=1e-9, settings=Settings(cache=False)))
    assert any("time limit" in text for text in view.attribute("warnings"))
    assert stochnet.save(view.result).is_dir()
    assert view.result.sizes["direct_solve"] == 4
    assert numerical_error(view, view.lead) < view.lead.data["saving"].mean()
    for unchecked in ("cost_of_dropping", "cost_of_adding", "ratio_in_plan"):
        assert view.result[unchecked].isnull().all()
