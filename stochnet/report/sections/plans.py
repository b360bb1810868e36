"""The plans side by side."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from stochnet.model.parts import PARTS
from stochnet.report.headline import meanings
from stochnet.report.section import Row, Section
from stochnet.results.statistics import Estimate
from stochnet.results.summary import summary
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, ratio


def section(view: View) -> Section:
    plans, parts = plans_table(view), parts_table(view)
    compared = [differences_table(view)] if view.command == "compare" else []
    return Section(
        "The plans compared" if len(view.plans) > 1 else "The plan",
        _legend(view),
        tables=[plans, *compared, parts],
        printed=[plans, *compared, *[parts] * (view.command in ("evaluate", "optimize"))],
        sheets={
            "plans": _plan_rows(view),
            "scenarios": _scenario_rows(view),
            "differences": summary(view.result)["differences"] if compared else [],
        },
    )


def _legend(view: View) -> str:
    described = meanings(view)
    names = [] if view.typed else view.result["plan"].values.tolist()
    return " ".join(f"The {name} plan {described[name]}." for name in names if name in described)


def plans_table(view: View) -> TextTable:
    uncertain = view.samples > 1
    header = ["Plan", "Builds, in order"]
    if uncertain:
        header += [
            "Mean PVC",
            f"PVC, {view.tail}",
            "Mean saving",
            "95% interval",
            "Worse than nothing",
        ]
    else:
        header += ["PVC", "Saving", "Benefit-cost ratio"]
    rows = []
    for plan in view.plans:
        figures = view.statistics(plan)
        row = [
            plan.letter if view.typed else f"{plan.letter}: {view.title(plan)}",
            plan.order,
            view.money(figures["mean"], 5),
        ]
        if uncertain:
            span = view.interval(Estimate(0, *figures["saving_interval"])) if plan.projects else ""
            row += [
                view.money(figures["cvar"], 5),
                view.money(figures["saving"]),
                span,
                chance(figures["loss_probability"]),
            ]
        else:
            row += [view.money(figures["saving"]), ratio(figures["benefit_cost_ratio"]["mean"])]
        rows.append(row)
    note = (
        "PVC is the present value of travel time and project costs. Saving is do-nothing's PVC "
        "less the plan's."
    )
    lead = [plan.letter for plan in view.plans].index(view.lead.letter) if len(rows) > 1 else None
    return TextTable(f"Plans in {view.scenarios}", header, rows, 2, note, lead)


def differences_table(view: View) -> TextTable:
    rows = []
    for pair in combinations(view.plans, 2):
        better, worse = sorted(pair, key=lambda plan: float(plan.data["pvc"].mean()))
        gain, wins = view.difference(better, worse)
        verdict = (
            ""
            if view.samples == 1
            else view.interval(gain) + ("" if gain.low > 0 else " (may be none)")
        )
        rows.append(
            [
                f"{better.letter} against {worse.letter}",
                view.money(gain.mean),
                verdict,
                chance(wins),
            ]
        )
    shares = ", ".join(f"{plan.letter} in {chance(view.win_share(plan))}" for plan in view.plans)
    header = ["Pair", "Costs less by", "95% interval", "Cheaper in"]
    return TextTable(
        "Paired differences", header, rows, 1, f"The cheapest of all is {shares} of scenarios."
    )


def parts_table(view: View) -> TextTable:
    data = view.lead.data
    rows = [
        [part.label, view.money(amount * part.sign, 5)]
        for part in PARTS
        if (amount := float(data.get(f"nominal_{part.name}", 0)))
    ]
    saved = data["nominal_pvc"] + data["nominal_saving"] - data["nominal_travel_cost"]
    rows += [
        ["PVC", view.money(data["nominal_pvc"], 5)],
        ["Travel cost saved", view.money(saved)],
        ["Saving (net present value)", view.money(data["nominal_saving"])],
    ]
    return TextTable(f"Nominal costs of plan {view.lead.letter}", ["Part", "Present value"], rows)


def _plan_rows(view: View) -> Iterator[Row]:
    for plan in view.plans:
        figures = view.statistics(plan) | {
            part.name: float(plan.data[part.name].mean())
            for part in PARTS
            if part.name in plan.data
        }
        for name in plan.names:
            yield {"plan": name or "do-nothing", "projects": plan.projects, **figures}


def _scenario_rows(view: View) -> Iterator[Row]:
    result = view.result
    columns = result["input"].values.tolist()
    columns += [f"pvc {name or 'do-nothing'}" for name in result["plan"].values.tolist()]
    for row in np.hstack([result["inputs"].values, result["pvc"].values.T]).tolist():
        yield dict(zip(columns, row, strict=True))
