"""Where simulation and assignment part: by project, link and junction."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from stochnet.report import style
from stochnet.report.names import project_name, quoted
from stochnet.report.section import Section
from stochnet.report.style import DRAWN_LINKS, draw_links, flat_lines, flat_positions
from stochnet.results.schema import has
from stochnet.results.view import View
from stochnet.simulation.agreement import (
    junction_differences,
    junction_loads,
    link_differences,
    link_loads,
    project_savings,
)
from stochnet.text_table import TextTable
from stochnet.wording import counted

# The colour and width of each class. Blue is quicker in simulation.
_SHADES = (("#08457E", 2.6), ("#6FB1DD", 1.6), ("#C4C4C4", 0.8), ("#F0A040", 1.6), ("#9C1C1C", 2.6))
_LINK_CLASSES = ("under 0.8", "0.8 to 0.95", "about 1", "1.05 to 1.25", "over 1.25")
_LINK_BOUNDS = (0.8, 0.95, 1.05, 1.25)
_JUNCTION_CLASSES = (
    "over 30 s less",
    "5 to 30 s less",
    "within 5 s",
    "5 to 30 s more",
    "over 30 s more",
)
_JUNCTION_BOUNDS = (-30, -5, 5, 30)
_MOST_ROWS = 8
_PANEL_INCHES = 4.1


def section(view: View) -> Section | None:
    result = view.result
    levels = [result.isel(level=place) for place in range(result.sizes["level"])]
    busiest, mapped = _busiest(result), has(result, "simulated links")
    projects = _projects_table(view, levels)
    if not (mapped or projects.rows):
        return None
    return Section(
        "Where simulation and assignment disagree",
        "Each project is tried alone in both models, at the base year's demand."
        + (
            f" The map and its tables show the busiest period at {float(busiest['level']):.0%} of "
            "that demand, with nothing built. A two-way road shows the direction that differs "
            "more. Squares are signals, and the junctions of the table are labelled."
        )
        * mapped,
        plots=[plot_disagreement] * mapped,
        tables=[projects, *(_place_tables(busiest) if mapped else ())],
        printed=[projects],
        findings=list(_findings(view)),
        sheets={
            f"simulation_{name}": [
                {"level": float(level["level"]), **row} for level in levels for row in rows(level)
            ]
            for name, rows in (
                ("projects", project_savings),
                ("links", link_differences),
                ("junctions", junction_differences),
            )
        },
    )


def _busiest(result: xr.Dataset) -> xr.Dataset:
    return result.isel(level=int(result["level"].values.argmax()))


def _findings(view: View) -> Iterator[str]:
    busiest = _busiest(view.result)
    where = f"At {float(busiest['level']):.0%} of demand"
    finished = [row for row in project_savings(busiest) if row["stage"] == "finished"]
    for verdict, words in (
        ("opposite", "the two models disagree on whether there is any saving from"),
        ("lower", "simulation finds a smaller saving than assignment from"),
        ("higher", "simulation finds a larger saving than assignment from"),
    ):
        if ids := [row["project"] for row in finished if row["verdict"] == verdict]:
            yield f"{where}, {words} {quoted(view, map(view.project_ids.index, ids))}."
    for link in link_differences(busiest, 1):
        yield (
            f"{where}, the models differ most on {link['link']}: "
            f"{link['simulated_minutes']:,.1f} minutes simulated, and "
            f"{link['assigned_minutes']:,.1f} assigned. The simulation has signals at "
            f"{counted(int(view.result['node_signal'].sum()), 'junction')}."
        )


def _projects_table(view: View, levels: list[xr.Dataset]) -> TextTable:
    def cells(row: dict[str, Any]) -> list[str]:
        low, high = row["simulation_interval"]
        return [
            project_name(view, view.project_ids.index(row["project"]), 40),
            row["stage"].replace("_", " "),
            view.money(row["assignment"]),
            view.money(row["simulation"]),
            "unknown" if math.isnan(low) else f"± {view.money((high - low) / 2, 2)}",
            row["verdict"],
        ]

    return TextTable(
        "A year's saving from each project alone",
        ["Demand", "Project", "Stage", "Assignment", "Simulation", "95%", "Simulation is"],
        [
            [f"{float(level['level']):.0%}", *cells(row)]
            for level in levels
            for row in project_savings(level)
        ],
        3,
        "Travel time saved, and the worth of any trips gained, with only what the project "
        "requires built. A cost is negative. Close means within 10%.",
    )


def _place_tables(level: xr.Dataset) -> list[TextTable]:
    def figures(row: dict[str, Any], time: str, digits: int) -> list[str]:
        return [
            f"{row[f'{method}_{name}']:,.{places}f}"
            for name, places in (("flow", 0), (time, digits))
            for method in ("assigned", "simulated")
        ]

    flows = ["Cars an hour, assigned", "simulated"]
    return [
        TextTable(
            "Links that differ most",
            ["Link", *flows, "Minutes, assigned", "simulated"],
            [
                [row["link"], *figures(row, "minutes", 2)]
                for row in link_differences(level, _MOST_ROWS)
            ],
            note="In order of the difference in time, multiplied by the traffic.",
        ),
        TextTable(
            "Junctions that differ most",
            ["Node", "Signal", *flows, "Seconds of delay, assigned", "simulated"],
            [
                [row["node"], "yes" if row["signal"] else "no", *figures(row, "delay_seconds", 0)]
                for row in junction_differences(level, _MOST_ROWS)
            ],
            2,
            "Delay is the mean time over free flow on the links that enter the node.",
        ),
    ]


def plot_disagreement(result: xr.Dataset) -> style.Figure:
    """Simulated against assigned time on each link, and delay at each junction."""
    level, positions = _busiest(result), flat_positions(result)
    segments = flat_lines(result)
    flow, minutes = link_loads(level)
    used = (flow.max(axis=0) > 0) & (minutes[0] > 0)
    span = np.ptp(positions, axis=0)
    height = _PANEL_INCHES * float(np.clip(span[1] / (span[0] or 1), 0.4, 1.25))
    figure, (left, right) = style.panels(height + 1.4, 1, 2, sharex=True, sharey=True)
    thinning = float(np.clip(14 / np.sqrt(max(used.sum(), 1)), 0.35, 1.2))

    link_class = np.digitize(minutes[1] / np.where(used, minutes[0], 1), _LINK_BOUNDS)
    entering, delay = junction_loads(level)
    node_class = np.digitize(delay[1] - delay[0], _JUNCTION_BOUNDS)
    signal, entered = result["node_signal"].values > 0, entering.min(axis=0) > 0
    draw_links(right, segments[used], "", "#DADADA", 0.7 * thinning)
    for place, (colour, width) in enumerate(_SHADES):
        links = segments[used & (link_class == place)]
        draw_links(left, links, _LINK_CLASSES[place], colour, width * thinning)
        # The classes furthest from agreement lie on top.
        left.lines[-1].set_zorder(2 + abs(place - 2) / 10)
        for marker, kind, name in (("o", ~signal, _JUNCTION_CLASSES[place]), ("s", signal, "")):
            right.plot(
                *positions[entered & kind & (node_class == place)].T,
                marker,
                color=colour,
                markersize=(3 + 2.5 * width) * thinning,
                label=name,
                zorder=2.1 + abs(place - 2) / 10,
            )
    titles = "Links: simulated over assigned time", "Junctions: simulated delay against assigned"
    for axes, title in zip((left, right), titles, strict=True):
        axes.set_aspect("equal")
        axes.set_title(title, fontsize=10)
        axes.set_axis_off()
        axes.set_rasterization_zorder(3 if len(segments) > DRAWN_LINKS else None)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, fontsize=9)
    named = [row["node"] for row in junction_differences(level, _MOST_ROWS)]
    nodes = [result["node_id"].values.tolist().index(node) for node in named]
    size = min(_PANEL_INCHES, height * span[0] / (span[1] or 1e-9)) or _PANEL_INCHES, height
    style.annotate_apart(right, positions[nodes], [style.literal(n, 10, 1) for n in named], size)
    return figure
