"""Trips that answer to their cost: q = base (c / c0)^elasticity for each class and cell."""

import math
from typing import NamedTuple

import numpy as np

from stochnet.assignment.delay import Links, best_step, fill_route_costs, update_costs
from stochnet.assignment.moves import Moves, balance
from stochnet.assignment.paths import Paths, add_flow, path_cost
from stochnet.assignment.segments import clear, pass_down, sum_up
from stochnet.assignment.trees import Pairs
from stochnet.compiled import inlined, kernel, uint64
from stochnet.model.arrays import Floats, Integers

_MOST_ADJUSTMENTS, _BUSY_ADJUSTMENTS = 30, 3
_MANY_PAIRS = 1000
_STEP_PRECISION = 0.03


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
    for kind in range(uint64(classes)):
        for cell in range(uint64(cells)):
            excess += find_wanted(
                curves, kind, cell, least[uint64(curves.group[kind] * cells) + cell]
            )[0]
    return excess


@inlined
def approach_wanted(curves: Curves, kind: int, cell: int, step: float) -> None:
    curves.trips[kind, cell] += step * (curves.wanted[kind, cell] - curves.trips[kind, cell])


@kernel
def adjust_trips(
    curves: Curves, pairs: Pairs, chosen: Integers, paths: Paths, links: Links
) -> float:
    """Move the chosen pairs' trips towards those wanted, as far as pays, keeping paths' shares.

    `chosen` ascends, and holds only pairs with trips. Returns the excess that they had.
    """
    classes, cells = curves.base.shape
    excess, curvature, group = 0.0, 0.0, -1
    update_costs(links)
    for pair in chosen:
        while pair >= (group + 1) * cells:
            group += 1
            fill_route_costs(links, group)
            sum_up(paths.segments, links.route_cost)
        cell, per_trip = uint64(pair - group * cells), 1.0 / pairs.trips[pair]
        begin, end = paths.first_path[pair], paths.first_path[pair + 1]
        cost = 0.0
        for path in range(begin, end):
            if paths.flow[path] > 0.0:
                cost += paths.flow[path] * path_cost(paths, uint64(path))
        for kind in range(uint64(classes)):
            if curves.group[kind] == group:
                miss, bend = find_wanted(curves, kind, cell, cost * per_trip)
                excess, curvature = excess + miss, curvature + bend

    clear(paths.segments)
    group = 0
    for pair in chosen:
        while pair >= (group + 1) * cells:
            group += 1
        cell, change = uint64(pair - group * cells), 0.0
        for kind in range(uint64(classes)):
            if curves.group[kind] == group:
                change += curves.wanted[kind, cell] - curves.trips[kind, cell]
        for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
            add_flow(paths, uint64(path), change / pairs.trips[pair] * paths.flow[path])
    pass_down(paths.segments, links.change)

    step, group = best_step(links, curvature, curvature, _STEP_PRECISION), 0
    for pair in chosen:
        while pair >= (group + 1) * cells:
            group += 1
        cell, trips = uint64(pair - group * cells), 0.0
        for kind in range(uint64(classes)):
            if curves.group[kind] == group:
                approach_wanted(curves, kind, cell, step)
                trips += curves.trips[kind, cell]
        for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
            paths.flow[path] *= trips / pairs.trips[pair]
        pairs.trips[pair] = trips
    for link in range(len(links.flow)):
        links.flow[link] = max(links.flow[link] + step * links.change[link], 0.0)
    update_costs(links)
    return excess


def balance_trips(
    curves: Curves,
    pairs: Pairs,
    paths: Paths,
    links: Links,
    moves: Moves,
    count: int,
    goal: float,
    enough: float,
) -> None:
    """Balance the moves to `goal` and adjust the trips in turn, until they miss by `enough`."""
    every = (pairs.trips > 0).nonzero()[0].astype(np.uint32)
    # In a large matrix a few pairs hold most trips, and so do most to upset the others.
    busy = every[pairs.trips[every] > pairs.trips.mean()] if len(every) > _MANY_PAIRS else every[:0]
    balance(moves, count, paths.flow, links, max(goal, 0.03 * enough))
    for _ in range(_MOST_ADJUSTMENTS):
        for _ in range(_BUSY_ADJUSTMENTS if len(busy) else 0):
            missed = adjust_trips(curves, pairs, busy, paths, links)
            balance(moves, count, paths.flow, links, max(goal, 0.03 * missed))
            if missed <= enough:
                break
        missed = adjust_trips(curves, pairs, every, paths, links)
        balance(moves, count, paths.flow, links, max(goal, 0.03 * missed))
        if missed <= enough:
            return
