"""Everything that a study file says, read and checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.configuration import Roadworks
from stochnet.model.demand import Period
from stochnet.model.network import Network
from stochnet.model.project import Project
from stochnet.model.rules import Rules
from stochnet.model.uncertainty import Uncertainty, input_names


class Assumption(NamedTuple):
    """Something taken for granted while reading, and the key that overrides it."""

    text: str
    key: str


@dataclass(frozen=True)
class Economics:
    horizon: float
    discount_rate: float
    value_of_time: float
    step: float = 1.0


@dataclass(frozen=True)
class Budget:
    #: One value a year, the last repeated.
    annual: tuple[float, ...]
    initial: float = 0.0
    toll_share: float = 0.0
    start_work: Literal["immediately", "when-funded"] = "immediately"


@dataclass(frozen=True, eq=False)
class Study:
    """A network, its demand, the candidate projects, the money and what is uncertain."""

    name: str
    network: Network
    periods: tuple[Period, ...]
    #: One rate a year, the last repeated.
    growth: tuple[float, ...]
    economics: Economics
    budget: Budget
    projects: tuple[Project, ...]
    uncertainty: Uncertainty | None = None
    currency: str = "$"

    #: What messages call the study: its file's name as the user gave it.
    source: str = "study"
    #: The study file as written, and the overrides that replaced parts of it.
    text: str = ""
    overrides: tuple[str, ...] = ()
    #: SHA-256 of each file read, by its path as the study gives it.
    file_hashes: Mapping[str, str] = field(default_factory=dict)
    assumptions: tuple[Assumption, ...] = ()
    #: Likely mistakes that can be seen without solving anything.
    warnings: tuple[str, ...] = ()

    @cached_property
    def rules(self) -> Rules:
        return Rules(self.projects)

    @cached_property
    def roadworks(self) -> Roadworks:
        return Roadworks(self.network, self.projects)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The uncertain inputs, in the order of a scenario's columns."""
        return input_names([project.id for project in self.projects])

    def by_year(self, values: tuple[float, ...]) -> Floats:
        """One value for each year that the horizon touches, the last given one repeated."""
        years = np.arange(math.ceil(self.economics.horizon))
        return np.array(values, dtype=float)[np.minimum(years, len(values) - 1)]

    @property
    def nominal_growth(self) -> float:
        """The mean rate over the horizon."""
        if len(self.growth) == 1:
            return self.growth[0]
        rates = self.by_year(self.growth)
        lengths = np.minimum(1, self.economics.horizon - np.arange(len(rates)))
        return float(np.average(rates, weights=lengths))

    def demand_level(self, time: float) -> float:
        """Nominal demand after `time` years, as a multiple of the base."""
        rates = self.by_year(self.growth)
        return float(np.prod((1 + rates) ** np.clip(time - np.arange(len(rates)), 0, 1)))
