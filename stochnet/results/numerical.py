"""The numerical error of savings, and the plans that it leaves tied."""

from itertools import combinations
from typing import Any

import numpy as np

from stochnet.results.view import DistinctPlan, View
from stochnet.uncertainty.statistics import Interval, reach


def numerical_error(view: View, plan: DistinctPlan, other: DistinctPlan | None = None) -> float:
    """Of the mean saving over the other plan, or over do-nothing. NaN if the result cannot say."""
    if "saving_residual" not in view.result:
        return np.nan
    if plan.steps == (other.steps if other else ""):
        return 0.0
    residuals = plan.data["saving_residual"].values
    if other:
        residuals = residuals - other.data["saving_residual"].values
    return reach(residuals) + float(view.result["saving_residual"].attrs["solver_error"])


def widened(gain: Interval, view: View, plan: DistinctPlan, other: DistinctPlan) -> Interval:
    """One plan's gain over another, its interval taking in their numerical error too."""
    error = np.nan_to_num(numerical_error(view, plan, other))
    return Interval(gain.mean, gain.low - error, gain.high + error)


def by_surrogate(view: View) -> bool:
    return "saving_residual" in view.result and bool(
        view.result["saving_residual"].attrs["surrogate"]
    )


def ties(view: View) -> list[tuple[DistinctPlan, DistinctPlan]]:
    """The pairs whose difference in mean PVC lies within its sampling and numerical error."""
    tied = []
    for first, second in combinations(view.plans, 2):
        gain = view.difference(first, second)[0]
        drawn = view.result.attrs["sample_source"] == "fresh"
        sampling = gain.high - gain.mean if drawn else 0.0
        if abs(gain.mean) <= np.nansum([sampling, numerical_error(view, first, second)]):
            tied.append((first, second))
    return tied


def numerical_summary(view: View) -> dict[str, Any]:
    return {
        "traffic_from": "surrogate" if by_surrogate(view) else "equilibria",
        "indistinguishable": [[first.names[0], second.names[0]] for first, second in ties(view)],
    }
