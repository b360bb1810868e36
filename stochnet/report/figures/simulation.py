"""Figures that set simulation beside assignment."""

import math

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from stochnet.report.figures import style
from stochnet.results.agreement import agreement_by_level
from stochnet.results.statistics import standard_error
from stochnet.results.view import View


def plot_simulation(result: xr.Dataset) -> Figure:
    """Each plan's travel cost against the first plan's, by both methods, at each demand level."""
    style.require(View(result), "level", "simulate")
    names, levels = result["simulated_plan"].values.tolist(), result["level"].values
    columns = min(3, len(levels))
    rows = math.ceil(len(levels) / columns)
    figure, axes = style.panels(
        0.5 + rows * (0.8 + 0.3 * max(len(names), 3)), rows, columns, sharey=True
    )
    for place, (each, level) in enumerate(zip(axes, levels, strict=False)):
        assigned, runs = (
            result[f"{method}_travel_cost"].values[:, place] for method in ("assigned", "simulated")
        )
        relative, heights = runs / runs[0] - 1, np.arange(len(names))
        errors = np.nan_to_num([standard_error(row) for row in relative])
        each.plot(
            assigned / assigned[0] - 1,
            heights - 0.15,
            "s",
            color=style.BLUE,
            markersize=5,
            label="assignment",
        )
        each.errorbar(
            relative.mean(axis=1),
            heights + 0.15,
            xerr=errors,
            fmt="o",
            color=style.RED,
            markerfacecolor="white",
            markersize=5,
            label="simulation, ± one standard error",
        )
        each.axvline(0, color=style.GREY, linewidth=0.8)
        each.set_title(f"{level:.0%} of demand", fontsize=10)
        each.xaxis.set(major_locator=MaxNLocator(3), major_formatter=PercentFormatter(1))
        style.label_rows(each, [name.replace(",", ", ") or "do-nothing" for name in names])
    for unused in axes[len(levels) :]:
        unused.set_visible(False)
    figure.supxlabel("Travel cost against the first plan's", fontsize=10)
    style.legend(figure, axes[0])
    return figure


def plot_agreement(result: xr.Dataset) -> Figure:
    """How well the two rankings agree at each demand level. Unranked levels are left blank."""
    style.require(View(result), "level", "simulate")
    levels = sorted(agreement_by_level(result), key=lambda level: level["level"])
    figure, pair = style.panels(2.8, 1, 2, sharex=True)
    count, demand = result.sizes["simulated_plan"], [level["level"] for level in levels]
    measures = (
        (
            "squared_rank_differences",
            "Sum of squared rank differences (0 agrees)",
            0,
            max(1, (count**3 - count) / 3),
        ),
        ("spearman", "Spearman's coefficient (1 agrees)", -1, 1),
    )
    for axes, (key, title, low, high) in zip(pair, measures, strict=True):
        axes.plot(demand, [level[key] for level in levels], "o-", color=style.BLUE)
        margin = 0.05 * (high - low)
        axes.set(xlim=(0, 1.05 * max(demand)), ylim=(low - margin, high + margin), xlabel="Demand")
        axes.set_title(title, fontsize=10)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(color="#E4E4E4")
    return figure
