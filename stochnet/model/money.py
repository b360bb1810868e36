"""What things are worth, and what there is to spend."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from stochnet.model.arrays import Floats, Integers


@dataclass(frozen=True)
class Economics:
    horizon: float
    #: Or one rate a year, the last repeated.
    discount_rate: float | tuple[float, ...]
    value_of_time: float
    step: float = 1.0
    value_of_time_growth: float = 0.0
    #: Money per vehicle and `distance_unit`.
    operating_cost: float = 0.0
    crash_cost: float = 0.0
    emission_cost: float = 0.0
    distance_unit: str = "miles"
    #: The calendar year of time 0.
    base_year: int | None = None
    pieces: Literal["paired", "midpoint"] = "paired"
    #: Money for each trip that an event leaves with no route.
    stranded_trip: float | None = None
    #: By year, the last repeated: grams per vehicle and `distance_unit`, and money a tonne.
    co2: tuple[float, ...] | None = None
    carbon_price: tuple[float, ...] = (0.0,)
    cost_per_crash: float | None = None


#: The fund that `[budget]` describes, and the last phase of every project.
BUDGET, CONSTRUCTION = "budget", "construction"


class Payments(NamedTuple):
    """All that a plan has to pay, step by step, and each step's phases before its construction.

    The last axis is the payment. Leading axes, if any, are the plan and the scenario. A list that
    is shorter than the axis ends in project -1 and amount 0.
    """

    project: Integers
    #: Its place among the project's phases, or -1 for construction.
    phase: Integers
    #: Not finite for one that the money never reaches.
    date: Floats
    #: In money of time 0.
    amount: Floats

    def of(self, *place: Any) -> "Payments":
        return Payments(*(column[place] for column in self))

    def made(self) -> "Payments":
        """Of a single list, those that are paid."""
        return self.of(np.isfinite(self.date))


@dataclass(frozen=True)
class Fund:
    """Its amounts are in money of the day."""

    name: str
    #: One value a year, the last repeated.
    annual: tuple[float, ...] = (0.0,)
    initial: float = 0.0
    #: The most of any payment that it may cover.
    share: float = 1.0
    #: The years after which unspent money is lost.
    lapse: int | None = None


class PresetValue(NamedTuple):
    key: str
    published: str
    #: What the key comes to in the study's units. None if the study has no use for it.
    used: float | list[float] | None
    overridden: bool


class UsedPreset(NamedTuple):
    """A set of published values, and what one study made of each."""

    name: str
    source: str
    values: tuple[PresetValue, ...]


@dataclass(frozen=True)
class Budget:
    #: One value a year, the last repeated.
    annual: tuple[float, ...]
    initial: float = 0.0
    toll_share: float = 0.0
    start_work: Literal["immediately", "when-funded"] = "immediately"
    #: The share of scenarios in which each mandatory project must meet its deadline.
    confidence: float = 0.95
    lapse: int | None = None
    #: None is in-turn, unless the study has funds, phases or money that lapses.
    queue: Literal["in-turn", "overtaking"] | None = None
    #: Yearly rates, the last repeated. None makes escalation the same as inflation.
    inflation: tuple[float, ...] = (0.0,)
    escalation: tuple[float, ...] | None = None
