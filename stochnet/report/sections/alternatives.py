"""The futures, and the attitudes to risk, under which another plan would be chosen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stochnet.model.inputs import family_of, project_of
from stochnet.report.names import (
    description,
    input_name,
    input_value,
    meanings,
    own_choice,
    plan_name,
    sampled_inputs,
)
from stochnet.report.section import Answer, Question, Section
from stochnet.results.view import DistinctPlan, View
from stochnet.text_table import TextTable
from stochnet.uncertainty.statistics import Interval, mean_interval
from stochnet.wording import sentence

# An input is tried in its lowest and its highest share of this size, given enough scenarios
# of equal weight.
_SHARE, _LEAST_SCENARIOS = 0.2, 100
# A gain below this share of the plan's construction cost is not worth a board's time.
_MATERIAL = 0.005


class Switch(NamedTuple):
    """A range of one input within which another plan does better than the recommended one."""

    gain: Interval
    plan: DistinctPlan
    condition: str


def section(view: View) -> Section | None:
    base = view.lead
    rivals = [plan for plan in view.plans if plan is not base and not view.broken_rules(plan)]
    if view.searched and not base.has_conditions:
        # What rules would add has a line of its own.
        rivals = [plan for plan in rivals if not plan.has_conditions]
    if not rivals:
        return None
    attitudes = list(_attitudes(view, rivals))
    if view.samples < _LEAST_SCENARIOS or view.has("weights"):
        return Section(brief=attitudes)
    switches = _switches(view, base, rivals)
    if not switches:
        text = (
            "No other plan compared here does clearly better when any one input runs high or low."
        )
        return Section(brief=[Answer(Question.CHANGE, text), *attitudes])
    gain, plan, condition = switches[0]
    how = f", which {description(view, plan, base, 2)}," * bool(plan.projects)
    amount = view.money(gain.mean)
    text = f"If {condition}, {plan_name(view, plan)}{how} does better by about {amount}."
    rows = [
        [
            sentence(condition),
            sentence(plan_name(view, plan))
            + f": {description(view, plan, base, 2)}" * bool(plan.projects),
            view.money(gain.mean),
            view.interval(gain),
        ]
        for gain, plan, condition in switches[:8]
    ]
    return Section(
        "When another plan would do better",
        f"The scenarios in which an input is in its lowest or highest {_SHARE:.0%}, with whatever "
        "moves with it. Only the plans in this report were tried there.",
        tables=[
            TextTable(
                f"Plans that beat {plan_name(view, base)}",
                ["If", "Better plan", "By", "95% interval"],
                rows,
                2,
            )
        ],
        brief=[Answer(Question.CHANGE, text), *attitudes],
    )


def _switches(view: View, base: DistinctPlan, rivals: list[DistinctPlan]) -> list[Switch]:
    """For each end of each input, the plan that gains most there. The largest gain comes first."""
    material = _MATERIAL * float(base.data["construction_cost"].mean())
    gains = np.array([base.data["pvc"].values - plan.data["pvc"].values for plan in rivals])
    own, *others = (
        dict(zip(plan.projects, plan.conditions, strict=True)) for plan in (base, *rivals)
    )
    found = []
    for name, values in sampled_inputs(view).items():
        project = project_of(name) if project_of(name) in view.project_ids else ""
        # A project that both plans treat alike matters only by moving with other inputs.
        differing = [
            place
            for place, steps in enumerate(others)
            if not project or steps.get(project) != own.get(project)
        ]
        if not differing or not np.ptp(values):
            continue
        low, high = np.quantile(values, [_SHARE, 1 - _SHARE], method="nearest")
        for side, limit, inside in (("less", low, values <= low), ("more", high, values >= high)):
            place = max(differing, key=lambda place: gains[place, inside].mean())
            gain = view.widened(mean_interval(gains[place, inside]), rivals[place], base)
            # Twice the usual margin, since many ranges and plans are tried.
            if not inside.all() and gain.mean > max(material, 2 * (gain.mean - gain.low)):
                condition = (
                    f"{input_name(view, name)} is {input_value(view, name, limit)}"
                    + f" or {side}"
                    * bool(limit or family_of(name).per != "strike" or side == "more")
                )
                found.append(Switch(gain, rivals[place], condition))
    return sorted(found, key=lambda switch: -switch.gain.mean)


def _attitudes(view: View, rivals: list[DistinctPlan]) -> Iterator[Answer]:
    # What a score costs has a line of its own.
    objectives = view.options.get("objectives", []) * (not view.has("score"))
    # Against a plan of the user's, the search's own choice matters most.
    first = objectives[0] if own_choice(view) else "downside"
    others = [
        (name, plan)
        for name in sorted(objectives, key=lambda name: name != first)
        for plan in rivals
        if name in plan.names
    ]
    material = _MATERIAL * float(view.mean(view.lead.data["construction_cost"]))
    for name, plan in others:
        loss = view.difference(view.lead, plan)[0].mean
        if abs(loss) > material:
            how = f", which {description(view, plan, view.lead, 2)}," * bool(plan.projects)
            text = (
                f"{sentence(plan_name(view, plan))}{how} saves {view.money(abs(loss))} "
                f"{'less' if loss > 0 else 'more'} on average."
            )
            if name == "downside":
                own, ours = (-view.statistics(each)[name] for each in (plan, view.lead))
                text += f" In its {view.tail} of futures it averages {view.money(own)}, against "
                text += f"{view.money(ours)} for {plan_name(view, view.lead)}."
            else:
                merit = meanings(view)[name].replace("scenario", "future")
                text += f" It was chosen for {merit}."
            yield Answer(Question.RIVALS, text)
            return
