"""Each plan in each of a few futures that the user gave."""

import numpy as np

from stochnet.report.inputs import few_futures
from stochnet.report.names import plan_label, plan_name
from stochnet.report.section import Answer, Question, Section
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, shortened


def section(view: View) -> Section | None:
    plans = [plan for plan in view.plans if plan.projects]
    if not plans or not few_futures(view):
        return None
    names = [f"scenario {number}" for number in range(1, view.samples + 1)]
    if "sample_name" in view.result:
        names = view.result["sample_name"].values.tolist()
    weights = np.full(view.samples, 1 / view.samples) if view.weights is None else view.weights
    rows = []
    for place, (name, weight) in enumerate(zip(names, weights, strict=True)):
        best = min(
            view.plans, key=lambda plan: (plan.data["pvc"].values[place], plan is not view.lead)
        )
        savings = (view.money(plan.data["saving"].values[place]) for plan in plans)
        rows.append(
            [name, chance(weight), *savings, *[plan_label(view, best)] * (len(view.plans) > 1)]
        )
    header = ["Future", "Weight", *(plan_name(view, plan) for plan in plans)]
    table = TextTable(
        "Saving in each future", header + ["Best of these"] * (len(view.plans) > 1), rows
    )
    return Section(
        "Each future",
        "The saving against doing nothing in each of the scenarios that were given.",
        tables=[table],
        printed=[table],
        brief=[_answer(view, names)] * bool(view.lead.projects),
    )


def _answer(view: View, names: list[str]) -> Answer:
    saving = view.lead.data["saving"].values
    worst, best = (
        f"a {'saving' if saving[place] >= 0 else 'loss'} of {view.money(abs(saving[place]))} "
        f"in “{shortened(names[place], 40)}”"
        for place in (saving.argmin(), saving.argmax())
    )
    return Answer(
        Question.CERTAINTY,
        f"It was tried in {view.samples} given futures, and ranges from {worst} to {best}."
        + " It was also chosen on them, which flatters it." * (view.command == "robust"),
    )
