"""What the leading plan pays out, against its budget."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochnet.report import style
from stochnet.report.section import Section
from stochnet.results.statistics import date_percentiles
from stochnet.results.view import View


def section(view: View) -> Section | None:
    if not view.lead.projects:
        return None
    return Section(
        "Spending against budget",
        "Each project is paid in full once the money received covers it. Money received is "
        "opening cash, the annual budget and tolls."
        + " The band can pass the nominal line, since budgets vary too."
        * (view.samples > 1),
        plots=[plot_spending],
    )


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
