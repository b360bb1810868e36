"""Joins trip matrices to a network by id, and accounts for every trip."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.demand import DemandKeys
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.trips.matrix import Matrix
from stochnet.model.arrays import Flags, Integers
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


def join(
    network: Network,
    base: Matrix,
    future: Matrix | None,
    scale: float,
    keys: DemandKeys,
    reading: Reading,
) -> Demand:
    """The demand on the network. Trips that cannot be made stop the run unless told otherwise."""
    if not base.trips:
        raise InputError(f"{base.name}: it holds no trips. Check demand.path and demand.matrix.")
    pairs = list(base.trips | (future.trips if future else {}))
    origin, destination = _nodes(network, pairs)
    routed = _routed(network, origin, destination)
    unknown = (origin < 0) | (destination < 0)
    faults = []
    columns = []
    for matrix in (base, future) if future else (base,):
        trips = scale * np.array([matrix.trips.get(pair, 0) for pair in pairs])
        columns.append(trips)
        strays = np.flatnonzero(unknown & (trips > 0))
        stranded = np.flatnonzero(~routed & ~unknown & (origin != destination) & (trips > 0))
        zones = sorted({zone for cell in strays for zone in pairs[cell]} - network.zones.keys())
        examples = [" to ".join(pairs[cell]) for cell in stranded[np.argsort(-trips[stranded])[:3]]]
        for cells, fault, remedy in (
            (
                strays,
                f"are of zones that the network lacks: {listed(zones, 5)}",
                "Check the ids and demand.ids",
            ),
            (stranded, f"have no path, such as {listed(examples)}", "Mend the network"),
        ):
            if len(cells):
                lost = f"{_trips(trips[cells].sum())} of {_trips(trips.sum())} trips {fault}."
                faults.append(
                    f'{matrix.name}: {lost} {remedy}, or set demand.unreachable = "drop".'
                )
                reading.warn(f"{PurePath(matrix.name).name}: {lost} They are left out.")
    if faults and keys.unreachable == "error":
        raise InputError(*faults)
    if not np.any(routed & (columns[0] > 0)):
        raise InputError(f"{base.name}: none of its trips uses the network. Check the ids.")
    # A fixed order makes results and cache keys the same whatever the file's order.
    order = np.lexsort((destination, origin))
    future_trips = columns[1][order] if future else None
    return Demand(origin[order], destination[order], columns[0][order], routed[order], future_trips)


def _trips(amount: float) -> str:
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
        tail=np.concatenate([network.tail, centres, members]),
        head=np.concatenate([network.head, members, centres]),
        **{
            name: np.append(getattr(network, name), np.full(count, fill))
            for name, fill in fills.items()
        },  # type: ignore[arg-type]
    )
