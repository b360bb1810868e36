"""Each project's own line, and why those left out were."""

import math
from collections.abc import Iterator

from stochnet.report.names import plan_name, project_name, quoted
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.statistics import Estimate
from stochnet.results.summary import summary
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, duration


def section(view: View) -> Section | None:
    if not view.project_ids:
        return None
    lines = _lines_table(view)
    return Section(
        "Each project",
        tables=[lines, _works_table(view)],
        printed=[lines] * (view.command in ("robust", "optimize")),
        sheets={"dropping": _dropping_rows(view)},
        brief=[*_left_out(view), *_burden(view)],
    )


def _in_order(view: View) -> list[int]:
    built = view.positions(view.lead)
    return built + [project for project in range(len(view.project_ids)) if project not in built]


def _estimate(view: View, name: str, project: int) -> Estimate | None:
    if name not in view.result or math.isnan(view.result[name].values[project, 0]):
        return None
    return Estimate(*view.result[name].values[project].tolist())


def _left_out(view: View) -> Iterator[Answer]:
    if others := _in_order(view)[len(view.lead.projects) :]:
        searched = view.command in ("robust", "optimize")
        reason = (
            "The search found no better plan with" if searched else "The plan as given leaves out"
        )
        yield Answer(Question.LEFT_OUT, f"{reason} {quoted(view, others, 4)}.")


def _burden(view: View) -> Iterator[Answer]:
    """A recommended plan may lose money only because it must hold some project."""
    costs = {
        project: cost.mean
        for project in view.positions(view.lead)
        if view.result["project_mandatory"].values[project]
        and (cost := _estimate(view, "cost_of_dropping", project))
        and cost.high < 0
    }
    if costs:
        worst = min(costs, key=costs.__getitem__)
        yield Answer(
            Question.SAVING,
            f"Without the mandatory {quoted(view, [worst])} it would do "
            f"{view.money(-costs[worst])} better.",
        )


def _lines_table(view: View) -> TextTable:
    result, built, finishing = view.result, view.positions(view.lead), view.finishing(view.lead)
    projects = _in_order(view)
    columns = {
        "Project": [project_name(view, project) for project in projects],
        "Price": [view.money(result["project_cost"].values[project]) for project in projects],
        "Place in the plan": [
            str(place + 1) if place < len(built) else "left out" for place in range(len(projects))
        ],
        "Chance of being built": [
            chance(finishing[p]) if p in built and view.samples > 1 else "" for p in projects
        ],
        "Cost of dropping": [
            _with_margin(view, _estimate(view, "cost_of_dropping", p)) for p in projects
        ],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    note = ""
    if "Cost of dropping" in columns:
        counts = result["dropping_scenarios"].values[built]
        span = " to ".join(f"{count:,}" for count in sorted({counts.min(), counts.max()}))
        note = (
            "The cost of dropping is the rise in mean PVC if the project, and any that require "
            f"it, go while the rest keep their order: an estimate from {span} scenarios, with its "
            "95% margin. ~0 cannot be told from zero."
        )
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return TextTable(f"Projects under {plan_name(view, view.lead)}", list(columns), rows, 1, note)


def _with_margin(view: View, value: Estimate | None) -> str:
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
            view.project_ids[project]
            + f" (on the map: {marks[project]})" * (marks != view.project_ids),
            duration(float(result["project_duration"].values[project])),
        ]
        for project in _in_order(view)
    ]
    return TextTable(
        "What each project does", ["Project", "What it does", "Id", "Work takes"], rows, 3
    )


def _dropping_rows(view: View) -> Iterator[Row]:
    if "cost_of_dropping" in view.result:
        for project, cost in summary(view.result).get("cost_of_dropping", {}).items():
            yield {"project": project, **cost}
