"""What is uncertain in a study: each input's distribution, and how inputs move together."""

from collections.abc import Collection, Mapping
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

    def restricted_to(self, inputs: Collection[str]) -> "Uncertainty | None":
        """The joint distribution of these inputs alone, or None if all of them are certain."""
        kept = {name: each for name, each in self.distributions.items() if name in inputs}
        rows = [name in kept for name in self.distributions]
        return Uncertainty(kept, self.correlation[rows][:, rows], self.sampling) if kept else None
