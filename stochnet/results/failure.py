"""Where plans fail, and their switching values, as read from a result."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stochnet.model.arrays import Flags
from stochnet.results.schema import has

#: Fewer failures than this, or fewer successes, show no pattern.
LEAST_CASES = 20


class Limit(NamedTuple):
    input: str
    min: float = -math.inf
    max: float = math.inf


def limits_of(data: xr.Dataset) -> list[Limit]:
    """`data` is one plan's."""
    columns = (data[f"failure_{name}"].values.tolist() for name in Limit._fields)
    return [
        Limit(name, -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high)
        for name, low, high in zip(*columns, strict=True)
        if name
    ]


def inside_limits(data: xr.Dataset) -> Flags:
    values = data["failure_values"].values
    outside = (values < data["failure_min"].values) | (values > data["failure_max"].values)
    return np.asarray(~outside.any(axis=1))


def failure(data: xr.Dataset) -> dict[str, Any]:
    """Coverage and density are of the scenarios that the limits were not fitted on."""
    margin, weights, limits = data["failure_margin"], data["failure_weight"].values, limits_of(data)
    failed, inside = margin.values < 0, inside_limits(data)
    tested = weights * data["failure_tested"].values

    def share(among: Flags) -> float:
        total = tested @ among
        return float(tested @ (failed & inside) / total) if limits and total else math.nan

    return {
        "against": {"steps": margin.attrs["against"], "saving": float(margin.attrs["saving"])},
        "rate": float(np.average(failed, weights=weights)),
        "limits": [limit._asdict() for limit in limits],
        "coverage": share(failed),
        "density": share(inside),
        "scenarios": int(np.count_nonzero(tested)),
    }


def switching_values(result: xr.Dataset) -> list[dict[str, Any]]:
    if not has(result, "switching"):
        return []
    keys = ("input", "nominal", "value", "min", "max")
    columns = (result[f"switching_{key}"].values.tolist() for key in keys)
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
