"""The leading plan under a cut in the budget, and under an overrun."""

from collections.abc import Iterator

from stochnet.report.dates import Calendar
from stochnet.report.names import project_name, quoted
from stochnet.report.section import Answer, Question, Section
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import duration, sentence


def section(view: View) -> Section | None:
    if not view.lead.projects:
        return None
    result, data, calendar = view.result, view.lead.data, Calendar(view)
    finishes = (data["nominal_finish"].values, *result["stress_finish"].values)
    savings = (data["nominal_saving"], *result["stress_saving"].values)
    rows = [["Net saving", *map(view.money, savings)]] + [
        [project_name(view, project), *(calendar.by_horizon(each[project]) for each in finishes)]
        for project in view.positions(view.lead)
    ]
    header = ["", "As planned", *map(sentence, result["stress"].values.tolist())]
    funds = result.sizes.get("fund", 1) > 1
    answers = [*_answers(view), *["The cut spares the other funds."] * funds]
    return Section(
        "If the budget is cut or costs overrun",
        "The same plan, with one setback at a time and all else as planned. "
        f"A cut spares opening cash{', the other funds' * funds} and tolls.",
        tables=[TextTable("The saving, and when each project opens", header, rows, lead=0)],
        brief=[Answer(Question.SETBACK, text) for text in answers],
    )


def _answers(view: View) -> Iterator[str]:
    result, projects = view.result, view.positions(view.lead)
    planned = view.lead.data["nominal_finish"].values
    opening = [project for project in projects if planned[project] <= view.horizon]
    skipped = "be skipped, or " * any("cost" in own.stated() for own in view.lead.conditions)
    yield f"As planned, it {_outcome(view, view.lead.data['nominal_saving'].item())}."
    columns = (result[name].values for name in ("stress", "stress_saving", "stress_finish"))
    for name, saving, finish in zip(*columns, strict=True):
        delay = max((finish - planned)[opening], default=0)
        effect = (
            f"projects open up to {duration(delay)} later"
            if delay > 1 / 24
            else "nothing is delayed"
        )
        if lost := [project for project in opening if not finish[project] <= view.horizon]:
            effect = f"{quoted(view, lost, 1)} would {skipped}not open by {Calendar(view).end},"
        yield f"With {name}, {effect} and it {_outcome(view, saving)}."


def _outcome(view: View, saving: float) -> str:
    return f"{'saves' if saving >= 0 else 'loses'} {view.money(abs(saving))}"
