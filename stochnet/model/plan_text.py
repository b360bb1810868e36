"""Plans as users type them: `4,1[cost=1.4],5[traffic=1.1 year=3]`."""

import math
import re
from collections.abc import Collection, Iterator, Sequence

from stochnet.errors import InputError, suggestion
from stochnet.model.plan import (
    ALWAYS,
    AnyPlan,
    Conditions,
    conditions_of,
    order_of,
    with_conditions,
)
from stochnet.model.study import Study
from stochnet.model.timeline import years_from_now

#: The text of a plan, its name in the study, or a list of its steps.
TypedPlan = str | Sequence[str]

# Per condition: the values that can be meant, and how to write one.
_RANGES = {
    "cost": (0.2, 20, "a multiple of the project's cost, such as cost=1.4 for 40% over"),
    "traffic": (0.5, 9.5, "a multiple of today's demand, such as traffic=1.1 for 10% more"),
    "year": (0, 999, "years from now, such as year=3, or a calendar year with economics.base_year"),
}


def parse_plan(study: Study, typed: TypedPlan) -> AnyPlan:
    """The plan, or an error for each rule that it breaks. It may leave out what is mandatory."""
    rules = study.rules
    typed = study.plans.get(typed.strip(), typed) if isinstance(typed, str) else typed
    parts = _split(typed, rules.ids) if isinstance(typed, str) else map(str, typed)
    steps = [step for part in parts if (step := part.strip())]
    names, texts = (
        zip(*(_step(step, rules.ids) for step in steps), strict=True) if steps else ((), ())
    )
    order = rules.parse(names)
    problems: list[str] = []
    conditions = [_conditions(study, text, problems) for text in texts[: len(order)]]
    problems += [
        f"'{rules.ids[project]}' is mandatory, or required by a project that is, so it takes no "
        "condition but year. Remove the others."
        for project, own in zip(order, conditions, strict=True)
        if project in rules.compulsory and own._replace(year=0.0) != ALWAYS
    ]
    if obstacle := study.closures.obstacle(order):
        problems += obstacle.problems
    if problems:
        raise InputError(*(f"plan {','.join(steps)}: {problem}" for problem in problems))
    return with_conditions(order, conditions)


def plan_text(study: Study, plan: AnyPlan) -> str:
    """What `parse_plan` reads back as the same plan."""
    steps = []
    for project, conditions in zip(order_of(plan), conditions_of(plan), strict=True):
        stated = " ".join(f"{name}={value:.12g}" for name, value in conditions.stated().items())
        steps.append(study.rules.ids[project] + f"[{stated}]" * bool(stated))
    return ",".join(steps)


def steps_in(study: Study, text: str) -> list[str]:
    """The steps of a plan's text, each with its conditions."""
    return list(filter(None, _split(text, study.rules.ids)))


def edited(
    study: Study, plan: AnyPlan, move: Sequence[str], drop: Sequence[str], add: Sequence[str]
) -> AnyPlan:
    """With projects dropped, then added, then moved. "X:2" makes X the second step."""
    ids, texts = study.rules.ids, steps_in(study, plan_text(study, plan))
    order = [ids[project] for project in order_of(plan)]
    steps = dict(zip(order, texts, strict=True))
    for verb, given in (("drop", drop), ("add", add), ("move", move)):
        for typed in map(str, [given] if isinstance(given, str) else given):
            name, place = typed.strip(), ""
            if name not in ids and ":" in name and verb != "drop":
                name, place = map(str.strip, name.rsplit(":", 1))
            if name not in ids:
                raise InputError(
                    f"{verb} {typed}: there is no such candidate. {suggestion(name, ids)}"
                )
            if (name in order) == (verb == "add"):
                fault = "in the plan already. Use move" if verb == "add" else "not in the plan"
                raise InputError(f"{verb} {typed}: '{name}' is {fault}.")
            order = [each for each in order if each != name]
            places = [str(each) for each in range(1, len(order) + 2)]
            if (place := place or places[-1] * (verb != "move")) not in places:
                raise InputError(
                    f"{verb} {typed}: give its place, from {name}:1 to {name}:{places[-1]}."
                )
            if verb != "drop":
                order.insert(places.index(place), name)
    return parse_plan(study, [steps.get(name, name) for name in order])


def _split(text: str, ids: Collection[str]) -> Iterator[str]:
    """At commas, except those between a step's conditions."""
    pending = ""
    for part in text.split(","):
        pending = f"{pending} {part}" if pending else part
        name = _step(pending.strip(), ids)[0]
        if name in ids or not re.search(r"\[[^\]]*=[^\]]*$", pending):
            yield pending
            pending = ""
    yield pending


def _step(step: str, ids: Collection[str]) -> tuple[str, str]:
    """Its project's id, and the text of its conditions."""
    found = None if step in ids else re.fullmatch(r"(.*?)\s*\[([^\[\]]*)\]", step)
    return (found[1], found[2]) if found and found[1] else (step, "")


def _conditions(study: Study, text: str, problems: list[str]) -> Conditions:
    values: dict[str, float] = {}
    for item in re.split(r"[\s,;]+", re.sub(r"\s*=\s*", "=", text).strip(" ,;")) if text else ():
        name, equals, number = item.casefold().partition("=")
        if not equals:
            problems.append(f"'{item}' is not a condition. Write it like 1[cost=1.4 traffic=1.1].")
        elif name not in _RANGES:
            problems.append(f"there is no condition '{name}'. {suggestion(name, _RANGES)}")
        elif name in values:
            problems.append(f"a step has {name} twice. Keep one.")
        else:
            least, most, meaning = _RANGES[name]
            try:
                value = float(number)
            except ValueError:
                value = math.nan
            if name == "year":
                value = years_from_now(value, study.economics.base_year)
            values[name] = value
            if not least <= value <= most:
                problems.append(f"{item} is out of range. Write {meaning}.")
    return Conditions(**values)
