"""Pairwise Frank-Wolfe for each origin and destination, known as gradient projection on paths."""

import numpy as np

from stochnet.assignment.delay import Links, best_step, fill_route_costs, update_costs
from stochnet.assignment.elastic import Curves, adjust_trips, trips_excess
from stochnet.assignment.moves import balance, empty_moves, find_moves
from stochnet.assignment.paths import (
    OUT_OF_ROOM,
    Paths,
    copy_paths,
    empty_paths,
    load_paths,
    path_cost,
    sweep,
)
from stochnet.assignment.trees import Graph, Pairs, Trees
from stochnet.compiled import allocating
from stochnet.model.arrays import Floats

# A sweep costs as much as hundreds of passes, so known paths are balanced well between sweeps.
_REDUCTION = 0.005
# More sweeps than this mean that moves are undoing each other on a steep link that they share.
_STALLED = 20
_MOST_ADJUSTMENTS = 30


@allocating
def _carry_on(paths: Paths, before: Floats, pairs: Pairs, links: Links) -> None:
    """Go on in the direction in which path flows have crept since `before`, as far as pays."""
    flow = paths.flow[: len(before)]
    drift, reach = flow - before, np.inf
    for pair in range(len(pairs.trips)):
        own = drift[paths.first_path[pair] : paths.first_path[pair + 1]]
        if len(own):
            own[np.argmax(np.abs(own))] -= own.sum()
    for path in range(len(flow)):
        if drift[path] < 0:
            reach = min(reach, flow[path] / -drift[path])
    if 0 < reach < np.inf:
        furthest = np.maximum(flow + reach * drift, 0.0)
        load_paths(paths, furthest, pairs, links)
        towards = links.flow.copy()
        load_paths(paths, paths.flow, pairs, links)
        update_costs(links)
        for link in range(len(towards)):
            links.change[link] = towards[link] - links.flow[link]
        descent, cells = 0.0, len(pairs.trips) // len(links.fixed)
        for group in range(len(links.fixed)):
            fill_route_costs(links, group)
            for path in range(
                paths.first_path[group * cells], paths.first_path[(group + 1) * cells]
            ):
                if drift[path] != 0.0:
                    descent -= reach * drift[path] * path_cost(paths, path, links.route_cost)
        step = best_step(links, descent, 0.0)
        for path in range(len(flow)):
            flow[path] += step * (furthest[path] - flow[path])
        load_paths(paths, paths.flow, pairs, links)
        update_costs(links)


@allocating
def solve_pairwise(
    graph: Graph,
    pairs: Pairs,
    curves: Curves | None,
    links: Links,
    trees: Trees,
    start: Paths,
    target: float,
    most_sweeps: int,
) -> tuple[Paths, float, int]:
    """Bring `links.flow` to equilibrium from the paths `start`, which are left as they are.

    Returns the paths in use, the relative gap and the number of sweeps.
    """
    count = len(pairs.trips)
    # From a cold start every pair needs a path, and from a warm one few do.
    path_room = 16 + (count // 2 if start.written[0] else 2 * count)
    link_room = 16 * path_room + 2 * len(graph.passable)
    paths = copy_paths(start, path_room, link_room)
    spare = empty_paths(count, len(paths.flow), paths.links)
    load_paths(paths, paths.flow, pairs, links)
    gap = np.inf
    for sweeps in range(1, most_sweeps + 1):
        update_costs(links)
        least, excess, complete = sweep(graph, pairs, links, trees, paths, spare)
        while excess == OUT_OF_ROOM:
            path_room, link_room = 2 * path_room, 2 * link_room
            paths = copy_paths(paths, path_room, link_room)
            spare = empty_paths(count, len(paths.flow), paths.links)
            least, excess, complete = sweep(graph, pairs, links, trees, paths, spare)
        paths, spare = spare, paths
        total = least + excess
        if curves is not None:
            excess += trips_excess(curves, pairs.least)
        if not np.isfinite(excess + total):
            return paths, np.inf, sweeps
        if not complete:
            load_paths(paths, paths.flow, pairs, links)
            continue
        gap = excess / total if total > 0 else 0.0
        if gap <= target:
            break
        moves = empty_moves(paths, len(links.flow))
        goal = max(_REDUCTION * excess, 0.2 * target * total)
        distinct = find_moves(paths, links.fixed, moves)
        balance(moves, distinct, paths.flow, links, goal)
        if curves is not None:
            for _ in range(_MOST_ADJUSTMENTS):
                missed = adjust_trips(curves, pairs, paths, links)
                balance(moves, distinct, paths.flow, links, max(goal, 0.03 * missed))
                if missed <= 4 * goal:
                    break
        for _ in range(3 if sweeps > _STALLED else 0):
            before = paths.flow[: paths.first_path[-1]].copy()
            balance(moves, distinct, paths.flow, links, goal)
            _carry_on(paths, before, pairs, links)
            balance(moves, distinct, paths.flow, links, goal)
    return paths, gap, sweeps
