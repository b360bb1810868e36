"""The classic Frank-Wolfe method: all-or-nothing loading, and a line search by bisection."""

import numpy as np

from stochnet.assignment.delay import Links, best_step, update_costs
from stochnet.assignment.trees import NO_LINK, Graph, Pairs, Trees, label_tree, repair_tree
from stochnet.compiled import allocating, kernel
from stochnet.model.arrays import Floats


@kernel
def _all_or_nothing(
    graph: Graph, pairs: Pairs, cost: Floats, trees: Trees, arriving: Floats, flow: Floats
) -> float:
    """Put every trip on its shortest path in `flow`, and return their total cost."""
    total = 0.0
    for link in range(len(flow)):
        flow[link] = 0.0
    for index, origin in enumerate(pairs.origins):
        repair_tree(graph, cost, trees, index, origin)
        label_tree(graph, cost, trees, index, origin)
        for pair in range(pairs.first_pair[index], pairs.first_pair[index + 1]):
            arriving[pairs.destination[pair]] += pairs.trips[pair]
            total += pairs.trips[pair] * trees.distance[pairs.destination[pair]]
        for node in trees.order[index][::-1]:
            link = trees.entry[index, node]
            if link != NO_LINK:
                flow[link] += arriving[node]
                arriving[graph.tail[link]] += arriving[node]
            arriving[node] = 0.0
    return total


@allocating
def solve_frank_wolfe(
    graph: Graph,
    pairs: Pairs,
    links: Links,
    trees: Trees,
    target: float,
    least_change: float,
    most_iterations: int,
) -> tuple[float, int, bool]:
    """Bring `links.flow` to equilibrium. Returns the gap, the iterations and whether it stopped.

    It stops at the relative gap `target`, or once the length of a step, over the sum of flows,
    is below `least_change`.
    """
    arriving, towards = np.zeros(len(graph.passable)), np.empty(len(links.flow))
    update_costs(links)
    _all_or_nothing(graph, pairs, links.cost, trees, arriving, links.flow)
    gap = change = np.inf
    for iteration in range(1, most_iterations + 1):
        total = update_costs(links)
        shortest = _all_or_nothing(graph, pairs, links.cost, trees, arriving, towards)
        if not np.isfinite(total + shortest):
            return np.inf, iteration, False
        gap = max(total - shortest, 0.0) / total if total > 0 else 0.0
        if gap <= target or change < least_change:
            return gap, iteration, True
        step, squares, flows = best_step(links, towards), 0.0, 0.0
        for link in range(len(towards)):
            shift = step * (towards[link] - links.flow[link])
            squares += shift * shift
            flows += links.flow[link]
            links.flow[link] += shift
        change = np.sqrt(squares) / flows
    return gap, most_iterations, False
