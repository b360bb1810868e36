"""Simulation beside assignment."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from stochnet.report import style
from stochnet.report.names import label, plan_name
from stochnet.report.section import Answer, Question, Section
from stochnet.results.schema import has
from stochnet.results.summary import summary
from stochnet.results.view import View
from stochnet.simulation.agreement import agreement_by_level, judge, refinement
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import Interval, standard_error
from stochnet.wording import counted

_SET_UPS = {
    "signals": "They leave at random, wait at signals, and change route to avoid the delays that "
    "they meet. Every road keeps the study's capacity.",
    "free": "They keep assignment's routes, and junctions delay nobody. So it finds little delay "
    "below capacity, and credits a widening only where a road is full.",
}
# Above this share of route cost still to be saved, drivers have not found their routes.
_UNSETTLED = 0.02


def section(view: View) -> Section | None:
    result = view.result
    tables, found = simulation_tables(view), summary(result)
    return Section(
        "A second opinion from simulation",
        "Assignment prices traffic by delay formulas. Simulation drives single vehicles, and "
        "counts their queues and the wait to enter. "
        + _SET_UPS[result["simulated_travel_cost"].attrs.get("junctions", "free")],
        plots=(plot_simulation, plot_agreement)[: 1 + (result.sizes["level"] > 1)]
        if result.sizes["simulated_plan"] > 1
        else (),
        tables=tables,
        screen=[
            *[tables[0]._replace(note="")] * (not view.searched),
            *_verdict(view),
            *_troubles(view),
        ],
        printed=tables,
        findings=[*_findings(view), *_troubles(view)],
        brief=[Answer(Question.CERTAINTY, text) for text in _verdict(view)],
        sheets={
            "simulation": (
                {"level": level["level"], "plan": name or "do-nothing", **plan}
                for level in found.get("refinement", found)["levels"]
                for name, plan in level["plans"].items()
            )
        },
    )


def _steps(view: View, typed: str) -> str:
    return typed if view.searched else view.named(typed).steps


def _named(view: View, typed: str) -> str:
    """By its name on the rest of the page, with its project ids."""
    steps = _steps(view, typed)
    return label(view, steps) + f" ({steps.replace(',', ', ')})" * bool(steps)


def _verdict(view: View) -> Iterator[str]:
    """Whether simulation bears out assignment's best plan, at the demand nearest to the study's."""
    result = view.result
    if result.sizes["simulated_plan"] < 2:
        return
    if has(result, "refinement"):
        found = refinement(result)
        verdict, preferred, subject = (
            found["verdict"],
            found["preferred"],
            f"the choice of {plan_name(view, found['choice'])}",
        )
    else:
        level = result.isel(level=int(np.abs(result["level"].values - 1).argmin()))
        runs, best = (
            level["simulated_travel_cost"].values,
            level["assigned_travel_cost"].values.argmin(),
        )
        verdict, row = judge(runs, int(best))
        preferred = str(level["simulated_plan"].values[row])
        subject = (
            f"assignment on the plan of least travel cost, at {level['level'].item():.0%} of demand"
        )
    yield {
        "stands": f"A traffic simulation agrees with {subject}.",
        "undecided": f"A traffic simulation neither confirms nor contradicts {subject}.",
        "overturned": f"A traffic simulation does not agree with {subject}: it prefers "
        f"{plan_name(view, _steps(view, preferred))}.",
    }[verdict]


def _findings(view: View) -> Iterator[str]:
    levels = agreement_by_level(view.result)
    if view.has("refinement"):
        found = refinement(view.result)
        count, gain = view.result.sizes["simulated_plan"], Interval(**found["gain"])
        yield (
            f"Simulating the best {counted(count, 'plan')} in the nominal scenario: "
            + {
                "stands": "the choice stands.",
                "undecided": (
                    "none clearly beats the choice, so it stands, but noise hides some "
                    "differences. More --seeds may tell."
                ),
                "overturned": (
                    f"the choice does not stand. {_named(view, found['preferred'])} does "
                    f"better by {view.money(gain.mean)}{view.margin(gain)}."
                ),
            }[found["verdict"]]
        )
    else:
        for level in levels:
            hidden, pairs, where = (
                level["pairs_hidden_by_noise"],
                level["pairs"],
                f"At {level['level']:.0%} of demand",
            )
            if hidden == pairs > 0:
                yield (
                    f"{where}, noise hides every difference between the plans, so simulation "
                    "does not rank them. Use more --seeds."
                )
            elif hidden:
                yield (
                    f"{where}, noise hides the difference in {hidden} of {pairs} pairs of plans, "
                    "so their order is left open. On mean costs, Spearman's coefficient is "
                    f"{level['spearman']:.2f}."
                )
            elif pairs:
                same = level["squared_rank_differences"] == 0
                manner = "as assignment does" if same else "differently from assignment"
                yield (
                    f"{where}, simulation ranks the plans {manner} (Spearman "
                    f"{level['spearman']:.2f})."
                )


def _troubles(view: View) -> Iterator[str]:
    levels = agreement_by_level(view.result)
    if (gap := max(level["route_gap"] for level in levels)) > _UNSETTLED:
        yield (
            f"Routes had not settled in every run: in the worst, drivers could still have saved "
            f"{gap:.0%} by changing route. Use more --rounds."
        )
    plans = [plan for level in levels for plan in level["plans"].values()]
    unfinished, teleports, unsteady = (
        sum(plan[key] for plan in plans) for key in ("unfinished", "teleports", "unsteady")
    )
    if unfinished or teleports or unsteady:
        yield (
            "Totals marked ≥ are lower bounds: behind them lie "
            f"{counted(unfinished, 'unfinished trip')}, "
            f"{counted(teleports, 'teleport')} and {counted(unsteady, 'run')} with no steady state."
        )
    else:
        yield "Every simulated trip finished, with no teleports, in a steady state."


def simulation_tables(view: View) -> list[TextTable]:
    levels, rows = agreement_by_level(view.result), []
    for level in levels:
        digits = view.digits_apart([plan["assignment"] for plan in level["plans"].values()])
        for name, plan in level["plans"].items():
            best, worst = plan["simulation_rank_range"]
            error = (
                view.money(plan["standard_error"], 2)
                if np.isfinite(plan["standard_error"])
                else "unknown"
            )
            rows.append(
                [
                    f"{level['level']:.0%}",
                    _named(view, name),
                    view.money(plan["assignment"], digits),
                    f"{plan['assignment_rank']:g}",
                    ("≥ " if plan["lower_bound"] else "") + view.money(plan["simulation"], digits),
                    error,
                    str(best)
                    if best == worst
                    else "unclear"
                    if worst - best + 1 == len(level["plans"])
                    else f"{best} to {worst}",
                ]
            )
    runs = view.result["simulated_travel_cost"]
    note = (
        "Present value of travel time, with dates fixed by assignment at full demand. Simulation "
        f"is SUMO in {runs.attrs['mode']} mode, the mean of {counted(runs.shape[-1], 'seed')}. "
        "Its ranks "
        "come from differences paired by seed, which are far sharper than the standard errors; a "
        "range means that noise hides the order."
    )
    header = ["Demand", "Plan", "Assignment", "Rank", "Simulation", "Standard error", "Rank"]
    agreement = [
        [
            f"{level['level']:.0%}",
            *(
                ("n/a",) * 2
                if math.isnan(level["spearman"])
                else (f"{level['squared_rank_differences']:g}", f"{level['spearman']:.2f}")
            ),
            f"{level['pairs_hidden_by_noise']} of {level['pairs']}",
        ]
        for level in levels
        if level["pairs"]
    ]
    return [
        TextTable("Travel cost by assignment and by simulation", header, rows, 2, note),
        TextTable(
            "Agreement of the two rankings",
            ["Demand", "Sum of squared rank differences", "Spearman", "Pairs hidden by noise"],
            agreement,
            note="The sum is equation 20 of the source study: 0 is full agreement, as is a "
            "Spearman coefficient of 1. Both use mean costs, so hidden pairs add chance to "
            "them.",
        ),
    ]


def plot_simulation(result: xr.Dataset) -> style.Figure:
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
        style.ticks(each.xaxis, 3)
        each.xaxis.set_major_formatter(lambda share, _: f"{100 * round(share, 12):zg}%")
        style.label_rows(each, [name.replace(",", ", ") or "do-nothing" for name in names])
    for unused in axes[len(levels) :]:
        unused.set_visible(False)
    figure.supxlabel("Travel cost against the first plan's", fontsize=10)
    style.legend(figure, axes[0])
    return figure


def plot_agreement(result: xr.Dataset) -> style.Figure:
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
        axes.xaxis.set_major_formatter("{x:.0%}")
        axes.grid(color="#E4E4E4")
    return figure
