"""Which node each zone of the demand is, and whether routes may pass through zones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stochnet.io.keys.demand import DemandKeys
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.trips.joining import Cells
from stochnet.io.trips.matrix import Matrix
from stochnet.model.network import Network
from stochnet.model.sizes import check_limit
from stochnet.wording import counted


def with_zones(
    roads: Roads,
    matrices: Sequence[Matrix],
    keys: DemandKeys,
    zones_passable: bool | None,
    reading: Reading,
) -> Network:
    """The network with one node for each zone that has trips."""
    origins = set().union(*(matrix.origins for matrix in matrices))
    used = origins.union(*(matrix.destinations for matrix in matrices))
    ids = sorted(used, key=lambda zone: (len(zone), zone))
    check_limit("zones", len(ids), matrices[0].name)
    pairs = len(origins) * len(roads.network.node_ids)
    check_limit("pairs of an origin and a node", pairs, matrices[0].name)
    owners = _owners(roads, ids, keys.ids, matrices[0].names_nodes, reading)
    for doubt in roads.zone_doubts if keys.ids != "nodes" and not matrices[0].names_nodes else ():
        reading.warn(doubt)
    network = _one_node_each(roads.network, {z: owners[z] for z in ids if z in owners}, reading)
    idle = _idle_zones(roads, owners, matrices, used)
    network = replace(network, idle_zones=frozenset(idle))
    if zones_passable:
        made = np.arange(len(network.node_ids)) >= len(roads.network.node_ids)
        return replace(network, passable=~made)
    if zones_passable is None and roads.states_passable:
        return network
    busy = list(network.zones.values())
    barred = _barring(network, busy + [nodes[0] for nodes in idle.values() if len(nodes) == 1])
    if zones_passable is not None:
        return barred
    cells = Cells(network, matrices)
    routed = cells.routed(network)
    if np.array_equal(cells.routed(barred), routed):
        reading.assume("Zones cannot be passed through", "network.zones_passable")
        return barred
    partly = _barring(network, busy)
    all_zones = len(roads.zones) == len(network.node_ids)
    if idle and not all_zones and np.array_equal(cells.routed(partly), routed):
        text = "Only zones with no trips can be passed through, since some trips need it"
        reading.assume(text, "network.zones_passable")
        if roads.zones:
            reading.warn(f"{text}. Check the network, or set network.zones_passable.")
        return partly
    reading.assume(
        "Zones can be passed through, since some trips need it", "network.zones_passable"
    )
    return network


def _barring(network: Network, nodes: list[int]) -> Network:
    passable = network.passable.copy()
    passable[nodes] = False
    return replace(network, passable=passable)


def _idle_zones(
    roads: Roads, owners: Mapping[str, list[int]], matrices: Sequence[Matrix], used: set[str]
) -> dict[str, list[int]]:
    """The nodes of each zone that the network or the demand names, but that has no trips."""
    named = {zone for matrix in matrices for axis in matrix.axes for zone in axis}
    idle = {zone: owners[zone] for zone in named - used if zone in owners}
    declared = {zone: roads.zone_nodes[zone] for zone in roads.zones}
    if owners is not roads.zone_nodes:
        # With demand between nodes, zone_id may mark the centroids, or only say where a node lies.
        ids = roads.network.node_ids
        declared = {ids[nodes[0]]: nodes for nodes in declared.values() if len(nodes) == 1}
        if len(used & declared.keys()) < len(used) / 2:
            declared = {}
    elif len(declared) > 1:
        # A matrix of all nodes does not make zones of the junctions.
        idle = {}
    return idle | {zone: nodes for zone, nodes in declared.items() if zone not in used}


def _owners(
    roads: Roads, ids: list[str], kind: str | None, names_nodes: bool, reading: Reading
) -> Mapping[str, list[int]]:
    """The nodes that each id stands for, as the id of a zone or else of a node."""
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
    return nodes if kind == "nodes" else roads.zone_nodes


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
    return network.extended(
        [f"zone {zone}" for zone in spread],
        [""] * (2 * len(members)),
        passable=False,
        coordinates=[network.coordinates[nodes].mean(axis=0) for nodes in spread.values()],
        tail=centres + members,
        head=members + centres,
        capacity=1e9,
        minutes=0,
        alpha=0,
        beta=1,
        length=0,
    )
