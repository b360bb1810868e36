"""Plans as points of expected saving against risk."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from stochnet.report import style
from stochnet.report.names import departure, label
from stochnet.report.section import Section
from stochnet.results.summary import frontier_plans
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import sentence


class Point(NamedTuple):
    steps: str
    mean_saving: float
    tail_saving: float
    on_frontier: bool


def section(view: View) -> Section:
    sheets = {"frontier": frontier_plans(view.result)}
    if view.samples == 1 or len(points := _points(view)) < 3:
        return Section(sheets=sheets)
    trade = " Moving along the line, the frontier, trades one for the other."
    return Section(
        "Expected saving against risk",
        "Each point is a plan. Risk is measured by the mean saving in the plan's "
        f"{view.tail} of scenarios. A plan above and to the right of another is better on "
        "both counts." + trade * (sum(point.on_frontier for point in points) > 1),
        plots=[plot_frontier],
        tables=[_frontier_table(view, points)],
        sheets=sheets,
        folded=True,
    )


def _points(view: View) -> list[Point]:
    """The frontier is of the fixed plans that keep the deadlines and that no such plan beats."""
    nothing = float(view.mean(view.lead.data["pvc"] + view.lead.data["saving"]))
    points = {
        (steps := ",".join(row["plan"])): Point(
            steps, nothing - row["mean"], -row["downside"], True
        )
        for row in frontier_plans(view.result)
    }
    for plan in view.plans:
        figures = view.statistics(plan)
        fixed = view.searched and not (plan.has_conditions or view.broken_rules(plan))
        points[plan.steps] = Point(plan.steps, figures["saving"], -figures["downside"], fixed)
    points.setdefault("", Point("", 0.0, 0.0, False))
    safest, found = -math.inf, []
    for point in sorted(points.values(), key=lambda each: each[1:3], reverse=True):
        found.append(point._replace(on_frontier=point.on_frontier and point.tail_saving > safest))
        safest = max(safest, point.tail_saving) if point.on_frontier else safest
    return found


def _frontier_table(view: View, points: list[Point]) -> TextTable:
    rows = [
        [
            label(view, steps),
            sentence(departure(view, steps.split(",") if steps else [], view.lead.projects)),
            view.money(mean),
            view.money(tail),
        ]
        for steps, mean, tail, chosen in points
        if chosen
    ]
    note = "No plan shown that has no rules and keeps all constraints beats these on both counts."
    return TextTable(
        "Plans on the frontier",
        ["Plan", "Projects", "Mean saving", f"Saving, {view.tail}"],
        rows,
        2,
        note,
    )


def plot_frontier(result: xr.Dataset) -> style.Figure:
    """Expected cost against risk, both as savings, so that up and to the right is better."""
    view = View(result)
    style.require_scenarios(view)
    figure, (axes,) = style.panels(3.8)
    found = _points(view)
    points = np.array([(point.mean_saving, point.tail_saving) for point in found]).reshape(-1, 2)
    chosen = np.array([point.on_frontier for point in found], dtype=bool)
    if chosen.any():
        axes.plot(*points[chosen].T, "o-", color=style.BLUE, linewidth=1, label="on the frontier")
    if not chosen.all():
        axes.plot(
            *points[~chosen].T,
            "s",
            color=style.RED,
            markerfacecolor="white",
            label="other plans compared" if chosen.any() else "plans compared",
        )
    axes.margins(0.15)
    axes.grid(color="#E4E4E4")
    axes.set(
        xlabel="Mean saving (further right is cheaper)",
        ylabel=f"Saving, {view.tail} (higher is safer)",
    )
    for axis in (axes.xaxis, axes.yaxis):
        style.money_axis(axis, view)
    style.annotate_apart(axes, points, [label(view, point.steps) for point in found], (7.4, 2.9))
    style.legend(figure, axes)
    return figure
