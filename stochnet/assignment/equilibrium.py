"""A solved equilibrium, and what can be read from it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from stochnet.assignment.delay import Links, delay_integral
from stochnet.assignment.elastic import Curves
from stochnet.assignment.layout import Layout
from stochnet.assignment.paths import Paths, load_shares, sum_by_path, unpack_parts
from stochnet.assignment.trees import Pairs, label_tree, repair_tree
from stochnet.model.arrays import Floats, Integers
from stochnet.model.configuration import Configuration


class Route(NamedTuple):
    origin: int
    destination: int
    #: Each path's links in driving order, and the vehicles an hour on it.
    paths: Sequence[Integers]
    trips: Floats
    #: Its position in `Period.classes`.
    vehicle_class: int = 0


class Equilibrium(NamedTuple):
    """The fields are the solver's state, in its order. All else follows the network and demand."""

    layout: Layout
    configuration: Configuration
    gap: float
    iterations: int
    links: Links
    pairs: Pairs
    curves: Curves
    #: `pairwise` keeps paths, and `fw` flows by class and link.
    loading: Paths | Floats

    @property
    def flow(self) -> Floats:
        """Per link, in passenger car units."""
        return self.links.flow[self.layout.rank]

    @property
    def minutes(self) -> Floats:
        return self.links.time[self.layout.rank]

    @property
    def capacity(self) -> Floats:
        """Per link, 0 where it is closed."""
        roadworks = self.layout.roadworks
        return roadworks.network.capacity * roadworks.factors(self.configuration)[0]

    @property
    def class_flows(self) -> Floats:
        """Vehicles an hour, by class and link."""
        return (self._class_loads() / self.layout.pce[:, None])[:, self.layout.rank]

    @property
    def class_tolls(self) -> Floats:
        """What a vehicle pays, by class and link."""
        roadworks = self.layout.roadworks
        network = roadworks.network_in(self.configuration)
        kinds = (
            roadworks.class_in(self.configuration, own) for own, _ in self.layout.period.classes
        )
        return np.array([kind.tolls_on(network) for kind in kinds])

    def tolls_paid(self) -> Floats:
        """An hour, by class and the layout's cell. Only `pairwise` knows them."""
        paths, layout = self.loading, self.layout
        assert isinstance(paths, Paths)
        paid = np.zeros(self.curves.trips.shape)
        for own, tolls, group in zip(paid, self.class_tolls, layout.group, strict=True):
            firsts = paths.first_path[group * len(own) : (group + 1) * len(own) + 1].astype(int)
            sum_by_path(paths, tolls[layout.order], sums := np.empty(firsts[-1]))
            cells = np.repeat(np.arange(len(own)), np.diff(firsts))
            own[:] = np.bincount(cells, (sums * paths.flow[: len(sums)])[firsts[0] :], len(own))
        return paid * self._shares() / layout.pce[:, None]

    @property
    def class_trips(self) -> Floats:
        """Vehicles an hour by class and cell, 0 in cells that stay off the network."""
        return self.layout.by_demand_cell(self.curves.trips / self.layout.pce[:, None])

    @property
    def class_costs(self) -> Floats:
        """The least route cost in minutes by class and cell: 0 off the network, inf if barred."""
        return self.layout.by_demand_cell(self._least())

    @property
    def vehicle_hours(self) -> float:
        vehicles = self._class_loads() / self.layout.pce[:, None]
        return float((vehicles * self.links.time).sum()) / 60

    @property
    def trip_value_hours(self) -> Floats:
        """Per class: the integral of the inverse demand curve from the base trips to those made."""
        curves, least = self.curves, self._least()
        values = np.zeros(len(least))
        for kind, elasticity in enumerate(curves.elasticity.tolist()):
            if elasticity:
                base_cost, base = curves.base_cost[curves.group[kind]], curves.base[kind]
                free = (base > 0) & (base_cost > 0)
                growth, power = np.log(least[kind][free] / base_cost[free]), 1 + elasticity
                area = np.expm1(power * growth) / power if power else growth
                values[kind] = elasticity * (base[free] * base_cost[free] * area).sum()
        return values / (60 * self.layout.pce)

    @property
    def beckmann_minutes(self) -> float:
        """The integral of each link's time up to its flow, plus the weights, in car units."""
        loads = self._class_loads()
        used = loads > 0
        weights = loads[used] @ self.links.fixed[self.layout.group][used]
        return delay_integral(self.links) + float(weights)

    def routes(self) -> list[Route]:
        """Each class's paths in each cell where it has trips. Only `pairwise` knows them."""
        layout, paths, demand = self.layout, self.loading, self.layout.period.demand
        assert isinstance(paths, Paths)
        routes, room = [], np.empty(2 * len(layout.order), np.uint32)

        start: Any = np.uint64(0)

        def links_of(path: int) -> Integers:
            begin, end = paths.first_part[path : path + 2]
            return layout.order[room[: unpack_parts(paths, begin, end, room, start)][::-1]]

        for kind, shares in enumerate(self._shares() / layout.pce[:, None]):
            for place in np.flatnonzero(shares):
                pair, cell = layout.group[kind] * len(shares) + place, layout.cells[place]
                own = range(*paths.first_path[pair : pair + 2])
                used = [path for path in own if paths.flow[path] > 0]
                links = list(map(links_of, used))
                ends = int(demand.origin[cell]), int(demand.destination[cell])
                routes.append(Route(*ends, links, shares[place] * paths.flow[used], kind))
        return routes

    def skims(self, nodes: Sequence[int]) -> tuple[Floats, Floats]:
        """By class, origin and destination among `nodes`: the least route's minutes, and its cost.

        Both are inf where there is no route.
        """
        graph, time, ends = self.layout.graph, self.links.time, np.array(nodes, dtype=np.uint32)
        minutes, costs = np.empty((2, len(self.links.fixed), len(ends), len(ends)))
        for group, fixed in enumerate(self.links.fixed):
            cost = time + fixed
            for row, origin in enumerate(ends):
                trees = self.layout.trees(1)
                repair_tree(graph, cost, trees, 0, origin)
                costs[group, row] = trees.distance[ends]
                label_tree(graph, time, trees, 0, origin)
                minutes[group, row] = trees.distance[ends]
        return minutes[self.layout.group], costs[self.layout.group]

    def _least(self) -> Floats:
        return self.pairs.least.reshape(self.curves.base_cost.shape)[self.layout.group]

    def _shares(self) -> Floats:
        """By class and cell: the class's part of its group's trips."""
        trips = self.curves.trips
        grouped = self.layout.by_group(trips)[self.layout.group]
        return trips / np.where(grouped > 0, grouped, 1.0)

    def _class_loads(self) -> Floats:
        if len(self.layout.group) == 1:
            return self.links.flow[None]
        if not isinstance(self.loading, Paths):
            return self.loading
        loads = np.zeros((len(self.layout.group), len(self.links.flow)))
        for own, group, shares in zip(loads, self.layout.group, self._shares(), strict=True):
            load_shares(self.loading, int(group) * len(shares), shares, own)
        return loads
