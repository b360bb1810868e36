"""Figures that compare plans."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stochnet.report.figures import style
from stochnet.report.frontier import frontier_points
from stochnet.results.view import View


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


def plot_convergence(result: xr.Dataset) -> Figure:
    """How far each search's best plan was from its final one, step by step."""
    view = View(result)
    style.require(view, "search_history", "robust or optimize")
    figure, (axes,) = style.panels(3)
    colours = cycle((style.BLUE, style.ORANGE, style.GREEN, style.RED, style.PURPLE, style.GREY))
    for name, history, colour, marker in zip(
        result["search"].values,
        result["search_history"].values,
        colours,
        cycle("os^Dv<>x"),
        strict=False,
    ):
        steps = np.arange(1, len(history) + 1)
        axes.plot(
            steps,
            history - np.nanmin(history),
            marker=marker,
            markersize=4,
            markerfacecolor="none",
            linewidth=1,
            color=colour,
            label=str(name),
        )
    steered = result["search_history"].attrs["steered"]
    axes.set(
        xlabel="Round of the search" if steered else "Generation, with local search last",
        ylabel="Above the final best",
    )
    histories = result["search_history"]
    if (histories.max("search_step") == histories.min("search_step")).all():
        note = "No search improved on its first result"
        axes.text(0.5, 0.5, note, ha="center", transform=axes.transAxes)
    top = max(axes.get_ylim()[1], 1000)
    axes.set_ylim(-0.05 * top, top)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(color="#E4E4E4")
    style.money_axis(axes.yaxis, view)
    style.legend(figure, axes, 5)
    return figure
