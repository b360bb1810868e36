"""One user equilibrium: checks and allocates, then calls a compiled solver."""

import threading
from collections import deque

import numpy as np

from stochnet.assignment.elastic import Curves
from stochnet.assignment.equilibrium import Equilibrium
from stochnet.assignment.frank_wolfe import solve_frank_wolfe
from stochnet.assignment.layout import Layout
from stochnet.assignment.pairwise import Workspace, compile_moves, solve_pairwise
from stochnet.assignment.paths import Paths
from stochnet.assignment.settings import Settings
from stochnet.errors import ComputationError
from stochnet.model.arrays import Floats
from stochnet.model.configuration import Configuration, Roadworks
from stochnet.model.demand import Period

_MOST_SWEEPS = 2_000
_COARSE_GAP = 1e-3
_MOST_ITERATIONS = 200_000


class Solver:
    """Solves one period's demand on any configuration of the network, at any demand level."""

    def __init__(self, roadworks: Roadworks, period: Period, settings: Settings) -> None:
        self._roadworks, self._period, self._settings = roadworks, period, settings
        self.layout = Layout(roadworks, period)
        self._no_costs = np.zeros((self.layout.group.max() + 1, len(self.layout.cells)))
        self._base: Equilibrium | None = None
        self._lock = threading.Lock()
        self._idle: deque[Workspace] = deque()

    def solve(
        self,
        configuration: Configuration,
        level: float = 1.0,
        start: Equilibrium | None = None,
        elasticity: float | None = None,
        gap: float | None = None,
    ) -> Equilibrium:
        """The equilibrium at `level` times base demand. `pairwise` may set out from `start`.

        `elasticity` stands in for the period's, and `gap` for the settings' if it is looser.
        """
        layout, base_cost = self.layout, self._no_costs
        elasticities = layout.elasticities(elasticity)
        trips = base = layout.base_trips(level, configuration)
        # Today's network at level 1 defines c0, so its trips are the base whatever the elasticity.
        if any(elasticities) and (level != 1 or any(configuration)):
            base_cost = self.base.pairs.least.reshape(base_cost.shape)
            trips = base.copy()
            if start:
                before = start.curves
                np.divide(base * before.trips, before.base, out=trips, where=before.base > 0)
                fixed = np.equal(elasticities, 0)
                trips[fixed] = base[fixed]
        curves = Curves(
            layout.group, np.array(elasticities), base_cost, base, trips, np.empty_like(base)
        )
        target = max(self._settings.target_gap, gap or 0.0)
        found, converged = self._run(configuration, curves, start, target)
        if not converged:
            self._roadworks.check_routes(configuration, [self._period])
            raise ComputationError(self._failure(level, found, target))
        return found

    @property
    def base(self) -> Equilibrium:
        """Today's network at demand level 1, whose route costs are the c0 of elastic demand."""
        with self._lock:
            if self._base is None:
                self._base = self.solve(self._roadworks.today)
            return self._base

    def compile(self) -> None:
        """Load or compile the kernels by solving for no trips, so that a solve can be timed."""
        nothing = np.zeros((len(self.layout.group), len(self.layout.cells)))
        fixed = Curves(self.layout.group, 0 * self.layout.pce, self._no_costs, *[nothing] * 3)
        links = self._run(self._roadworks.today, fixed, None, 1.0)[0].links
        if self._settings.solver == "pairwise":
            compile_moves(self.layout, links)

    def _run(
        self, configuration: Configuration, curves: Curves, start: Equilibrium | None, target: float
    ) -> tuple[Equilibrium, bool]:
        layout, graph = self.layout, self.layout.graph
        links, pairs = layout.links(configuration), layout.pairs(curves.trips)
        loading: Paths | Floats
        if self._settings.solver == "fw":
            loading, towards = np.zeros((2, len(layout.group), len(links.flow)))
            trees = layout.trees(len(pairs.origins))
            work = loading, towards, np.zeros(len(graph.passable))
            limits = target, self._settings.flow_change or 0.0, _MOST_ITERATIONS
            gap, count, converged = solve_frank_wolfe(
                graph, pairs, curves, links, trees, *work, *limits
            )
        else:
            paths = start.loading if start and isinstance(start.loading, Paths) else None
            elastic = None if curves.base_cost is self._no_costs else curves
            space = self._workspace()
            coarse = layout.coarse if paths is None and pairs.trips.any() else None
            if coarse is not None:
                # Most of the way from cold is made on a fraction of the pairs.
                few = layout.pairs(curves.trips * coarse)
                paths = solve_pairwise(space, few, None, links, None, _COARSE_GAP, _MOST_SWEEPS)[0]
            loading, gap, count = solve_pairwise(
                space, pairs, elastic, links, paths, target, _MOST_SWEEPS, coarse is not None
            )
            self._idle.append(space)
            converged = gap <= target
        state = links, pairs, curves, loading
        return Equilibrium(layout, configuration, gap, count, *state), converged

    def _workspace(self) -> Workspace:
        try:
            return self._idle.pop()
        except IndexError:
            return Workspace(self.layout)

    def _failure(self, level: float, found: Equilibrium, target: float) -> str:
        where = f"the equilibrium at {level:.3g} times base demand"
        if not np.isfinite(found.gap):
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
            f"{where} stopped at a gap of {found.gap:.1e} after {found.iterations:,} iterations, "
            f"short of {target:g}. {remedy} allow a larger --gap."
        )
