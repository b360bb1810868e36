"""Which projects, links and junctions simulation and assignment disagree on, at one level."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stochnet.model.arrays import Floats
from stochnet.uncertainty.statistics import Interval, mean_interval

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
