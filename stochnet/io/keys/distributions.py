"""The distributions that a study may give an input, as the study file writes them."""

import math
import re
from typing import Any, Self

from pydantic import Field, model_validator
from scipy import special

from stochnet.io.keys.validation import Keys
from stochnet.uncertainty import distributions


class _Normal(Keys):
    mean: float
    sd: float = Field(ge=0)
    min: float = -math.inf
    max: float = math.inf

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.min <= self.mean <= self.max and self.min < self.max):
            raise ValueError("min must be below max, with mean between them")
        return self


class _Lognormal(Keys):
    """Given by its own mean and standard deviation, or by two percentiles such as p50 and p80."""

    mean: float = Field(gt=0, le=1e6)
    sd: float = Field(ge=0, le=1e6)

    @model_validator(mode="before")
    @classmethod
    def _from_percentiles(cls, keys: dict[str, Any]) -> dict[str, Any]:
        given = sorted(
            (float(key[1:]) / 100, value)
            for key, value in keys.items()
            if re.fullmatch(r"p\d{1,2}(\.\d+)?", key)
        )
        if not given:
            return keys
        if len(given) != 2 or len(keys) != 2:
            raise ValueError("give either mean and sd, or two percentiles such as p50 and p80")
        (first, low), (second, high) = given
        numbers = all(isinstance(value, int | float) for value in (low, high))
        if not (numbers and 0 < first < second and 0 < low <= high < math.inf):
            raise ValueError("percentiles must be numbers above 0, the higher one no smaller")
        sigma = math.log(high / low) / (special.ndtri(second) - special.ndtri(first))
        if sigma > 5:
            raise ValueError("the percentiles are implausibly far apart; check both")
        mean = low * math.exp(sigma**2 / 2 - sigma * special.ndtri(first))
        return {"mean": mean, "sd": mean * math.sqrt(math.expm1(sigma**2))}


class _Range(Keys):
    min: float
    max: float

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min > self.max:
            raise ValueError("min must not be above max")
        return self


class _ThreePoint(Keys):
    min: float
    mode: float
    max: float

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.min <= self.mode <= self.max:
            raise ValueError("mode must lie between min and max")
        return self


class _Discrete(Keys):
    values: list[float] = Field(min_length=1)
    weights: list[float] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.weights is not None and (
            len(self.weights) != len(self.values) or min(self.weights) < 0 or not any(self.weights)
        ):
            raise ValueError("give one weight for each value, none negative and not all 0")
        return self


#: By the value of `dist`: the other keys, and the distribution that they describe.
KINDS: dict[str, tuple[type[Keys], Any]] = {
    "normal": (_Normal, distributions.Normal),
    "lognormal": (_Lognormal, distributions.Lognormal),
    "triangular": (_ThreePoint, distributions.Triangular),
    "pert": (_ThreePoint, distributions.Pert),
    "uniform": (_Range, distributions.Uniform),
    "discrete": (_Discrete, distributions.Discrete),
}
