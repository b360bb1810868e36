"""Pairwise Frank-Wolfe for each origin and destination, known as gradient projection on paths."""

import numpy as np

from stochnet.compiled import allocating
from stochnet.equilibrium.delay import Links, update_costs
from stochnet.equilibrium.moves import balance, empty_moves, find_moves
from stochnet.equilibrium.paths import OUT_OF_ROOM, Paths, empty_paths, load_paths, sweep
from stochnet.equilibrium.trees import Graph, Pairs, Trees
from stochnet.model.arrays import Integers

# A sweep costs as much as hundreds of passes, so known paths are balanced well between sweeps.
_REDUCTION = 0.005


@allocating
def solve_pairwise(
    graph: Graph,
    pairs: Pairs,
    links: Links,
    trees: Trees,
    start: Paths,
    codes: Integers,
    target: float,
    most_sweeps: int,
) -> tuple[Paths, float, int]:
    """Bring `links.flow` to equilibrium from the paths `start`, which are left as they are.

    Returns the paths in use, the relative gap and the number of sweeps.
    """
    count = len(pairs.trips)
    path_room = start.first_path[-1] + count + 16
    link_room = 2 * start.first_link[start.first_path[-1]] + 16 * count + 2 * len(graph.passable)
    paths = Paths(start.first_path, start.first_link, start.links, start.flow.copy())
    spare = empty_paths(count, path_room, link_room)
    load_paths(paths, pairs, links)
    gap = np.inf
    for sweeps in range(1, most_sweeps + 1):
        total = update_costs(links)
        excess, complete = sweep(graph, pairs, links.cost, trees, paths, spare)
        while excess == OUT_OF_ROOM:
            path_room, link_room = 2 * path_room, 2 * link_room
            spare = empty_paths(count, path_room, link_room)
            excess, complete = sweep(graph, pairs, links.cost, trees, paths, spare)
        paths, spare = spare, paths
        if sweeps == 1 or len(spare.links) < link_room:
            spare = empty_paths(count, path_room, link_room)
        if not np.isfinite(excess + total):
            return paths, np.inf, sweeps
        if not complete:
            load_paths(paths, pairs, links)
            continue
        gap = excess / total if total > 0 else 0.0
        if gap <= target:
            break
        moves = empty_moves(paths, len(links.flow))
        goal = max(_REDUCTION * excess, 0.2 * target * total)
        balance(moves, find_moves(paths, codes, moves), paths.flow, links, goal)
    return paths, gap, sweeps
