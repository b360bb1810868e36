"""Trips that answer to their cost: q = base (c / c0)^elasticity for each class and cell."""

import math
from typing import NamedTuple

from stochnet.assignment.delay import Links, best_step, fill_route_costs, update_costs
from stochnet.assignment.paths import Paths, path_cost
from stochnet.assignment.trees import Pairs
from stochnet.compiled import inlined, kernel
from stochnet.model.arrays import Floats, Integers


class Curves(NamedTuple):
    """The demand curves, and where on them the trips stand. Trips are in passenger car units."""

    #: Per class.
    group: Integers
    elasticity: Floats
    #: Shape (groups, cells): c0. Where it is 0 the trips are fixed.
    base_cost: Floats
    #: Shape (classes, cells): the trips at c0, those made now, and those that their cost calls for.
    base: Floats
    trips: Floats
    wanted: Floats


@inlined
def find_wanted(curves: Curves, kind: int, cell: int, cost: float) -> tuple[float, float]:
    """Set the trips wanted at `cost`. Returns the gap's term, and the objective's curvature.

    The curvature is that of the demand term, taken as a parabola, on the way to the wanted trips.
    """
    base, elasticity = curves.base[kind, cell], curves.elasticity[kind]
    base_cost = curves.base_cost[curves.group[kind], cell]
    if elasticity == 0.0 or base == 0.0 or base_cost == 0.0:
        curves.wanted[kind, cell] = base
        return 0.0, 0.0
    wanted = curves.wanted[kind, cell] = base * math.exp(elasticity * math.log(cost / base_cost))
    trips = curves.trips[kind, cell]
    miss = abs(wanted - trips)
    return miss * cost, miss * miss * cost / (-elasticity * max(wanted, trips))


@kernel
def trips_excess(curves: Curves, least: Floats) -> float:
    """The sum of |trips - wanted| x cost, at each pair's least cost."""
    excess = 0.0
    classes, cells = curves.base.shape
    for kind in range(classes):
        for cell in range(cells):
            excess += find_wanted(curves, kind, cell, least[curves.group[kind] * cells + cell])[0]
    return excess


@inlined
def approach_wanted(curves: Curves, step: float) -> None:
    classes, cells = curves.base.shape
    for kind in range(classes):
        for cell in range(cells):
            curves.trips[kind, cell] += step * (
                curves.wanted[kind, cell] - curves.trips[kind, cell]
            )


@kernel
def adjust_trips(curves: Curves, pairs: Pairs, paths: Paths, links: Links) -> float:
    """Move all trips towards those wanted, keeping their paths' shares, as far as pays.

    Returns the excess that there was before.
    """
    classes, cells = curves.base.shape
    excess = curvature = 0.0
    update_costs(links)
    for link in range(len(links.change)):
        links.change[link] = 0.0
    for group in range(len(links.fixed)):
        fill_route_costs(links, group)
        for cell in range(cells):
            pair = group * cells + cell
            begin, end = paths.first_path[pair], paths.first_path[pair + 1]
            cost = change = 0.0
            for path in range(begin, end):
                if paths.flow[path] > 0.0:
                    cost += paths.flow[path] * path_cost(paths, path, links.route_cost)
            cost /= pairs.trips[pair]
            for kind in range(classes):
                if curves.group[kind] == group:
                    miss, bend = find_wanted(curves, kind, cell, cost)
                    excess, curvature = excess + miss, curvature + bend
                    change += curves.wanted[kind, cell] - curves.trips[kind, cell]
            for path in range(begin, end):
                share = change * paths.flow[path] / pairs.trips[pair]
                for place in range(paths.begin[path], paths.end[path]):
                    links.change[paths.links[place]] += share
    step = best_step(links, curvature, curvature)
    approach_wanted(curves, step)
    for group in range(len(links.fixed)):
        for cell in range(cells):
            pair, trips = group * cells + cell, 0.0
            for kind in range(classes):
                if curves.group[kind] == group:
                    trips += curves.trips[kind, cell]
            for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
                paths.flow[path] *= trips / pairs.trips[pair]
            pairs.trips[pair] = trips
    for link in range(len(links.flow)):
        links.flow[link] = max(links.flow[link] + step * links.change[link], 0.0)
    update_costs(links)
    return excess
