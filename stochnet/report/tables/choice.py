"""Tables that compare plans."""

import math
from itertools import combinations

from stochnet.appraisal.schedule import PARTS
from stochnet.report.frontier import frontier_points
from stochnet.results.statistics import Estimate
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance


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
            row += [view.money(figures["saving"]), _ratio(figures["benefit_cost_ratio"]["mean"])]
        rows.append(row)
    note = (
        "PVC is the present value of travel time and project costs. Saving is do-nothing's PVC "
        "less the plan's."
    )
    lead = [plan.letter for plan in view.plans].index(view.lead.letter) if len(rows) > 1 else None
    return TextTable(f"Plans in {view.scenarios}", header, rows, 2, note, lead)


def returns_table(view: View) -> TextTable:
    rows = []
    for plan in (plan for plan in view.plans if plan.projects):
        figures = view.statistics(plan)
        npv, ratio = (
            [figures[name][key] for key in ("p10", "p50", "p90")]
            for name in ("npv", "benefit_cost_ratio")
        )
        rows.append(
            [
                f"{plan.letter}: {view.title(plan)}",
                *map(view.money, npv),
                view.money(-figures["downside"]),
                *map(_ratio, ratio),
            ]
        )
    header = [
        "Plan",
        "NPV, P10",
        "NPV, P50",
        "NPV, P90",
        f"NPV, {view.tail}",
        "BCR, P10",
        "BCR, P50",
        "BCR, P90",
    ]
    note = (
        "Net present value (NPV) is the saving. The benefit-cost ratio (BCR) is travel cost "
        "saved, less upkeep, plus residual value, over construction cost. One scenario in ten "
        "falls below P10, and one above P90."
    )
    return TextTable("Net present value and benefit-cost ratio", header, rows, 1, note)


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
        [
            name.replace("_", " ").capitalize(),
            view.money(amount * (-1 if name == "residual_value" else 1), 5),
        ]
        for name in PARTS
        if (amount := float(data[f"nominal_{name}"])) or name in PARTS[:2]
    ]
    saved = data["nominal_pvc"] + data["nominal_saving"] - data["nominal_travel_cost"]
    rows += [
        ["PVC", view.money(data["nominal_pvc"], 5)],
        ["Travel cost saved", view.money(saved)],
        ["Saving (net present value)", view.money(data["nominal_saving"])],
    ]
    return TextTable(f"Nominal costs of plan {view.lead.letter}", ["Part", "Present value"], rows)


def frontier_table(view: View) -> TextTable:
    rows = [
        [label, order, view.money(mean), view.money(tail)]
        for label, order, mean, tail, chosen in frontier_points(view)
        if chosen
    ]
    note = (
        "No other plan that the search tried beat these on both counts. Their figures are from "
        "the reported scenarios."
    )
    return TextTable(
        "Plans on the frontier",
        ["Plan", "Builds, in order", "Mean saving", f"Saving, {view.tail}"],
        rows,
        2,
        note,
    )


def _ratio(value: float) -> str:
    return f"{value:.2f}" if math.isfinite(value) else "n/a"


def candidates_table(view: View) -> TextTable:
    places = {project: str(place) for place, project in enumerate(view.positions(view.lead), 1)}
    rows = [
        [
            view.project_label(project) + f" (on the map: {mark})" * (mark != name),
            str(view.result["project_description"].values[project]),
            view.money(view.result["project_cost"][project]),
            f"{float(view.result['project_duration'][project]):g}",
            places.get(project, "not built"),
        ]
        for project, (name, mark) in enumerate(zip(view.project_ids, view.marks, strict=True))
    ]
    header = ["Project", "What it does", "Cost", "Years", f"Place in plan {view.lead.letter}"]
    return TextTable("Candidate projects", header, rows, 2)
