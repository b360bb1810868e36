"""When each project of the leading plan is built."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr

from stochnet.model.money import CONSTRUCTION
from stochnet.model.plan import DATES
from stochnet.report import style
from stochnet.report.brief import LONG_TABLE
from stochnet.report.dates import Calendar
from stochnet.report.names import plan_name, project_name, quoted
from stochnet.report.provenance import OVERTAKING, has_phases, overtakes, price_heading
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.view import DistinctPlan, View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import date_percentiles
from stochnet.wording import chance, figure, listed, shortened

# The brief has room for this many projects, and the terminal for that many.
_MOST_IN_BRIEF, _MOST_ON_SCREEN = 44, 8


def section(view: View) -> Section:
    sheets = {"schedule": _schedule_rows(view)}
    worst = max(_mandatory(view, view.lead), default=(0, ""))
    late = [Answer(Question.BUILD, worst[1])] * bool(worst[0])
    if not view.lead.projects:
        return Section(sheets=sheets, brief=late)
    table, mandatory = _schedule_table(view), sorted(_mandatory(view, view.lead), reverse=True)
    return Section(
        "When it gets built",
        "A project opens once its work is done and it is paid for. Dates as planned are those "
        "of the nominal scenario, in which every estimate comes true."
        + " The thin bands hold eight scenarios in ten." * view.has_range
        + f" {OVERTAKING}" * overtakes(view),
        plots=[plot_schedule],
        tables=[table],
        screen=[*([] if view.lead.has_conditions else _on_screen(view, table)), *_waiting(view)],
        printed=[_with_ids(view, table)],
        findings=[*(text for _, text in mandatory), *_waiting(view)],
        sheets=sheets,
        brief=late if view.lead.has_conditions else [_programme(view), *late, *_delays(view)],
    )


def _with_ids(view: View, table: TextTable) -> TextTable:
    """For the terminal, where plans are given by project id."""
    rows = zip(view.lead.projects, table.rows, strict=True)
    return table._replace(
        rows=[[name if name == own else f"{own}: {name}", *rest] for own, (name, *rest) in rows]
    )


def _on_screen(view: View, table: TextTable) -> list[TextTable | str]:
    if view.command in ("sensitivity", "simulate") or len(table.rows) > _MOST_ON_SCREEN:
        return [f"In order{' of priority' * overtakes(view)}: {view.lead.order}."]
    # The price, the start, the opening and its range.
    columns = [place for place in (0, 1, 2, 4, 5) if place < len(table.header)]
    rows = [
        [shortened(row[0], 46), *(row[place] for place in columns[1:])]
        for row in _with_ids(view, table).rows
    ]
    return [TextTable("", [table.header[place] for place in columns], rows)]


def _programme(view: View) -> Answer:
    calendar, data, projects = Calendar(view), view.lead.data, view.positions(view.lead)
    compact = len(projects) > LONG_TABLE
    ranges = view.has_range and not compact
    header = [
        "Project",
        price_heading(view),
        *["Starts"] * (not compact),
        "Opens",
        *["Likely to open"] * ranges,
    ]
    rows = []
    for place, project in enumerate(projects[:_MOST_IN_BRIEF], 1):
        mandatory = " (mandatory)" * int(view.result["project_mandatory"][project] and not compact)
        dates = ("start", "finish")[compact:]
        row = [
            f"{place}. {project_name(view, project, 42 if compact else 64)}{mandatory}",
            view.money(view.result["project_cost"][project]),
            *(calendar.by_horizon(data[f"nominal_{date}"].values[project]) for date in dates),
        ]
        if ranges:
            row.append(
                calendar.between(
                    *date_percentiles(data["finish"].values[:, project], view.weights)[::2]
                )
            )
        rows.append(row)
    text = f"In this order{' of priority' * overtakes(view)}. Dates are as planned"
    text += " for construction" * has_phases(view) + ", in years from now" * (calendar.base is None)
    text += "; the likely range holds eight futures in ten." if ranges else "."
    if len(projects) > len(rows):
        text += f" The other {len(projects) - len(rows)} follow under “When it gets built”."
    return Answer(Question.BUILD, text, [TextTable("", header, rows)])


def _delays(view: View) -> Iterator[Answer]:
    finishing = view.finishing(view.lead)
    doubtful = [project for project in view.positions(view.lead) if finishing[project] < 0.9]
    if view.samples > 1 and doubtful:
        last = min(doubtful, key=finishing.__getitem__)
        others = f" So may {quoted(view, (each for each in doubtful if each != last), 2)}." * (
            len(doubtful) > 1
        )
        yield Answer(
            Question.BUILD,
            f"{quoted(view, [last])} stays unopened at {Calendar(view).end} in "
            f"{chance(1 - finishing[last])} of futures.{others}",
        )


def _mandatory(view: View, plan: DistinctPlan) -> Iterator[tuple[float, str]]:
    """For each mandatory project of the plan, how often it is funded late, and that in words."""
    for project, late in view.missing_deadline(plan).items():
        if project not in view.positions(plan) or (view.samples == 1 and not late):
            continue
        deadline, calendar = view.result["project_deadline"].values[project], Calendar(view)
        when = f"by {calendar.date(deadline) if deadline < view.horizon else calendar.end}"
        fate = f"is funded {when} in every future"
        if late:
            fate = f"is not funded {when}" + f" in {chance(late)} of futures" * (view.samples > 1)
        yield late, f"The mandatory project {quoted(view, [project])} {fate}."


def _waiting(view: View) -> Iterator[str]:
    """Work zones that stand far longer than their work takes."""
    data, planned = view.lead.data, view.result["project_duration"].values
    years = np.fmin(data["nominal_finish"].values, view.horizon) - data["nominal_start"].values
    waits = [
        f"{quoted(view, [project])}, project {view.project_ids[project]} "
        f"({years[project]:.1f} years, not {figure(planned[project], 2)})"
        for project in view.positions(view.lead)
        if view.result["project_work_zone"].values[project]
        and years[project] > max(1.5 * planned[project], planned[project] + 0.5)
    ]
    if waits:
        yield (
            f"Work waits for money with its work zone in place on {listed(waits, 4)}. "
            'budget.start_work = "when-funded" would hold work back until it is paid for.'
        )


def _schedule_table(view: View) -> TextTable:
    calendar, data, rows = Calendar(view), view.lead.data, []
    finishing = view.finishing(view.lead)
    for project in view.positions(view.lead):
        mandatory = " (mandatory)" * int(view.result["project_mandatory"][project])
        row = [
            project_name(view, project) + mandatory,
            view.money(view.result["project_cost"][project]),
        ]
        row += [calendar.by_horizon(data[f"nominal_{date}"].values[project]) for date in DATES]
        if view.has_range:
            low, _, high = date_percentiles(data["finish"].values[:, project], view.weights)
            row += [calendar.between(low, high), chance(finishing[project])]
        rows.append(row)
    header = ["Project", price_heading(view), "Starts", "Paid", "Opens"]
    note = f"Dates are as planned. The horizon is {calendar.end}."
    note += " A price covers all phases, and the dates are of construction." * has_phases(view)
    if view.has_range:
        header += ["Likely to open", "Open by the horizon"]
        note += " The likely range runs from P10 to P90 of all scenarios, built or not."
    return TextTable(f"Schedule of {plan_name(view, view.lead)}", header, rows, 1, note)


def plot_schedule(result: xr.Dataset) -> style.Figure:
    """A Gantt chart with P10 to P90 bands, and each project's chance of finishing."""
    view = View(result)
    projects, uncertain = view.positions(view.lead), view.samples > 1
    lines = 1 if len(projects) > LONG_TABLE else 2
    figure, (axes,) = style.panels(1.2 + 0.19 * lines * len(projects))
    start, finish = (
        np.array(
            [
                date_percentiles(view.lead.data[date].values[:, project], view.weights)
                for project in projects
            ]
        )
        .reshape(-1, 3)
        .T
        for date in ("start", "finish")
    )
    start, finish = np.fmin(start, view.horizon), np.fmin(finish, view.horizon)
    begins, opens = (
        np.fmin(view.lead.data[f"nominal_{date}"].values[projects], view.horizon)
        for date in ("start", "finish")
    )
    rows = np.arange(len(projects))
    axes.barh(
        rows,
        opens - begins,
        0.34,
        begins,
        color=style.BLUE,
        edgecolor=style.BLUE,
        label="under work, as planned",
    )
    phases, places = _phases(view)
    if phases:
        axes.plot(
            phases,
            places,
            "D",
            color="black",
            markersize=4,
            clip_on=False,
            label="an earlier phase starts",
        )
    if view.has_range:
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
            label="opening, P10 to P90",
        )
    end = min(view.horizon, 1.1 * np.append(finish, opens).max(initial=0)) or view.horizon
    axes.set_xlim(-0.005 * end, 1.005 * end)
    Calendar(view).mark(axes)
    style.label_rows(
        axes, [project_name(view, project, 40 + 8 * lines) for project in projects], lines
    )
    if uncertain:
        beside = axes.secondary_yaxis("right")
        beside.set_yticks(rows, [chance(share) for share in view.finishing(view.lead)[projects]])
        beside.tick_params(length=0, labelsize=9)
        beside.spines["right"].set_visible(False)
        beside.set_ylabel("Open by\nthe horizon", fontsize=9)
    style.legend(figure, axes)
    return figure


def _phases(view: View) -> tuple[list[float], list[int]]:
    """When each phase before construction starts as planned, and its project's place."""
    if not view.has("capital"):
        return [], []
    early = view.result["programme_phase"].values != CONSTRUCTION
    dates, projects = (view.result[f"programme_{key}"].values[early] for key in ("date", "project"))
    return dates.tolist(), list(map(view.lead.projects.index, projects))


def _schedule_rows(view: View) -> Iterator[Row]:
    for plan in view.plans:
        for project in view.positions(plan):
            row: Row = {
                "plan": view.title(plan),
                "project": view.project_ids[project],
                "name": str(view.result["project_name"].values[project]),
                "finish_probability": float(view.finishing(plan)[project]),
            }
            for date in DATES:
                spread = date_percentiles(plan.data[date].values[:, project], view.weights)
                row[date] = {
                    "nominal": float(plan.data[f"nominal_{date}"][project]),
                    **dict(zip(("p10", "p50", "p90"), spread, strict=True)),
                }
            yield row
