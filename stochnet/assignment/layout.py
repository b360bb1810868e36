"""A network and one period's demand, in the order and the types that the kernels take.

Classes with the same weights, tolls and bans form a group, whose trips are routed together. A pair
is one group's trips in one cell of the matrix.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from stochnet.assignment.delay import DELAYS, Links
from stochnet.assignment.hierarchy import build_hierarchy
from stochnet.assignment.trees import NO_LINK, Graph, Pairs, Trees
from stochnet.model.arrays import Floats, Integers
from stochnet.model.coarse import coarse_weights
from stochnet.model.configuration import Configuration, Roadworks
from stochnet.model.demand import Period, VehicleClass
from stochnet.model.network import Network

_ROAD_BYTES = 4_000_000
_COARSE_CELLS_PER_LINK, _COARSENING = 2, 5


class Layout:
    def __init__(self, roadworks: Roadworks, period: Period) -> None:
        self.roadworks, self.period = roadworks, period
        network, demand = roadworks.network, period.demand
        #: The network's position of each link here, and the reverse.
        self.order = order = np.argsort(network.tail, kind="stable")
        self.rank = order.argsort()
        first_link = np.searchsorted(network.tail[order], np.arange(len(network.node_ids) + 1))
        self.graph = Graph(
            _unsigned(first_link),
            _unsigned(network.tail[order]),
            _unsigned(network.head[order]),
            network.passable.astype(bool),
            np.random.PCG64(0).random_raw(len(order)),
        )
        self._alpha = network.alpha[order].astype(float)
        self._beta = network.beta[order].astype(float)

        self._classes = period.classes
        habits = [
            (
                route_choice(kind, network),
                kind.tolls,
                [kind.name in e.bans for e in roadworks.events],
            )
            for kind, _ in self._classes
        ]
        groups = [each for place, each in enumerate(habits) if each not in habits[:place]]
        #: Per class.
        self.group = np.array([groups.index(each) for each in habits])
        self.pce = np.array([float(vehicles.pce) for vehicles, _ in self._classes])
        self._members = (self.group == np.arange(len(groups))[:, None]).astype(float)
        self._leaders = [self._classes[habits.index(each)][0] for each in groups]
        self._fixed = np.array([kind.fixed_cost(network)[order] for kind in self._leaders])

        cells = np.flatnonzero(demand.routed)
        #: The demand's position of each cell here.
        self.cells = cells[np.argsort(demand.origin[cells], kind="stable")]
        counts = np.bincount(demand.origin[cells])
        origins, destinations = np.flatnonzero(counts), demand.destination[self.cells]
        self.origin_count, self.pair_count = len(groups) * len(origins), len(groups) * len(cells)
        self._pairs = (
            _unsigned(np.concatenate([origins] * len(groups))),
            np.arange(len(groups)).repeat(len(origins)),
            _unsigned(np.concatenate([[0], *[counts[origins]] * len(groups)]).cumsum()),
            _unsigned(np.concatenate([destinations] * len(groups))),
        )
        self.hierarchy = build_hierarchy(
            network.tail[order], network.head[order], network.passable, destinations
        )
        self._roads = lru_cache(1 + _ROAD_BYTES // (8 * (2 + len(groups)) * len(order) + 500))(
            self._apply
        )
        self._cut_off = lru_cache(1024)(self._find_cut_off)

    @cached_property
    def coarse(self) -> Floats | None:
        """By cell, the weights of a coarse matrix to solve first. None unless it saves time."""
        demand, count = self.period.demand, _COARSE_CELLS_PER_LINK * len(self.order)
        trips = demand.trips[self.cells]
        if np.count_nonzero(trips) < _COARSENING * count:
            return None
        return coarse_weights(
            demand.origin[self.cells], demand.destination[self.cells], trips, count
        )

    def elasticities(self, elasticity: float | None) -> list[float]:
        """Per class, with `elasticity` in place of the period's."""
        shared = self.period.elasticity if elasticity is None else elasticity
        return [
            float(shared if vehicles.elasticity is None else vehicles.elasticity) + 0.0
            for vehicles, _ in self._classes
        ]

    def base_trips(self, level: float, configuration: Configuration | None = None) -> Floats:
        """By class and cell, in passenger car units, without those that its events strand."""
        trips = [demand.at(level) for _, demand in self._classes]
        for own, lost in zip(trips, self.stranded(configuration), strict=False):
            own[lost] = 0
        return np.array([own[self.cells] for own in trips]) * self.pce[:, None]

    def stranded(self, configuration: Configuration | None) -> Sequence[Integers]:
        """By class: the demand's cells that events leave with no route. Empty if none closes."""
        roadworks = self.roadworks
        if not (configuration and any(event.closes for event, _ in roadworks.hit(configuration))):
            return ()
        # Many configurations open the same roads, and need one search between them.
        states = np.frombuffer(configuration, np.uint8)
        return self._cut_off(
            (states * roadworks.opens_or_closes[np.arange(len(states)), states]).tobytes()
        )

    def _find_cut_off(self, configuration: Configuration) -> list[Integers]:
        self.roadworks.check_routes(configuration, [self.period])
        open_links = self.roadworks.factors(configuration)[0] > 0
        return [self.roadworks.cut_off(open_links, *own, configuration) for own in self._classes]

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
        """With no traffic yet."""
        traffic = np.zeros((6, len(self.order)))
        traffic[-1] = -1
        return Links(*self._roads(configuration), *traffic)

    def _apply(
        self, configuration: Configuration
    ) -> tuple[int, Floats, Floats, Floats, Floats, Floats]:
        roadworks, order = self.roadworks, self.order
        network, (capacity, time) = (
            roadworks.network_in(configuration),
            roadworks.factors(configuration),
        )
        alpha, beta, fixed = self._alpha, self._beta, self._fixed
        if network is not roadworks.network:
            alpha, beta = network.alpha[order].astype(float), network.beta[order].astype(float)
            kinds = (roadworks.class_in(configuration, kind) for kind in self._leaders)
            fixed = np.array([kind.fixed_cost(network)[order] for kind in kinds])
        closed = capacity == 0
        fixed = np.where(closed[order], np.inf, fixed)
        for own, kind in zip(fixed, self._leaders, strict=True):
            own[self.rank[self.roadworks.barred(configuration, kind)]] = np.inf
        return (
            DELAYS[network.delay],
            (network.minutes * time)[order],
            (network.capacity * (capacity + closed))[order],
            alpha,
            beta,
            fixed,
        )

    def trees(self, count: int) -> Trees:
        nodes = len(self.graph.passable)
        return Trees(
            np.full((count, nodes), NO_LINK, dtype=np.uint32),
            np.tile(np.arange(nodes, dtype=np.uint32), (count, 1)),
            np.empty(nodes),
            np.empty(nodes, np.uint64),
            np.zeros(nodes, bool),
            np.empty(3 * nodes + 1, np.uint32),
        )


def route_choice(vehicles: VehicleClass, network: Network) -> tuple[float, float, tuple[int, ...]]:
    """The class's weights of distance and toll, and its bans."""
    return *vehicles.weights(network), tuple(sorted({int(link) for link in vehicles.banned}))


def _unsigned(values: Integers) -> Integers:
    return values.astype(np.uint32)
