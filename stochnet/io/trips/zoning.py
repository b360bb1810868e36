"""Joins trip matrices to a network by id, and accounts for every trip."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.demand import DemandKeys
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.trips.matrix import Matrix
from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.connectivity import reachable
from stochnet.model.demand import Demand
from stochnet.model.limits import check_limit
from stochnet.model.network import Network
from stochnet.wording import counted, listed


def with_zones(
    roads: Roads,
    matrices: Sequence[Matrix],
    keys: DemandKeys,
    zones_passable: bool | None,
    reading: Reading,
) -> Network:
    """The network with one node for each zone that the matrices use."""
    pairs = {pair for matrix in matrices for pair in matrix.trips}
    ids = sorted({zone for pair in pairs for zone in pair}, key=lambda zone: (len(zone), zone))
    check_limit("zones", len(ids), matrices[0].name)
    check_limit(
        "pairs of an origin and a node", len(ids) * len(roads.network.node_ids), matrices[0].name
    )
    owned = _owned_nodes(roads, ids, keys.ids, matrices[0].names_nodes, reading)
    network = _one_node_each(roads.network, owned, reading)
    made = np.arange(len(network.node_ids)) >= len(roads.network.node_ids)
    if zones_passable:
        return replace(network, passable=~made)
    if zones_passable is None and roads.states_passable:
        return network
    passable = network.passable.copy()
    passable[list(network.zones.values())] = False
    barred = replace(network, passable=passable)
    if zones_passable is None:
        origin, destination = _nodes(network, list(pairs))
        if np.any(_routed(network, origin, destination) & ~_routed(barred, origin, destination)):
            reading.assume(
                "Zones can be passed through, since some trips need it", "network.zones_passable"
            )
            return network
        reading.assume("Zones cannot be passed through", "network.zones_passable")
    return barred


class Trips(NamedTuple):
    """The matrices of one class in one period."""

    base: Matrix
    future: Matrix | None
    scale: float


def join(
    network: Network, parts: Sequence[Trips], scale: float, keys: DemandKeys, reading: Reading
) -> tuple[Demand, list[Demand]]:
    """The demand of all parts together, and of each over the same cells."""
    first = parts[0].base
    if not any(part.base.trips for part in parts):
        raise InputError(f"{first.name}: it holds no trips. Check demand.path and demand.matrix.")
    matrices = {id(m): m for part in parts for m in (part.base, part.future) if m}
    pairs = list(dict.fromkeys(pair for matrix in matrices.values() for pair in matrix.trips))
    origin, destination = _nodes(network, pairs)
    # A fixed order makes results and cache keys the same whatever the file's order.
    order = np.lexsort((destination, origin))
    pairs, origin, destination = [pairs[cell] for cell in order], origin[order], destination[order]
    cells = Demand(origin, destination, np.ones(len(pairs)), _routed(network, origin, destination))
    values = {key: np.array([m.trips.get(p, 0.0) for p in pairs]) for key, m in matrices.items()}
    faults = []
    for key, matrix in matrices.items():
        taken = scale * sum(part.scale for part in parts if any(matrix is m for m in part[:2]))
        faults += _losses(network, matrix.name, pairs, cells, taken * values[key], reading)
    if faults and keys.unreachable == "error":
        raise InputError(*faults)

    each = []
    for part in parts:
        trips = scale * part.scale * values[id(part.base)]
        future = scale * part.scale * values[id(part.future)] if part.future else None
        each.append(replace(cells, trips=trips, future=future if trips.any() else None))
    whole = each[0] if len(each) == 1 else _sum(each)
    if not np.any(whole.routed & (whole.trips > 0)):
        raise InputError(f"{first.name}: none of its trips uses the network. Check the ids.")
    return whole, each


def _sum(demands: list[Demand]) -> Demand:
    trips = np.sum([demand.trips for demand in demands], axis=0)
    ratios = [d.future.sum() / d.trips.sum() for d in demands if d.future is not None]
    if not ratios:
        return replace(demands[0], trips=trips)
    # Classes grow at one rate, so the sum's later matrix takes them all at one level.
    future = np.sum([demand.at(ratios[0]) for demand in demands], axis=0)
    return replace(demands[0], trips=trips, future=future)


def _losses(
    network: Network,
    name: str,
    pairs: list[tuple[str, str]],
    cells: Demand,
    trips: Floats,
    reading: Reading,
) -> list[str]:
    """Warn of a matrix's trips that cannot be made, and return the same as faults."""
    unknown = (cells.origin < 0) | (cells.destination < 0)
    lost = ~cells.routed & (trips > 0)
    strays = np.flatnonzero(lost & unknown)
    stranded = np.flatnonzero(lost & ~unknown & (cells.origin != cells.destination))
    zones = sorted({zone for cell in strays for zone in pairs[cell]} - network.zones.keys())
    examples = [" to ".join(pairs[cell]) for cell in stranded[np.argsort(-trips[stranded])[:3]]]
    faults = []
    for found, fault, remedy in (
        (
            strays,
            f"are of zones that the network lacks: {listed(zones, 5)}",
            "Check the ids and demand.ids",
        ),
        (stranded, f"have no path, such as {listed(examples)}", "Mend the network"),
    ):
        if len(found):
            loss = f"{trip_count(trips[found].sum())} of {trip_count(trips.sum())} trips {fault}."
            faults.append(f'{name}: {loss} {remedy}, or set demand.unreachable = "drop".')
            reading.warn(f"{PurePath(name).name}: {loss} They are left out.")
    return faults


def trip_count(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"


def _nodes(network: Network, pairs: Sequence[tuple[str, str]]) -> tuple[Integers, Integers]:
    node = network.zones.get
    return (
        np.array([node(origin, -1) for origin, _ in pairs], dtype=np.int32),
        np.array([node(destination, -1) for _, destination in pairs], dtype=np.int32),
    )


def _routed(network: Network, origin: Integers, destination: Integers) -> Flags:
    routed = (origin >= 0) & (destination >= 0) & (origin != destination)
    routed[routed] = reachable(network, origin[routed], destination[routed])
    return routed


def _owned_nodes(
    roads: Roads, ids: list[str], kind: str | None, names_nodes: bool, reading: Reading
) -> dict[str, list[int]]:
    nodes = {node: [place] for place, node in enumerate(roads.network.node_ids)}
    as_zones = {zone: roads.zone_nodes[zone] for zone in ids if zone in roads.zone_nodes}
    as_nodes = {zone: nodes[zone] for zone in ids if zone in nodes}
    if kind is None and as_zones != as_nodes:
        by_nodes = (len(as_nodes), names_nodes) > (len(as_zones), False)
        kind = "nodes" if by_nodes else "zones"
        reading.assume(f"The demand's ids are those of {kind}", "demand.ids")
        if (
            by_nodes
            and not names_nodes
            and any(as_nodes.get(z) != own for z, own in as_zones.items())
        ):
            reading.warn(
                f"The demand's ids were read as node ids, because {len(ids) - len(as_zones)} of "
                f'{len(ids)} are no zone_id. Set demand.ids to "nodes" or "zones" to settle it.'
            )
    return as_nodes if kind == "nodes" else as_zones


def _one_node_each(network: Network, owned: dict[str, list[int]], reading: Reading) -> Network:
    """Give a zone its centroid, or else a new node joined at no cost to all that it owns."""
    zones: dict[str, int] = {}
    merged = np.arange(len(network.node_ids))
    spread: dict[str, list[int]] = {}
    for zone, nodes in owned.items():
        nodes = [node for node in nodes if not network.passable[node]] or nodes
        if len(nodes) > 1 and network.passable[nodes[0]]:
            zones[zone] = len(merged) + len(spread)
            spread[zone] = nodes
        else:
            zones[zone] = nodes[0]
            merged[nodes] = nodes[0]
            if len(nodes) > 1:
                reading.assume("The centroids of one zone act as one node, the first of them")
    network = replace(network, zones=zones, tail=merged[network.tail], head=merged[network.head])
    if not spread:
        return network
    reading.assume(
        f"Trips of {counted(len(spread), 'zone')} with several nodes use whichever is best",
        "demand.ids",
    )
    centres = [zones[zone] for zone, nodes in spread.items() for _ in nodes]
    members = [node for nodes in spread.values() for node in nodes]
    count = 2 * len(members)
    fills = {
        "capacity": 1e9,
        "minutes": 0,
        "alpha": 0,
        "beta": 1,
        "length": 0,
        "toll": 0,
        "lanes": np.nan,
    }
    return replace(
        network,
        node_ids=network.node_ids + tuple(f"zone {zone}" for zone in spread),
        passable=np.append(network.passable, np.zeros(len(spread), dtype=bool)),
        coordinates=np.vstack(
            [
                network.coordinates,
                *(network.coordinates[nodes].mean(axis=0) for nodes in spread.values()),
            ]
        ),
        link_ids=network.link_ids + ("",) * count,
        road_names=network.road_names and network.road_names + ("",) * count,
        link_columns={name: own + ("",) * count for name, own in network.link_columns.items()},
        tail=np.concatenate([network.tail, centres, members]),
        head=np.concatenate([network.head, members, centres]),
        **{
            name: np.append(getattr(network, name), np.full(count, fill))
            for name, fill in fills.items()
        },  # type: ignore[arg-type]
    )
