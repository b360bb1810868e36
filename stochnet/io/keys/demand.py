"""The `[demand]` table, with its periods and vehicle classes."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from stochnet.io.keys.kinds import Amount, ByYear, Growth, Label, Links, Positive, as_label, as_list
from stochnet.io.keys.validation import Keys

_MOST_ELASTIC = -5.0


def _elasticity(value: float) -> float:
    if value > 0:
        example = -value if value <= -_MOST_ELASTIC else -0.5
        raise ValueError(
            f"{value:g} would make slower roads draw more trips. "
            f"Write 0 or a negative number, such as {example:g}"
        )
    if value < _MOST_ELASTIC:
        raise ValueError(
            f"{value:g} is beyond {_MOST_ELASTIC:g}. Write the share of trips lost over the share "
            "of cost added: -0.5 if 10% more time loses 5% of the trips"
        )
    return value


def _share(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"{value:g} is not between 0 and 1. Write a fraction: 0.1 for 10%")
    return value


def _by_class(value: Any) -> Any:
    """A name, or a table of one for each class."""
    value = (
        {name: as_label(own) for name, own in value.items()}
        if isinstance(value, dict)
        else as_label(value)
    )
    names = value.values() if isinstance(value, dict) else [value]
    if not all(isinstance(name, str) and name for name in names):
        raise ValueError('write a name in quotes, or one for each class: { car = "a", bus = "b" }')
    return value


Elasticity = Annotated[float, AfterValidator(_elasticity)]
ByClass = Annotated[str | dict[str, str], BeforeValidator(_by_class)]


class MatrixKeys(Keys):
    path: str | None = Field(
        default=None, description="The file of trips an hour: TNTP, OMX, or a long or square table."
    )
    matrix: Label | None = Field(
        default=None, description="Which of the file's matrices, sheets or columns holds the trips."
    )
    future: str | None = Field(
        default=None,
        description="The file of a later year's matrix, which says where growth lands.",
    )
    future_matrix: Label | None = Field(
        default=None,
        description="Which of the file's matrices, sheets or columns is the later year's.",
    )
    scale: Positive = Field(default=1.0, description="Multiplies the trips.")


class PeriodKeys(Keys):
    name: Label = Field(description="The period's name.")
    hours_per_year: Positive = Field(description="Hours a year for which its demand holds.")
    path: ByClass | None = Field(
        default=None, description="Its own file of trips an hour, or a table of one for each class."
    )
    matrix: ByClass | None = Field(
        default=None,
        description='Its matrix, or one for each class: { car = "am", truck = "am_hgv" }.',
    )
    future: ByClass | None = Field(
        default=None,
        description="The file of its later matrix. With its own `path` it inherits none.",
    )
    future_matrix: ByClass | None = Field(
        default=None, description="The name of its later matrix, or one for each class."
    )
    scale: Positive = Field(
        default=1.0, description="Multiplies its trips, on top of `demand.scale`."
    )


class ClassKeys(MatrixKeys):
    name: Label = Field(description="Its name. GMNS `allowed_uses` applies where this is a use.")
    share: Annotated[float, AfterValidator(_share)] | None = Field(
        default=None,
        description="Its fraction of each period's matrix, in place of its own. Shares add to 1.",
    )
    pce: Annotated[float, Field(gt=0, le=100)] = Field(
        default=1.0, description="The cars that one such vehicle counts for in a link's flow."
    )
    banned: Links = Field(
        default=[],
        description="Links that it may not use: ids, or [from, to] pairs for one direction.",
    )
    distance_weight: Amount | None = Field(
        default=None,
        description="Minutes per unit of length in its route cost, if not the network's.",
    )
    toll_weight: Amount | None = Field(
        default=None,
        description="Minutes per unit of toll in its route cost, if not the network's.",
    )
    elasticity: Elasticity | None = Field(default=None, description="Its own `demand.elasticity`.")
    value_of_time: Positive | None = Field(
        default=None, description="Money per vehicle-hour, if not the study's."
    )
    operating_cost: Amount | None = Field(
        default=None,
        description="Money per vehicle and `economics.distance_unit`, if not the study's.",
    )
    crash_cost: Amount | None = Field(
        default=None,
        description="Money per vehicle and `economics.distance_unit`, if not the study's.",
    )
    emission_cost: Amount | None = Field(
        default=None,
        description="Money per vehicle and `economics.distance_unit`, if not the study's.",
    )
    co2: ByYear | None = Field(
        default=None, description="Grams per vehicle and distance, or a list, if not the study's."
    )
    stranded_trip: Positive | None = Field(
        default=None, description="Money for each trip with no route, if not the study's."
    )


class DemandKeys(MatrixKeys):
    lookup: Label | None = Field(
        default=None,
        description="The OMX lookup that holds the zone ids, or else `numbered` (from 1) or "
        "`sorted` (the network's zones in rising order).",
    )
    ids: Literal["zones", "nodes"] | None = Field(
        default=None,
        description="Whether the matrix names zones or nodes. By default, whichever fits.",
    )
    unreachable: Literal["error", "drop"] = Field(
        default="error",
        description="`drop` leaves out, and states, trips with no path or unknown zones.",
    )
    hours_per_year: Positive | None = Field(
        default=None,
        description="Hours a year for which the demand holds. Required without periods.",
    )
    growth: Annotated[list[Growth], BeforeValidator(as_list), Field(min_length=1)] = Field(
        default=[0.0],
        description="A yearly fraction, or a list of one a year with the last repeated.",
    )
    elasticity: Elasticity = Field(
        default=0.0, description="Of trips to their route cost: 0 for fixed demand, or negative."
    )
    period: list[PeriodKeys] = Field(default=[], description="Parts of the day, whose costs add.")
    classes: list[ClassKeys] = Field(
        default=[],
        alias="class",
        description="Kinds of vehicle, each with its own trips, bans and costs.",
    )
