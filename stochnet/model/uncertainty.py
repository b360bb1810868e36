"""What is uncertain in a study: each input's distribution, and how inputs move together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Protocol

from stochnet.model.arrays import Floats, freeze

Sampling = Literal["sobol", "latin-hypercube", "random"]


class Distribution(Protocol):
    def quantile(self, probability: Floats) -> Floats: ...

    def expectation(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Uncertainty:
    #: By input, in the order of a scenario's columns. An input that is absent stays nominal.
    distributions: Mapping[str, Distribution]
    #: The Gaussian copula's correlations between those inputs.
    correlation: Floats
    sampling: Sampling = "sobol"

    def __post_init__(self) -> None:
        freeze(self)
