"""When each project of the leading plan is built."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochnet.appraisal.programme import DATES
from stochnet.report import style
from stochnet.report.section import Row, Section
from stochnet.results.statistics import Estimate, date_percentiles
from stochnet.results.summary import summary
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, listed


def section(view: View) -> Section:
    sheets = {"schedule": _schedule_rows(view)}
    if not view.lead.projects:
        return Section(sheets=sheets)
    table = schedule_table(view)
    dropping = summary(view.result).get("cost_of_dropping", {})
    return Section(
        "When it gets built",
        f"Plan {view.lead.letter}, project by project. A project finishes once its work is done "
        "and it is paid for.",
        plots=[plot_schedule],
        tables=[table],
        printed=[table] * (view.command in ("evaluate", "optimize", "robust")),
        findings=list(_waiting(view)),
        sheets={
            **sheets,
            "dropping": [{"project": name, **cost} for name, cost in dropping.items()],
        },
    )


def _waiting(view: View) -> Iterator[str]:
    """Work zones that stand far longer than their work takes."""
    data, duration = view.lead.data, view.result["project_duration"].values
    years = np.fmin(data["nominal_finish"].values, view.horizon) - data["nominal_start"].values
    waits = [
        f"{view.project_ids[project]} ({years[project]:.1f} years, not {duration[project]:g})"
        for project in view.positions(view.lead)
        if view.result["project_work_zone"].values[project]
        and years[project] > max(1.5 * duration[project], duration[project] + 0.5)
    ]
    if waits:
        yield (
            f"Work waits for money with its work zone in place on project {listed(waits, 4)}. "
            'budget.start_work = "when-funded" would hold work back until it is paid for.'
        )


def schedule_table(view: View) -> TextTable:
    lead, result, rows = view.lead, view.result, []
    dropping = "cost_of_dropping" in result and bool(result["dropping_scenarios"].any())
    for project in view.positions(lead):
        dates = (float(lead.data[f"nominal_{date}"][project]) for date in DATES)
        mandatory = " (mandatory)" * int(result["project_mandatory"][project])
        row = [view.project_label(project) + mandatory, view.money(result["project_cost"][project])]
        row += ["never" if math.isnan(date) else f"{date:.2f}" for date in dates]
        if view.samples > 1:
            row.append(chance(view.finishing(lead)[project]))
        if dropping:
            row.append(_with_margin(view, Estimate(*result["cost_of_dropping"].values[project])))
        rows.append(row)
    header = ["Project", "Cost", "Start", "Funded", "Finish"]
    note = (
        f"Dates are years from now in the nominal scenario. The horizon is year {view.horizon:g}."
    )
    if view.samples > 1:
        header.append(f"Finishes by year {view.horizon:g}")
    if dropping:
        counts = result["dropping_scenarios"].values[view.positions(lead)]
        span = " to ".join(f"{count:,}" for count in sorted({counts.min(), counts.max()}))
        header.append("Cost of dropping")
        note += (
            " The cost of dropping is the rise in mean PVC if the project, and any that require "
            f"it, go while the rest keep their order: an estimate from {span} scenarios, with its "
            "95% margin. ~0 cannot be told from zero."
        )
    return TextTable(f"Schedule of plan {lead.letter}", header, rows, 1, note)


def _with_margin(view: View, value: Estimate) -> str:
    if math.isnan(value.high):
        return view.money(value.mean)
    middle = "~0" if value.low < 0 < value.high else view.money(value.mean)
    return f"{middle} ± {view.money(value.high - value.mean, 2)}"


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
                spread = date_percentiles(plan.data[date].values[:, project])
                row[date] = {
                    "nominal": float(plan.data[f"nominal_{date}"][project]),
                    **dict(zip(("p10", "p50", "p90"), spread, strict=True)),
                }
            yield row
