"""The plans side by side."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from stochnet.model.parts import PARTS
from stochnet.report.names import description, label, meanings, plan_heading, plan_name
from stochnet.report.section import Row, Section
from stochnet.results.summary import differences
from stochnet.results.view import DistinctPlan, View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import Interval
from stochnet.wording import chance, ratio, sentence


def section(view: View) -> Section:
    compared = [_differences_table(view)] if view.command == "compare" else []
    sheets = {
        "plans": _plan_rows(view),
        "scenarios": _scenario_rows(view),
        "differences": differences(view) if compared else [],
    }
    by_id = _plans_table(view, lambda plan: plan.order)
    by_name = _plans_table(view, lambda plan: sentence(description(view, plan, view.lead)))
    typed = [[label(view, plan.steps), plan.order] for plan in view.plans if plan.projects]
    return Section(
        "The plans compared" if len(view.plans) > 1 else "The plan in figures",
        _legend(view),
        tables=[
            by_name,
            *compared,
            TextTable("Each plan by project id", ["Plan", "Builds, in order"], typed, 2),
        ],
        printed=[by_id, *compared],
        sheets=sheets,
    )


def _legend(view: View) -> str:
    described = meanings(view)
    names = [] if view.typed else view.result["plan"].values.tolist()
    sentences = [
        "A plan's label follows from its projects and their order: every report gives it the same."
    ]
    if len(view.plans) > 1 and view.lead.projects:
        sentences.append(
            f"The others are described by how they differ from {plan_name(view, view.lead)}."
        )
    sentences += [f"The {name} plan {described[name]}." for name in names if name in described]
    return " ".join(sentences)


def _plans_table(view: View, builds: Callable[[DistinctPlan], str]) -> TextTable:
    header = ["Plan", "Projects"]
    if view.has_range:
        header += [
            "Mean PVC",
            f"PVC, {view.tail}",
            "Mean saving",
            "95% interval",
            "Worse than nothing",
        ]
    else:
        header += ["Mean PVC", "Mean saving"] if view.few_futures else ["PVC", "Saving"]
        header += ["Benefit-cost ratio"]
    late = [max(view.missing_deadline(plan).values(), default=0) for plan in view.plans]
    breaches = any(share and plan.projects for share, plan in zip(late, view.plans, strict=True))
    header += ["Misses a deadline"] * breaches
    rows, statistics = [], list(map(view.statistics, view.plans))
    digits = view.digits_apart([figures["mean"] for figures in statistics])
    for plan, share, figures in zip(view.plans, late, statistics, strict=True):
        row = [plan_heading(view, plan), builds(plan), view.money(figures["mean"], digits)]
        if view.has_range:
            span = view.interval(Interval(0, *figures["saving_interval"])) if plan.projects else ""
            row += [
                view.money(figures["cvar"], digits),
                view.money(figures["saving"]),
                span,
                chance(figures["loss_probability"]),
            ]
        else:
            row += [view.money(figures["saving"]), ratio(view.benefit_cost_ratio(plan))]
        rows.append(row + [chance(share)] * breaches)
    note = (
        "PVC is the present value of all costs, less benefits. Saving is do-nothing's PVC "
        "less the plan's."
    )
    if breaches:
        note += " A plan that funds a mandatory project late more often gains by breaking the rule."
    lead = [plan.order for plan in view.plans].index(view.foremost.order) if len(rows) > 1 else None
    return TextTable(f"Plans in {view.scenarios}", header, rows, 2, note, lead)


def _differences_table(view: View) -> TextTable:
    rows = []
    for pair in combinations(view.plans, 2):
        better, worse = sorted(pair, key=lambda plan: float(view.mean(plan.data["pvc"])))
        gain, wins = view.difference(better, worse)
        span = view.interval(gain) + ("" if gain.low > 0 else " (may be none)")
        rows.append(
            [
                f"{label(view, better.steps)} against {label(view, worse.steps)}",
                view.money(gain.mean),
                *[span] * view.has_range,
                chance(wins),
            ]
        )
    shares = ", ".join(
        f"{label(view, plan.steps)} in {chance(view.win_share(plan))}" for plan in view.plans
    )
    header = ["Pair", "Costs less by", *["95% interval"] * view.has_range, "Cheaper in"]
    return TextTable(
        "Paired differences", header, rows, 1, f"The cheapest of all is {shares} of scenarios."
    )


def _plan_rows(view: View) -> Iterator[Row]:
    for plan in view.plans:
        figures = view.statistics(plan) | {
            part.name: float(view.mean(plan.data[part.name])) for part in PARTS
        }
        for name in plan.names:
            yield {
                "plan": name or "do-nothing",
                "projects": plan.projects,
                **figures,
                "steps": plan.steps,
                "label": label(view, plan.steps),
            }


def _scenario_rows(view: View) -> Iterator[Row]:
    result = view.result
    columns = result["input"].values.tolist()
    columns += [f"pvc {name or 'do-nothing'}" for name in result["plan"].values.tolist()]
    stated = {
        name: result[f"sample_{name}"].values.tolist()
        for name in ("name", "weight")
        if f"sample_{name}" in result
    }
    for place, row in enumerate(
        np.hstack([result["inputs"].values, result["pvc"].values.T]).tolist()
    ):
        yield dict(zip(columns, row, strict=True)) | {
            name: each[place] for name, each in stated.items()
        }
