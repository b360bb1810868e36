"""Pairwise Frank-Wolfe for each origin and destination, known as gradient projection on paths.

The loop over sweeps is Python, which spares compiling every kernel a second time within it, and
compiling at all those that a study does not call.
"""

import math

import numpy as np

from stochnet.assignment.delay import Links, best_step, update_costs
from stochnet.assignment.elastic import Curves, balance_trips, trips_excess
from stochnet.assignment.lanes import LANES
from stochnet.assignment.layout import Layout
from stochnet.assignment.moves import Moves, balance, empty_moves, find_moves
from stochnet.assignment.paths import OUT_OF_ROOM, Paths, copy_paths, empty_paths, load_paths
from stochnet.assignment.shortcuts import empty_labels, empty_shortcuts
from stochnet.assignment.sweep import Choice, sweep
from stochnet.assignment.trees import Pairs
from stochnet.compiled import Repeated
from stochnet.model.arrays import Floats

# Between sweeps, known paths are balanced until a share of the excess in this range is left.
_LEAST_REDUCTION, _MOST_REDUCTION = 1e-3, 0.03
# Gains that would close less than this share of the gap, had every pair one, earn no new path.
_SLIGHT, _CROWDED_SLIGHT = 0.03, 0.2
# An unused path is likely to be needed again if it is within so many gaps of the shortest.
_NEAR_TIE = 10.0
# More sweeps than this mean that moves are undoing each other on a steep link that they share.
_STALLED = 30

# Every `Layout` gives its arrays the same types.
_SWEEP, _FIND_MOVES = Repeated(sweep), Repeated(find_moves)
_BALANCE, _LOAD_PATHS = Repeated(balance), Repeated(load_paths)


class Workspace:
    """What one solve at a time needs besides its paths. Nothing left in it sways the next."""

    def __init__(self, layout: Layout) -> None:
        count, nodes, hierarchy = layout.pair_count, len(layout.graph.passable), layout.hierarchy
        self.layout = layout
        self.routing = (
            empty_shortcuts(hierarchy),
            empty_labels(hierarchy),
            np.zeros(nodes, np.uint32),
        )
        # Room that is never written costs nothing, so it is ample.
        self.path_room = 16 + 2 * count
        self.link_room = int(3 * self.path_room * nodes**0.4) + 4 * nodes
        self.moves = empty_moves(self.path_room, self.link_room // 4, len(layout.order))
        self.sweep_work = (
            len(hierarchy.upper) * (layout.origin_count / LANES + 3) + 3 * count + 3000
        )

    def moves_among(self, paths: Paths, links: Links) -> tuple[Moves, int]:
        """The moves, and how many they are."""
        while (count := _FIND_MOVES.call(paths, links.fixed, self.moves)) == OUT_OF_ROOM:
            members = max(len(paths.flow), len(self.moves.next_member))
            self.moves = empty_moves(members, 2 * len(self.moves.links), len(links.flow))
        return self.moves, count


def solve_pairwise(
    work: Workspace,
    pairs: Pairs,
    curves: Curves | None,
    links: Links,
    start: Paths | None,
    target: float,
    most_sweeps: int,
) -> tuple[Paths, float, int]:
    """Bring `links.flow` to equilibrium from the paths `start`, which are left as they are.

    Without `curves` the trips are fixed. Returns the paths in use, the relative gap and the number
    of sweeps.
    """
    count, path_room, link_room = len(pairs.trips), work.path_room, work.link_room
    network = work.layout.graph, work.layout.hierarchy, pairs, links, *work.routing
    if start:
        paths = copy_paths(start, path_room, link_room)
        _LOAD_PATHS.call(paths, paths.flow, pairs, links)
    else:
        paths = empty_paths(count, path_room, np.empty(link_room, np.uint32))
    spare = empty_paths(count, len(paths.flow), paths.links)
    gap, detours, choice = math.inf, 0.0, Choice(0.0, 0.0, 0.0)
    for sweeps in range(1, most_sweeps + 1):
        while True:
            least, excess, complete = _SWEEP.call(*network, paths, spare, choice)
            if excess != OUT_OF_ROOM:
                break
            path_room, link_room = 2 * path_room, 2 * link_room
            paths = copy_paths(paths, path_room, link_room)
            spare = empty_paths(count, len(paths.flow), paths.links)
        paths, spare = spare, paths
        total, detours, before = least + excess, excess, detours
        # Until routes are nearly right, they alone show that the gap is missed.
        if curves and complete and (excess <= 100 * target * total or sweeps == most_sweeps):
            excess += trips_excess(curves, pairs.least)
        if not math.isfinite(total + excess):
            return paths, math.inf, sweeps
        if not complete:
            _LOAD_PATHS.call(paths, paths.flow, pairs, links)
            continue
        gap = excess / total if total > 0 else 0.0
        if gap <= target:
            break
        moves, distinct = work.moves_among(paths, links)
        choice = _choose(
            gap if sweeps < _STALLED else 0.0, total / count, distinct > len(links.flow)
        )
        # The cheaper a pass over the moves is beside a sweep, the further they are balanced.
        reduction = (int(moves.bounds[2 * distinct]) / work.sweep_work) ** 2
        reduction = min(max(reduction, _LEAST_REDUCTION), _MOST_REDUCTION)
        goal = max(reduction * excess, 0.2 * target * total)
        if curves:
            # The trips need come no nearer than the routes are likely to by the next sweep.
            likely = detours * (min(1.0, detours / before) if before else 0.03)
            balance_trips(
                curves, pairs, paths, links, moves, distinct, goal, max(4 * goal, 3 * likely)
            )
        else:
            _BALANCE.call(moves, distinct, paths.flow, links, goal)
        for _ in range(3 if sweeps > _STALLED else 0):
            flow = paths.flow[: paths.first_path[-1]].copy()
            balance(moves, distinct, paths.flow, links, goal)
            _carry_on(paths, paths.flow[: len(flow)] - flow, pairs, links)
            balance(moves, distinct, paths.flow, links, goal)
    return paths, gap, sweeps


def compile_moves(layout: Layout, links: Links) -> None:
    """Load or compile the kernels that a solve for no trips does not reach."""
    pairs = layout.pairs(0 * layout.base_trips(1.0))
    paths, moves = empty_paths(len(pairs.trips), 0, np.empty(0, np.uint32)), empty_moves(1, 0, 0)
    load_paths(paths, paths.flow, pairs, links)
    balance(moves, find_moves(paths, links.fixed, moves), paths.flow, links, 0.0)


def _choose(gap: float, pair_cost: float, crowded: bool) -> Choice:
    """Where moves outnumber the links, spare paths cost more than the sweeps that they save."""
    rough = min(gap, 1e-2)
    if crowded:
        return Choice(_CROWDED_SLIGHT * rough, _SLIGHT * rough * pair_cost, 0.0)
    return Choice(0.0, _SLIGHT * rough * pair_cost, _NEAR_TIE * min(gap, 1e-3))


def _carry_on(paths: Paths, drift: Floats, pairs: Pairs, links: Links) -> None:
    """Go on in the direction `drift` in which path flows have crept, as far as pays."""
    flow, counts = paths.flow[: len(drift)], np.diff(paths.first_path)
    pair = np.repeat(np.arange(len(counts)), counts)
    # Rounding must not change a pair's trips, so its largest drift takes up the remainder.
    largest = np.lexsort((-abs(drift), pair))[paths.first_path[:-1][counts > 0]]
    drift[largest] -= np.bincount(pair, drift, len(counts))[counts > 0]
    reach = np.min(flow[drift < 0] / -drift[drift < 0], initial=np.inf)
    if not 0 < reach < np.inf:
        return
    furthest = np.maximum(flow + reach * drift, 0.0)
    load_paths(paths, furthest, pairs, links)
    towards = links.flow.copy()
    load_paths(paths, paths.flow, pairs, links)
    update_costs(links)
    links.change[:] = towards - links.flow
    descent = 0.0
    for path in np.flatnonzero(drift):
        own = paths.links[paths.begin[path] : paths.end[path]]
        fixed = links.fixed[pair[path] * len(links.fixed) // len(counts)]
        descent -= reach * drift[path] * (links.time[own] + fixed[own]).sum()
    flow += best_step(links, descent, 0.0) * (furthest - flow)
    load_paths(paths, paths.flow, pairs, links)
    update_costs(links)
