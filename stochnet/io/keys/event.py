"""An `[[event]]` table, or a row of an event sheet."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from stochnet.io.keys.kinds import Amount, Factor, Growth, Label, Labels, Positive
from stochnet.io.keys.project import RoadKeys


class EventKeys(RoadKeys):
    capacity: Factor = Field(
        default=1.0, description="Multiplier of its links' capacity while it acts. 0 closes them."
    )
    time: Annotated[Factor, Field(gt=0)] = Field(
        default=1.0, description="Multiplier of their free-flow time while it acts."
    )
    bans: Labels = Field(default=[], description="Vehicle classes to which it closes them.")
    start: Annotated[float, Field(ge=-1e4, le=1e4)] | None = Field(
        default=None, description="When a dated event begins: years from now, or a calendar year."
    )
    duration: Amount | None = Field(
        default=None,
        description="Years for which it acts each time. A dated one may last for ever.",
    )
    rate: Annotated[Amount, Field(le=1000)] | None = Field(
        default=None, description="How often a recurring event strikes: times a year, on average."
    )
    return_period: Annotated[Positive, Field(ge=1e-3)] | None = Field(
        default=None, description="In place of rate: the years between strikes, on average."
    )
    group: Label | None = Field(
        default=None, description="Shared by nested flood maps, each with its return_period."
    )
    rate_growth: Growth = Field(
        default=0.0, description="Growth of the rate a year, as a fraction."
    )
    repair_cost: Amount = Field(
        default=0.0, description="Money for each strike, outside the budget."
    )

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        given = [
            key for key in ("start", "rate", "return_period") if getattr(self, key) is not None
        ]
        if len(given) != 1:
            raise ValueError(
                f"it has {' and '.join(given) or 'no start or rate'}. Give one: start if it "
                "happens once, or rate or return_period if it recurs"
            )
        if self.start is not None:
            if odd := [
                key for key in ("rate_growth", "repair_cost", "group") if getattr(self, key)
            ]:
                raise ValueError(f"{odd[0]} is only for an event that recurs. Remove it")
        elif self.duration is None:
            raise ValueError("it recurs, so it needs a duration: 0.02 years for a week")
        elif self.group and self.return_period is None:
            raise ValueError("events in a group are nested by return_period. Give that, not rate")
        elif self.rate and self.rate >= 2 and self.rate * self.duration > 1:
            raise ValueError(
                f"{self.rate:g} strikes a year of {self.duration:g} years each would never end. "
                f"For once in {self.rate:g} years write return_period = {self.rate:g}"
            )
        return self
