"""Plans as points of expected saving against risk."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochnet.report import style
from stochnet.report.section import Section
from stochnet.results.summary import summary
from stochnet.results.view import View
from stochnet.text_table import TextTable


def section(view: View) -> Section | None:
    searched = view.command == "robust"
    sheets = {"frontier": summary(view.result)["frontier"]} if searched else {}
    building = any(plan.projects for plan in view.plans)
    if view.samples == 1 or not building or not (searched or len(frontier_points(view)) > 1):
        return Section(sheets=sheets)
    return Section(
        "Expected cost against risk",
        "Each point is a plan. Risk is measured by the mean saving in the plan's "
        f"{view.tail} of scenarios. Moving along the frontier trades one for the other.",
        plots=[plot_frontier],
        tables=[frontier_table(view)] * searched,
        sheets=sheets,
    )


def frontier_points(view: View) -> list[tuple[str, str, float, float, bool]]:
    """Label, projects, mean saving, saving in the tail, and whether it is on the frontier."""
    result, letters = view.result, {plan.order: plan.letter for plan in view.plans}
    points: list[tuple[str, str, float, float, bool]] = []
    if "frontier_pvc" in result:
        nothing = float((view.lead.data["pvc"] + view.lead.data["saving"]).mean())
        for typed, pvc, downside in zip(
            *(
                result[f"frontier_{name}"].values.tolist()
                for name in ("projects", "pvc", "downside")
            ),
            strict=True,
        ):
            order = typed.replace(",", ", ") or "nothing"
            number = 1 + sum(label not in letters.values() for label, *_ in points)
            points.append(
                (letters.get(order, f"({number})"), order, nothing - pvc, -downside, True)
            )
    for plan in view.plans:
        if plan.projects and plan.letter not in [label for label, *_ in points]:
            figures = view.statistics(plan)
            points.append((plan.letter, plan.order, figures["saving"], -figures["downside"], False))
    return points


def frontier_table(view: View) -> TextTable:
    rows = [
        [label, order, view.money(mean), view.money(tail)]
        for label, order, mean, tail, chosen in frontier_points(view)
        if chosen
    ]
    note = (
        "No other plan that the search tried beat these on both counts. Their figures are from "
        "the reported scenarios."
    )
    return TextTable(
        "Plans on the frontier",
        ["Plan", "Builds, in order", "Mean saving", f"Saving, {view.tail}"],
        rows,
        2,
        note,
    )


def plot_frontier(result: xr.Dataset) -> Figure:
    """Expected cost against risk, both as savings, so that up and to the right is better."""
    view = View(result)
    style.require_scenarios(view)
    figure, (axes,) = style.panels(3.8)
    found = frontier_points(view)
    points = np.array([point[2:4] for point in found]).reshape(-1, 2)
    chosen = np.array([point[4] for point in found], dtype=bool)
    if chosen.any():
        axes.plot(
            *points[chosen].T, "o-", color=style.BLUE, linewidth=1, label="on the search's frontier"
        )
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
    style.annotate_apart(axes, points, [point[0] for point in found], (7.4, 2.9))
    style.legend(figure, axes)
    return figure
