"""What plans with conditions add to a result."""

import math
from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from stochnet.appraisal.estimator import Estimator
from stochnet.model.plan import (
    FUNDED,
    OBJECTIVES,
    START,
    AnyPlan,
    changed,
    conditions_of,
    order_of,
    steps_of,
)
from stochnet.results.schema import Variables
from stochnet.search.method import SearchResult
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import mean_interval

# A step that starts less than this many years later has not waited.
_INSTANT = 1e-4


def adapting_variables(
    estimator: Estimator, plans: Mapping[str, AnyPlan], recommended: str, reported: Scenarios
) -> Variables:
    steps = [plans[name] for name in (recommended, "timed", "adaptive")]
    fixed, timed, adaptive = estimator.pvc(steps, reported).value
    variables: Variables = {
        "value_of_waiting": mean_interval(fixed - timed, reported.weights),
        "value_of_adapting": mean_interval(timed - adaptive, reported.weights),
    }
    if caveat := overrun_caveat([plans["adaptive"]], reported):
        variables["value_of_adapting.caveat"] = caveat
    return variables


def does_better(
    estimator: Estimator, found: SearchResult, scenarios: Scenarios, plan: AnyPlan, other: AnyPlan
) -> bool:
    """By the search's objective on these scenarios. Regret is known only on the search's own."""
    scenarios = scenarios.averaged if found.objective == "expected" else scenarios
    pvc = estimator.pvc([(), plan, other], scenarios).value
    scores = found.board.attitude.scores(pvc[1:], pvc[0], pvc[0], scenarios.weights)
    own, theirs = scores[:, OBJECTIVES.index(found.objective)]
    return found.objective == "regret" or bool(own < theirs)


def overrun_caveat(plans: Iterable[AnyPlan], scenarios: Scenarios) -> str:
    on_bids = any(each.cost < math.inf for plan in plans for each in conditions_of(plan))
    late = scenarios.family("late_cost")
    if on_bids and (scenarios.family("cost") != 1).any() and (late == 1).all():
        return (
            "A condition on cost takes the whole overrun as known before work starts, which "
            "flatters it. Put the part that appears later in uncertainty.late_cost."
        )
    return ""


def rule_variables(
    estimator: Estimator, plans: Mapping[str, AnyPlan], name: str, scenarios: Scenarios
) -> Variables:
    """In each scenario, which steps of one plan are skipped, and which are held back."""
    plan, rules = plans[name], estimator.study.rules
    if plan == order_of(plan):
        return {}
    dates_of = partial(
        estimator.appraiser.dates, scenarios=scenarios, traffic=estimator.traffic_of(plan)
    )
    dates, bids = dates_of([plan])[0], scenarios.family("cost")[:, : len(rules.ids)]
    skipped, waited = np.zeros((2, *bids.shape), dtype=bool)
    has_turn = np.ones(len(scenarios), dtype=bool)
    for project, own in steps_of(plan).items():
        lacking = skipped[:, rules.requires[project]].any(axis=1)
        skipped[:, project] = has_turn & (lacking | (bids[:, project] > own.cost))
        if not estimator.study.overtaking:
            has_turn &= skipped[:, project] | (dates[:, project, FUNDED] < math.inf)
        if own.traffic or own.year:
            start = dates_of([changed(plan, project, traffic=0.0, year=0.0)])[0, :, project, START]
            waited[:, project] = dates[:, project, START] > start + _INSTANT
    return {
        "step_skipped": skipped.astype(np.int8),
        "step_skipped.plan": name,
        "step_waited": waited.astype(np.int8),
        "step_waited.plan": name,
    }
