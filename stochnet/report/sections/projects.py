"""Each project's own line, and why those left out were."""

import math
from collections.abc import Iterator

import numpy as np

from stochnet.report.dates import Calendar
from stochnet.report.names import own_choice, plan_name, project_name, quoted
from stochnet.report.provenance import at_todays_prices, has_phases, price_heading
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.view import DistinctPlan, View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import Interval
from stochnet.wording import chance, duration, listed, ratio, sentence

# The brief gives a reason for so many of the projects left out.
_NAMED = 4


def section(view: View) -> Section | None:
    if not view.project_ids:
        return None
    lines = [_built_table(view), _left_out_table(view)]
    searched = view.has("dropping")
    guide = (
        "A benefit-cost ratio alone is that of a plan with this project only. Within the plan, it "
        "is what the plan gains by having it, over what that costs. Both are as planned, and both "
        "count in any project that must come or go with it. They differ where projects help, "
        "undercut or delay each other."
    )
    guide += view.by_surrogate * (
        " In a study this large the ratios are estimates. Costs of dropping or adding are "
        "corrected by direct solves, and their margins take in that error. Figures that would take "
        "too long to check are left out."
    )
    return Section(
        "Each project",
        guide * (view.has("ratios")),
        tables=[*lines, _works_table(view)],
        printed=lines * searched,
        sheets={"dropping": _dropping_rows(view), "candidates": _candidate_rows(view)},
        brief=[*(Answer(Question.LEFT_OUT, text) for text in _reasons(view)), *_burden(view)],
    )


def _left_out(view: View, plan: DistinctPlan) -> list[int]:
    """The closest calls first."""
    others = sorted(set(range(len(view.project_ids))) - set(view.positions(plan)))
    return sorted(
        others, key=lambda p: cost.mean if (cost := _cost(view, "adding", p)) else math.inf
    )


def _cost(view: View, change: str, project: int) -> Interval | None:
    """The rise in PVC from "adding" or "dropping" the project, where the result has it."""
    cost = view.result[f"cost_of_{change}"].values[project] if view.has(change) else [math.nan]
    return None if math.isnan(cost[0]) else Interval(*map(float, cost))


def _is_unclear(cost: Interval) -> bool:
    return cost.low <= 0 <= cost.high or abs(cost.mean) < 0.005


def _ties(view: View, project: int) -> tuple[list[int], list[int]]:
    """The projects that adding this one would bring in, and those that it would put out."""
    requires, excludes = (
        view.result[f"project_{rule}"].values for rule in ("requires", "excludes")
    )
    built, needed = view.positions(view.lead), [project]
    for each in needed:
        needed += [
            other for other in np.flatnonzero(requires[each]).tolist() if other not in needed
        ]
    return (
        [each for each in needed[1:] if each not in built],
        [each for each in built if excludes[needed, each].any()],
    )


def _terms(view: View, project: int) -> str:
    needed, rivals = _ties(view, project)
    terms = [f"needs {quoted(view, needed, 1)}"] * bool(needed)
    return listed(terms + [f"rules out {quoted(view, rivals, 1)}"] * bool(rivals))


def _reason(view: View, project: int) -> str:
    cost, terms = _cost(view, "adding", project), _terms(view, project)
    if cost is None:
        if not view.has("adding"):
            return terms
        if view.result["project_mandatory"].values[_ties(view, project)[1]].any():
            return f"{terms}, which is mandatory"
        verdict = f"cannot be added and paid for by {Calendar(view).end} within the study's rules"
    elif _is_unclear(cost):
        verdict = "makes no clear difference"
    elif cost.mean < 0:
        verdict = f"would raise the {'mean ' * (view.samples > 1)}saving"
    elif view.samples > 1 and view.result["ratio_in_plan"].values[project] > 1:
        verdict = "pays if all goes as planned, but not on average"
    else:
        verdict = "lowers the saving"
    return "; ".join(filter(None, (verdict, terms)))


def _reasons(view: View) -> Iterator[str]:
    """For the closest call, and for the dearest."""
    if not (others := _left_out(view, view.lead)):
        return
    prices = view.result["project_cost"].values
    dearest = sorted(others, key=lambda project: -prices[project])
    given = view.typed or own_choice(view)
    if not view.has("adding"):
        opening = "It was given without" if given else "The search found no better plan with"
        yield f"{opening} {quoted(view, dearest, 4)}."
        return
    if given:
        yield "The plan was given, not searched for."
    named = list(dict.fromkeys([others[0], *dearest]))[: _NAMED + (len(others) == _NAMED + 1)]
    for project in named:
        price = view.money(prices[project]) + at_todays_prices(view) * (project == named[0])
        name = f"{quoted(view, [project])} ({price})"
        if (cost := _cost(view, "adding", project)) is None:
            yield f"{name} {_reason(view, project).replace(';', ', and')}."
            continue
        effect = f"{'lose' if cost.mean > 0 else 'gain'} {view.money(abs(cost.mean))}"
        effect += " on average" * (view.samples > 1 and (project == named[0] or cost.mean < 0))
        effect = "make no clear difference" if _is_unclear(cost) else effect
        terms = _terms(view, project)
        yield f"Adding {name}{f', which {terms},' * bool(terms)} would {effect}."
    if rest := len(others) - len(named):
        yield f"For the other {rest}, none of them dearer, see “Each project”."


def _burden(view: View) -> Iterator[Answer]:
    """A recommended plan may lose money only because it must hold some project."""
    costs = {
        project: cost.mean
        for project in view.positions(view.lead)
        if view.result["project_mandatory"].values[project]
        and (cost := _cost(view, "dropping", project))
        and cost.mean < 0
        and not cost.high >= 0
    }
    if costs:
        worst = min(costs, key=costs.__getitem__)
        yield Answer(
            Question.SAVING,
            f"Without the mandatory {quoted(view, [worst])} it would do "
            f"{view.money(-costs[worst])} better.",
        )


def _built_table(view: View) -> TextTable:
    built, finishing = view.positions(view.lead), view.finishing(view.lead)
    columns = {
        "Project": [project_name(view, project) for project in built],
        **_price_and_ratios(view, built, "Ratio within the plan"),
        "Open by the horizon": [chance(finishing[p]) * (view.samples > 1) for p in built],
        "Cost of dropping": [_with_margin(view, _cost(view, "dropping", p)) for p in built],
    }
    note = ""
    if any(columns["Cost of dropping"]):
        note = (
            "The cost of dropping is the rise in PVC if the project, and any that require it, go "
            "while the rest keep their order."
        )
        if view.samples > 1:
            counts = view.result["dropping_scenarios"].values[built]
            span = " to ".join(f"{count:,}" for count in sorted({counts.min(), counts.max()}))
            note += f" It is a mean of {span} scenarios, with its 95% margin. ~0 may be zero."
    return _table(f"Projects in {plan_name(view, view.lead)}", columns, 1, note)


def _left_out_table(view: View) -> TextTable:
    others = _left_out(view, view.lead)
    why = [sentence(_reason(view, project)) for project in others]
    columns = {
        "Project": [project_name(view, project) for project in others],
        "Why": why,
        **_price_and_ratios(view, others, "Ratio if added"),
        "Cost of adding": [_with_margin(view, _cost(view, "adding", p)) for p in others],
    }
    note = "The cost of adding is the rise in PVC with the project at its best place in the order."
    note += " It is a mean over scenarios, with its 95% margin." * (view.samples > 1)
    return _table("Projects left out", columns, 1 + any(why), note * any(columns["Cost of adding"]))


def _price_and_ratios(view: View, projects: list[int], within: str) -> dict[str, list[str]]:
    prices = view.result["project_cost"].values[projects]
    columns = {price_heading(view): list(map(view.money, prices))}
    for title, name in (("Ratio alone", "ratio_alone"), (within, "ratio_in_plan")):
        if view.has("ratios") and view.result[name].notnull().any():
            columns[title] = list(map(ratio, view.result[name].values[projects]))
    return columns


def _table(title: str, columns: dict[str, list[str]], words: int, note: str) -> TextTable:
    """Without the columns that are empty."""
    filled = {heading: cells for heading, cells in columns.items() if any(cells)}
    rows = [list(row) for row in zip(*filled.values(), strict=True)]
    return TextTable(title, list(filled), rows, words, note)


def _with_margin(view: View, value: Interval | None) -> str:
    if value is None:
        return ""
    if math.isnan(value.high) or value.high == value.mean:
        return view.money(value.mean)
    middle = "~0" if value.low < 0 < value.high else view.money(value.mean)
    return f"{middle} ± {view.money(value.high - value.mean, 2)}"


def _works_table(view: View) -> TextTable:
    result, marks = view.result, view.marks
    rows = [
        [
            project_name(view, project),
            str(result["project_description"].values[project]),
            name + f" (on the map: {marks[project]})" * (marks != view.project_ids),
            duration(float(result["project_duration"].values[project])),
        ]
        for project, name in enumerate(view.project_ids)
    ]
    header = [
        "Project",
        "What it does",
        "Id",
        f"{'Construction' if has_phases(view) else 'Work'} takes",
    ]
    return TextTable("What each project does", header, rows, 3)


def _dropping_rows(view: View) -> Iterator[Row]:
    if view.has("dropping"):
        for project in view.positions(view.lead):
            mean, *interval = view.result["cost_of_dropping"].values[project].tolist()
            yield {
                "project": view.project_ids[project],
                "value": mean,
                "interval": interval,
                "scenarios": int(view.result["dropping_scenarios"].values[project]),
            }


def _candidate_rows(view: View) -> Iterator[Row]:
    if not view.has("ratios"):
        return
    result, finishing = view.result, view.finishing(view.lead)
    for project, name in enumerate(view.project_ids):
        mean, *interval = result["cost_of_adding"].values[project].tolist()
        yield {
            "project": name,
            "name": str(result["project_name"].values[project]),
            "cost": float(result["project_cost"].values[project]),
            **{key: float(result[key].values[project]) for key in ("ratio_alone", "ratio_in_plan")},
            "finish_probability": float(finishing[project]),
            "cost_of_adding": mean,
            "cost_of_adding_interval": interval,
        }
