"""Figures of the leading plan over time."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochnet.report.figures import style
from stochnet.results.statistics import date_percentiles
from stochnet.results.view import View
from stochnet.wording import chance


def plot_schedule(result: xr.Dataset) -> Figure:
    """A Gantt chart with P10 to P90 bands, and each project's chance of finishing."""
    view = View(result)
    projects, uncertain = view.positions(view.lead), view.samples > 1
    figure, (axes,) = style.panels(1.2 + 0.38 * len(projects))
    start, finish = (
        np.array(
            [date_percentiles(view.lead.data[date].values[:, project]) for project in projects]
        )
        .reshape(-1, 3)
        .T
        for date in ("start", "finish")
    )
    start, finish = np.fmin(start, view.horizon), np.fmin(finish, view.horizon)
    rows = np.arange(len(projects))
    axes.barh(
        rows,
        finish[1] - start[1],
        0.34,
        start[1],
        color=style.BLUE,
        edgecolor=style.BLUE,
        label="under work (median)" if uncertain else "under work",
    )
    if uncertain:
        axes.barh(
            rows - 0.28,
            start[2] - start[0],
            0.18,
            start[0],
            color=style.SKY,
            label="start, P10 to P90",
        )
        axes.barh(
            rows + 0.28,
            finish[2] - finish[0],
            0.18,
            finish[0],
            color=style.ORANGE,
            label="finish, P10 to P90",
        )
    end = min(view.horizon, 1.1 * finish.max(initial=0)) or view.horizon
    axes.set(
        xlim=(-0.005 * end, 1.005 * end), xlabel=f"Years from now (the horizon is {view.horizon:g})"
    )
    style.label_rows(axes, [view.project_label(project) for project in projects])
    if uncertain:
        beside = axes.secondary_yaxis("right")
        beside.set_yticks(rows, [chance(share) for share in view.finishing(view.lead)[projects]])
        beside.tick_params(length=0, labelsize=9)
        beside.spines["right"].set_visible(False)
        beside.set_ylabel(f"Finishes by\nyear {view.horizon:g}", fontsize=9)
    style.legend(figure, axes)
    return figure


def plot_spending(result: xr.Dataset) -> Figure:
    """Money paid for projects against money received."""
    view = View(result)
    figure, (axes,) = style.panels(3.2)
    projects, data = view.positions(view.lead), view.lead.data
    costs, funded = result["project_cost"].values[projects], data["nominal_funded"].values[projects]
    last = (
        np.fmin(date_percentiles(data["funded"].values[:, projects[-1]])[2], view.horizon)
        if projects
        else 0
    )
    end = min(view.horizon, 1.25 * np.nanmax([last, *funded])) or view.horizon
    times = np.union1d(np.linspace(0, end, 200), funded[funded <= end])
    if view.samples > 1:
        drawn = result["inputs"].values[:2000, 2:][:, projects] * costs
        dates = data["funded"].values[:2000, projects]
        spent = np.array([(drawn * (dates <= time)).sum(axis=1) for time in times])
        low, high = np.percentile(spent, [10, 90], axis=1)
        axes.fill_between(
            times,
            low,
            high,
            step="post",
            color=style.SKY,
            linewidth=0,
            label="paid, P10 to P90",
        )
    received = np.interp(times, result["funds_date"].values, result["funds"].values)
    axes.plot(times, received, "--", color="black", linewidth=1.2, label="received, nominal")
    axes.step(
        times,
        (funded <= times[:, None]) @ costs,
        where="post",
        color=style.BLUE,
        linewidth=2,
        label="paid, nominal",
    )
    axes.set(
        xlim=(0, end), ylim=(0, None), xlabel="Years from now", ylabel="Total so far, undiscounted"
    )
    axes.grid(color="#E4E4E4")
    style.money_axis(axes.yaxis, view)
    style.legend(figure, axes)
    return figure


def plot_travel_cost(result: xr.Dataset) -> Figure:
    """Hourly travel cost against do-nothing in the nominal scenario: work zones, then benefits."""
    view = View(result)
    figure, (level, change) = style.panels(4.4, 2, sharex=True)
    edges = np.append(0, result["piece_end"].values)
    own, nothing = result["hourly_cost"].values, result["hourly_cost_do_nothing"].values
    level.stairs(
        nothing,
        edges,
        baseline=None,
        color="black",
        linestyle="--",
        linewidth=1.2,
        label="do nothing",
    )
    level.stairs(
        own, edges, baseline=None, color=style.BLUE, linewidth=2, label=f"plan {view.lead.letter}"
    )
    change.stairs(
        np.maximum(own - nothing, 0),
        edges,
        fill=True,
        facecolor=style.ORANGE,
        hatch="////",
        edgecolor="white",
        linewidth=0,
        label="costs more",
    )
    change.stairs(
        np.minimum(own - nothing, 0), edges, fill=True, color=style.SKY, label="costs less"
    )
    change.axhline(0, color=style.GREY, linewidth=0.8)
    level.set_ylabel("Travel cost an hour")
    change.set(xlim=(0, view.horizon), xlabel="Years from now", ylabel="Plan less do nothing")
    for axes in (level, change):
        axes.grid(color="#E4E4E4")
        style.money_axis(axes.yaxis, view)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    return figure
