"""Traffic at user equilibrium, as an `Evaluator`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from stochnet.assignment.equilibrium import Equilibrium
from stochnet.assignment.interface import digest
from stochnet.assignment.layout import route_choice
from stochnet.assignment.settings import Settings
from stochnet.assignment.solver import Solver
from stochnet.assignment.warm_starts import WarmStarts
from stochnet.model.arrays import Floats, Integers
from stochnet.model.case import Case, Outcomes
from stochnet.model.configuration import FINISHED, UNDER_WORK, Configuration, Roadworks
from stochnet.model.demand import Period


class Assignment:
    """One period's hours, trips and distances at user equilibrium."""

    activity = "Solving equilibria"

    def __init__(
        self,
        roadworks: Roadworks,
        period: Period,
        settings: Settings,
        distances: bool = False,
        delay: bool = False,
        tolls: bool = False,
    ) -> None:
        """`distances` says whether the outcomes must hold distances, and the rest those too."""
        self._distances, self._delay, self.counts_tolls = distances, delay, tolls
        self._roadworks, self._period, self._settings = roadworks, period, settings
        self._effects = [
            [roadworks.effect(element, state) for state in range(3)]
            for element in range(roadworks.size)
        ]
        network, demand = roadworks.existing, period.demand
        self._size = len(np.unique(demand.origin)) * len(network.link_ids) + 20 * len(demand.trips)
        self._size *= len(period.classes)
        self._configuration_key = lru_cache(4096)(self._hash_configuration)
        self.solver = Solver(roadworks, period, settings)
        self._starts = WarmStarts(self.solver)
        # Links that all projects' crash factors treat alike form a group. A row holds the
        # distance on each, so configurations that differ only in crashes share one solve.
        alone = [
            roadworks.crash_factors(roadworks.configuration({index: state}))
            for index in range(roadworks.first_stretch if distances else 0)
            for state in (UNDER_WORK, FINISHED)
        ]
        factors = np.array([roadworks.crash_factors(roadworks.today), *alone])
        _, self._examples, groups = np.unique(
            factors, axis=1, return_index=True, return_inverse=True
        )
        self._crash_group = groups.ravel()

    def __reduce__(self) -> tuple[Any, ...]:
        return Assignment, (
            self._roadworks,
            self._period,
            self._settings,
            self._distances,
            self._delay,
            self.counts_tolls,
        )

    @property
    def seconds(self) -> float:
        return (1e-4 + 3e-8 * self._size) * (10 if self._settings.solver == "fw" else 1)

    def key(self, case: Case) -> bytes:
        parts: list[Any] = [
            self._configuration_key(case.configuration),
            float(case.log_level) + 0.0,
        ]
        if not self._hours_only(case):
            parts += [self._rows_key, self.solver.layout.elasticities(case.elasticity)]
        if case.gap and case.gap > self._settings.target_gap:
            parts.append(float(case.gap))
        return digest(*parts)

    def evaluate(self, case: Case) -> Floats:
        """By class: hours, the value of trips gained, trips, any delay and tolls, and distances."""
        found = self.equilibrium(case)
        if self._hours_only(case):
            return np.array([found.vehicle_hours])
        flows = found.class_flows
        hours = (flows * found.minutes).sum(axis=1) / 60
        numbers = [hours, found.trip_value_hours, found.class_trips.sum(axis=1)]
        network = self._roadworks.network_in(case.configuration)
        if self._delay:
            factors = self._roadworks.factors(case.configuration)
            numbers.append(hours - (flows * network.minutes * factors[1]).sum(axis=1) / 60)
        if self.counts_tolls:
            numbers.append((flows * found.class_tolls).sum(axis=1))
        if self._distances:
            driven = flows * network.length
            numbers.extend(np.transpose([np.bincount(self._crash_group, each) for each in driven]))
        return np.concatenate(numbers)

    def outcomes(self, numbers: Floats, cases: Sequence[Case] = ()) -> Outcomes:
        """Names what `evaluate` returned for the cases, a row each.

        Distances need the cases, as do stranded trips and those of one class with fixed demand.
        """
        nothing = np.zeros((len(numbers), len(self._period.classes)))
        stranded = nothing.copy()
        for row, case in zip(stranded, cases if self._roadworks.events else (), strict=False):
            for kind, (_, trips) in enumerate(self.stranded(case)):
                row[kind] = trips.sum()
        if numbers.size == len(numbers) and not self._period.by_class:
            trips = self._fixed_trips(cases) - stranded if cases else nothing
            return Outcomes(
                numbers.reshape(-1, 1), nothing, trips, nothing, nothing, stranded, nothing, nothing
            )
        first = 3 + self._delay + self.counts_tolls
        fields = numbers.reshape(
            len(numbers), first + self._distances * len(self._examples), nothing.shape[1]
        )
        hours, value, trips = fields[:, 0], fields[:, 1], fields[:, 2]
        if not self._distances:
            return Outcomes(hours, value, trips, nothing, nothing, stranded, nothing, nothing)
        crashes = {
            configuration: self._roadworks.crash_factors(configuration)[self._examples]
            for configuration in {case.configuration for case in cases}
        }
        factors = np.array([crashes[case.configuration] for case in cases])
        driven, delay = fields[:, first:], fields[:, 3] if self._delay else nothing
        weighted = (driven * factors[..., None]).sum(axis=1)
        tolls = fields[:, first - 1] if self.counts_tolls else nothing
        return Outcomes(hours, value, trips, driven.sum(axis=1), weighted, stranded, delay, tolls)

    def stranded(self, case: Case) -> Iterator[tuple[Integers, Floats]]:
        """By class: the demand's cells that events leave with no route, and their trips."""
        lost, level = self.solver.layout.stranded(case.configuration), math.exp(case.log_level)
        for cells, (_, demand) in zip(lost, self._period.classes, strict=False):
            yield cells, demand.at(level)[cells] if len(cells) else np.zeros(0)

    def equilibrium(self, case: Case) -> Equilibrium:
        start = None
        if self._settings.solver == "pairwise":
            start = self._starts.nearest(case.log_level)
        level = math.exp(case.log_level)
        if case.elasticity:
            drawn = replace(self._period, elasticity=case.elasticity)
            self._roadworks.check_free_routes(case.configuration, drawn)
        return self.solver.solve(case.configuration, level, start, case.elasticity, case.gap)

    def _hours_only(self, case: Case) -> bool:
        """With one class, fixed demand and no distances, a row holds vehicle-hours alone."""
        period = self._period
        varied = period.by_class or period.elasticity or case.elasticity is not None
        return not (varied or self._distances)

    def _fixed_trips(self, cases: Sequence[Case]) -> Floats:
        demand, levels = self._period.demand, np.exp([[case.log_level] for case in cases])
        if demand.future is None or demand.routed.all():
            return levels * demand.trips[demand.routed].sum()
        return np.array([[demand.at(level)[demand.routed].sum()] for level in levels[:, 0]])

    def _hash_configuration(self, configuration: Configuration) -> bytes:
        """Projects count by what they do, so renaming, reordering or adding some keeps the key."""
        effects = (
            effects[state] for effects, state in zip(self._effects, configuration, strict=True)
        )
        return digest(self._traffic_key, *sorted(filter(None, effects)))

    @cached_property
    def _traffic_key(self) -> bytes:
        network, demand, settings = self._roadworks.existing, self._period.demand, self._settings
        return digest(
            (settings.solver, settings.target_gap, settings.flow_change, network.delay),
            *(network.node_ids, network.passable, network.tail, network.head, network.capacity),
            *(network.minutes, network.alpha, network.beta, network.fixed_cost),
            *(demand.origin, demand.destination, demand.trips, demand.routed, demand.future),
            (float(network.distance_weight), float(network.toll_weight)),
            *self._roadworks.built_effects(),
        )

    @cached_property
    def _rows_key(self) -> bytes:
        """What the classes and distances add to `_traffic_key`."""
        network, existing = self._roadworks.network, self._roadworks.existing
        parts: list[Any] = [existing.length, existing.toll]
        for vehicles, demand in self._period.classes:
            choice = route_choice(vehicles, network)
            banned = [network.link_ids[link] for link in choice[2]]
            parts += [float(vehicles.pce), choice, banned, demand.trips, demand.future]
            if demand.pool is not None:
                parts.append("pooled")
            if vehicles.tolls:
                parts.append(vehicles.tolls)
            if bans := [event.bans for event in self._roadworks.events if event.bans]:
                parts.append(vehicles.name if any(vehicles.name in each for each in bans) else "")
        if self._distances:
            parts += [self._crash_group, network.link_ids, *["delay"] * self._delay]
        if self.counts_tolls:
            parts.append("tolls")
        return digest(*parts)


class LinkLoads:
    """An assignment's link flows in passenger car units, then its link times."""

    def __init__(self, assignment: Assignment, roadworks: Roadworks) -> None:
        self._assignment = assignment
        self._layout = digest(roadworks.network.link_ids)
        self.activity, self.seconds = assignment.activity, assignment.seconds

    def key(self, case: Case) -> bytes:
        return digest(self._layout, self._assignment.key(case))

    def evaluate(self, case: Case) -> Floats:
        equilibrium = self._assignment.equilibrium(case)
        return np.concatenate([equilibrium.flow, equilibrium.minutes])
