"""Plans: an order of projects, whose steps may carry conditions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

#: Positions in the study's projects, in the order of building. The empty plan is do-nothing.
Plan = tuple[int, ...]

#: The last axis of an array of dates, which are infinite for what never happens.
DATES = ("start", "funded", "finish")
START, FUNDED, FINISH = range(3)

#: What a plan may be chosen by, and all the names that a search gives to plans.
OBJECTIVES = ("expected", "cvar", "downside", "mean-sd", "worst", "regret")
SEARCHED_PLANS = (
    "do-nothing",
    "benefit-cost",
    "deterministic",
    "mean-input",
    "timed",
    "adaptive",
    "score",
    *OBJECTIVES,
)

#: A step that is paid for in a smaller share of scenarios is no part of a plan's headline price.
RARELY_BUILT = 0.1


class Conditions(NamedTuple):
    """What must hold when a step's turn comes. The defaults ask for nothing."""

    #: It is skipped if its bids exceed this multiple of its cost.
    cost: float = math.inf
    #: It waits until growth has multiplied demand by this.
    traffic: float = 0.0
    #: It waits for this date.
    year: float = 0.0

    def stated(self) -> dict[str, float]:
        defaults = self._field_defaults
        return {name: value for name, value in self._asdict().items() if value != defaults[name]}


ALWAYS = Conditions()


@dataclass(frozen=True, order=True)
class AdaptivePlan:
    """A plan with at least one condition. Make it through `with_conditions`."""

    order: Plan
    conditions: tuple[Conditions, ...]

    def __len__(self) -> int:
        return len(self.order)


AnyPlan = Plan | AdaptivePlan


def with_conditions(order: Iterable[int], conditions: Iterable[Conditions]) -> AnyPlan:
    """A plain plan if no step has a condition, so that equal plans compare equal."""
    order, conditions = tuple(order), tuple(conditions)
    return AdaptivePlan(order, conditions) if set(conditions) - {ALWAYS} else order


def order_of(plan: AnyPlan) -> Plan:
    return plan.order if isinstance(plan, AdaptivePlan) else plan


def conditions_of(plan: AnyPlan) -> tuple[Conditions, ...]:
    return plan.conditions if isinstance(plan, AdaptivePlan) else (ALWAYS,) * len(plan)


def steps_of(plan: AnyPlan) -> dict[int, Conditions]:
    return dict(zip(order_of(plan), conditions_of(plan), strict=True))


def arranged(order: Sequence[int], steps: Mapping[int, Conditions]) -> AnyPlan:
    return with_conditions(order, (steps.get(project, ALWAYS) for project in order))


def changed(plan: AnyPlan, project: int, **values: float) -> AnyPlan:
    steps = steps_of(plan)
    return arranged(order_of(plan), steps | {project: steps[project]._replace(**values)})
