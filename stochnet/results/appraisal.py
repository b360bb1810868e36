"""The full appraisal of the leading plan, as plain data for the JSON and the report."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stochnet.model.parts import SIGNS
from stochnet.results.ledger import Ledger, payback_year, rate_of_return
from stochnet.results.schema import has
from stochnet.results.view import View
from stochnet.uncertainty.statistics import percentiles

# A column of the zone table with more different numbers than this holds amounts.
_MOST_CODES = 20


def appraisal_summary(view: View) -> dict[str, Any]:
    """Empty for a result from before the ledger was kept."""
    if not view.has("ledger"):
        return {}
    return {
        "saving_by_part": saving_by_part(view),
        **returns(view),
        "induced": induced(view),
        "who_gains": _who_gains(view),
    }


def saving_by_part(view: View) -> dict[str, dict[str, float]]:
    """What each part adds to the saving: nominal, and over the scenarios reported on."""
    result = view.result
    nominal = SIGNS * np.subtract(*result["present_value_by_year"].values.sum(axis=1)) + 0.0
    return {
        name: {"nominal": float(own), "mean": float(view.mean(drawn))}
        | dict(zip(("p10", "p50", "p90"), percentiles(drawn, view.weights), strict=True))
        for name, own, drawn in zip(
            result["part"].values.tolist(), nominal, result["saving_by_part"].values.T, strict=True
        )
    }


def returns(view: View) -> dict[str, Any]:
    result, ledger = view.result, Ledger.read(view.result)
    rate = rate_of_return(ledger, view.paired)
    year = payback_year(ledger, result["discount_rate"].values, int(result["year"][0]))
    return {
        "internal_rate_of_return": rate.value,
        "internal_rate_of_return_note": rate.note or None,
        "payback_year": year.value,
        "payback_year_note": year.note or None,
    }


def induced(view: View) -> dict[str, Any] | None:
    """None where demand is fixed, or nothing is built."""
    result = view.result
    if not has(result, "induced"):
        return None
    without, planned = result["final_trips"].values
    fixed, classes = result["fixed_demand_saving"], result["vehicle_class"].values.tolist()
    taken = float(fixed) - float(view.lead.data["nominal_saving"])
    return {
        "trips_a_year": float(planned.sum() - without.sum()),
        "trips_a_year_by_class": dict(zip(classes, (planned - without).tolist(), strict=True)),
        "share_of_trips": float(planned.sum() / without.sum() - 1),
        "fixed_demand_saving": float(fixed),
        "taken_back": taken,
        "share_taken_back": taken / float(fixed) if fixed > 0 else None,
        "estimate": bool(fixed.attrs["estimated_from"]),
    }


def _who_gains(view: View) -> dict[str, Any] | None:
    result = view.result
    if not has(result, "gains"):
        return None

    def named(gains: list[Gain]) -> dict[str, Any]:
        return {each.name: {"gain": each.gain, "per_trip": each.per_trip} for each in gains}

    gain, classes = result["zone_gain"], result["vehicle_class"].values.tolist()
    zones = named(gains_by(result, "zone"))
    for own, gains, trips in zip(
        zones.values(), gain.values.tolist(), result["zone_trips"].values.tolist(), strict=True
    ):
        own["classes"] = named(list(map(Gain, classes, gains, trips)))
    estimate = bool(gain.attrs["estimated_from"])
    return {
        "total": float(gain.values.sum()),
        "estimate": estimate,
        "error": float(gain.attrs["error"]) if estimate else None,
        "classes": named(gains_by(result, "vehicle_class")),
        "groups": {column: named(groups) for column, groups in gains_by_group(result)},
        "zones": zones,
    }


class Gain(NamedTuple):
    """Of a zone, a class or a group of zones."""

    name: str
    #: A present value.
    gain: float
    #: Made without the plan over the horizon, and discounted like money.
    trips: float

    @property
    def per_trip(self) -> float:
        return self.gain / self.trips if self.trips else np.nan


def gains_by(result: xr.Dataset, dimension: str) -> list[Gain]:
    """By "zone" or by "vehicle_class"."""
    other = 1 if dimension == "zone" else 0
    sums = (result[name].values.sum(axis=other).tolist() for name in ("zone_gain", "zone_trips"))
    return list(map(Gain, result[dimension].values.tolist(), *sums))


def zone_columns(result: xr.Dataset) -> dict[str, list[str]]:
    """By column of the zone table: each zone's group, "" for none."""
    if not has(result, "zone groups"):
        return {}
    names, groups = (result[name].values.tolist() for name in ("zone_column", "zone_group"))
    return dict(zip(names, groups, strict=True))


def gains_by_group(result: xr.Dataset) -> Iterator[tuple[str, list[Gain]]]:
    """Each column that groups the zones, with its groups in the order in which they appear."""
    zones = gains_by(result, "zone")
    for column, groups in zone_columns(result).items():
        if is_quantity(groups):
            continue
        sums: dict[str, Gain] = {}
        for group, zone in zip(groups, zones, strict=True):
            _, gain, trips = sums.get(group, Gain(group, 0.0, 0.0))
            sums[group] = Gain(group, gain + zone.gain, trips + zone.trips)
        yield column, list(sums.values())


def is_quantity(cells: list[str]) -> bool:
    """Numbers such as jobs, as against a few codes such as districts or income fifths."""
    try:
        values = {float(cell.replace(",", "")) for cell in cells if cell and " + " not in cell}
    except ValueError:
        return False
    unrepeated = 2 * len(values) > len(cells) and max(values) > max(len(cells), _MOST_CODES)
    return len(values) > _MOST_CODES or unrepeated or any(value % 1 for value in values)
