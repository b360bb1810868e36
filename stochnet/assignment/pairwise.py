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
from stochnet.assignment.paths import (
    OUT_OF_ROOM,
    Paths,
    empty_paths,
    load_paths,
    sum_by_path,
    trimmed,
)
from stochnet.assignment.segments import Segments, copied, only_links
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
# With so many pairs, a start's own paths are balanced to this gap before the first sweep.
_MANY_PAIRS, _OPENING_GAP = 20_000, 1e-5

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
            np.empty(2 * len(layout.order) + 2, np.uint32),
        )
        # Room that is never written costs nothing, so it is ample.
        self._path_room, links = 16 + 3 * count, len(layout.order)
        self._part_room = int(2 * self._path_room * nodes**0.22) + 4 * links + 4
        self.segment_room = 2 * len(hierarchy.tail) + 16
        self.moves = empty_moves(self._path_room, self._part_room + 4 * links, links)
        self.idle: list[Paths] = []
        self.sweep_work = (
            len(hierarchy.upper) * (layout.origin_count / LANES + 3) + 3 * count + 3000
        )

    def spare_paths(self, segments: Segments) -> Paths:
        if self.idle:
            return self.idle.pop()._replace(segments=segments)
        return empty_paths(self.layout.pair_count, self._path_room, self._part_room, segments)

    def with_more_room(self, paths: Paths) -> Paths:
        """These paths, after a sweep from them ran out of room."""
        self.idle.clear()
        if paths.segments.counts[1] == len(paths.segments.values):
            self.segment_room *= 2
            return trimmed(paths, self.segment_room)
        self._path_room, self._part_room = 2 * self._path_room, 2 * self._part_room
        return paths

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
    coarse_start: bool = False,
) -> tuple[Paths, float, int]:
    """Bring `links.flow` to equilibrium from the paths `start`, which are left as they are.

    Without `curves` the trips are fixed. A `coarse_start` is of other trips, whose flows are on the
    links already. Returns the paths in use, the relative gap and the number of sweeps.
    """
    count = len(pairs.trips)
    network = work.layout.graph, work.layout.hierarchy, pairs, links, *work.routing
    if start:
        flow = start.flow[: start.first_path[-1]].copy()
        paths = start._replace(flow=flow, segments=copied(start.segments))
        if not coarse_start:
            _LOAD_PATHS.call(paths, paths.flow, pairs, links)
        if not coarse_start and count > _MANY_PAIRS:
            update_costs(links)
            goal = _OPENING_GAP * float((links.flow * links.time).sum())
            _BALANCE.call(*work.moves_among(paths, links), paths.flow, links, goal)
    else:
        paths = empty_paths(count, 0, 0, only_links(work.layout.graph.code, work.segment_room))
    spare, own = work.spare_paths(paths.segments), False
    gap, detours, choice = math.inf, 0.0, Choice(0.0, 0.0, 0.0)
    for sweeps in range(1, most_sweeps + 1):
        while True:
            least, excess, complete = _SWEEP.call(*network, paths, spare, choice)
            if excess != OUT_OF_ROOM:
                break
            paths, own = work.with_more_room(paths), False
            spare = work.spare_paths(paths.segments)
        # Those that came from elsewhere may not be written over.
        paths, spare, own = spare, paths if own else work.spare_paths(paths.segments), True
        complete &= sweeps > 1 or not coarse_start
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
    work.idle.append(spare)
    return paths, gap, sweeps


def compile_moves(layout: Layout, links: Links) -> None:
    """Load or compile the kernels that a solve for no trips does not reach."""
    pairs = layout.pairs(0 * layout.base_trips(1.0))
    paths = empty_paths(len(pairs.trips), 0, 0, only_links(layout.graph.code, 0))
    moves = empty_moves(1, 0, 0)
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
    descent, costs = 0.0, np.empty(len(drift))
    for group, fixed in enumerate(links.fixed):
        sum_by_path(paths, links.time + fixed, costs)
        own = (pair * len(links.fixed) // len(counts) == group) & (drift != 0)
        descent -= reach * drift[own] @ costs[own]
    flow += best_step(links, descent, 0.0) * (furthest - flow)
    load_paths(paths, paths.flow, pairs, links)
    update_costs(links)
