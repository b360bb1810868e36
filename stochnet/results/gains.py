"""Who gains from a plan in the nominal scenario: consumer surplus by origin zone and class."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stochnet.appraisal.pricing import Pricer
from stochnet.assignment.origin_costs import OriginCosts
from stochnet.model.arrays import Floats
from stochnet.model.parts import PART_NAMES, PARTS
from stochnet.results.few_pieces import Chosen
from stochnet.results.variables import Variables, variable

_TRAVEL, _TRIP_VALUE = map(PART_NAMES.index, ("travel_cost", "trip_value"))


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


def gain_variables(pricer: Pricer, chosen: Chosen, saving_by_part: Floats) -> Variables:
    study, surface = pricer.study, pricer.surface
    prices = surface.prices.by_class(PARTS[_TRAVEL])
    gain, trips = np.zeros((2, len(prices), len(study.network.node_ids)))
    by_example = np.zeros((len(chosen.examples), len(study.network.node_ids)))
    rebuilt, count = 0.0, len(chosen.without.cases)
    cases = [*chosen.without.cases, *chosen.planned.cases]
    signed = np.append(chosen.without.timed_years, -chosen.planned.timed_years)
    for period, assignment in zip(study.periods, surface.assignments, strict=True):
        costs, hours = OriginCosts(assignment), period.hours_per_year
        found = costs.outcomes(surface.runner.evaluate(costs, cases))
        gain[:, costs.origins] += hours * prices[:, None] * np.tensordot(signed, found.hours, 1)
        trips[:, costs.origins] += hours * np.tensordot(
            chosen.without.years, found.trips[:count], 1
        )
        rebuilt += hours * float(signed @ found.time_alone @ prices)
        if chosen.examples:
            saved = prices @ (found.hours[:count] - found.hours[count:])
            by_example[:, costs.origins] += hours * signed[:count, None] * saved
    zones: dict[int, list[str]] = {}
    for zone, node in study.network.zones.items():
        if trips[:, node].any():
            zones.setdefault(node, []).append(zone)
    nodes, over = list(zones), ("zone", "vehicle_class")
    missed = abs(rebuilt - saving_by_part[_TRAVEL] - saving_by_part[_TRIP_VALUE])
    error = missed + _error_of_shares(by_example) if chosen.examples else 0.0
    notes: dict[str, Any] = {"estimated_from": len(chosen.examples), "error": float(error)}
    variables = {
        # Zones that share a node cannot be told apart.
        "zone": variable("zone", np.array([" + ".join(ids) for ids in zones.values()], dtype=str)),
        "zone_node": variable("zone", np.array(nodes, np.int32)),
        "zone_gain": variable(over, gain[:, nodes].T, study.currency, **notes),
        "zone_trips": variable(over, trips[:, nodes].T),
    }
    if study.zone_table:
        groups = [
            [
                " + ".join(dict.fromkeys(filter(None, map(column.get, ids))))
                for ids in zones.values()
            ]
            for column in study.zone_table.values()
        ]
        variables["zone_column"] = variable("zone_column", list(study.zone_table))
        variables["zone_group"] = variable(("zone_column", "zone"), np.array(groups, dtype=str))
    return variables


def _error_of_shares(gains: Floats) -> float:
    """The sum of the zones' standard errors, from gains by example and zone.

    How an example shares its gain among the zones errs by about as much as it differs from the
    example most like it.
    """
    sizes = np.abs(gains).sum(axis=1, keepdims=True)
    shares = gains * np.sign(gains.sum(axis=1, keepdims=True)) / np.maximum(sizes, 1e-100)
    apart = np.abs(shares[:, None] - shares).sum(axis=2) + 9 * np.eye(len(gains))
    differences = sizes * (shares - shares[apart.argmin(axis=1)])
    return float(np.sqrt((differences**2).sum(axis=0) / 2).sum())


def gains_by(result: xr.Dataset, dimension: str) -> list[Gain]:
    """By "zone" or by "vehicle_class"."""
    other = 1 if dimension == "zone" else 0
    sums = (result[name].values.sum(axis=other).tolist() for name in ("zone_gain", "zone_trips"))
    return list(map(Gain, result[dimension].values.tolist(), *sums))


def zone_columns(result: xr.Dataset) -> dict[str, list[str]]:
    """By column of the zone table: each zone's group, "" for none."""
    if "zone_group" not in result:
        return {}
    names, groups = (result[name].values.tolist() for name in ("zone_column", "zone_group"))
    return dict(zip(names, groups, strict=True))


def gains_by_group(result: xr.Dataset) -> Iterator[tuple[str, list[Gain]]]:
    """Each column of the zone table, with its groups in the order in which they first appear."""
    zones = gains_by(result, "zone")
    for column, groups in zone_columns(result).items():
        sums: dict[str, Gain] = {}
        for group, zone in zip(groups, zones, strict=True):
            _, gain, trips = sums.get(group, Gain(group, 0.0, 0.0))
            sums[group] = Gain(group, gain + zone.gain, trips + zone.trips)
        yield column, list(sums.values())
