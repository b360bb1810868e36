"""What the page shows for each kind of result, and how to read it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import xarray as xr
from matplotlib.figure import Figure

from stochnet.report.figures.choice import plot_convergence, plot_frontier, plot_savings
from stochnet.report.figures.drivers import plot_sensitivity
from stochnet.report.figures.network import plot_map
from stochnet.report.figures.simulation import plot_agreement, plot_simulation
from stochnet.report.figures.timing import plot_schedule, plot_spending, plot_travel_cost
from stochnet.report.findings.headline import meanings
from stochnet.report.frontier import frontier_points
from stochnet.report.tables.choice import (
    candidates_table,
    differences_table,
    frontier_table,
    parts_table,
    plans_table,
    returns_table,
)
from stochnet.report.tables.drivers import index_tables
from stochnet.report.tables.simulation import simulation_tables
from stochnet.report.tables.timing import schedule_table
from stochnet.results.view import View
from stochnet.text_table import TextTable

Plot = Callable[[xr.Dataset], Figure]


class Section(NamedTuple):
    title: str
    #: How to read it.
    guide: str = ""
    plots: tuple[Plot, ...] = ()
    tables: tuple[TextTable, ...] = ()


def sections(view: View) -> Iterator[Section]:
    result, lead = view.result, view.lead
    uncertain, building = view.samples > 1, any(plan.projects for plan in view.plans)
    compared = (differences_table(view),) if view.command == "compare" else ()
    yield Section(
        "The plans compared" if len(view.plans) > 1 else "The plan",
        _legend(view),
        tables=(plans_table(view), *compared, parts_table(view)),
    )
    if "level" in result:
        yield Section(
            "A second opinion from simulation",
            "Assignment prices traffic by delay formulas. Simulation drives single vehicles "
            "along the same routes, and counts queues and the wait to enter. It finds little "
            "delay below capacity, so it credits a widening only where a road is full.",
            (plot_simulation, plot_agreement)[: 1 + (result.sizes["level"] > 1)]
            if result.sizes["simulated_plan"] > 1
            else (),
            tuple(simulation_tables(view)),
        )
    if uncertain and building:
        yield Section(
            "What could go wrong",
            f"The saving in each of {view.scenarios}. The higher the shape, the more scenarios "
            "end there. Left of zero, the plan does worse than building nothing.",
            (plot_savings,),
            (returns_table(view),),
        )
    if lead.projects:
        yield Section(
            "When it gets built",
            f"Plan {lead.letter}, project by project. A project finishes once its work is done "
            "and it is paid for.",
            (plot_schedule,),
            (schedule_table(view),),
        )
        yield Section(
            "Spending against budget",
            "Each project is paid in full once the money received covers it. Money received is "
            "opening cash, the annual budget and tolls."
            + " The band can pass the nominal line, since budgets vary too."
            * uncertain,
            (plot_spending,),
        )
        yield Section(
            "Travel cost over time",
            "The cost of all travel time in an average modelled hour, in the nominal scenario. "
            "Work zones raise it and finished projects can lower it. The lower panel is the gap "
            "between the two lines above.",
            (plot_travel_cost,),
        )
    if uncertain and building and (view.command == "robust" or len(frontier_points(view)) > 1):
        listing = (frontier_table(view),) if view.command == "robust" else ()
        yield Section(
            "Expected cost against risk",
            "Each point is a plan. Risk is measured by the mean saving in the plan's "
            f"{view.tail} of scenarios. Moving along the frontier trades one for the other.",
            (plot_frontier,),
            listing,
        )
    schematic = result["node_position"].attrs["placed"] == "schematic"
    yield Section(
        "Where the congestion is",
        f"The busiest period in year {view.horizon:g} of the nominal scenario. A two-way road "
        "shows its busier direction. Of a large network, only the area of the projects is shown."
        + " The network has no coordinates, so the layout is schematic." * schematic
        + " A panel with over 40 projects has no room for their labels."
        * (len(view.project_ids) > 40),
        (plot_map,),
        (candidates_table(view),),
    )
    if view.command == "sensitivity":
        yield Section(
            "What the result depends on",
            "The saving is what informs a decision: most of the spread in PVC comes whatever is "
            "built. Black lines are 95% intervals. The uncertainty worth reducing is the one "
            "with the longest bar on the left.",
            (plot_sensitivity,),
            tuple(index_tables(view)),
        )
    elif view.samples >= 20 and lead.data["saving"].std() > 0 and lead.projects:
        yield Section(
            "What the result depends on",
            "The inputs that move most with the saving, with 95% intervals. A bar to the right "
            "means that more of the input goes with a larger saving. Inputs move together, so "
            "this shows association: stochnet sensitivity separates the causes.",
            (plot_sensitivity,),
        )
    if "search_history" in result and view.options["search"] == "ga":
        yield Section(
            "How the search converged",
            "How much worse each search's best plan so far was than its final one. A long flat "
            "end suggests that little was left to find, though it is no proof.",
            (plot_convergence,),
        )


def _legend(view: View) -> str:
    described = meanings(view)
    names = [] if view.typed else view.result["plan"].values.tolist()
    return " ".join(f"The {name} plan {described[name]}." for name in names if name in described)
