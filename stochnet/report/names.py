"""What plans and projects are called."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from string import ascii_uppercase

from stochnet.model.arrays import Floats
from stochnet.model.inputs import (
    COUNT,
    ELASTICITY,
    MULTIPLIER,
    ONSET,
    factor_values,
    family_of,
    input_label,
    owner_of,
)
from stochnet.model.parts import PARTS, Part
from stochnet.report.dates import Calendar
from stochnet.results.summary import frontier_plans
from stochnet.results.view import DistinctPlan, View
from stochnet.wording import figure, listed, sentence, shortened

# What each of a search's plans is called. One that is several takes the first of them.
_TITLES = {
    "score": "Highest score",
    "downside": "Safest",
    "cvar": "Cheapest in bad futures",
    "worst": "Cheapest at worst",
    "regret": "Least regret",
    "mean-sd": "Steadiest",
    "expected": "Best on average",
    "deterministic": "Best as planned",
    "benefit-cost": "By benefit-cost ratio",
    "mean-input": "Best at average inputs",
    "timed": "With set dates",
    "adaptive": "With rules",
}


def label(view: View, steps: str) -> str:
    """A plan's name, for a row or a point of a chart."""
    own = [name for name, text in view.own_plans.items() if text == steps]
    if not steps or (view.searched and steps == view.lead.steps):
        return "Recommended" if steps else "Do nothing"
    if own:
        return shortened(own[0], 40)
    plans = [plan for plan in view.plans if plan.projects]
    for place, plan in enumerate(plans):
        if plan.steps == steps and view.searched:
            return _title(view, plan.names)
        if plan.steps == steps:
            mark = ascii_uppercase[place % 26] + str(place // 26 or "")
            return f"Plan {mark}" if len(plans) > 1 else "The plan"
    shown = [plan.steps for plan in view.plans]
    others = [",".join(row["plan"]) for row in frontier_plans(view.result)]
    others = [each for each in others if each not in shown]
    return f"Trade-off {others.index(steps) + 1}" if steps in others else "Another plan"


def _title(view: View, names: Sequence[str]) -> str:
    """Of a plan that has these names in a search's result."""
    # Its saving is worst where no flood comes, so it may well leave out the levee.
    if "downside" in names and view.has("events") and view.result["event_rate"].any():
        return "Surest saving"
    return next((title for name, title in _TITLES.items() if name in names), names[-1])


def plan_name(view: View, plan: DistinctPlan | str) -> str:
    """For a sentence. A plan may be given by its steps."""
    own = label(view, plan if isinstance(plan, str) else plan.steps)
    if own.startswith("Plan ") and own not in view.own_plans:
        return own.replace("P", "p", 1)
    plain = {"Do nothing": "doing nothing", "Recommended": "the recommended plan"}
    return plain.get(
        own,
        own.lower() if own.endswith(" plan") and own not in view.own_plans else f"the plan “{own}”",
    )


def own_choice(view: View) -> str:
    """The name of the study's own plan, if the user had a search lead with it."""
    name = view.result.attrs["lead_plan"]
    return shortened(name, 40) if view.searched and name in view.own_plans else ""


def by_id(order: str) -> str:
    """A list of ids for a table, where a lone number would read as a count."""
    return f"project {order}" if order.isdigit() else order


def project_name(view: View, project: int, most: int = 200) -> str:
    """Its name in at most about so many characters, with its id if another's would be the same."""
    names = _shortened(tuple(view.result.variables["project_name"].values.tolist()), most)
    own, name = view.project_ids[project], names[project]
    if name == own and own.isdigit():
        return f"Project {own}"
    return name if names.count(name) == 1 else f"{name} ({shortened(own, 16)})"


@lru_cache(16)
def _shortened(names: tuple[str, ...], most: int) -> list[str]:
    return [shortened(name, most) for name in names]


def quoted(view: View, projects: Iterable[int], most: int = 3) -> str:
    """Projects in a sentence. Names hold commas and verbs, so they need the marks."""
    names = [f"“{project_name(view, project, 48)}”" for project in projects]
    # "and 1 more" would save next to nothing.
    return listed(names, most + (len(names) == most + 1))


def description(view: View, plan: DistinctPlan, base: DistinctPlan, most: int = 3) -> str:
    """Like `departure`, with a word on any conditions."""
    text = departure(view, plan.projects, base.projects, most)
    if plan.has_conditions:
        return f"{text}, with conditions"
    return text + ", without conditions" * (base.has_conditions and bool(plan.projects))


def departure(view: View, projects: Sequence[str], base: list[str], most: int = 3) -> str:
    """How a plan's projects differ from those of another. It completes "The plan ..."."""

    def named(ids: Iterable[str]) -> str:
        return quoted(view, map(view.project_ids.index, ids), most)

    if not projects:
        return "builds nothing"
    if list(projects) == base or not set(base) & set(projects):
        return f"builds {named(projects)}"
    changes = []
    if added := [each for each in projects if each not in base]:
        changes.append(f"adds {named(added)}")
    if dropped := [each for each in base if each not in projects]:
        changes.append(f"leaves out {named(dropped)}")
    kept = [each for each in projects if each in base]
    if moved := [
        own for own, other in zip(kept, (p for p in base if p in kept), strict=True) if own != other
    ]:
        changes.append(
            "changes the order"
            if changes
            else f"changes the order, building {named(moved[:1])} sooner"
        )
    return listed(changes)


def meanings(view: View) -> dict[str, str]:
    """What each name of a plan says of it. Each completes "The plan was chosen for ...".

    None says that the plan is the best, since on fresh scenarios it may not be.
    """
    also = ", and the mandatory ones" * bool(view.result["project_mandatory"].any())
    return {
        "benefit-cost": f"its projects' own ratios: those over 1, highest first{also}",
        "deterministic": "the lowest cost if all goes as planned",
        "mean-input": "the lowest cost with every input at its mean",
        "expected": "the lowest expected cost",
        "cvar": f"the lowest cost in the {view.tail} of scenarios",
        "downside": f"the best saving in its {view.tail} of scenarios",
        "mean-sd": "the lowest expected cost plus a weight on its spread",
        "worst": "the lowest cost in the worst scenario",
        "regret": "staying near the best plan in hindsight",
        "score": "the highest score",
        "timed": "the best result if steps may wait for set dates",
        "adaptive": "the best result if steps may also answer to bids and traffic",
    }


def sampled_inputs(view: View) -> dict[str, Floats]:
    return factor_values(view.result["input"].values.tolist(), view.result["inputs"].values)


def event_name(view: View, place: int) -> str:
    return f"“{shortened(str(view.result['event_name'].values[place]), 48)}”"


def input_name(view: View, name: str) -> str:
    """An input, or a whole family, for a sentence."""
    family, owner = family_of(name), owner_of(name)
    if family.per in ("study", "year"):
        return input_label(name, {}).removesuffix(" in year ")
    if not owner:
        whose = family.per if family.per in ("project", "fund") else "event"
        return family.label.format(f"the {whose}s")
    if family.per == "fund":
        return input_label(name, {owner: f"fund “{shortened(owner, 48)}”"})
    if family.per == "project" and owner in view.project_ids:
        return input_label(name, {owner: quoted(view, [view.project_ids.index(owner)])})
    kind = "decided" if family.per == "project" else "event"
    own = view.result[f"{kind}_name"].sel({kind: owner}).item() if kind in view.result else owner
    return input_label(name, {owner: f"“{shortened(own, 48)}”"})


def input_heading(view: View, name: str) -> str:
    return sentence(input_name(view, name).removeprefix("the "))


def input_value(view: View, name: str, value: float, of: str = " of the estimate") -> str:
    scale = family_of(name).scale
    if scale is MULTIPLIER:
        return f"{value:.0%}{of}"
    if scale is ONSET:
        return Calendar(view).date(max(0, value))
    if scale is COUNT:
        return figure(value, 2)
    return f"{value:z.2f}" if scale is ELASTICITY else f"{value:z.1%} a year"


def priced_parts(view: View) -> list[Part]:
    """Those that are not zero throughout."""
    return [part for part in PARTS if view.result[part.name].values.any()]
