"""One user equilibrium: checks and allocates, then calls a compiled solver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochnet.assignment.delay import DELAYS, Links, beckmann, fill_times
from stochnet.assignment.frank_wolfe import solve_frank_wolfe
from stochnet.assignment.pairwise import solve_pairwise
from stochnet.assignment.paths import Paths, empty_paths
from stochnet.assignment.settings import Settings
from stochnet.assignment.trees import NO_LINK, Graph, Pairs, Trees
from stochnet.errors import ComputationError
from stochnet.model.arrays import Floats, Integers
from stochnet.model.configuration import Configuration, Roadworks
from stochnet.model.demand import Period

_MOST_SWEEPS = 2_000
_MOST_ITERATIONS = 200_000


class Equilibrium(NamedTuple):
    """`flow`, `minutes` and `capacity` follow the network's links; the rest is in solver order."""

    flow: Floats
    minutes: Floats
    capacity: Floats
    gap: float
    iterations: int
    links: Links
    trees: Trees
    paths: Paths

    @property
    def vehicle_hours(self) -> float:
        return float((self.flow * self.minutes).sum()) / 60

    @property
    def beckmann_minutes(self) -> float:
        return beckmann(self.links)


class Route(NamedTuple):
    origin: int
    destination: int
    #: Each path's links in driving order, and the trips an hour on it.
    paths: Sequence[Integers]
    trips: Floats


class Solver:
    """Solves one period's demand on any configuration of the network, at any demand level."""

    def __init__(self, roadworks: Roadworks, period: Period, settings: Settings) -> None:
        self._roadworks, self._period, self._settings = roadworks, period, settings
        network, demand = roadworks.network, period.demand
        self._order = order = np.argsort(network.tail, kind="stable")
        self._rank = np.argsort(order)
        first_link = np.searchsorted(network.tail[order], np.arange(len(network.node_ids) + 1))
        self._graph = Graph(
            _unsigned(first_link),
            _unsigned(network.tail[order]),
            _unsigned(network.head[order]),
            network.passable.copy(),
            np.random.default_rng(0).integers(2**64, size=len(order), dtype=np.uint64),
        )
        cells = np.flatnonzero(demand.routed)
        self._cells = cells[np.argsort(demand.origin[cells], kind="stable")]
        origins, first_pair = np.unique(demand.origin[self._cells], return_index=True)
        self._pairs = Pairs(
            _unsigned(origins),
            _unsigned(np.append(first_pair, len(cells))),
            _unsigned(demand.destination[self._cells]),
            np.zeros(0),
        )
        self._alpha = network.alpha[order].astype(float)
        self._beta = network.beta[order].astype(float)
        self._fixed = network.fixed_cost[order]

    def solve(
        self, configuration: Configuration, level: float = 1.0, start: Equilibrium | None = None
    ) -> Equilibrium:
        """The equilibrium at `level` times base demand. `pairwise` may set out from `start`."""
        self._roadworks.check_routes(configuration, [self._period])
        links = self._links(configuration)
        pairs = self._pairs._replace(trips=self._period.demand.at(level)[self._cells])
        trees = self._trees(start)
        paths, gap, iterations, converged = self._run(pairs, links, trees, start)
        if not converged:
            raise ComputationError(self._failure(level, gap, iterations))
        minutes = np.empty(len(links.flow))
        fill_times(links, minutes)
        capacity = np.where(np.isinf(links.fixed), 0, links.capacity)
        rank = self._rank
        return Equilibrium(
            links.flow[rank], minutes[rank], capacity[rank], gap, iterations, links, trees, paths
        )

    def compile(self) -> None:
        """Load or compile the kernels by solving for no trips, so that a solve can be timed."""
        nothing = np.zeros(0, np.uint32)
        pairs = Pairs(nothing, nothing, nothing, np.zeros(0))
        self._run(pairs, self._links(self._roadworks.do_nothing), self._trees(None), None)

    def routes(self, equilibrium: Equilibrium) -> list[Route]:
        """Each pair's paths in an equilibrium that `pairwise` found."""
        paths, demand = equilibrium.paths, self._period.demand
        routes = []
        for pair, cell in enumerate(self._cells):
            used = [
                path for path in range(*paths.first_path[pair : pair + 2]) if paths.flow[path] > 0
            ]
            links = [
                self._order[paths.links[paths.begin[path] : paths.end[path]][::-1]] for path in used
            ]
            routes.append(
                Route(
                    int(demand.origin[cell]), int(demand.destination[cell]), links, paths.flow[used]
                )
            )
        return routes

    def _run(
        self, pairs: Pairs, links: Links, trees: Trees, start: Equilibrium | None
    ) -> tuple[Paths, float, int, bool]:
        graph, target = self._graph, self._settings.target_gap
        paths = start.paths if start else empty_paths(len(pairs.trips), 0, np.zeros(0, np.uint32))
        if self._settings.solver == "fw":
            change = self._settings.flow_change or 0.0
            return paths, *solve_frank_wolfe(
                graph, pairs, links, trees, target, change, _MOST_ITERATIONS
            )
        paths, gap, sweeps = solve_pairwise(graph, pairs, links, trees, paths, target, _MOST_SWEEPS)
        return paths, gap, sweeps, gap <= target

    def _links(self, configuration: Configuration) -> Links:
        network, order = self._roadworks.network, self._order
        capacity, time = self._roadworks.factors(configuration)
        closed = capacity == 0
        return Links(
            DELAYS[network.delay],
            (network.minutes * time)[order],
            (network.capacity * (capacity + closed))[order],
            self._alpha,
            self._beta,
            np.where(closed[order], np.inf, self._fixed),
            *np.zeros((3, len(order))),
        )

    def _trees(self, start: Equilibrium | None) -> Trees:
        origins, nodes = len(self._pairs.origins), len(self._graph.passable)
        if start:
            entry, order = start.trees.entry.copy(), start.trees.order.copy()
        else:
            entry = np.full((origins, nodes), NO_LINK, dtype=np.uint32)
            order = np.tile(np.arange(nodes, dtype=np.uint32), (origins, 1))
        return Trees(
            entry,
            order,
            np.empty(nodes),
            np.empty(nodes, np.uint64),
            np.zeros(nodes, bool),
            np.empty(3 * nodes + 1, np.uint32),
        )

    def _failure(self, level: float, gap: float, iterations: int) -> str:
        where = f"the equilibrium at {level:.3g} times base demand"
        if not np.isfinite(gap):
            return (
                f"{where} has travel times too large to compute. Check capacities, powers and "
                "growth."
            )
        remedy = (
            "Use --solver pairwise, or"
            if self._settings.solver == "fw"
            else "Check for absurd congestion, or"
        )
        return (
            f"{where} stopped at a gap of {gap:.1e} after {iterations:,} iterations, short of "
            f"{self._settings.target_gap:g}. {remedy} allow a larger --gap."
        )


def _unsigned(values: Integers) -> Integers:
    return values.astype(np.uint32)
