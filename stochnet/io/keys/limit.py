"""A `[[limit]]` table, and the `[access]` table."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from stochnet.io.keys.kinds import Label, Positive, as_list
from stochnet.io.keys.money import Share
from stochnet.io.keys.validation import Keys


def _fraction(value: Any) -> Any:
    typed = re.fullmatch(r"\s*([-+]?\d+\.?\d*) *%\s*", value) if isinstance(value, str) else None
    if typed or (type(value) in (int, float) and abs(value) > 1):
        number = float(typed[1]) if typed else value
        raise ValueError(f"it is a fraction. For {number:g}% write {number / 100:g}")
    return value


_Part = Annotated[float, Field(ge=0), BeforeValidator(_fraction)]
_Values = Annotated[list[str | float | bool], BeforeValidator(as_list), Field(min_length=1)]


class LimitKeys(Keys):
    name: Label = Field(description="What reports call it.")
    measure: Label = Field(
        description="`spending`, `distance`, `hours`, `delay`, `trips`, `co2`, `crashes`, or a "
        "numeric column of the projects."
    )
    year: float | None = Field(
        None, description="Years from now, or a calendar year's start. By default the horizon."
    )
    where: dict[str, _Values] = Field(
        {}, description="By column, the value or values of the projects that count."
    )
    min: float | None = Field(None, description="In the measure's own unit, without writing it.")
    max: float | None = Field(None, description="In the measure's own unit, without writing it.")
    min_share: _Part | None = Field(None, description="Of all that candidates are paid.")
    max_share: _Part | None = Field(None, description="Of all that candidates are paid.")
    max_change: Annotated[float, BeforeValidator(_fraction)] | None = Field(
        None, description="Against do-nothing: 0.01 for 1% more, -0.01 for 1% less."
    )
    confidence: Share | None = Field(
        None, description="The share of scenarios in which it must hold, if not the budget's."
    )


class AccessKeys(Keys):
    column: Label = Field(description="A column of the zone table, such as jobs.")
    minutes: Positive = Field(description="The travel time within which it is summed.")
