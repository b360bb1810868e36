"""The `[economics]` and `[budget]` tables."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from stochnet.io.keys.kinds import (
    Amount,
    Positive,
    as_list,
)
from stochnet.io.keys.validation import Keys


class EconomicsKeys(Keys):
    horizon: Positive
    step: Positive = 1.0
    discount_rate: Annotated[float, Field(gt=-0.5, le=100)]
    value_of_time: Positive


class BudgetKeys(Keys):
    annual: Annotated[list[Amount], BeforeValidator(as_list), Field(min_length=1)] = [0.0]
    initial: Amount = 0.0
    toll_share: Annotated[float, Field(ge=0, le=1)] = 0.0
    start_work: Literal["immediately", "when-funded"] = "immediately"
