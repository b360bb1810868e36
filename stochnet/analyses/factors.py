"""The uncertain inputs as they are reported on: a shock's years count as one factor."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from stochnet.model.inputs import family_of, owner_of
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.study import Study

Value = TypeVar("Value")


def factors_of(inputs: Iterable[str]) -> dict[str, list[int]]:
    """Each factor's places among the inputs."""
    factors: dict[str, list[int]] = {}
    for place, name in enumerate(inputs):
        family = family_of(name)
        factors.setdefault(family.name if family.per == "year" else name, []).append(place)
    return factors


def bearing_on(study: Study, factors: Mapping[str, Value], *plans: AnyPlan) -> dict[str, Value]:
    """Without the factors of projects that none of the plans holds."""
    owners = {"", *(study.rules.ids[project] for plan in plans for project in order_of(plan))}
    return {name: value for name, value in factors.items() if owner_of(name) in owners}
