"""report.html: one file, drawn from a result alone."""

import io
import os
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
import xarray as xr
from matplotlib.figure import Figure

from stochnet.io.files import write_text
from stochnet.io.result_file import load_result
from stochnet.report import findings, tables
from stochnet.report.figures.choice import plot_convergence, plot_frontier, plot_savings
from stochnet.report.figures.drivers import plot_sensitivity
from stochnet.report.figures.network import plot_map, project_marks
from stochnet.report.figures.simulation import plot_agreement, plot_simulation
from stochnet.report.figures.timing import plot_schedule, plot_spending, plot_travel_cost
from stochnet.report.tables import TextTable
from stochnet.report.view import View
from stochnet.wording import printable

Plot = Callable[[xr.Dataset], Figure]


class Section(NamedTuple):
    title: str
    #: How to read it.
    guide: str = ""
    plots: tuple[Plot, ...] = ()
    tables: tuple[TextTable, ...] = ()


def write_report(result: xr.Dataset | str | os.PathLike[str], path: str | os.PathLike[str]) -> Path:
    """Draw a result, or a result.nc, as one HTML file that needs no network."""
    view = View(result if isinstance(result, xr.Dataset) else load_result(result))
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    page = template.render(
        attributes=view.result.attrs,
        headline=findings.headline(view),
        details=findings.details(view),
        accuracy=findings.accuracy(view),
        sections=list(_sections(view)),
        draw=lambda plot: _svg(plot, view.result),
        options=_in_words(view.options),
        value_of_time=view.money(view.attribute("economics")["value_of_time"], 4),
        **{
            name: view.attribute(name)
            for name in ("warnings", "assumptions", "input_hashes", "economics")
        },
    )
    write_text(Path(path), page)
    return Path(path)


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        given = {key: each for key, each in value.items() if each not in (None, [])}
        return "; ".join(
            f"{key} ({_in_words(each)})" if isinstance(each, dict) else f"{key} {_in_words(each)}"
            for key, each in given.items()
        )
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _svg(plot: Plot, result: xr.Dataset) -> str:
    drawing = io.StringIO()
    # Text stays text, so the browser supplies any glyph that matplotlib's font lacks.
    settings: dict = {"svg.fonttype": "none", "svg.hashsalt": plot.__name__, "text.usetex": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        plot(result).savefig(
            drawing,
            format="svg",
            dpi=200,
            metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")),
        )
    svg = drawing.getvalue()
    # Group ids would repeat from figure to figure, and the rule for * would style the whole page.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    return re.sub(r"\n\s+", "\n", re.sub(r"<style.*?</style>", "", svg, count=1))


def _sections(view: View) -> Iterator[Section]:
    result, lead = view.result, view.lead
    uncertain, building = view.samples > 1, any(entry.projects for entry in view.entries)
    compared = (tables.differences(view),) if view.command == "compare" else ()
    yield Section(
        "The plans compared" if len(view.entries) > 1 else "The plan",
        _legend(view),
        tables=(tables.plans(view), *compared, tables.parts(view)),
    )
    if "level" in result:
        yield Section(
            "A second opinion from simulation",
            "Assignment prices traffic by delay formulas. Simulation drives single vehicles "
            "along the same "
            "routes, and counts queues and the wait to enter. It finds little delay below "
            "capacity, so it credits a widening only where a road is full.",
            (plot_simulation, plot_agreement)[: 1 + (result.sizes["level"] > 1)]
            if result.sizes["simulated_plan"] > 1
            else (),
            tuple(tables.simulated(view)),
        )
    if uncertain and building:
        yield Section(
            "What could go wrong",
            f"The saving in each of {view.scenarios}. The higher the shape, the more scenarios "
            "end there. Left of zero, the plan does worse than building nothing.",
            (plot_savings,),
            (tables.returns(view),),
        )
    if lead.projects:
        yield Section(
            "When it gets built",
            f"Plan {lead.letter}, project by project. A project finishes once its work is done "
            "and it is paid for.",
            (plot_schedule,),
            (tables.schedule(view),),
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
            "Work zones hurt, then pay back",
            "The cost of all travel time in an average modelled hour, in the nominal scenario. "
            "The lower panel is the gap between the two lines above.",
            (plot_travel_cost,),
        )
    if (
        uncertain
        and building
        and (view.command == "robust" or len(tables.frontier_points(view)) > 1)
    ):
        listing = (tables.frontier(view),) if view.command == "robust" else ()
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
        "shows its busier direction."
        + " The network has no coordinates, so the layout is schematic." * schematic
        + " A panel with over 40 projects has no room for their labels."
        * (len(view.project_ids) > 40),
        (plot_map,),
        (_candidates(view),),
    )
    if view.command == "sensitivity":
        yield Section(
            "What the result depends on",
            "The saving is what informs a decision: most of the spread in PVC comes whatever is "
            "built. Black lines are 95% intervals. The uncertainty worth reducing is the one "
            "with the longest bar on the left.",
            (plot_sensitivity,),
            tuple(tables.indices(view)),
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
    meanings = {
        "benefit-cost": "builds the projects whose stand-alone ratio exceeds 1, highest first",
        "deterministic": "is best if every figure turns out as planned (the nominal scenario)",
        "mean-input": "is best with every input at its mean",
        "expected": "has the lowest mean PVC",
        "cvar": f"has the lowest PVC in the {view.tail} of scenarios",
        "downside": f"has the best saving in its {view.tail} of scenarios",
        "mean-sd": "weighs mean PVC and its spread",
        "worst": "has the lowest PVC in the worst scenario",
        "regret": "is never far behind the best plan in hindsight",
    }
    names = [] if view.typed else view.result["plan"].values.tolist()
    return " ".join(f"The {name} plan {meanings[name]}." for name in names if name in meanings)


def _candidates(view: View) -> TextTable:
    places = {project: str(place) for place, project in enumerate(view.positions(view.lead), 1)}
    rows = [
        [
            mark,
            view.project_label(project),
            view.money(view.result["project_cost"][project]),
            places.get(project, "not built"),
        ]
        for project, mark in enumerate(project_marks(view))
    ]
    return TextTable(
        "Candidate projects",
        ["On the map", "Project", "Cost", f"Place in plan {view.lead.letter}"],
        rows,
        2,
    )
