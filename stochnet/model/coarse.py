"""A coarse trip matrix, in which a few cells stand for all the small ones near them."""

from dataclasses import replace

import numpy as np

from stochnet.model.arrays import Floats, Integers
from stochnet.model.demand import Demand, Period

_ROUNDS = 6


def coarse_weights(origin: Integers, destination: Integers, trips: Floats, count: int) -> Floats:
    """A multiplier for each cell's trips, of which all but about `count` are 0.

    Cells are sampled systematically in proportion to their trips, so the large ones all stay and
    each small one stands for its neighbours in the list. Proportional fitting then restores what
    each zone sends and receives.
    """
    bar = trips.sum() / count
    for _ in range(_ROUNDS):
        bar *= np.minimum(1, trips / bar).sum() / count
    chance = np.minimum(1, trips / bar)
    passed = np.floor(np.cumsum(chance * (chance < 1)) + 0.5)
    kept = np.flatnonzero((chance == 1) | (np.diff(passed, prepend=0) > 0))
    own = trips[kept] / chance[kept]
    totals = [(ends[kept], np.bincount(ends, trips)) for ends in (destination, origin)]
    for ends, total in totals * _ROUNDS:
        own *= total[ends] / np.bincount(ends, own)[ends]
    weights = np.zeros(len(trips))
    # Zones too small to keep a cell are made up for by all.
    weights[kept] = own / trips[kept] * (trips.sum() / own.sum())
    return weights


def coarse_period(period: Period, count: int) -> Period:
    whole = period.demand
    cells = np.flatnonzero(whole.travelled)
    cells = cells[np.lexsort((whole.destination[cells], whole.origin[cells]))]
    trips = (whole.trips + (0 if whole.future is None else whole.future))[cells]
    weights = coarse_weights(whole.origin[cells], whole.destination[cells], trips, count)
    # Trips off the network stay, for they count in the total that growth is measured by.
    unrouted = np.flatnonzero(~whole.routed)
    cells, weights = (
        np.r_[cells[weights > 0], unrouted],
        np.r_[weights[weights > 0], np.ones(len(unrouted))],
    )

    def coarse(demand: Demand) -> Demand:
        return Demand(
            demand.origin[cells],
            demand.destination[cells],
            demand.trips[cells] * weights,
            demand.routed[cells],
            None if demand.future is None else demand.future[cells] * weights,
            demand.pool
            and (demand.pool[0][..., cells] * weights, demand.pool[1][..., cells] * weights),
        )

    by_class = tuple((kind, coarse(own)) for kind, own in period.by_class)
    return replace(period, demand=coarse(whole), by_class=by_class)
