"""The `[demand]` table."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from stochnet.io.keys.kinds import (
    Growth,
    Label,
    Positive,
    as_list,
)
from stochnet.io.keys.validation import Keys


class MatrixKeys(Keys):
    path: str | None = None
    matrix: Label | None = None
    future: str | None = None
    future_matrix: Label | None = None
    scale: Positive = 1.0


class PeriodKeys(MatrixKeys):
    name: Label
    hours_per_year: Positive


class DemandKeys(MatrixKeys):
    ids: Literal["zones", "nodes"] | None = None
    unreachable: Literal["error", "drop"] = "error"
    hours_per_year: Positive | None = None
    growth: Annotated[list[Growth], BeforeValidator(as_list), Field(min_length=1)] = [0.0]
    period: list[PeriodKeys] = []
