"""A result's tables as text. The terminal and the page print the same ones."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from stochnet.planning.schedule import DATES, PARTS
from stochnet.report.agreement import agreement_by_level
from stochnet.report.findings import OUTPUT_NAMES
from stochnet.report.summary import summary
from stochnet.report.view import View
from stochnet.risk.statistics import Estimate
from stochnet.wording import chance


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    #: How many leading columns hold words, not figures.
    words: int = 1
    note: str = ""


def plans(view: View) -> TextTable:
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
    for entry in view.entries:
        figures = view.statistics(entry)
        row = [
            entry.letter if view.typed else f"{entry.letter}: {view.title(entry)}",
            entry.order,
            view.money(figures["mean"], 5),
        ]
        if uncertain:
            span = view.interval(Estimate(0, *figures["saving_interval"])) if entry.projects else ""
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
    return TextTable(f"Plans in {view.scenarios}", header, rows, 2, note)


def returns(view: View) -> TextTable:
    rows = []
    for entry in (entry for entry in view.entries if entry.projects):
        figures = view.statistics(entry)
        npv, ratio = (
            [figures[name][key] for key in ("p10", "p50", "p90")]
            for name in ("npv", "benefit_cost_ratio")
        )
        rows.append(
            [
                f"{entry.letter}: {view.title(entry)}",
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
        "saved, less upkeep, "
        "plus residual value, over construction cost. One scenario in ten falls below P10, and "
        "one above P90."
    )
    return TextTable("Net present value and benefit-cost ratio", header, rows, 1, note)


def differences(view: View) -> TextTable:
    rows = []
    for pair in combinations(view.entries, 2):
        better, worse = sorted(pair, key=lambda entry: float(entry.data["pvc"].mean()))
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
    shares = ", ".join(
        f"{entry.letter} in {chance(view.win_share(entry))}" for entry in view.entries
    )
    header = ["Pair", "Costs less by", "95% interval", "Cheaper in"]
    return TextTable(
        "Paired differences", header, rows, 1, f"The cheapest of all is {shares} of scenarios."
    )


def schedule(view: View) -> TextTable:
    lead, rows = view.lead, []
    dropping = view.result.get("cost_of_dropping")
    for project in view.positions(lead):
        dates = (float(lead.data[f"nominal_{date}"][project]) for date in DATES)
        row = [view.project_label(project), view.money(view.result["project_cost"][project])]
        row += ["never" if math.isnan(date) else f"{date:.2f}" for date in dates]
        if view.samples > 1:
            row.append(chance(view.finishing(lead)[project]))
        if dropping is not None:
            cost = Estimate(*dropping.values[project].tolist())
            error = f" ± {view.money(cost.high - cost.mean, 2)}" if cost.high >= cost.mean else ""
            row.append(view.money(cost.mean) + error)
        rows.append(row)
    header = ["Project", "Cost", "Start", "Funded", "Finish"] + ["Finishes in time"] * (
        view.samples > 1
    )
    note = (
        f"Dates are years from now in the nominal scenario. The horizon is year {view.horizon:g}."
    )
    if dropping is not None:
        header.append("Cost of dropping")
        note += (
            " The cost of dropping is the rise in mean PVC if the project, and any that require "
            "it, go while "
            f"the rest keep their order: an estimate from {dropping.attrs['scenarios']:,} "
            "scenarios, with its 95% margin."
        )
    return TextTable(f"Schedule of plan {lead.letter}", header, rows, 1, note)


def parts(view: View) -> TextTable:
    data = view.lead.data
    rows = [
        [
            name.replace("_", " ").capitalize(),
            view.money(amount * (-1 if name == "residual_value" else 1), 5),
        ]
        for name in PARTS
        if (amount := float(data[f"nominal_{name}"])) or name in PARTS[:2]
    ]
    rows += [
        ["PVC", view.money(data["nominal_pvc"], 5)],
        ["Saving (net present value)", view.money(data["nominal_saving"])],
    ]
    return TextTable(f"Nominal costs of plan {view.lead.letter}", ["Part", "Present value"], rows)


def frontier(view: View) -> TextTable:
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


def frontier_points(view: View) -> list[tuple[str, str, float, float, bool]]:
    """Label, projects, mean saving, saving in the tail, and whether it is on the frontier."""
    result, letters = view.result, {entry.order: entry.letter for entry in view.entries}
    points: list[tuple[str, str, float, float, bool]] = []
    if "frontier_pvc" in result:
        nothing = float((view.lead.data["pvc"] + view.lead.data["saving"]).mean())
        for typed, pvc, downside in zip(
            *(
                result[f"frontier_{name}"].values.tolist()
                for name in ("projects", "pvc", "downside")
            ),
            strict=True,
        ):
            order = typed.replace(",", ", ") or "nothing"
            number = 1 + sum(label not in letters.values() for label, *_ in points)
            points.append(
                (letters.get(order, f"({number})"), order, nothing - pvc, -downside, True)
            )
    for entry in view.entries:
        if entry.projects and entry.letter not in [label for label, *_ in points]:
            figures = view.statistics(entry)
            points.append(
                (entry.letter, entry.order, figures["saving"], -figures["downside"], False)
            )
    return points


def indices(view: View) -> list[TextTable]:
    found = summary(view.result)
    outputs = [
        output
        for output in reversed(OUTPUT_NAMES)
        if found["sobol"][output] and found["shapley"][output]
    ]
    if not outputs:
        return []
    sobol, shapley = (
        [found[method][output] for output in outputs] for method in ("sobol", "shapley")
    )
    names = ["PVC" if output == "pvc" else "Saving" for output in outputs]
    active = sorted(
        (name for name in sobol[0] if any(each[name]["ST"] for each in sobol)),
        key=lambda name: -sobol[0][name]["ST"],
    )
    marks = "± is a 95% margin; ~0 cannot be told from zero."
    tables = [
        TextTable(
            "Sobol indices, with correlations off",
            ["Input", *(f"{name}, {order}" for name in names for order in ("alone", "total"))],
            [
                [
                    name,
                    *(
                        _index(each[name][key], each[name][f"{key}_conf"])
                        for each in sobol
                        for key in ("S1", "ST")
                    ),
                ]
                for name in active
            ],
            note="The share of variance that an input causes alone (first order), and in total "
            "with its interactions. These assume independent inputs. Inputs not listed have "
            f"no effect. {marks}",
        ),
        TextTable(
            "Shapley shares, with the study's correlations",
            ["Family", *names],
            [
                [family, *(_index(each[family]["share"], each[family]["conf"]) for each in shapley)]
                for family in shapley[0]
            ],
            note="Shares add up to 1. A family can earn a share only by moving with another: a "
            "budget that rises with growth shares in growth's effect, even if the budget "
            f"itself changes little. {marks}",
        ),
    ]
    for output in outputs if "second_order" in found else ():
        pairs = sorted(found["second_order"][output], key=lambda pair: -pair["S2"])[:10]
        rows = [
            [" with ".join(pair["inputs"]), _index(pair["S2"], pair["S2_conf"])] for pair in pairs
        ]
        tables.append(
            TextTable(
                f"Largest second-order Sobol indices of {OUTPUT_NAMES[output]}",
                ["Inputs", "Index"],
                rows,
                note=marks,
            )
        )
    return tables


def simulated(view: View) -> list[TextTable]:
    levels, rows = agreement_by_level(view.result), []
    for level in levels:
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
                    name.replace(",", ", ") or "do-nothing",
                    view.money(plan["assignment"], 5),
                    f"{plan['assignment_rank']:g}",
                    ("≥ " if plan["lower_bound"] else "") + view.money(plan["simulation"], 5),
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
        "Present value of travel time, with dates fixed by assignment at full demand. "
        f"Simulation is SUMO in {runs.attrs['mode']} mode, "
        f"the mean of {runs.shape[-1]} seeds. Its ranks come from differences paired by seed, "
        "which are far sharper than the standard errors; a range means that noise hides the "
        "order."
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
            note="The sum is equation 20 of the source report: 0 is full agreement, as is a "
            "Spearman coefficient of 1. Both use mean costs, so hidden pairs add chance to "
            "them.",
        ),
    ]


def _ratio(value: float) -> str:
    return f"{value:.2f}" if math.isfinite(value) else "n/a"


def _index(value: float, margin: float) -> str:
    if value == margin == 0:
        return "0"
    if abs(value) <= margin:
        return f"~0 ± {max(margin, 0.001):.3f}"
    return "<0.001" if value + margin < 0.001 else f"{value:.3f} ± {max(margin, 0.001):.3f}"
