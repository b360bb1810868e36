"""The `[economics]` and `[budget]` tables."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from stochnet.io.keys.kinds import Amount, ByYear, Label, LengthUnit, Positive, as_list
from stochnet.io.keys.validation import Keys
from stochnet.io.presets import require_preset


def _no_percent_sign(value: Any) -> Any:
    if isinstance(value, str) and (typed := re.fullmatch(r"(-?\d+\.?\d*) *%", value.strip())):
        raise ValueError(
            f"it is a fraction. For {value} write {float(typed[1]) / 100:g}, without quotes"
        )
    return value


def _fraction(value: Any) -> Any:
    _no_percent_sign(value)
    if type(value) in (int, float) and abs(value) >= 1:
        raise ValueError(f"{value:g} is {value:.0%} a year. For {value:g}% write {value / 100:g}")
    return value


def _share(value: Any) -> Any:
    if type(value) in (int, float) and 1 < value <= 100:
        raise ValueError(f"it is a fraction. For {value:g}% write {value / 100:g}")
    return value


class EconomicsKeys(Keys):
    preset: Annotated[str, AfterValidator(require_preset)] | None = Field(
        None,
        description="Published values for the keys left out: `usdot-2025` or `green-book-2022`.",
    )
    horizon: Positive = Field(description="Years over which costs are counted.")
    step: Positive = Field(1.0, description="The longest span, in years, priced at one demand.")
    pieces: Literal["paired", "midpoint"] = Field(
        "paired",
        description="`paired` sets each piece of time against do-nothing in the same piece. "
        "`midpoint` is the source study's rule, under which cutting time moves the cost.",
    )
    discount_rate: Annotated[
        list[Annotated[float, Field(gt=-0.5, le=100), BeforeValidator(_no_percent_sign)]],
        BeforeValidator(as_list),
    ] = Field(
        min_length=1,
        description="A year, as a fraction. A list gives one rate a year, the last repeated.",
    )
    value_of_time: Positive = Field(description="Money per vehicle-hour.")
    value_of_time_growth: Annotated[float, BeforeValidator(_fraction)] = Field(
        0.0, description="Its real growth a year, as a fraction."
    )
    operating_cost: Amount = Field(0.0, description="Money per vehicle and `distance_unit`.")
    crash_cost: Amount = Field(0.0, description="Money per vehicle and `distance_unit`.")
    emission_cost: Amount = Field(0.0, description="Money per vehicle and `distance_unit`.")
    distance_unit: LengthUnit = Field(
        "miles", description="The distance that costs and co2 are given for."
    )
    stranded_trip: Positive | None = Field(
        None, description="Money for each vehicle trip that an event leaves with no route."
    )
    co2: ByYear | None = Field(
        None, description="Grams per vehicle and `distance_unit`, or a list by year."
    )
    carbon_price: ByYear = Field([0.0], description="Money a tonne of co2, or a list by year.")
    cost_per_crash: Positive | None = Field(None, description="Money for each crash.")
    base_year: Annotated[int, Field(ge=1000, le=9999)] | None = Field(
        None, description="The calendar year of time 0. Dates may then be calendar years."
    )


Share = Annotated[float, Field(gt=0, le=1), BeforeValidator(_share)]
_Rates = Annotated[
    list[Annotated[float, Field(gt=-1), BeforeValidator(_fraction)]], BeforeValidator(as_list)
]


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


class _IncomeKeys(Keys):
    annual: Annotated[list[Amount], BeforeValidator(as_list)] = Field(
        [0.0],
        min_length=1,
        description="Money a year. A list gives one amount a year, the last repeated.",
    )
    initial: Amount = Field(0.0, description="Cash at time 0.")
    lapse: Annotated[int, Field(ge=1, le=1000), BeforeValidator(_whole)] | None = Field(
        None, description="Whole years after which unspent money is lost. The oldest goes first."
    )


class FundKeys(_IncomeKeys):
    name: Label = Field(description="By which projects name it.")
    share: Share = Field(1.0, description="The most of any payment that it may cover.")


class BudgetKeys(_IncomeKeys):
    toll_share: Annotated[float, Field(ge=0, le=1)] = Field(
        0.0, description="The share of the cost of travel time that comes in as further income."
    )
    start_work: Literal["immediately", "when-funded"] = Field(
        "immediately", description="Whether work starts as soon as a project is ready, or paid."
    )
    confidence: Share = Field(
        0.95,
        description="The share of scenarios in which a mandatory project must meet its deadline.",
    )
    queue: Literal["in-turn", "overtaking"] | None = Field(
        None,
        description="Whether a step may be paid before an earlier one, as it always may in a study "
        "with funds, phases or lapse.",
    )
    inflation: _Rates = Field(
        [0.0],
        min_length=1,
        description="A year, as a fraction, or a list by year. Funds are then in money of the day.",
    )
    escalation: Annotated[_Rates, Field(min_length=1)] | None = Field(
        None, description="The same for the price of construction. By default, inflation."
    )
