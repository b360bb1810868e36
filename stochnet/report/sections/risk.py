"""The spread of each plan's saving."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochnet.report import style
from stochnet.report.section import Section
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import ratio


def section(view: View) -> Section | None:
    if view.samples == 1 or not any(plan.projects for plan in view.plans):
        return None
    returns = returns_table(view)
    return Section(
        "What could go wrong",
        f"The saving in each of {view.scenarios}. The higher the shape, the more scenarios "
        "end there. Left of zero, the plan does worse than building nothing.",
        plots=[plot_savings],
        tables=[returns],
        printed=[returns] * (view.command == "compare"),
    )


def returns_table(view: View) -> TextTable:
    rows = []
    for plan in (plan for plan in view.plans if plan.projects):
        figures = view.statistics(plan)
        npv, ratios = (
            [figures[name][key] for key in ("p10", "p50", "p90")]
            for name in ("npv", "benefit_cost_ratio")
        )
        rows.append(
            [
                f"{plan.letter}: {view.title(plan)}",
                *map(view.money, npv),
                view.money(-figures["downside"]),
                *map(ratio, ratios),
            ]
        )
    header = [
        "Plan",
        "NPV, P10",
        "NPV, P50",
        "NPV, P90",
        f"NPV, {view.tail}",
        "BCR, P10",
        "BCR, P50",
        "BCR, P90",
    ]
    note = (
        "Net present value (NPV) is the saving. The benefit-cost ratio (BCR) is travel cost "
        "saved, less upkeep, plus residual value, over construction cost. One scenario in ten "
        "falls below P10, and one above P90."
    )
    return TextTable("Net present value and benefit-cost ratio", header, rows, 1, note)


def plot_savings(result: xr.Dataset) -> Figure:
    """Each plan's distribution of saving over do-nothing."""
    view = View(result)
    style.require_scenarios(view)
    plans = [plan for plan in view.plans if plan.projects] or view.plans
    figure, (axes,) = style.panels(1.1 + 0.75 * len(plans))
    savings = np.array([plan.data["saving"].values for plan in plans])
    low, high = np.percentile(savings, [0.1, 99.9], axis=1)
    low, high = min(low.min(), 0), max(high.max(), 0)
    width = (high - low) / 60 or 1
    edges = width * np.arange(np.floor(low / width), np.ceil(high / width) + 2)
    for row, saving in enumerate(savings):
        counts = np.histogram(np.clip(saving, low, high), edges)[0]
        heights, floor = 0.7 * counts / counts.max(), row + 0.3
        sides = (
            (edges[:-1] < 0, style.ORANGE, "////", "worse than nothing"),
            (edges[:-1] >= 0, style.SKY, "", "better than nothing"),
        )
        for side, colour, hatch, name in sides:
            axes.stairs(
                floor - heights * side,
                edges,
                baseline=floor,
                fill=True,
                facecolor=colour,
                hatch=hatch,
                edgecolor="white",
                linewidth=0,
                label=None if row else name,
            )
        axes.plot(
            np.percentile(saving, [10, 90]),
            [floor] * 2,
            color="black",
            linewidth=2,
            label=None if row else "P10 to P90",
        )
        axes.plot(
            saving.mean(),
            floor,
            "o",
            color="black",
            markerfacecolor="white",
            label=None if row else "mean",
        )
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    style.label_rows(axes, [f"{plan.letter}: {view.title(plan)}" for plan in plans])
    style.money_axis(axes.xaxis, view)
    axes.set_xlabel("Saving over doing nothing, present value")
    style.legend(figure, axes)
    return figure
