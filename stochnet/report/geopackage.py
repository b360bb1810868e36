"""results.gpkg: the projects, the flows and the zones of a result, as layers for a GIS."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stochnet.io.gis import Layer, write_layers
from stochnet.io.networks.crs import for_gis
from stochnet.model.lines import Lines
from stochnet.report.section import Row
from stochnet.report.style import lines_of
from stochnet.results.appraisal import gains_by, zone_columns
from stochnet.results.view import View

Columns = dict[str, Any]


def write_geopackage(view: View, tables: Mapping[str, Sequence[Row]], path: Path) -> None:
    """`tables` are the result's CSV files. A network without coordinates gets no geometry."""
    import shapely

    result, lines = view.result, lines_of(view.result)
    positions, notes = result["node_position"].values, result["node_position"].attrs
    crs = ""
    if notes["placed"] == "schematic":
        positions, lines = positions * np.nan, Lines(lines.ends * np.nan, lines.bends)
    else:
        crs = for_gis(positions, notes.get("crs", ""))
    shapes = lines.shapes()

    def gathered(pairs: str, count: int) -> Any:
        owners, links = result[pairs].values.T
        own = ([each for each in shapes[links[owners == at]] if each] for at in range(count))
        return np.array([shapely.MultiLineString(each) if each else None for each in own], object)

    layers = {
        "projects": (
            _projects(view, tables),
            gathered("project_links", len(view.project_ids)),
            "MultiLineString",
        ),
    }
    columns, shown = _flows(view)
    layers["flows"] = columns, shapes[shown], "LineString"
    if view.has("gains"):
        points = positions[result["zone_node"].values]
        known = np.isfinite(points).all(axis=1)
        layers["zones"] = (
            _zones(view),
            np.where(known, shapely.points(np.nan_to_num(points)), None),
            "Point",
        )
    if view.has("event links"):
        events = {"event": result["event"].values, "name": result["event_name"].values}
        costs = result["event_cost"].values[..., 0]
        events |= {"cost_without": costs[0], "cost_with": costs[1]}
        layers["events"] = events, gathered("event_links", result.sizes["event"]), "MultiLineString"
    write_layers(
        path,
        {
            name: Layer({key: np.asarray(own) for key, own in columns.items()}, geometry, crs, kind)
            for name, (columns, geometry, kind) in layers.items()
        },
    )


def _projects(view: View, tables: Mapping[str, Sequence[Row]]) -> Columns:
    result, ids, plan = view.result, view.project_ids, view.lead
    order = np.full(len(ids), np.nan)
    order[view.positions(plan)] = np.arange(1, len(plan.projects) + 1)
    columns: Columns = {
        "project": np.array(ids, str),
        "name": result["project_name"].values.astype(str),
        "description": result["project_description"].values.astype(str),
        "in_plan": ~np.isnan(order),
        "step": order,
        "cost": result["project_cost"].values,
    }
    base_year = view.attribute("economics").get("base_year")
    for date in ("start", "funded", "finish"):
        columns[date] = plan.data[f"nominal_{date}"].values
        if base_year:
            columns[f"{date}_year"] = np.floor(base_year + columns[date] + 1e-9)
    columns["finish_probability"] = view.finishing(plan)
    title = view.title(plan)
    for table, keys in (
        ("schedule.csv", {"finish_p10": "finish_p10", "finish_p90": "finish_p90"}),
        (
            "candidates.csv",
            {key: key for key in ("ratio_alone", "ratio_in_plan", "cost_of_adding")},
        ),
        ("dropping.csv", {"cost_of_dropping": "value"}),
    ):
        rows = {
            row["project"]: row
            for row in tables.get(table, ())
            if row.get("plan", title) in (title, *plan.names)
        }
        for name, key in keys.items():
            if any(key in row for row in rows.values()):
                columns[name] = np.array([rows.get(each, {}).get(key) for each in ids], float)
    if view.has("tags"):
        for tag, cells in zip(
            result["tag"].values.tolist(), result["project_tag"].values, strict=True
        ):
            columns[f"tag_{tag}" if tag in columns else tag] = cells
    return columns


def _flows(view: View) -> tuple[Columns, Any]:
    """At the horizon, in the busiest period, and which links have a row."""
    result, load = view.result, view.result["link_load"].values
    columns: Columns = {}
    shown = np.ones(load.shape[1], bool)
    if view.has("link ids"):
        tail, head = result["link_node_ids"].values.T
        columns = {"link_id": result["link_id"].values, "from_node_id": tail, "to_node_id": head}
        shown = columns["link_id"] != ""
    if view.has("map years"):
        without, planned = result["map_flow"].values[:, -1]
        columns |= {
            "label": result["link_label"].values,
            "flow_without": without,
            "flow_with": planned,
        }
        columns["flow_change"] = planned - without
    measure = "vc" if "capacity" in result["link_load"].attrs["measure"] else "delay_ratio"
    columns |= {f"{measure}_without": load[0], f"{measure}_with": load[1]}
    return {name: own[shown] for name, own in columns.items()}, shown


def _zones(view: View) -> Columns:
    result, zones = view.result, gains_by(view.result, "zone")
    columns: Columns = {
        "zone": result["zone"].values.astype(str),
        "gain": np.array([zone.gain for zone in zones], float),
        "discounted_trips": np.array([zone.trips for zone in zones], float),
        "gain_per_trip": np.array([zone.per_trip for zone in zones], float),
        "estimate": np.full(len(zones), bool(result["zone_gain"].attrs["estimated_from"])),
    }
    if view.has("access"):
        access = dict(
            zip(result["access_node"].values.tolist(), result["access"].values.T, strict=True)
        )
        own = np.array([access[node] for node in result["zone_node"].values.tolist()])
        columns |= {"access_without": own[:, 0], "access_with": own[:, 1]}
    for name, groups in zone_columns(result).items():
        columns[f"zone_{name}" if name in columns else name] = np.array(groups, str)
    return columns
