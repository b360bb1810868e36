"""The plans side by side."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from stochnet.model.parts import PARTS
from stochnet.report.dates import Calendar
from stochnet.report.headline import grounds
from stochnet.report.names import by_id, description, label, meanings, plan_name, quoted
from stochnet.report.rules import worth_of_rules
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.summary import differences
from stochnet.results.view import DistinctPlan, View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import Interval
from stochnet.wording import chance, counted, duration, listed, ratio, sentence

_RULED = ("timed", "adaptive")
_MOST_RIVALS, _MOST_ON_SCREEN = 3, 8


def section(view: View) -> Section:
    compared = [_differences_table(view)] if view.command == "compare" else []
    sheets = {
        "plans": _plan_rows(view),
        "scenarios": _scenario_rows(view),
        "differences": differences(view) if compared else [],
    }
    with_ids = _plans_table(view, lambda plan: by_id(plan.order))
    by_name = _plans_table(view, lambda plan: sentence(description(view, plan, view.lead)))
    reasons = list(grounds(view) if view.searched else _rivals(view))
    typed = [[label(view, plan.steps), plan.steps] for plan in view.plans if plan.projects]
    return Section(
        "The plans compared" if len(view.plans) > 1 else "The plan in figures",
        _legend(view),
        tables=[
            by_name,
            *compared,
            TextTable("Each plan by project id", ["Plan", "As --plan takes it"], typed, 2),
        ],
        screen=[_on_screen(view)] * (len(view.plans) > 1 and view.command != "simulate"),
        printed=[with_ids, *compared],
        findings=reasons,
        brief=[Answer(Question.RIVALS, text) for text in (*reasons, *worth_of_rules(view))],
        sheets=sheets,
    )


def _legend(view: View) -> str:
    described, sentences = meanings(view), []
    if len(view.plans) > 1 and view.lead.projects:
        sentences.append(
            f"The others are described by how they differ from {plan_name(view, view.lead)}."
        )
    for plan in view.plans if view.searched else ():
        # Where rules change nothing, the plan is not theirs.
        names = [
            name
            for name in plan.names
            if name in described and (plan.has_conditions or name not in _RULED)
        ]
        if merits := [f"{described[name]} ({name})" for name in names]:
            sentences.append(
                f"{sentence(plan_name(view, plan))} was chosen for {listed(merits, 20)}."
            )
    if view.searched and view.result.attrs["sample_source"] == "fresh":
        sentences.append("The search used other scenarios, so here a plan may lose at its own aim.")
    return " ".join(sentences)


def _rivals(view: View) -> Iterator[str]:
    """How each of the nearest typed plans differs from the one described, and what slips in it."""
    lead, calendar = view.lead, Calendar(view)
    others = [(view.difference(lead, plan)[0], plan) for plan in view.plans if plan is not lead]
    for gain, plan in sorted(others, key=lambda pair: pair[0].mean)[:_MOST_RIVALS]:
        span = view.widened(gain, lead, plan).unsigned if view.has_range else Interval(0, 0, 0)
        how = f"{description(view, plan, lead, 2)}. It " * bool(plan.projects)
        yield (
            f"{sentence(plan_name(view, plan))} {how}costs {view.money(abs(gain.mean))} "
            f"{'more' if gain.mean >= 0 else 'less'}{' on average' * (view.samples > 1)}"
            f"{view.margin(span)}."
        )
        ours, theirs = (
            np.fmin(each.data["nominal_finish"].values, view.horizon) for each in (lead, plan)
        )
        later = {
            p: theirs[p] - ours[p] for p in view.positions(plan) if theirs[p] - ours[p] > 1 / 24
        }
        if later:
            project = max(later, key=later.__getitem__)
            delay = f"opens {duration(later[project])} later"
            delay = delay if theirs[project] < view.horizon else f"does not open by {calendar.end}"
            yield f"As planned, {quoted(view, [project])} {delay} in it."


def _doubt(view: View, plan: DistinctPlan) -> str:
    """The tail's numerical error, where it comes from the surrogate."""
    return f" ±{view.money(view.tail_errors(plan)['downside'], 2)}" if view.corrected(plan) else ""


def _on_screen(view: View) -> TextTable:
    """The plan described and its rivals, without those that only the details need."""
    minor = {"do-nothing", "mean-input", *_RULED} if view.searched else set()
    plans = [view.lead, *(p for p in view.plans if p is not view.lead and set(p.names) - minor)]
    header = ["Plan", "Builds", "Saving"]
    if view.has_range:
        header[2:] = [
            "Mean saving",
            "95% interval",
            f"{sentence(view.tail)} mean",
            "Chance of loss",
        ]
    rows, late, hidden = [], False, False
    for plan in plans[:_MOST_ON_SCREEN]:
        figures, order = view.statistics(plan), by_id(plan.steps) or "nothing"
        late |= (breaks := bool(plan.projects and view.broken_rules(plan)))
        if len(order) > (18 if view.has_range else 60):
            order = counted(len(plan.projects), "project")
            hidden |= plan is not view.lead
        row = [
            label(view, plan.steps) + "*" * breaks,
            order,
            view.money(figures["saving"]),
            view.interval(Interval(0, *figures["saving_interval"])) if plan.projects else "",
            view.money(-figures["downside"]) + _doubt(view, plan),
            chance(figures["loss_probability"]),
        ]
        rows.append(row[: len(header)])
    notes = [
        f"* It misses a deadline{' or limit' * view.has('limits')} more often, which may help it."
    ] * late
    if view.command == "robust":
        same = plan_name(view, view.named("deterministic"))
        notes.append(f"The deterministic plan, which ignores uncertainty, is {same}.")
    notes += ["--details lists what each plan builds."] * hidden
    return TextTable("", header, rows, 2, " ".join(notes), 0)


def _plans_table(view: View, builds: Callable[[DistinctPlan], str]) -> TextTable:
    header = ["Plan", "Projects"]
    if view.has_range:
        header += [
            "Mean PVC",
            f"Mean PVC, {view.tail}",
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
        row = [label(view, plan.steps), builds(plan), view.money(figures["mean"], digits)]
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
        note += " A plan that funds a mandatory project late more often may gain by that."
    lead = view.plans.index(view.lead) if len(rows) > 1 else None
    return TextTable(f"Plans in {view.scenarios}", header, rows, 2, note, lead)


def _differences_table(view: View) -> TextTable:
    rows = []
    for pair in combinations(view.plans, 2):
        better, worse = sorted(pair, key=lambda plan: float(view.mean(plan.data["pvc"])))
        gain, wins = view.difference(better, worse)
        gain = view.widened(gain, better, worse)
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
        if view.has(f"{name}s")
    }
    for place, row in enumerate(
        np.hstack([result["inputs"].values, result["pvc"].values.T]).tolist()
    ):
        yield dict(zip(columns, row, strict=True)) | {
            name: each[place] for name, each in stated.items()
        }
