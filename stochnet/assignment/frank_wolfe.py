"""The classic Frank-Wolfe method: all-or-nothing loading, and a line search by bisection.

With elastic demand it loads the trips that the shortest paths call for, as Evans's method does.
"""

import numpy as np

from stochnet.assignment.delay import Links, best_step, fill_route_costs, update_costs
from stochnet.assignment.elastic import Curves, approach_wanted, find_wanted
from stochnet.assignment.trees import NO_LINK, Graph, Pairs, Trees, label_tree, repair_tree
from stochnet.compiled import inlined, kernel
from stochnet.model.arrays import Floats


@inlined
def _load_tree(graph: Graph, trees: Trees, index: int, arriving: Floats, flow: Floats) -> None:
    for node in trees.order[index][::-1]:
        link = trees.entry[index, node]
        if link != NO_LINK:
            flow[link] += arriving[node]
            arriving[graph.tail[link]] += arriving[node]
        arriving[node] = 0.0


@inlined
def _all_or_nothing(
    graph: Graph,
    pairs: Pairs,
    curves: Curves,
    links: Links,
    trees: Trees,
    arriving: Floats,
    flows: Floats,
) -> tuple[float, float, float]:
    """Put each class's wanted trips on their shortest paths in `flows`.

    Returns the cost of the present trips on those paths, then the sums of `find_wanted`.
    """
    shortest = excess = curvature = 0.0
    classes, cells = curves.base.shape
    for kind in range(classes):
        for link in range(len(links.flow)):
            flows[kind, link] = 0.0
    for index, origin in enumerate(pairs.origins):
        group = pairs.group[index]
        if index == 0 or group != pairs.group[index - 1]:
            fill_route_costs(links, group)
        repair_tree(graph, links.route_cost, trees, index, origin)
        label_tree(graph, links.route_cost, trees, index, origin)
        for kind in range(classes):
            if curves.group[kind] != group:
                continue
            for pair in range(pairs.first_pair[index], pairs.first_pair[index + 1]):
                cost = pairs.least[pair] = trees.distance[pairs.destination[pair]]
                cell = pair - group * cells
                miss, bend = find_wanted(curves, kind, cell, cost)
                excess, curvature = excess + miss, curvature + bend
                arriving[pairs.destination[pair]] += curves.wanted[kind, cell]
                if curves.trips[kind, cell] > 0.0:
                    shortest += curves.trips[kind, cell] * cost
            _load_tree(graph, trees, index, arriving, flows[kind])
    return shortest, excess, curvature


@kernel
def solve_frank_wolfe(
    graph: Graph,
    pairs: Pairs,
    curves: Curves,
    links: Links,
    trees: Trees,
    flows: Floats,
    towards: Floats,
    arriving: Floats,
    target: float,
    least_change: float,
    most_iterations: int,
) -> tuple[float, int, bool]:
    """Bring `flows`, by class and link, to equilibrium from none.

    `towards` is work space of that shape, and `arriving` a zero for each node. It stops at the
    relative gap `target`, or once the length of a step, over the sum of flows, is below
    `least_change`. Returns the gap, the iterations and whether it stopped.
    """
    gap = change = np.inf
    for iteration in range(most_iterations + 1):
        update_costs(links)
        shortest, excess, curvature = _all_or_nothing(
            graph, pairs, curves, links, trees, arriving, towards
        )
        total = squares = carried = 0.0
        for link in range(len(links.flow)):
            links.change[link] = -links.flow[link]
            for kind, group in enumerate(curves.group):
                links.change[link] += towards[kind, link]
                if flows[kind, link] > 0.0:
                    total += flows[kind, link] * (links.time[link] + links.fixed[group, link])
            squares += links.change[link] * links.change[link]
            carried += links.flow[link]
        if not np.isfinite(total + shortest + excess):
            return np.inf, iteration, False
        step = 1.0
        if iteration:
            detours = max(total - shortest, 0.0)
            gap = (detours + excess) / total if total > 0 else 0.0
            if gap <= target or change < least_change:
                return gap, iteration, True
            step = best_step(links, detours + curvature, curvature)
            change = step * np.sqrt(squares) / carried
        for kind in range(len(flows)):
            for cell in range(curves.base.shape[1]):
                approach_wanted(curves, kind, cell, step)
        for link in range(len(links.flow)):
            links.flow[link] += step * links.change[link]
            for kind in range(len(flows)):
                flows[kind, link] += step * (towards[kind, link] - flows[kind, link])
    return gap, most_iterations, False
