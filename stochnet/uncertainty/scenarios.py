"""A set of scenarios, and what each comes to year by year."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from stochnet.errors import InputError
from stochnet.model.arrays import Floats, Integers
from stochnet.model.inputs import FAMILIES, family_of, input_names
from stochnet.model.study import Study, nominal_value

#: So many given scenarios or fewer are futures that the user thinks of one by one, not a sample.
FEW_FUTURES = 12

_WIDEST_LEVEL = 1000


class Scenarios:
    """Scenarios, a row each. An input without a column is nominal."""

    def __init__(
        self,
        study: Study,
        values: Floats,
        columns: Sequence[str] | None = None,
        weights: Floats | None = None,
        names: Sequence[str] = (),
    ) -> None:
        """`columns` names those of `values`, and is `Study.inputs` unless given."""
        self._study = study
        self.values = np.array(values, dtype=float, order="C")
        self.columns = tuple(study.inputs if columns is None else columns)
        #: They add to 1. None where all scenarios are equally likely.
        self.weights = None if weights is None or not np.ptp(weights) else weights / weights.sum()
        #: Empty unless the user named them.
        self.names = tuple(names)
        self._alone: dict[int, Scenarios] = {}
        self._places = {name: place for place, name in enumerate(self.columns)}

        shifts = self.family("growth") - study.nominal_growth + self.family("growth_shock")
        growth = study.timeline.log_levels(shifts)
        widest = np.abs(growth).max(axis=1)
        if widest.max() > math.log(_WIDEST_LEVEL):
            raise InputError(
                f"{study.source}: growth of {self['growth'][widest.argmax()]:.1%} a year changes "
                f"demand over {_WIDEST_LEVEL:,}-fold within the horizon. Write 0.025 for 2.5%."
            )
        #: Log demand level at the start of each year.
        self.log_levels = growth + np.log(np.maximum(self.family("demand"), 1 / _WIDEST_LEVEL))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> Floats:
        """One input's value in each scenario."""
        if name in self._places:
            return self.values[:, self._places[name]].copy()
        return np.full(len(self), nominal_value(self._study, name), dtype=float)

    def family(self, name: str) -> Floats:
        """A family's values by scenario and member."""
        family = FAMILIES[name]
        members = family.members(self._study.rules.ids, self._study.timeline.years)
        values = np.full((len(self), len(members)), nominal_value(self._study, name), dtype=float)
        given = [place for place, member in enumerate(members) if member in self._places]
        values[:, given] = self.values[:, [self._places[members[place]] for place in given]]
        return values

    @cached_property
    def income(self) -> Floats:
        """The annual budget received by the start of each year, before the `budget` multiplier."""
        return self._study.timeline.income(self.family("budget_shock"))

    @property
    def probabilities(self) -> Floats:
        return np.full(len(self), 1 / len(self)) if self.weights is None else self.weights

    def average(self, values: np.ndarray) -> Floats:
        """The mean over scenarios, which run along the last axis."""
        return np.average(values, axis=-1, weights=self.weights)

    def mean(self) -> "Scenarios":
        """The one scenario with every input at its mean over these."""
        means = np.average(self.values, axis=0, weights=self.weights)
        return Scenarios(self._study, means[None], self.columns)

    def spread(self, by: Floats, count: int) -> Integers:
        """The rows at evenly spaced quantiles of `by`, which stand for all with equal weight."""
        order, quantiles = np.argsort(by, kind="stable"), (np.arange(count) + 0.5) / count
        if self.weights is None:
            return order[((np.arange(count) + 0.5) * len(self) / count).astype(int)]
        return order[np.searchsorted(np.cumsum(self.weights[order]), quantiles)]

    def representatives(self, count: int, by: Floats | None = None) -> tuple[Integers, "Scenarios"]:
        """At most `count` scenarios that stand for all, and their rows.

        They lie at evenly spaced quantiles of `by`, or of final demand, and are equally likely.
        """
        if len(self) <= count:
            return np.arange(len(self)), self
        rows = self.spread(self.log_levels[:, -1] if by is None else by, count)
        return rows, Scenarios(self._study, self.values[rows], self.columns)

    def select(self, rows: slice | list[int] | Integers) -> "Scenarios":
        weights = None if self.weights is None else self.weights[rows]
        names = np.array(self.names)[rows].tolist() if self.names else ()
        return Scenarios(self._study, self.values[rows], self.columns, weights, names)

    def alone(self, row: int) -> "Scenarios":
        """One scenario as if it were certain."""
        if row not in self._alone:
            self._alone[row] = Scenarios(self._study, self.values[[row]], self.columns)
        return self._alone[row]

    def replaced(self, changes: Mapping[str, Floats | float]) -> "Scenarios":
        """These scenarios with other values of some inputs."""
        columns = columns_with(self._study, [*self.columns, *changes])
        values = np.empty((len(self), len(columns)))
        for place, name in enumerate(columns):
            values[:, place] = changes[name] if name in changes else self[name]
        return Scenarios(self._study, values, columns, self.weights, self.names)


def columns_with(study: Study, inputs: Sequence[str]) -> tuple[str, ...]:
    """The study's own inputs, and the whole families of these."""
    families = {family_of(name).name for name in (*study.inputs, *inputs)}
    return input_names(study.rules.ids, study.timeline.years, families)


def nominal_scenario(study: Study, copies: int = 1) -> Scenarios:
    values = [nominal_value(study, name) for name in study.inputs]
    return Scenarios(study, np.tile(values, (copies, 1)))


def are_futures(scenarios: Scenarios) -> bool:
    """Whether given scenarios are few enough to be shown one by one."""
    return len(scenarios) <= FEW_FUTURES


def future_names(names: Sequence[str], count: int) -> list[str]:
    return list(names) or [f"scenario {number}" for number in range(1, count + 1)]
