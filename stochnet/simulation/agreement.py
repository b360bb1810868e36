"""How far simulation agrees with assignment, allowing for its noise, as read from a result.

Plans are compared at each level of demand, and so are single projects, links and junctions.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stochnet.model.arrays import Flags, Floats
from stochnet.uncertainty.statistics import (
    Interval,
    mean_interval,
    rank_correlation,
    ranks,
    standard_error,
)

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


_METHODS = ("assigned", "simulated")
# Savings that differ by no more than this share are taken to agree, however little the noise.
_CLOSE = 0.1


class Junctions(NamedTuple):
    """By method, assignment first, and node."""

    #: Cars an hour that enter it, and their mean seconds over free-flow time on the way in.
    flow: Floats
    delay: Floats


def project_savings(level: xr.Dataset) -> list[dict[str, Any]]:
    """A year's saving from each project alone, under work and finished."""
    if "simulated_project" not in level:
        return []
    rows = []
    for row, project in enumerate(level["simulated_project"].values.tolist()):
        for column, stage in enumerate(level["project_stage"].values.tolist()):
            assigned, runs = (
                level[f"{method}_project_saving"].values[row, column] for method in _METHODS
            )
            if not np.isnan(assigned):
                found = mean_interval(runs)
                rows.append(
                    {
                        "project": project,
                        "stage": stage,
                        "assignment": float(assigned),
                        "simulation": found.mean,
                        "simulation_interval": [found.low, found.high],
                        "verdict": _verdict(float(assigned), found),
                    }
                )
    return rows


def _verdict(assigned: float, simulated: Interval) -> str:
    """How the simulated saving stands to assignment's, by its 95% interval."""
    if abs(simulated.mean - assigned) <= _CLOSE * abs(assigned):
        return "close"
    if np.isnan(simulated.low):
        return "unknown"
    if simulated.high < 0 < assigned or assigned < 0 < simulated.low:
        return "opposite"
    if simulated.high < assigned:
        return "lower"
    return "higher" if simulated.low > assigned else "within noise"


def link_loads(level: xr.Dataset) -> tuple[Floats, Floats]:
    """Cars an hour, and minutes, each by method and link."""
    flow, minutes = (
        np.array([level[f"{method}_link_{name}"].values for method in _METHODS])
        for name in ("flow", "minutes")
    )
    return flow, minutes


def junction_loads(level: xr.Dataset) -> Junctions:
    flow, minutes = link_loads(level)
    head, nodes = level["link_nodes"].values[:, 1], level.sizes["node"]
    entering, lost = (
        np.array([np.bincount(head, each, nodes) for each in amounts], dtype=float)
        for amounts in (flow, 60 * flow * (minutes - level["link_free_minutes"].values))
    )
    return Junctions(entering, lost / np.maximum(entering, 1e-9))


def link_differences(level: xr.Dataset, most: int | None = None) -> list[dict[str, Any]]:
    """The links in use, from the one where the difference in time counts for most."""
    if "simulated_link_minutes" not in level:
        return []
    flow, minutes = link_loads(level)
    labels = level["link_label"].values
    return [
        {
            "link": str(labels[link]),
            **_both("flow", flow[:, link]),
            **_both("minutes", minutes[:, link]),
        }
        for link in _largest(flow, minutes, most)
    ]


def junction_differences(level: xr.Dataset, most: int | None = None) -> list[dict[str, Any]]:
    """Like `link_differences`, for the delay on all the links that enter a node."""
    if "simulated_link_minutes" not in level:
        return []
    flow, delay = junction_loads(level)
    ids, signals = level["node_id"].values, level["node_signal"].values
    return [
        {
            "node": str(ids[node]),
            "signal": bool(signals[node]),
            **_both("flow", flow[:, node]),
            **_both("delay_seconds", delay[:, node]),
        }
        for node in _largest(flow, delay, most)
    ]


def _both(name: str, values: Floats) -> dict[str, float]:
    return {f"{each}_{name}": float(value) for each, value in zip(_METHODS, values, strict=True)}


def _largest(flow: Floats, time: Floats, most: int | None) -> list[int]:
    order = np.argsort(-flow.sum(axis=0) * np.abs(time[1] - time[0]), kind="stable")
    return list(order[flow.sum(axis=0)[order] > 0][:most])
