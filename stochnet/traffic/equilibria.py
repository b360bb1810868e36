"""Direct solves of a study's traffic, and what each comes to in a year."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from stochnet.assignment.evaluators import Assignment, LinkLoads
from stochnet.assignment.warm_starts import SPACING
from stochnet.errors import InputError
from stochnet.evaluation.runner import Runner
from stochnet.model.arrays import Floats
from stochnet.model.case import Case, Outcomes
from stochnet.model.coarse import coarse_period
from stochnet.model.configuration import ACTS, FINISHED, NOT_STARTED, SPARED, Configuration
from stochnet.model.parts import DISTANCE_PRICES, PART_NAMES, PARTS, Part
from stochnet.model.study import Study
from stochnet.wording import listed

# On networks this large the kinks are many and small, so curves are smooth.
_COSTLY_SECONDS = 0.02
_QUANTITY_SHARE = 0.2
#: Costly solves that need not be exact stop at this gap at the latest, which halves their time.
LOOSE_GAP = 1e-5
# A matrix with so many times the cells of its coarse copy is worth one.
_COARSE_CELLS_PER_LINK, _LEAST_COARSE_CELLS, _COARSENING = 1.5, 25_000, 3
COARSE_EFFORT = 0.2
_STRANDED = PARTS[PART_NAMES.index("stranded_cost")]


class Equilibria:
    """Solves cases in every period of the day, and values them in channels.

    Channel 0 is the logarithm of a year's travel cost, in hours at the study's value of time.
    It takes in stranded trips, since a closure may leave no others. Each further channel is
    another traffic part of PVC as a multiple of that cost. So an error in any channel is a share
    of the travel cost, and one tolerance serves them all.
    """

    def __init__(self, study: Study, runner: Runner, effort: float = 1.0) -> None:
        """`effort` is the time of its solves, as a share of what their size suggests."""
        self.study, self.runner, self._effort = study, runner, effort
        roadworks, settings = study.roadworks, runner.settings
        #: Whether trips may be stranded at a price. They are then channel 1.
        self.strands = any(each.closes for each in study.events) and any(study.stranded_prices)
        priced = [PARTS[0], *[_STRANDED] * self.strands]
        priced += [p for p in PARTS[1:] if p.outcome and p != _STRANDED and self._price_paths(p)]
        elasticities = [each.elasticity for each, _ in study.periods[0].classes]
        elastic = study.elasticity or any(elasticities) or "elasticity" in study.inputs
        priced = [part for part in priced if elastic or part.name != "trip_value"]
        channels = [(part, *own) for part in priced for own in self._price_paths(part)]
        #: By channel that is a part of PVC: that part, its place in PARTS, whether it is priced in
        #: time, and its price in each year as a multiple of the one that `money` uses.
        self.parts = [part for part, _, _ in channels]
        self.places = np.array([PARTS.index(part) for part in self.parts], np.uint32)
        self.timed = np.array([part.price not in DISTANCE_PRICES for part in self.parts])
        self.price_paths = np.array([path for _, _, path in channels])
        self._prices = [prices / study.economics.value_of_time for _, prices, _ in channels]
        #: All channels. In a study that is measured, those of `quantities` follow the parts'.
        self.width = len(channels) + study.measured * (
            3 + study.counts_tolls + len(study.class_values)
        )
        distances = not self.timed.all() or study.measured
        self.assignments = [
            Assignment(roadworks, period, settings, distances, study.measured, study.counts_tolls)
            for period in study.periods
        ]
        self._loads = [LinkLoads(each, roadworks) for each in self.assignments]
        #: A rough time to solve one case in every period, from sizes alone.
        self.seconds = sum(assignment.seconds for assignment in self.assignments)
        runner.typical_seconds = max(runner.typical_seconds, self.seconds / len(study.periods))
        #: Whether solves take so long that curves and the surrogate must make do with few.
        self.costly = self.seconds > _COSTLY_SECONDS
        #: The share of the travel cost by which the solver's own gap may move it.
        self.noise = 3 * (settings.flow_change or settings.target_gap)
        effective = [
            bool(roadworks.effect(element, state))
            or bool(
                distances
                and element < roadworks.first_stretch
                and roadworks.crash_effect(element, state)
            )
            for element in range(roadworks.size)
            for state in range(3)
        ]
        #: By element and state: whether that state changes any outcome, or else its baseline's.
        self.effective = np.array(effective, dtype=bool).reshape(-1, 3)
        stretches = self.effective[roadworks.first_stretch :]
        stretches[:, SPARED] = stretches[:, ACTS]
        self._all_effective = bool(self.effective[:, 1:].all())

    def prices(self, part: Part) -> Floats:
        """By class: money for one unit of the part's outcome, today."""
        if part == _STRANDED:
            return np.array([price or 0.0 for price in self.study.stranded_prices])
        own = np.array([values[part.price] for values in self.study.class_values.values()])
        return own * (1 if part.price == "value_of_time" else self.study.distance_per_length)

    def _price_paths(self, part: Part) -> list[tuple[Floats, Floats]]:
        """Prices by class and their multiples by year. Classes that move alike share one pair."""
        study, prices = self.study, self.prices(part)
        carbon = study.co2 * study.by_year(study.economics.carbon_price) * study.distance_per_length
        if part.name != "emission_cost" or not carbon.any():
            return [(prices, np.ones(study.timeline.years))] * bool(prices.any())
        by_year = prices[:, None] + carbon
        means = by_year.mean(axis=1)
        paths = by_year / np.where(means > 0, means, 1)[:, None]
        _, firsts, groups = np.unique(
            paths.round(12), return_index=True, return_inverse=True, axis=0
        )
        return [
            (means * (groups.ravel() == group), paths[first])
            for group, first in enumerate(firsts)
            if means[first]
        ]

    def outcomes(self, cases: Sequence[Case]) -> list[Outcomes]:
        """Of each period, from each case's own equilibrium."""
        return [
            each.outcomes(self.runner.evaluate(each, cases, self._effort), cases)
            for each in self.assignments
        ]

    def channels(self, cases: Sequence[Case]) -> Floats:
        """Shape (cases, channels)."""
        if not cases:
            return np.zeros((0, self.width))
        by_period, yearly = self.outcomes(cases), []
        hours = np.array([[period.hours_per_year] for period in self.study.periods])
        for part, prices in zip(self.parts, self._prices, strict=True):
            # Not a matrix product, whose last digit depends on the size of the batch.
            hourly = [(getattr(own, part.outcome) * prices).sum(axis=1) for own in by_period]
            yearly.append((hours * hourly).sum(axis=0))
        if None in self.study.stranded_prices:
            self._refuse_unpriced(by_period, cases)
        travel = np.maximum(yearly[0] + (yearly[1] if self.strands else 0), 1e-100)
        if self.study.measured:
            yearly += list((self._quantities(by_period) / self._units).T)
        return np.column_stack([np.log(travel), *(other / travel for other in yearly[1:])])

    def effects(self, cases: Sequence[Case]) -> Floats:
        """Each case's channels less its baseline's, which is solved to the settings' own gap."""
        baselines = [
            Case(self.study.roadworks.baseline(own.configuration), own.log_level) for own in cases
        ]
        cases = [
            base if base[:2] == own[:2] else own for own, base in zip(cases, baselines, strict=True)
        ]
        return np.subtract(*np.split(self.channels([*cases, *baselines]), 2))

    def rough_effects(self, cases: Sequence[Case]) -> Floats:
        """Like `effects`, from a coarse matrix where the full one is dense.

        What that misjudges of each finished project alone is added back.
        """
        if self.coarse is None or not cases:
            return self.effects(cases)
        states = np.array([list(own.configuration[: len(self.study.projects)]) for own in cases])
        return self.coarse.effects(cases) + (states == FINISHED) @ self._misjudged

    def rough_yearly(self, cases: Sequence[Case]) -> Floats:
        """Like `yearly`, with only the baselines solved on the full matrix."""
        if self.coarse is None or not cases:
            return self.yearly(cases)
        baseline = self.study.roadworks.baseline
        baselines = [own._replace(configuration=baseline(own.configuration)) for own in cases]
        return self.money(self.channels(baselines) + self.rough_effects(cases))

    def roughness(self, project: int) -> float:
        """The share of the travel cost by which a rough solve may misjudge a project."""
        return 0.0 if self.coarse is None else float(np.abs(self._misjudged[project]).sum())

    @cached_property
    def coarse(self) -> "Equilibria | None":
        study = self.study
        count = max(_LEAST_COARSE_CELLS, int(_COARSE_CELLS_PER_LINK * len(study.network.link_ids)))
        dense = [own.demand.travelled.sum() > _COARSENING * count for own in study.periods]
        if not (self.costly and any(dense)):
            return None
        periods = (
            coarse_period(own, count) if each else own
            for own, each in zip(study.periods, dense, strict=True)
        )
        return Equilibria(replace(study, periods=tuple(periods)), self.runner, COARSE_EFFORT)

    @cached_property
    def _misjudged(self) -> Floats:
        """By candidate and channel: its effect on the full matrix less that on the coarse one."""
        assert self.coarse
        study, candidates = self.study, range(len(self.study.projects))
        # At the level of a warm start, where solves are quickest.
        level = SPACING * round(math.log(study.demand_level(study.economics.horizon / 2)) / SPACING)
        cases = [
            Case(self.plain(study.alone(each, state)), level, gap=LOOSE_GAP)
            for state in (FINISHED, NOT_STARTED)
            for each in candidates
        ]
        return np.subtract(*np.split(self.effects(cases) - self.coarse.effects(cases), 2))

    def money(self, channels: Floats) -> Floats:
        """What channels, along the last axis, come to in a year at today's prices."""
        shares = np.array(channels[..., : len(self.parts)], dtype=float)
        shares[..., 0] = 1 - (shares[..., 1] if self.strands else 0)
        return self.study.economics.value_of_time * np.exp(channels[..., :1]) * shares

    def quantities(self, channels: Floats) -> Floats:
        """A year's hours, delay, trips and any revenue, then each class's distance."""
        return np.exp(channels[..., :1]) * channels[..., len(self.parts) :] * self._units

    def by_part(self, values: Floats) -> Floats:
        """From channels along the last axis to PARTS."""
        parts = np.zeros((*values.shape[:-1], len(PARTS)))
        for channel, place in enumerate(self.places):
            parts[..., place] += values[..., channel]
        return parts

    def _quantities(self, by_period: Sequence[Outcomes]) -> Floats:
        rows = (
            period.hours_per_year
            * np.column_stack(
                [
                    *(each.sum(axis=1) for each in (own.vehicle_hours, own.delay, own.trips)),
                    *[own.tolls.sum(axis=1) * self.study.network.toll_scale]
                    * self.study.counts_tolls,
                    own.distance * self.study.distance_per_length,
                ]
            )
            for period, own in zip(self.study.periods, by_period, strict=True)
        )
        return np.sum(list(rows), axis=0)

    @cached_property
    def _units(self) -> Floats:
        """Those that make each quantity a small share of today's travel cost, as channels are."""
        today = self._quantities(self.outcomes([Case(self.study.roadworks.today, 0.0)]))[0]
        today[1] = today[0]
        if self.study.counts_tolls:
            # Today may have none, so revenue is measured against the worth of travel time.
            today[3] = today[0] * self.study.economics.value_of_time * _QUANTITY_SHARE
        return np.maximum(today, 1e-100) / (_QUANTITY_SHARE * max(today[0], 1e-100)) + (today == 0)

    def yearly(self, cases: Sequence[Case]) -> Floats:
        """Money a year at today's prices, shape (cases, channels)."""
        return self.money(self.channels(cases))

    def _refuse_unpriced(self, by_period: Sequence[Outcomes], cases: Sequence[Case]) -> None:
        """Reading a study tries its closures only two at a time."""
        unpriced = [price is None for price in self.study.stranded_prices]
        stranding = sum(own.stranded[:, unpriced].sum(axis=1) for own in by_period)
        for row in np.flatnonzero(stranding)[:1]:
            hit = self.study.roadworks.hit(cases[row].configuration)
            names = dict.fromkeys(f"'{event.id}'" for event, _ in hit if event.closes)
            raise InputError(
                f"{self.study.source}: event {listed(list(names))} strands trips beside other "
                "closures. Set economics.stranded_trip to what such a trip costs."
            )

    def link_loads(self, cases: Sequence[Case]) -> tuple[Floats, Floats]:
        """Flows and minutes, each of shape (periods, cases, links)."""
        loads = np.array([self.runner.evaluate(each, cases) for each in self._loads])
        flow, minutes = np.split(loads, 2, axis=2)
        return flow, minutes

    def plain(self, configuration: Configuration) -> Configuration:
        """The configuration with the states that change nothing left as not started."""
        if self._all_effective:
            return configuration
        states = np.frombuffer(configuration, np.uint8)
        return (states * self.effective[np.arange(len(states)), states]).tobytes()
