"""A plan with conditions: its rules, how often each applies, and the paths that it can take."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from stochnet.errors import InputError
from stochnet.model.arrays import Integers
from stochnet.report import style
from stochnet.report.brief import LONG_TABLE
from stochnet.report.dates import Calendar
from stochnet.report.names import plan_name, project_name
from stochnet.report.provenance import OVERTAKING, overtakes
from stochnet.report.rules import likely_start, parts_of_worth, rules, worth_of_rules
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.view import DistinctPlan, View
from stochnet.text_table import TextTable
from stochnet.wording import chance

BUILT, SKIPPED, NOT_REACHED = range(3)
_MOST_FORKS = 7
# The least share of scenarios that makes a fork, and that has room for a label.
_RARE, _LABELLED = 0.005, 0.04
_LIKELY = "Likely start, if any"


def section(view: View) -> Section | None:
    plan, worth = _ruled(view), list(worth_of_rules(view))
    findings, leads = [*worth, *parts_of_worth(view)], plan is view.lead
    if not plan.has_conditions:
        return Section(screen=worth, findings=findings)
    table = _rules_table(view, plan)
    hint = " See --recommend adaptive." * (not leads)
    return Section(
        f"The rules of {plan_name(view, plan)}",
        (
            f"{OVERTAKING} A skipped step still pays for its phases before construction."
            if overtakes(view)
            else "Steps are taken in order, each once the one before is paid for. A skipped step "
            "takes no time and no money. Later steps wait behind one that is held back."
        )
        + " Read the picture from the left: each band is a path that the programme can take, as "
        "tall as its chance." * bool(_forks(view, plan)),
        plots=[plot_paths] * bool(_forks(view, plan)),
        tables=[table],
        screen=[*[_short_table(view, plan)] * leads, *(text + hint for text in worth)],
        printed=[table],
        findings=findings,
        sheets={"rules": _rows(view, plan)},
        brief=[_recommendation(view, plan)] * leads,
        folded=not leads,
    )


def _ruled(view: View) -> DistinctPlan:
    """The recommended plan if it has conditions, or else the one that would."""
    searched = view.has("adapting") and not view.lead.has_conditions
    return view.named("adaptive") if searched else view.lead


def _recommendation(view: View, plan: DistinctPlan) -> Answer:
    """In place of a schedule."""
    table = _short_table(view, plan)
    text = "Take these steps in order, each once the one before is paid for or skipped."
    text = "These steps are in order of priority." if overtakes(view) else text
    return Answer(Question.BUILD, f"{text} {table.note}".strip(), [table._replace(note="")])


def _short_table(view: View, plan: DistinctPlan) -> TextTable:
    uncertain = view.samples > 1
    rows = [
        [
            f"{row['step']}. {row['rule']}",
            *[chance(row["built_probability"])] * uncertain,
            row["likely_start"],
        ]
        for row in _rows(view, plan)
    ]
    header = ["Rule", *(("Chance funded", _LIKELY) if uncertain else ("Starts",))]
    note = f"The other {len(rows) - LONG_TABLE} follow in the report." * (len(rows) > LONG_TABLE)
    return TextTable("", header, rows[:LONG_TABLE], note=note)


def _rows(view: View, plan: DistinctPlan) -> Iterator[Row]:
    built = view.mean(~np.isnan(plan.data["funded"].values))
    events = {
        event: view.mean(view.result[f"step_{event}"])
        for event in ("skipped", "waited")
        if view.has("conditions")
    }
    steps = zip(view.positions(plan), rules(view, plan), plan.conditions, strict=True)
    for number, (project, text, conditions) in enumerate(steps, 1):
        yield {
            "step": number,
            "project": view.project_ids[project],
            "rule": text,
            **{name: conditions.stated().get(name, math.nan) for name in conditions._fields},
            **{f"{event}_probability": float(each[project]) for event, each in events.items()},
            "built_probability": float(built[project]),
            "likely_start": likely_start(view, plan, project),
        }


def _rules_table(view: View, plan: DistinctPlan) -> TextTable:
    rows = list(_rows(view, plan))
    titles = {"skipped": "Skipped", "waited": "Held back", "built": "Funded"}
    shown = [
        event
        for event in titles
        if view.samples > 1 and any(row.get(f"{event}_probability") for row in rows)
    ]
    note = f"For --plan, it is {plan.steps}."
    if view.samples > 1:
        note = (
            f"Chances are over {view.scenarios}. Funded means paid for by {Calendar(view).end}. "
            f"Where a step starts, it does so in the likely range eight times in ten. {note}"
        )
    return TextTable(
        f"Rules of {plan_name(view, plan)}",
        ["Rule", *(titles[each] for each in shown), _LIKELY if shown else "Starts"],
        [
            [
                f"{row['step']}. {row['rule']}",
                *(chance(row[f"{event}_probability"]) for event in shown),
                row["likely_start"],
            ]
            for row in rows
        ],
        note=note,
    )


def _fates(view: View, plan: DistinctPlan) -> Integers:
    """By scenario and project."""
    fates = np.where(np.isnan(plan.data["funded"].values), NOT_REACHED, BUILT)
    return np.where(view.result["step_skipped"].values, SKIPPED, fates)


def _forks(view: View, plan: DistinctPlan) -> list[int]:
    """The steps to draw: all of a short plan, else those whose fate is least sure."""
    if not view.has("conditions"):
        return []
    fates, steps = _fates(view, plan), view.positions(plan)
    doubt = 1 - np.max([view.mean(fates == fate) for fate in range(3)], axis=0)
    forks = sorted((each for each in steps if doubt[each] > _RARE), key=lambda each: -doubt[each])
    if forks and len(steps) <= _MOST_FORKS:
        return steps
    return [each for each in steps if each in forks[:_MOST_FORKS]]


def plot_paths(result: xr.Dataset) -> style.Figure:
    """The paths that a plan with conditions can take, each as tall as its chance."""
    from matplotlib.patches import Patch

    view = View(result)
    plan = _ruled(view)
    if not (forks := _forks(view, plan)):
        raise InputError(
            "this figure needs a result of robust or compare whose plan has conditions, and builds "
            "different projects in different scenarios."
        )
    fates = _fates(view, plan)[:, forks]
    weights = np.full(view.samples, 1 / view.samples) if view.weights is None else view.weights
    looks = {
        BUILT: ("built: funded, open or not", style.SKY, ""),
        SKIPPED: ("skipped: bids too high", style.ORANGE, "//"),
        NOT_REACHED: (f"still waiting at {Calendar(view).end}", "#E4E4E4", ".."),
    }
    figure, (axes,) = style.panels(4.8)
    for column in range(len(forks)):
        paths, members = np.unique(fates[:, : column + 1], axis=0, return_inverse=True)
        shares = np.bincount(members.ravel(), weights)
        tops = np.cumsum(shares) - shares
        for fate, (_, colour, hatch) in looks.items():
            own = paths[:, -1] == fate
            axes.bar(
                column,
                shares[own],
                0.96,
                tops[own],
                color=colour,
                hatch=hatch,
                edgecolor="white",
                linewidth=0.8,
            )
        for path, top, share in zip(paths, tops, shares, strict=True):
            if share >= _LABELLED:
                word = ("built", "skipped", "waiting")[path[-1]]
                box = {"facecolor": looks[path[-1]][1], "linewidth": 0, "pad": 0.5}
                text = f"{word} {chance(round(share, 9))}"
                axes.text(column, top + share / 2, text, ha="center", va="center", size=9, bbox=box)
    steps, width = view.positions(plan), 90 // max(3, len(forks))
    axes.set_xticks(
        range(len(forks)),
        [
            style.literal(f"{steps.index(each) + 1}. {project_name(view, each, 40)}", width, 3)
            for each in forks
        ],
    )
    axes.set(xlim=(-0.5, len(forks) - 0.5), ylim=(1, 0), ylabel="Share of scenarios")
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.tick_params(axis="x", length=0, labeltop=True, labelbottom=False)
    axes.spines["bottom"].set_visible(False)
    keys = [
        Patch(facecolor=colour, hatch=hatch, edgecolor="white", label=name)
        for fate, (name, colour, hatch) in looks.items()
        if (fates == fate).any()
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure
