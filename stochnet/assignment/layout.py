"""A network and one period's demand, in the order and the types that the kernels take.

Classes with the same weights and bans form a group, whose trips are routed together. A pair is one
group's trips in one cell of the matrix.
"""

import numpy as np

from stochnet.assignment.delay import DELAYS, Links
from stochnet.assignment.trees import NO_LINK, Graph, Pairs, Trees
from stochnet.model.arrays import Floats, Integers
from stochnet.model.configuration import Configuration, Roadworks
from stochnet.model.demand import Period, VehicleClass
from stochnet.model.network import Network


class Layout:
    def __init__(self, roadworks: Roadworks, period: Period) -> None:
        self.roadworks, self.period = roadworks, period
        network, demand = roadworks.network, period.demand
        #: The network's position of each link here, and the reverse.
        self.order = order = np.argsort(network.tail, kind="stable")
        self.rank = np.argsort(order)
        first_link = np.searchsorted(network.tail[order], np.arange(len(network.node_ids) + 1))
        self.graph = Graph(
            _unsigned(first_link),
            _unsigned(network.tail[order]),
            _unsigned(network.head[order]),
            network.passable.copy(),
            np.random.default_rng(0).integers(2**64, size=len(order), dtype=np.uint64),
        )
        self._alpha = network.alpha[order].astype(float)
        self._beta = network.beta[order].astype(float)

        habits = [route_choice(vehicles, network) for vehicles, _ in period.classes]
        groups = list(dict.fromkeys(habits))
        #: Per class.
        self.group = np.array([groups.index(each) for each in habits])
        self.pce = np.array([float(vehicles.pce) for vehicles, _ in period.classes])
        self._members = (self.group == np.arange(len(groups))[:, None]).astype(float)
        self._fixed = np.array([_fixed_cost(network, *each)[order] for each in groups])

        cells = np.flatnonzero(demand.routed)
        #: The demand's position of each cell here.
        self.cells = cells[np.argsort(demand.origin[cells], kind="stable")]
        origins, counts = np.unique(demand.origin[self.cells], return_counts=True)
        self._pairs = (
            _unsigned(np.tile(origins, len(groups))),
            np.repeat(np.arange(len(groups)), len(origins)),
            _unsigned(np.append(0, np.cumsum(np.tile(counts, len(groups))))),
            _unsigned(np.tile(demand.destination[self.cells], len(groups))),
        )

    def elasticities(self, elasticity: float | None) -> list[float]:
        """Per class, with `elasticity` in place of the period's."""
        shared = self.period.elasticity if elasticity is None else elasticity
        return [
            float(shared if vehicles.elasticity is None else vehicles.elasticity) + 0.0
            for vehicles, _ in self.period.classes
        ]

    def base_trips(self, level: float) -> Floats:
        """By class and cell, in passenger car units."""
        trips = [demand.at(level)[self.cells] for _, demand in self.period.classes]
        return np.array(trips) * self.pce[:, None]

    def by_group(self, trips: Floats) -> Floats:
        return trips.copy() if len(self._members) == len(trips) else self._members @ trips

    def by_demand_cell(self, values: Floats) -> Floats:
        """From rows over the cells here to rows over the demand's, with 0 off the network."""
        spread = np.zeros((len(values), len(self.period.demand.trips)))
        spread[:, self.cells] = values
        return spread

    def pairs(self, trips: Floats) -> Pairs:
        """With these trips by class and cell."""
        grouped = self.by_group(trips).ravel()
        return Pairs(*self._pairs, grouped, np.empty(len(grouped)))

    def links(self, configuration: Configuration) -> Links:
        network, order = self.roadworks.network, self.order
        capacity, time = self.roadworks.factors(configuration)
        closed = capacity == 0
        return Links(
            DELAYS[network.delay],
            (network.minutes * time)[order],
            (network.capacity * (capacity + closed))[order],
            self._alpha,
            self._beta,
            np.where(closed[order], np.inf, self._fixed),
            *np.zeros((5, len(order))),
        )

    def trees(self, start: Trees | None = None, count: int | None = None) -> Trees:
        """A copy of `start`, or else bare trees, by default one for each origin of each group."""
        nodes = len(self.graph.passable)
        if start:
            entry, order = start.entry.copy(), start.order.copy()
        else:
            count = len(self._pairs[0]) if count is None else count
            entry = np.full((count, nodes), NO_LINK, dtype=np.uint32)
            order = np.tile(np.arange(nodes, dtype=np.uint32), (count, 1))
        return Trees(
            entry,
            order,
            np.empty(nodes),
            np.empty(nodes, np.uint64),
            np.zeros(nodes, bool),
            np.empty(3 * nodes + 1, np.uint32),
        )


def route_choice(vehicles: VehicleClass, network: Network) -> tuple[float, float, tuple[int, ...]]:
    """The class's weights of distance and toll, and its bans."""
    distance, toll = vehicles.distance_weight, vehicles.toll_weight
    return (
        float(network.distance_weight if distance is None else distance),
        float(network.toll_weight if toll is None else toll),
        tuple(sorted({int(link) for link in vehicles.banned})),
    )


def _fixed_cost(network: Network, distance: float, toll: float, banned: tuple[int, ...]) -> Floats:
    cost = distance * network.length + toll * network.toll
    cost[list(banned)] = np.inf
    return cost


def _unsigned(values: Integers) -> Integers:
    return values.astype(np.uint32)
