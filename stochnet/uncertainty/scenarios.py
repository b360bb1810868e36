"""A set of scenarios, and what each comes to year by year."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Literal

import numpy as np
from scipy import special

from stochnet.errors import InputError
from stochnet.model.arrays import Floats, Integers
from stochnet.model.inputs import FAMILIES, family_of, input_names, owner_of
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
        strikes_are: Literal["given", "drawn", "averaged"] = "given",
    ) -> None:
        """`columns` names those of `values`, and is `Study.inputs` unless given."""
        self.study = study
        self.values = np.array(values, dtype=float, order="C")
        self.columns = tuple(study.inputs if columns is None else columns)
        #: They add to 1. None where all scenarios are equally likely.
        self.weights = None if weights is None or not np.ptp(weights) else weights / weights.sum()
        #: Empty unless the user named them.
        self.names = tuple(names)
        #: Strikes that were drawn may be averaged out. Those that the user gave stay.
        self.strikes_are = strikes_are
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
        if family_of(name).per == "strike":
            return self.family("hits")[:, self.study.owners["strike"].index(owner_of(name))]
        return np.full(len(self), nominal_value(self.study, name), dtype=float)

    def family(self, name: str) -> Floats:
        """A family's values by scenario and member."""
        family = FAMILIES[name]
        members = family.members(self.study.owners)
        values = np.empty((len(self), len(members)))
        if family.per == "strike":
            values[:] = self.mean_hits
        elif family.per == "dated":
            values[:] = [nominal_value(self.study, member) for member in members]
        else:
            values[:] = nominal_value(self.study, name)
        given = [place for place, member in enumerate(members) if member in self._places]
        values[:, given] = self.values[:, [self._places[members[place]] for place in given]]
        return values

    @property
    def mean_hits(self) -> Floats:
        """By scenario and member of `hits`."""
        years = np.arange(self.study.timeline.years)
        rates = [e.rate * (1 + e.rate_growth) ** years for e in self.study.events if e.recurring]
        means = self.family("hazard")[..., None] * np.reshape(rates, (-1, len(years)))
        return means.reshape(len(self), -1)

    @property
    def strikes(self) -> tuple[Floats, Floats]:
        """By scenario, recurring event and year: its hits, and the share of the year they fill."""
        years = self.study.timeline.years
        lasting = np.repeat([e.duration or 0.0 for e in self.study.events if e.recurring], years)
        hits = self.family("hits")
        shares = np.minimum(1, hits * lasting)
        if self.strikes_are == "averaged":
            # The mean of min(1, n d) for a Poisson n, of which `most` fit in a year.
            most = np.floor(1 / np.maximum(lasting, 1e-9))
            fitting = special.pdtr(np.maximum(most - 1, 0), hits) * (most > 0)
            means = hits * lasting * fitting + special.pdtrc(most, hits)
            known = [name in self._places for name in FAMILIES["hits"].members(self.study.owners)]
            shares = np.where(known, shares, means)
        shape = len(self), len(lasting) // years, years
        return hits.reshape(shape), shares.reshape(shape)

    @cached_property
    def averaged(self) -> "Scenarios":
        """With the mean over all that drawn strikes could have been, which has no noise.

        Costs are linear in the strikes and in the share of the year that they fill.
        """
        if self.strikes_are != "drawn":
            return self
        kept = [not _is_drawn_strike(self.study, name) for name in self.columns]
        columns = list(compress(self.columns, kept))
        return Scenarios(self.study, self.values[:, kept], columns, self.weights, (), "averaged")

    @cached_property
    def income(self) -> Floats:
        """The annual budget received by the start of each year, before the `budget` multiplier."""
        return self.study.timeline.income(self.family("budget_shock"))

    @cached_property
    def log_prices(self) -> Floats:
        """The logarithm of the price of construction at the start of each year."""
        shifts = self.family("escalation") - self.study.nominal_escalation
        return self.study.timeline.log_prices(shifts)

    @property
    def probabilities(self) -> Floats:
        return np.full(len(self), 1 / len(self)) if self.weights is None else self.weights

    def average(self, values: np.ndarray) -> Floats:
        """The mean over scenarios, which run along the last axis."""
        return np.average(values, axis=-1, weights=self.weights)

    def mean(self) -> "Scenarios":
        """The one scenario with every input at its mean over these."""
        own = self.averaged
        return own._with(np.average(own.values, axis=0, weights=self.weights)[None])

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
        return rows, self._with(self.values[rows])

    def select(self, rows: slice | list[int] | Integers) -> "Scenarios":
        weights = None if self.weights is None else self.weights[rows]
        names = np.array(self.names)[rows].tolist() if self.names else ()
        return self._with(self.values[rows], weights, names)

    def alone(self, row: int) -> "Scenarios":
        """One scenario as if it were certain."""
        if row not in self._alone:
            self._alone[row] = self._with(self.values[[row]])
        return self._alone[row]

    def replaced(self, changes: Mapping[str, Floats | float]) -> "Scenarios":
        """These scenarios with other values of some inputs."""
        columns = columns_with(self.study, [*self.columns, *changes])
        values = np.empty((len(self), len(columns)))
        for place, name in enumerate(columns):
            values[:, place] = changes[name] if name in changes else self[name]
        return Scenarios(self.study, values, columns, self.weights, self.names, self.strikes_are)

    def _with(
        self, values: Floats, weights: Floats | None = None, names: Sequence[str] = ()
    ) -> "Scenarios":
        return Scenarios(self.study, values, self.columns, weights, names, self.strikes_are)


def _is_drawn_strike(study: Study, name: str) -> bool:
    return family_of(name).per == "strike" and name not in study.observed


def columns_with(study: Study, inputs: Sequence[str]) -> tuple[str, ...]:
    """The study's own inputs, and the whole families of these.

    Strikes have a column only where they are named, since otherwise they follow `hazard`.
    """
    families = {family_of(name).name for name in (*study.inputs, *inputs)}
    named, every = set(inputs), input_names(study.owners, families)
    return tuple(name for name in every if name in named or not _is_drawn_strike(study, name))


def nominal_scenario(study: Study, copies: int = 1) -> Scenarios:
    columns = columns_with(study, ())
    values = [nominal_value(study, name) for name in columns]
    return Scenarios(study, np.tile(values, (copies, 1)), columns)


def are_futures(scenarios: Scenarios) -> bool:
    """Whether given scenarios are few enough to be shown one by one."""
    return len(scenarios) <= FEW_FUTURES


def future_names(names: Sequence[str], count: int) -> list[str]:
    return list(names) or [f"scenario {number}" for number in range(1, count + 1)]
