"""How far simulation agrees with assignment, allowing for its noise."""

from typing import Any

import numpy as np
import xarray as xr

from stochnet.model.arrays import Flags, Floats
from stochnet.results.disagreement import junction_differences, link_differences, project_savings
from stochnet.uncertainty.statistics import mean_interval, rank_correlation, ranks, standard_error

# Of the links and of the junctions, a summary names this many.
_MOST_PLACES = 10


def clearly_cheaper(costs: Floats) -> Flags:
    """From costs by plan and seed: whether row costs less than column, by a paired 95% interval."""
    return np.array([[mean_interval(row - column).high < 0 for column in costs] for row in costs])


def judge(costs: Floats, choice: int) -> tuple[str, int]:
    """From costs by plan and seed: the verdict on one plan, and the plan that is preferred."""
    cheaper = clearly_cheaper(costs)
    if len(rivals := np.flatnonzero(cheaper[:, choice])):
        return "overturned", int(rivals[costs[rivals].mean(axis=1).argmin()])
    return "stands" if np.delete(cheaper[choice], choice).all() else "undecided", choice


def agreement_by_level(result: xr.Dataset) -> list[dict[str, Any]]:
    return [_agreement(result.isel(level=level)) for level in range(result.sizes["level"])]


def _agreement(level: xr.Dataset) -> dict[str, Any]:
    assigned, runs = level["assigned_travel_cost"].values, level["simulated_travel_cost"].values
    simulated, cheaper, count = runs.mean(axis=1), clearly_cheaper(runs), len(assigned)
    best, worst = 1 + cheaper.sum(axis=0), count - cheaper.sum(axis=1)
    plans = {}
    for row, name in enumerate(level["simulated_plan"].values.tolist()):
        troubles = {
            key: int(level[f"simulated_{key}"][row])
            for key in ("unfinished", "teleports", "unsteady")
        }
        plans[name] = {
            "assignment": float(assigned[row]),
            "assignment_rank": float(ranks(assigned)[row]),
            "simulation": float(simulated[row]),
            "standard_error": standard_error(runs[row]),
            "simulation_rank": int(best[row]) if best[row] == worst[row] else None,
            "simulation_rank_range": [int(best[row]), int(worst[row])],
            "trips": int(level["simulated_trips"][row]),
            **troubles,
            "lower_bound": any(troubles.values()),
        }
    ranked = cheaper.any()
    return {
        "level": float(level["level"]),
        "plans": plans,
        "pairs": count * (count - 1) // 2,
        "pairs_hidden_by_noise": count * (count - 1) // 2 - int(cheaper.sum()),
        "squared_rank_differences": float(((ranks(simulated) - ranks(assigned)) ** 2).sum())
        if ranked
        else np.nan,
        "spearman": rank_correlation(simulated, assigned) if ranked else np.nan,
        "route_gap": float(np.max(level.get("simulated_route_gap", np.nan))),
        "projects": project_savings(level),
        "links": link_differences(level, _MOST_PLACES),
        "junctions": junction_differences(level, _MOST_PLACES),
    }


def refinement(result: xr.Dataset) -> dict[str, Any]:
    """Whether the choice stands once each objective takes its travel cost from simulation."""
    level = result.isel(level=0)
    shift = level["refined_objective"].values - level["assigned_travel_cost"].values
    scores = level["simulated_travel_cost"].values + shift[:, None]
    verdict, preferred = judge(scores, 0)
    names = level["simulated_plan"].values.tolist()
    return {
        "verdict": verdict,
        "choice": names[0],
        "preferred": names[preferred],
        "gain": mean_interval(scores[0] - scores[preferred])._asdict(),
        "levels": agreement_by_level(result),
    }
