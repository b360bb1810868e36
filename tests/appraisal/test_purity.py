"""An evaluation's numbers depend on its arguments alone."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from public_data import public_study

import stochnet
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.appraisal.estimator import Estimator
from stochnet.search.find_plans import Goal, find_plans
from stochnet.search.genetic import Genetic
from stochnet.search.strategy import Strategy
from stochnet.traffic.models import EXACT, INTERPOLATED
from stochnet.traffic.surrogate import Surrogate
from stochnet.uncertainty.sampling import validation_scenarios

STUDY = public_study("appraisal")
SCENARIOS = validation_scenarios(STUDY, 3, 0)
PLANS = [STUDY.rules.repair(order) for order in ((), (0, 1), (3, 2, 0), (1, 4, 0))]
UNCACHED = stochnet.Settings(cache=False, jobs=2)


@pytest.fixture(scope="module")
def models():
    with open_appraiser(STUDY) as appraiser:
        surrogate = Surrogate(appraiser.equilibria)
        surrogate.cover(SCENARIOS.log_levels, most_passes=2)
        first = surrogate.model()
        surrogate.cover(SCENARIOS.log_levels)
        loose = replace(first, gap=1e-3).anchored()
        return [EXACT, INTERPOLATED, first, surrogate.model(), first.anchored(), loose]


def answer(appraiser, models, call):
    kind, plan, model = call
    plan, traffic = PLANS[plan], models[model]
    if kind == "trajectory":
        return appraiser.trajectory(plan, SCENARIOS.alone(1), traffic).yearly
    if kind == "corrected":
        return Estimator(appraiser, traffic, draws=4).pvc([plan], SCENARIOS).value
    if kind == "search":
        goals = {"best": Goal(appraiser.nominal)}
        strategy = Strategy("surrogate", Genetic(generations=2), most_kicks=0)
        found = find_plans(appraiser.equilibria, appraiser.nominal, goals, strategy)
        return np.append(found.guide.terms, found.results["best"].plan)
    return appraiser.pvc([plan], SCENARIOS, traffic)


CALLS = st.tuples(
    st.sampled_from(["pvc", "trajectory", "corrected"]), st.integers(0, 3), st.integers(0, 5)
)


@settings(max_examples=6)
@given(st.lists(CALLS, min_size=6, max_size=6), st.permutations(range(7)))
def test_evaluations_give_the_same_numbers_in_any_order(models, calls, order):
    calls, answers = [*calls, ("search", 0, 0)], []
    for places in (range(len(calls)), order):
        with open_appraiser(STUDY) as appraiser:
            answers.append({place: answer(appraiser, models, calls[place]) for place in places})
    for place, first in answers[0].items():
        np.testing.assert_array_equal(answers[1][place], first)


def test_threads_that_evaluate_at_once_get_the_numbers_of_one(models):
    calls = list(product(["pvc", "trajectory", "corrected"], range(4), range(6)))
    with open_appraiser(STUDY, UNCACHED) as appraiser, ThreadPoolExecutor(6) as threads:
        together = list(threads.map(partial(answer, appraiser, models), calls))
    with open_appraiser(STUDY) as appraiser:
        for call, found in reversed(list(zip(calls, together, strict=True))):
            np.testing.assert_array_equal(found, answer(appraiser, models, call))
