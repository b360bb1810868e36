"""The spread of each plan's saving."""

from __future__ import annotations

import numpy as np
import xarray as xr

from stochnet.report import style
from stochnet.report.names import label, plan_name
from stochnet.report.section import Answer, Question, Section
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import mean_interval, percentiles
from stochnet.wording import chance, ratio


def section(view: View) -> Section | None:
    if view.few_futures or not any(plan.projects for plan in view.plans):
        return None
    brief = [Answer(Question.CERTAINTY, _answer(view))] if view.lead.projects else []
    if view.samples == 1:
        return Section(brief=brief)
    returns = _returns_table(view)
    margin = view.interval(mean_interval(view.lead.data["saving"].values, view.weights))
    return Section(
        "What could go wrong",
        f"The saving in each of {view.scenarios}. The higher the shape, the more scenarios "
        "end there. Left of zero, the plan does worse than building nothing."
        + f" The mean saving of {plan_name(view, view.lead)} has a 95% interval of {margin}."
        * bool(view.lead.projects),
        plots=[plot_savings],
        tables=[returns],
        printed=[returns],
        brief=brief,
    )


def _answer(view: View) -> str:
    given = view.result.attrs["sample_source"] == "given"
    if view.samples == 1:
        future = "the one that was given" if given else "in which every estimate comes true"
        return f"This run does not say. It appraises a single future, {future}."
    found = view.statistics(view.lead)
    low, high = (
        f"a {'saving' if amount >= 0 else 'loss'} of {view.money(abs(amount))}"
        if view.money(amount) != view.money(0)
        else "break-even"
        for amount in (found["npv"]["p10"], found["npv"]["p90"])
    )
    losses, span = (
        found["loss_probability"],
        f"in {low}" if low == high else f"between {low} and {high}",
    )
    return (
        f"Of {view.samples:,} {'given' if given else 'possible'} futures, eight in ten end {span}. "
        f"It does worse than building nothing in {chance(losses) if losses else 'none'} of them."
    ) + " It was also chosen on them, which flatters it." * (given and view.command == "robust")


def _returns_table(view: View) -> TextTable:
    rows = []
    for plan in (plan for plan in view.plans if plan.projects):
        figures = view.statistics(plan)
        npv, ratios = (
            [figures[name][key] for key in ("p10", "p50", "p90")]
            for name in ("npv", "benefit_cost_ratio")
        )
        rows.append(
            [
                label(view, plan.steps),
                *map(view.money, npv),
                view.money(-figures["downside"]),
                *map(ratio, ratios),
            ]
        )
    header = [
        "Plan",
        "NPV, P10",
        "NPV, P50",
        "NPV, P90",
        f"Mean NPV, {view.tail}",
        "BCR, P10",
        "BCR, P50",
        "BCR, P90",
    ]
    note = (
        "Net present value (NPV) is the saving. The benefit-cost ratio (BCR) is the saving "
        "before construction cost, over that cost. One scenario in ten "
        "falls below P10, and one above P90."
    )
    if errors := [
        view.tail_errors(plan) for plan in view.plans if plan.projects and view.corrected(plan)
    ]:
        most = max(max(own["downside"], *own["npv"].values()) for own in errors)
        note += f" Where traffic is estimated, these NPVs may be out by {view.money(most, 2)}."
    return TextTable("Net present value and benefit-cost ratio", header, rows, 1, note)


def plot_savings(result: xr.Dataset) -> style.Figure:
    """Each plan's distribution of saving over do-nothing."""
    view = View(result)
    style.require_scenarios(view)
    plans = [plan for plan in view.plans if plan.projects] or view.plans
    figure, (axes,) = style.panels(1.1 + 0.75 * len(plans))
    savings = np.array([plan.data["saving"].values for plan in plans])
    low, high = np.percentile(savings, [0.1, 99.9], axis=1)
    low, high = min(low.min(), 0), max(high.max(), 0)
    width = (high - low) / 60 or 1
    edges = width * np.arange(np.floor(low / width), np.ceil(high / width) + 2)
    for row, saving in enumerate(savings):
        counts = np.histogram(np.clip(saving, low, high), edges, weights=view.weights)[0]
        heights, floor = 0.7 * counts / counts.max(), row + 0.3
        sides = (
            (edges[:-1] < 0, style.ORANGE, "////", "worse than nothing"),
            (edges[:-1] >= 0, style.SKY, "", "better than nothing"),
        )
        for side, colour, hatch, name in sides:
            axes.stairs(
                floor - heights * side,
                edges,
                baseline=floor,
                fill=True,
                facecolor=colour,
                hatch=hatch,
                edgecolor="white",
                linewidth=0,
                label=None if row else name,
            )
        axes.plot(
            percentiles(saving, view.weights)[::2],
            [floor] * 2,
            color="black",
            linewidth=2,
            label=None if row else "P10 to P90",
        )
        axes.plot(
            view.mean(saving),
            floor,
            "o",
            color="black",
            markerfacecolor="white",
            label=None if row else "mean",
        )
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    style.label_rows(axes, [label(view, plan.steps) for plan in plans])
    style.money_axis(axes.xaxis, view)
    axes.set_xlabel("Saving over doing nothing, present value")
    style.legend(figure, axes)
    return figure
