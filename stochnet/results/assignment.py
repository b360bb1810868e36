"""The result of `assign`: its variables by link, class, count and zone, and its summary."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from stochnet.assignment.equilibrium import Equilibrium
from stochnet.io.counts import Count
from stochnet.io.units import LENGTHS
from stochnet.model.arrays import Floats
from stochnet.model.configuration import FINISHED
from stochnet.model.demand import Period
from stochnet.model.study import Study

_FLOW = "vehicles/hour"


def variable(dimensions: str | tuple[str, ...], values: Any, units: str = "1") -> xr.Variable:
    return xr.Variable(dimensions, np.asarray(values), {"units": units})


def link_variables(
    study: Study, period: Period, equilibrium: Equilibrium
) -> dict[str, xr.Variable]:
    """Of the file's own links, and the new ones that are open. A closed link has no time."""
    roadworks, existing = study.roadworks, study.network
    network = roadworks.network_in(equilibrium.configuration)
    shown = np.array(list(map(bool, network.link_ids)))
    for added, state in zip(
        roadworks.added, roadworks.project_states(equilibrium.configuration), strict=True
    ):
        shown[added] = state == FINISHED
    own = np.flatnonzero(shown)
    nodes, tail, head = np.array(network.node_ids), network.tail[own], network.head[own]
    flow, capacity = equilibrium.flow[own], equilibrium.capacity[own]
    minutes = np.where(capacity > 0, equilibrium.minutes[own], np.nan)
    free_flow = (network.minutes * roadworks.factors(equilibrium.configuration)[1])[own]
    speed_unit, size = _speed_unit(network.metres_per_length)

    def texts(cells: Sequence[str]) -> list[str]:
        return [cells[link] if link < len(cells) else "" for link in own.tolist()]

    variables = {
        "link_id": variable("link", np.array(network.link_ids)[own]),
        "from_node_id": variable("link", nodes[tail]),
        "to_node_id": variable("link", nodes[head]),
        "flow": variable("link", flow, _FLOW),
        "minutes": variable("link", minutes, "minute"),
        "free_flow_minutes": variable("link", free_flow, "minute"),
        "capacity": variable("link", capacity, _FLOW),
        "volume_over_capacity": variable(
            "link", _ratio(flow, capacity * network.has_real_capacities)
        ),
        "speed": variable(
            "link",
            np.where(
                network.length[own] > 0, _ratio(60 * size * network.length[own], minutes), np.nan
            ),
            speed_unit,
        ),
        "ends": variable(
            ("link", "end", "axis"), network.coordinates[np.column_stack([tail, head])]
        ),
    }
    if len(bends := network.lines[own].bends):
        variables["link_bends"] = variable(("bend", "link_x_y"), bends)
    if network.crs:
        variables["ends"].attrs["crs"] = network.crs
    if existing.road_names:
        variables["road_name"] = variable("link", np.array(texts(existing.road_names), object))
    if existing.link_columns:
        cells = np.array(list(map(texts, existing.link_columns.values())), object)
        variables["column"] = variable("column", list(existing.link_columns))
        variables["link_columns"] = variable(("column", "link"), cells)
    if period.by_class:
        flows = equilibrium.class_flows
        hours = np.where(flows > 0, equilibrium.minutes, 0) * flows / 60
        variables |= {
            "class_flow": variable(("vehicle_class", "link"), flows[:, own], _FLOW),
            "class_trips": variable("vehicle_class", equilibrium.class_trips.sum(axis=1), _FLOW),
            "class_vehicle_hours": variable("vehicle_class", hours.sum(axis=1), "vehicles"),
        }
    return variables


def _speed_unit(metres: float | None) -> tuple[str, float]:
    """The unit that goes with the network's lengths, and how many of it one length an hour is."""
    if not metres:
        return "length/hour", 1.0
    if metres in (LENGTHS["miles"], LENGTHS["feet"]):
        return "mph", metres / LENGTHS["miles"]
    return "km/h", metres / LENGTHS["kilometres"]


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)


def zone_variables(study: Study, equilibrium: Equilibrium) -> dict[str, xr.Variable]:
    zones = study.network.zones
    names = sorted(zones, key=lambda zone: (len(zone), zone) if zone.isdecimal() else (999, zone))
    minutes = equilibrium.skims([zones[name] for name in names])[0]
    minutes[np.isinf(minutes)] = np.nan
    return {
        "origin": variable("origin", names),
        "destination": variable("destination", names),
        "zone_minutes": variable(("vehicle_class", "origin", "destination"), minutes, "minute"),
    }


def count_variables(counts: Sequence[Count], equilibrium: Equilibrium) -> dict[str, xr.Variable]:
    """A counter sees vehicles, where a link's flow is in car units."""
    vehicles = equilibrium.class_flows.sum(axis=0)
    observed = np.array([count.vehicles for count in counts])
    modelled = np.array([vehicles[count.links].sum() for count in counts])
    geh = np.sqrt(2 * (modelled - observed) ** 2 / np.maximum(modelled + observed, 1e-100))
    return {
        "count_site": variable("site", [count.site for count in counts]),
        "count_observed": variable("site", observed, _FLOW),
        "count_modelled": variable("site", modelled, _FLOW),
        "count_geh": variable("site", geh),
    }


def count_fit(result: xr.Dataset) -> dict[str, Any]:
    columns = {
        name: result[f"count_{name}"].values for name in ("site", "observed", "modelled", "geh")
    }
    _, observed, modelled, geh = columns.values()
    varied = np.ptp(observed) > 0 and np.ptp(modelled) > 0
    return {
        "percent_rmse": float(100 * np.sqrt(np.mean((modelled - observed) ** 2)) / observed.mean()),
        "share_geh_under_5": float(np.mean(geh < 5)),
        "share_geh_under_10": float(np.mean(geh < 10)),
        "modelled_over_observed": float(modelled.sum() / observed.sum()),
        "r_squared": float(np.corrcoef(observed, modelled)[0, 1] ** 2) if varied else None,
        "sites": [
            dict(zip(columns, row, strict=True))
            for row in zip(*(each.tolist() for each in columns.values()), strict=True)
        ],
    }


def assignment_summary(result: xr.Dataset) -> dict[str, Any]:
    attributes = result.attrs
    keys = ("command", "period", "vehicle_hours", "beckmann_minutes", "gap", "iterations")
    found = {
        **{key: attributes[key] for key in (*keys, "solve_seconds")},
        # A missed gap raises, so there is no result that has not converged.
        "converged": True,
        "trips": {
            key.removeprefix("trips_"): value
            for key, value in attributes.items()
            if key.startswith("trips_")
        },
        **json.loads(attributes.get("moment", "{}")),
    }
    if "class_flow" in result:
        found["classes"] = {
            str(name): {"trips": float(trips), "vehicle_hours": float(hours)}
            for name, trips, hours in zip(
                *(
                    result[key].values
                    for key in ("vehicle_class", "class_trips", "class_vehicle_hours")
                ),
                strict=True,
            )
        }
    if "count_geh" in result:
        found["counts"] = count_fit(result)
    assumptions = json.loads(attributes["assumptions"])
    return found | {
        "assumptions": [{"text": text, "key": key} for text, key in assumptions],
        "warnings": json.loads(attributes["warnings"]),
    }
