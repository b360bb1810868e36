"""Traffic priced at user equilibrium, as an `Evaluator`."""

import math
import threading
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from stochnet.assignment.interface import digest
from stochnet.assignment.paths import copy_paths
from stochnet.assignment.settings import Settings
from stochnet.assignment.solver import Equilibrium, Solver
from stochnet.model.arrays import Floats
from stochnet.model.case import Case, Outcomes
from stochnet.model.configuration import Configuration, Roadworks
from stochnet.model.demand import Period

#: Solves start from do-nothing at the nearest multiple of this in log demand level.
_ANCHOR_SPACING = 0.125
_ANCHOR_BYTES = 1e9


class Assignment:
    """Prices traffic at user equilibrium.

    A solve always sets out from the same place, never from whatever was solved last, so that its
    result does not depend on the order of work, the number of cores or what was cached.
    """

    activity = "Solving equilibria"

    def __init__(
        self, roadworks: Roadworks, period: Period, settings: Settings, distances: bool = False
    ) -> None:
        """`distances` says whether the outcomes must hold distances."""
        self._distances = distances
        self._roadworks, self._period, self._settings = roadworks, period, settings
        self._effects = [
            [roadworks.effect(index, state) for state in range(3)]
            for index in range(len(roadworks.projects))
        ]
        network, demand = roadworks.existing, period.demand
        self._size = len(np.unique(demand.origin)) * len(network.link_ids) + 20 * len(demand.trips)
        self._lock = threading.Lock()
        self._anchor = lru_cache(max(2, int(_ANCHOR_BYTES / (20 * self._size))))(self._solve_anchor)
        self._configuration_key = lru_cache(4096)(self._hash_configuration)
        self.solver = Solver(roadworks, period, settings)

    def __reduce__(self) -> tuple[Any, ...]:
        return Assignment, (self._roadworks, self._period, self._settings, self._distances)

    @property
    def seconds(self) -> float:
        return (1e-4 + 3e-8 * self._size) * (10 if self._settings.solver == "fw" else 1)

    def key(self, case: Case) -> bytes:
        return digest(self._configuration_key(case.configuration), float(case.log_level) + 0.0)

    def evaluate(self, case: Case) -> Floats:
        return np.array([self.equilibrium(case).vehicle_hours])

    def outcomes(self, numbers: Floats) -> Outcomes:
        """Names what `evaluate` returned for some cases, a row each."""
        return Outcomes(numbers, *np.zeros((4, *numbers.shape)))

    def equilibrium(self, case: Case) -> Equilibrium:
        start = None
        if self._settings.solver == "pairwise":
            with self._lock:
                start = self._anchor(round(case.log_level / _ANCHOR_SPACING))
        return self.solver.solve(case.configuration, math.exp(case.log_level), start)

    def _solve_anchor(self, step: int) -> Equilibrium:
        solved = self.solver.solve(self._roadworks.do_nothing, math.exp(step * _ANCHOR_SPACING))
        return solved._replace(paths=copy_paths(solved.paths, 0, 0))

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
        )


class LinkLoads:
    """An assignment's link flows, then its link times, for maps and checks."""

    def __init__(self, assignment: Assignment, roadworks: Roadworks) -> None:
        self._assignment = assignment
        self._layout = digest(roadworks.network.link_ids)
        self.activity, self.seconds = assignment.activity, assignment.seconds

    def key(self, case: Case) -> bytes:
        return digest(self._layout, self._assignment.key(case))

    def evaluate(self, case: Case) -> Floats:
        equilibrium = self._assignment.equilibrium(case)
        return np.concatenate([equilibrium.flow, equilibrium.minutes])
