"""What plans with conditions add to a result."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from stochnet.appraisal.pricing import Pricer
from stochnet.model.plan import FUNDED, START, AnyPlan, changed, conditions_of, order_of, steps_of
from stochnet.results.numerical import numerical_error
from stochnet.results.variables import Variables, variable
from stochnet.results.view import DistinctPlan, View
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import mean_interval

# A step that starts less than this many years later has not waited.
_INSTANT = 1e-4


def adapting_variables(
    pricer: Pricer, plans: Mapping[str, AnyPlan], recommended: str, reported: Scenarios
) -> Variables:
    fixed, timed, adaptive = pricer.pvc(
        [plans[name] for name in (recommended, "timed", "adaptive")], reported
    )
    values = {
        f"value_of_{name}": variable(
            "bound", mean_interval(gain, reported.weights), pricer.study.currency
        )
        for name, gain in (("waiting", fixed - timed), ("adapting", timed - adaptive))
    }
    if caveat := overrun_caveat([plans["adaptive"]], reported):
        values["value_of_adapting"].attrs["caveat"] = caveat
    return values | rule_variables(pricer, plans, "adaptive", reported)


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
    pricer: Pricer, plans: Mapping[str, AnyPlan], name: str, scenarios: Scenarios
) -> Variables:
    """In each scenario, which steps of one plan are skipped, and which are held back."""
    plan, rules = plans[name], pricer.study.rules
    if plan == order_of(plan):
        return {}
    dates, bids = pricer.dates([plan], scenarios)[0], scenarios.family("cost")
    skipped, waited = np.zeros((2, *bids.shape), dtype=bool)
    has_turn = np.ones(len(scenarios), dtype=bool)
    for project, own in steps_of(plan).items():
        lacking = skipped[:, rules.requires[project]].any(axis=1)
        skipped[:, project] = has_turn & (lacking | (bids[:, project] > own.cost))
        has_turn &= skipped[:, project] | (dates[:, project, FUNDED] < math.inf)
        if own.traffic or own.year:
            prompt = changed(plan, project, traffic=0.0, year=0.0)
            start = pricer.dates([prompt], scenarios)[0, :, project, START]
            waited[:, project] = dates[:, project, START] > start + _INSTANT
    return {
        f"step_{event}": variable(("sample", "project"), flags.astype(np.int8), plan=name)
        for event, flags in (("skipped", skipped), ("waited", waited))
    }


def adaptive_plan(view: View) -> DistinctPlan | None:
    """The one that `robust` found, if it has any condition."""
    if view.command != "robust" or "value_of_adapting" not in view.result:
        return None
    plan = view.named("adaptive")
    return None if plan is view.lead else plan


def foremost(view: View) -> DistinctPlan:
    """The plan to lead with: the adaptive one where its gain is beyond its interval."""
    if plan := adaptive_plan(view):
        gain, _ = view.difference(plan, view.lead)
        if gain.mean > np.nansum([gain.mean - gain.low, numerical_error(view, plan, view.lead)]):
            return plan
    return view.lead


def rules_lead(view: View) -> bool:
    """Whether the plan recommended is not the fixed one that the result follows in detail."""
    return foremost(view) is not view.lead
