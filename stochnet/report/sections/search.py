"""How the search went, and what planning for uncertainty is worth."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle, pairwise

import numpy as np
import xarray as xr

from stochnet.report import style
from stochnet.report.names import plan_name
from stochnet.report.section import Answer, Question, Section
from stochnet.results.view import View
from stochnet.uncertainty.statistics import Interval
from stochnet.wording import chance, counted, figure, sentence


def section(view: View) -> Section | None:
    histories = view.result["search_history"]
    improved = view.options["search"] == "ga" and bool(
        (histories.max("search_step") > histories.min("search_step")).any()
    )
    tried = counted(int(view.result["plans_evaluated"]), "plan")
    if histories.attrs["steered"] and not view.result["proven_optimal"]:
        tried += f"{'' if view.by_surrogate else ' in full'}, after screening many more"
    # These figures are of the search without rules, whose plan may not be the one described.
    other = view.command == "robust" and view.fixed is not view.lead
    name = plan_name(view, view.fixed) if other else "the plan"
    search = "The search" + f" that chose {name}" * other
    proof = f"{search} tried {tried}, which does not rule out a better one."
    if view.result["proven_optimal"]:
        proof = f"{search} tried every order that the study allows, {tried} in all."
    reading = (
        " The figure shows how much worse each search's best plan so far was than its final one. "
        "A long flat end suggests that little was left to find."
    )
    return Section(
        f"How {name} was {'chosen' if other else 'found'}",
        proof + reading * improved,
        plots=[plot_convergence] * improved,
        screen=[proof] * (view.command == "optimize"),
        findings=list(_value_of_planning(view)) if view.command == "robust" else [],
        brief=[Answer(Question.CERTAINTY, text) for text in (*_numerical(view), proof)],
        folded=True,
    )


def _numerical(view: View) -> Iterator[str]:
    if view.corrected(plan := view.lead) and plan.projects:
        text = f"{view.money(view.numerical_error(plan), 2)} to the saving"
        if view.has_range:
            errors = view.tail_errors(plan)
            ends = view.money(max(errors["npv"]["p10"], errors["npv"]["p90"]), 2)
            points = figure(100 * errors["loss_probability"], 1)
            text += f", {ends} to the ends of its range and {points} in 100 to the chance of a loss"
        yield f"Traffic is estimated by a fitted model, which adds an error of up to {text}."


def _value_of_planning(view: View) -> Iterator[str]:
    steps = (
        ("correcting_optimism", "Correcting optimism (every input at its mean)"),
        ("planning_for_uncertainty", "Planning for uncertainty as well"),
    )
    compared = pairwise(("deterministic", "mean-input", "expected"))
    first = 0.0
    for (name, subject), pair in zip(steps, compared, strict=True):
        own = view.result[f"value_of_{name}"]
        value = Interval(*own.values.tolist())
        if set(pair) <= set(view.result["plan"].values):
            value = view.widened(value, *map(view.named, pair))
        if first and value.mean == -first:
            yield f"{subject} undoes that, so the two together are worth {view.money(0)}."
        elif own.attrs["changed"]:
            yield (
                f"{subject} changes the plan, and is worth "
                f"{view.money(value.mean)}{view.margin(value)}."
            )
        else:
            yield f"{subject} does not change the plan, so it is worth {view.money(0)}."
        first = value.mean
    for plan in dict.fromkeys(map(view.named, ("deterministic", "mean-input"))):
        if broken := view.broken_rules(plan):
            rule = max(broken, key=broken.__getitem__)
            yield (
                f"{sentence(plan_name(view, plan))} was chosen on one scenario. It misses {rule} "
                f"in {chance(broken[rule])} of these, and may gain by that."
            )
    own = view.result["value_of_perfect_information"]
    value = Interval(*own.values.tolist())
    bound = ": a lower bound, since not every plan was tried" if own.attrs["lower_bound"] else ""
    yield (
        "Knowing the future beforehand would be worth "
        f"{'at least ' if bound else ''}{view.money(value.mean)} "
        f"more{view.margin(value)}{bound}."
    )


def plot_convergence(result: xr.Dataset) -> style.Figure:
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
    surrogate = result["search_history"].attrs["steered"]
    axes.set(
        xlabel="Round of the search" if surrogate else "Generation, with local search last",
        ylabel="Above the final best",
    )
    histories = result["search_history"]
    if (histories.max("search_step") == histories.min("search_step")).all():
        note = "No search improved on its first result"
        axes.text(0.5, 0.5, note, ha="center", transform=axes.transAxes)
    top = max(axes.get_ylim()[1], 1000)
    axes.set_ylim(-0.05 * top, top)
    style.ticks(axes.xaxis, integer=True)
    axes.grid(color="#E4E4E4")
    style.money_axis(axes.yaxis, view)
    style.legend(figure, axes, 5)
    return figure
