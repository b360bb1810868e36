"""In which scenarios each plan fails."""

import math
import re
from collections.abc import Collection, Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.estimator import Estimator
from stochnet.errors import InputError
from stochnet.explain.discovery import MOST_LIMITS, discover
from stochnet.explain.plans import finite_or_nan
from stochnet.model.arrays import Floats
from stochnet.model.inputs import factor_values
from stochnet.model.plan import AnyPlan
from stochnet.model.plan_text import TypedPlan, parse_plan, plan_text
from stochnet.model.study import Study, bearing_on
from stochnet.results.schema import Variables
from stochnet.search.strategy import is_large
from stochnet.uncertainty.sampling import trial_scenarios
from stochnet.uncertainty.scenarios import FEW_FUTURES, Scenarios

# Differences within this share of PVC are rounding.
_ROUNDING = 1e-12


class Yardstick(NamedTuple):
    """A plan fails where it does not save `saving` against `plan`, which may go by its name."""

    plan: AnyPlan | str = ()
    saving: float = 0.0


def yardstick(study: Study, against: TypedPlan | float, names: Collection[str]) -> Yardstick:
    """From one of the run's `names`, a typed plan, "saving=5e6" or a number."""
    if isinstance(against, str) and against in names:
        return Yardstick(against)
    stated = re.fullmatch(r"\s*saving\s*=(.*)", against) if isinstance(against, str) else None
    remedy = "Give a plan such as 4,1, or a saving such as saving=5e6."
    if stated or isinstance(against, Real):
        try:
            saving = float(stated[1] if stated else against)
        except ValueError:
            saving = math.nan
        if not math.isfinite(saving):
            raise InputError(f"against: '{against}' is not an amount. {remedy}")
        return Yardstick(saving=saving)
    try:
        return Yardstick(parse_plan(study, against))  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(*(f"against: {each} {remedy}" for each in error.problems)) from None


def failure_variables(
    estimator: Estimator,
    plans: Mapping[str, AnyPlan],
    against: Yardstick,
    reported: Scenarios,
    seed: int | None,
) -> Variables:
    """Limits are fitted on new draws, or on every other scenario and then tested on the rest.

    `seed` is None where the scenarios were not drawn.
    """
    study, count = estimator.study, len(reported)
    rival = plans[against.plan] if isinstance(against.plan, str) else against.plan
    distinct = list(dict.fromkeys(plans.values()))

    def margins(scenarios: Scenarios) -> Floats:
        pvc = estimator.pvc([rival, *distinct], scenarios).value
        found = pvc[0] - pvc[1:] - against.saving
        return np.where(np.abs(found) > _ROUNDING * np.abs(pvc).max(), found, 0.0)

    margin, shown = margins(reported), _factor_values(reported)
    weights, tested = reported.probabilities, np.ones(count, dtype=bool)
    if seed is None or is_large(estimator.appraiser):
        tested[::2] = False
        inputs = {name: values[::2] for name, values in shown.items()}
        fitted, fitted_weights = margin[:, ::2], weights[::2]
    else:
        others = trial_scenarios(study, count, seed)
        inputs, fitted, fitted_weights = _factor_values(others), margins(others), weights

    names = np.full((len(distinct), MOST_LIMITS), "", dtype=object)
    bounds = np.full((2, *names.shape), np.nan)
    values = np.full((len(distinct), count, MOST_LIMITS), np.nan)
    for row, plan in enumerate(distinct if count > FEW_FUTURES else ()):
        # The figures of a project that neither plan holds can only stand in for others.
        own = bearing_on(study, inputs, plan, rival)
        for place, limit in enumerate(discover(own, fitted[row] < 0, fitted_weights)):
            names[row, place], bounds[:, row, place] = limit.input, limit[1:]
            values[row, :, place] = shown[limit.input]
    rows = [distinct.index(plan) for plan in plans.values()]
    return {
        "failure_margin": margin[rows],
        "failure_margin.against": plan_text(study, rival),
        "failure_margin.saving": against.saving,
        "failure_weight": weights,
        "failure_tested": tested.astype(np.int8),
        "failure_fitted_cases": (fitted < 0).sum(axis=1)[rows],
        "failure_input": names[rows].astype(str),
        "failure_min": finite_or_nan(bounds[0, rows]),
        "failure_max": finite_or_nan(bounds[1, rows]),
        "failure_values": values[rows],
    }


def _factor_values(scenarios: Scenarios) -> dict[str, Floats]:
    return factor_values(scenarios.columns, scenarios.values)
