"""What each zone can reach within a time, with and without the plan."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from stochnet.model.arrays import Floats
from stochnet.report import style
from stochnet.report.dates import Calendar
from stochnet.report.section import Answer, Question, Section
from stochnet.report.style import DRAWN_LINKS, draw_links, flat_lines, flat_positions
from stochnet.results.goals import access
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import counted, figure, sentence

_MOST_GROUPS = 20


def section(view: View) -> Section:
    found, values = access(view.result), view.result["access"].values
    what = f"{found['column']} within {figure(found['minutes'])} minutes"
    gaining, losing = (int((sign * (values[1] - values[0]) > 0).sum()) for sign in (1, -1))
    told = (
        f"As planned, {gaining:,} of {counted(values.shape[1], 'zone')} reach more {what} by "
        f"{Calendar(view).end}, and {f'{losing:,}' if losing else 'none'} fewer."
    )
    tables = [
        TextTable(
            f"{sentence(what)}, by {column}",
            [sentence(column), "Doing nothing", "With the plan"],
            [
                [group or "(none)", *(figure(each, 4) for each in own.values())]
                for group, own in groups.items()
            ],
            note="Each is the mean over the group's zones.",
        )
        for column, groups in found["groups"].items()
        if len(groups) <= _MOST_GROUPS
    ]
    return Section(
        "What can be reached",
        f"The {what} of each zone, its own included, in the busiest period at the horizon.",
        plots=[plot_access],
        tables=tables,
        printed=tables,
        findings=[told],
        sheets={"access": [{"zone": zone, **own} for zone, own in found["zones"].items()]},
        brief=[Answer(Question.GOALS, told)] * bool(view.lead.projects),
    )


def plot_access(result: xr.Dataset) -> style.Figure:
    """On the network: each zone's access if nothing is done, and what the plan adds."""
    positions = flat_positions(result)
    segments, points = (
        flat_lines(result),
        positions[result["access_node"].values],
    )
    without, planned = result["access"].values
    widest = np.abs(planned - without).max() or 1
    across, up = np.ptp(positions, axis=0)
    drawing, pair = style.panels(1 + float(np.clip(3.4 * up / (across or 1), 2, 4.5)), 1, 2)
    looks: list[tuple[str, Floats, dict[str, Any]]] = [
        ("Doing nothing", without, {"cmap": "cividis"}),
        (
            "Change with the plan",
            planned - without,
            {"cmap": "RdBu", "vmin": -widest, "vmax": widest},
        ),
    ]
    size = float(np.clip(130 / len(points) ** 0.5, 4, 13))
    for axes, (title, values, look) in zip(pair, looks, strict=True):
        draw_links(axes, segments, "", "#D0D0D0", 0.6)
        x, y = points.T
        marks = axes.scatter(
            x, y, size**2, values, edgecolors=style.GREY, linewidths=0.4, zorder=2.5, **look
        )
        key = drawing.colorbar(marks, ax=axes, shrink=0.7)
        key.set_label(style.literal(result["access"].attrs["column"]), size=9)
        key.ax.tick_params(labelsize=9)
        axes.set_title(title, size=10)
        axes.set_aspect("equal", "datalim")
        axes.set_axis_off()
        axes.set_rasterization_zorder(3 if len(segments) > DRAWN_LINKS else None)
    return drawing
