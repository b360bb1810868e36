"""Joins trip matrices to a network by id, and accounts for every trip."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.demand import DemandKeys
from stochnet.io.reading import Reading
from stochnet.io.trips.matrix import Matrix
from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.demand import Demand, trip_count
from stochnet.model.network import Network, reachable
from stochnet.model.sizes import check_limit
from stochnet.wording import listed


class Trips(NamedTuple):
    """The matrices of one class in one period."""

    base: Matrix
    future: Matrix | None
    scale: float
    #: What messages call its class and period, as "class 'truck'". Empty for the only one.
    whose: str = ""


class Cells:
    """The pairs of zones between which any of some matrices has trips.

    They come in the order of their nodes, so that results and cache keys are the same whatever
    the order of the files.
    """

    def __init__(self, network: Network, matrices: Sequence[Matrix]) -> None:
        self._ids = sorted(
            {zone for matrix in matrices for axis in matrix.axes for zone in axis},
            key=lambda zone: (network.zones.get(zone, -1), zone),
        )
        self._codes = np.empty(0, dtype=np.int64)
        for matrix in matrices:
            codes = np.sort(np.concatenate([self._codes, self._coded(matrix)]))
            self._codes = codes[np.diff(codes, prepend=-1) > 0]
            check_limit("pairs of zones with trips", len(self._codes), matrix.name)
        nodes = np.array([network.zones.get(zone, -1) for zone in self._ids], dtype=np.int32)
        self.origin = nodes[self._codes // max(1, len(nodes))]
        self.destination = nodes[self._codes % max(1, len(nodes))]
        self._order: Integers | slice = slice(None)
        if (np.diff(nodes) == 0).any():
            self._order = np.lexsort((self.destination, self.origin))
            self.origin, self.destination = self.origin[self._order], self.destination[self._order]

    def trips(self, matrix: Matrix) -> Floats:
        trips = np.zeros(len(self._codes))
        trips[np.searchsorted(self._codes, self._coded(matrix))] = matrix.trips
        return trips[self._order]

    def pair(self, cell: int) -> str:
        ends = divmod(int(self._codes[self._order][cell]), len(self._ids))
        return " to ".join(self._ids[end] for end in ends)

    def routed(self, network: Network) -> Flags:
        origin, destination = self.origin, self.destination
        routed = (origin >= 0) & (destination >= 0) & (origin != destination)
        routed[routed] = reachable(network, origin[routed], destination[routed])
        return routed

    def _coded(self, matrix: Matrix) -> Integers:
        rank = {zone: place for place, zone in enumerate(self._ids)}
        down, across = (np.array([rank[z] for z in axis], dtype=np.int64) for axis in matrix.axes)
        return down[matrix.rows] * len(rank) + across[matrix.columns]


def matrices_of(parts: Sequence[Trips]) -> list[Matrix]:
    return list(dict.fromkeys(m for part in parts for m in (part.base, part.future) if m))


def join(
    network: Network, parts: Sequence[Trips], keys: DemandKeys, reading: Reading
) -> tuple[Demand, list[Demand]]:
    """The demand of all parts together, and of each over the same cells.

    Trips that cannot be made stop the run unless the study says otherwise.
    """
    first = parts[0].base
    if not any(len(part.base.trips) for part in parts):
        raise InputError(f"{first.name}: it holds no trips. Check demand.path and demand.matrix.")
    cells = Cells(network, matrices_of(parts))
    routed = cells.routed(network)
    values = {matrix: cells.trips(matrix) for matrix in matrices_of(parts)}
    faults = []
    for matrix, trips in values.items():
        taken = sum(part.scale for part in parts if matrix in (part.base, part.future))
        for loss, remedy in _losses(network, matrix, cells, routed, taken * trips):
            faults.append(f'{matrix.name}: {loss} {remedy}, or set demand.unreachable = "drop".')
            reading.warn(f"{matrix.file}: {loss} They are left out.")
    if faults and keys.unreachable == "error":
        raise InputError(*faults)

    each = _demands(parts, values, cells, routed)
    whole = each[0] if len(each) == 1 else _sum(each)
    if not np.any(whole.routed & (whole.trips > 0)):
        raise InputError(f"{first.name}: none of its trips uses the network. Check the ids.")
    return whole, each


def _demands(
    parts: Sequence[Trips], values: dict[Matrix, Floats], cells: Cells, routed: Flags
) -> list[Demand]:
    """Each part's demand. Those with a later matrix grow to one total, each along its own."""
    each = [
        Demand(cells.origin, cells.destination, p.scale * values[p.base], routed) for p in parts
    ]
    forecasts = {
        place: part.scale * np.array([values[part.base], values[part.future]])
        for place, part in enumerate(parts)
        if part.future and part.scale and (values[part.base].any() or values[part.future].any())
    }
    if not any(base.any() for base, _ in forecasts.values()):
        return each
    # Shares of one matrix grow alike, pooled or not, and without a pool their caches stay valid.
    first, *others = (both / both.sum() for both in forecasts.values())
    alike = all(np.allclose(first, other, rtol=1e-12, atol=0) for other in others)
    pool = None if alike else tuple(np.stack(list(forecasts.values()), axis=1))
    try:
        for place, (_, future) in forecasts.items():
            each[place] = replace(each[place], future=future, pool=pool)
    except InputError as error:
        whose = listed([parts[place].whose for place in forecasts if parts[place].whose])
        raise InputError(f"{whose}, {error}" if whose else str(error)) from None
    return each


def _sum(demands: list[Demand]) -> Demand:
    trips = np.sum([demand.trips for demand in demands], axis=0)
    levels = [demand.forecast_level for demand in demands if demand.future is not None]
    # A class with no later matrix of its own is taken at the level that the others reach.
    future = np.sum([demand.at(levels[0]) for demand in demands], axis=0) if levels else None
    return replace(demands[0], trips=trips, future=future, pool=None)


def _losses(
    network: Network, matrix: Matrix, cells: Cells, routed: Flags, trips: Floats
) -> list[tuple[str, str]]:
    """The trips of a matrix that cannot be made, each kind with its remedy."""
    unknown = (cells.origin < 0) | (cells.destination < 0)
    lost = ~routed & (trips > 0)
    strays = np.flatnonzero(lost & unknown)
    stranded = np.flatnonzero(lost & ~unknown & (cells.origin != cells.destination))
    zones = sorted(z[:40] for z in matrix.origins | matrix.destinations if z not in network.zones)
    examples = [cells.pair(cell) for cell in stranded[np.argsort(-trips[stranded])[:3]]]
    mend = "Mend the network"
    if len(stranded):
        through = replace(network, passable=np.ones_like(network.passable))
        if reachable(through, cells.origin[stranded], cells.destination[stranded]).any():
            mend = (
                "Let routes pass through zones with network.zones_passable = true, mend the network"
            )
    return [
        (f"{trip_count(trips[found].sum())} of {trip_count(trips.sum())} trips {fault}.", remedy)
        for found, fault, remedy in (
            (
                strays,
                f"are of zones that the network lacks: {listed(zones, 5)}",
                "Check the ids and demand.ids",
            ),
            (stranded, f"have no path, such as {listed(examples)}", mend),
        )
        if len(found)
    ]
