"""What the leading plan does to travel cost over time."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochnet.report import style
from stochnet.report.section import Section
from stochnet.results.view import View


def section(view: View) -> Section | None:
    if not view.lead.projects:
        return None
    return Section(
        "Travel cost over time",
        "The cost of all travel time in an average modelled hour, in the nominal scenario. "
        "Work zones raise it and finished projects can lower it. The lower panel is the gap "
        "between the two lines above.",
        plots=[plot_travel_cost],
    )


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
