"""What an equilibrium costs the travellers of each origin, as an `Evaluator`."""

import math
from typing import NamedTuple

import numpy as np

from stochnet.assignment.evaluators import Assignment
from stochnet.assignment.interface import digest
from stochnet.model.arrays import Floats, Integers
from stochnet.model.case import Case


class OriginOutcomes(NamedTuple):
    """Of an hour of traffic."""

    #: By case, class and origin: least route costs less the value of trips gained, in hours. Its
    #: fall from one case to another at the same demand level is the gain in consumer surplus.
    hours: Floats
    trips: Floats
    #: By case and class: the same hours from link flows, and so without any weights.
    time_alone: Floats


class OriginCosts:
    """Cells are added up by origin before they are cached, which keeps a row small."""

    def __init__(self, assignment: Assignment, toll_minutes: Floats | None = None) -> None:
        """`toll_minutes` is by class what a unit of toll costs it beyond its `toll_weight`."""
        self._assignment, self._toll_minutes = assignment, toll_minutes
        self.activity, self.seconds = assignment.activity, assignment.seconds
        layout = assignment.solver.layout
        origins, self._origin_of = np.unique(
            layout.period.demand.origin[layout.cells], return_inverse=True
        )
        #: Node positions.
        self.origins: Integers = origins

    def key(self, case: Case) -> bytes:
        tolls = () if self._toll_minutes is None else (self._toll_minutes,)
        return digest("origin costs", self._assignment.key(case), *tolls)

    def evaluate(self, case: Case) -> Floats:
        solver, found = self._assignment.solver, self._assignment.equilibrium(case)
        layout = solver.layout
        bases = (
            layout.base_trips(math.exp(case.log_level), case.configuration) / layout.pce[:, None]
        )
        costs, trips = found.class_costs[:, layout.cells], found.class_trips[:, layout.cells]
        time_alone = (found.class_flows * found.minutes).sum(axis=1) / 60 - found.trip_value_hours
        rows: list[Floats] = []
        paid = np.zeros(costs.shape)
        if self._toll_minutes is not None:
            paid = found.tolls_paid() * self._toll_minutes[:, None]
        for kind, elasticity in enumerate(layout.elasticities(case.elasticity)):
            # A class may be barred from a cell in which it has no trips.
            cost = np.where(bases[kind] > 0, costs[kind], 0.0)
            if elasticity:
                base_cost = solver.base.class_costs[kind, layout.cells]
                free = (cost > 0) & (base_cost > 0)
                cost[free] = _along_demand_curve(cost[free], base_cost[free], elasticity)
            by_cell = (bases[kind] * cost + paid[kind]) / 60, trips[kind]
            rows += [np.bincount(self._origin_of, each).astype(float) for each in by_cell]
            rows.append(time_alone[kind : kind + 1])
        return np.concatenate(rows)

    def outcomes(self, numbers: Floats) -> OriginOutcomes:
        """Names what `evaluate` returned, a row for each case."""
        count = len(self.origins)
        rows = numbers.reshape(len(numbers), -1, 2 * count + 1)
        return OriginOutcomes(rows[..., :count], rows[..., count:-1], rows[..., -1])


def _along_demand_curve(cost: Floats, base_cost: Floats, elasticity: float) -> Floats:
    """c0 plus the integral of (c / c0)^elasticity from c0 to c."""
    growth, power = np.log(cost / base_cost), 1 + elasticity
    return base_cost * (1 + (np.expm1(power * growth) / power if power else growth))
