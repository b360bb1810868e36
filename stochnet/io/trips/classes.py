"""Vehicle classes on a network: the links that each may not use, and its trips."""

from collections.abc import Sequence

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.demand import ClassKeys
from stochnet.io.link_finder import link_finder
from stochnet.io.networks.gmns_classes import toll_key
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.model.demand import Demand, VehicleClass, trip_count
from stochnet.model.network import Network, reachable
from stochnet.model.study import CLASS_KEYS
from stochnet.wording import counted, listed


def vehicle_classes(
    classes: Sequence[ClassKeys], roads: Roads, study: str, reading: Reading
) -> list[VehicleClass]:
    network, uses = roads.network, roads.uses
    if not classes:
        uses.warn_of_reserved_links(reading)
        return []
    find_links = link_finder(network)
    faults = Reading()
    found = []
    for keys in classes:
        banned = set(uses.closed_to(keys.name))
        if banned:
            links = counted(len(banned), "link")
            reading.assume(f"Class '{keys.name}' may not use {links}, as the link table says")
        for link in keys.banned:
            with faults.collecting(f"{study}: demand.class '{keys.name}', banned: "):
                banned.update(find_links(link))
        copied = {key: getattr(keys, key) for key in (*CLASS_KEYS, "stranded_trip")}
        copied["co2"] = keys.co2 and tuple(keys.co2)
        own = roads.tolls.get(keys.name, network.toll)
        tolls = tuple((int(link), float(own[link])) for link in np.flatnonzero(own != network.toll))
        found.append(VehicleClass(keys.name, banned=tuple(sorted(banned)), tolls=tolls, **copied))
    if any(kind.tolls for kind in found) and not network.toll.any():
        for kind in found:
            if kind.name not in roads.tolls and kind.weights(network)[1]:
                reading.warn(
                    f"Class '{kind.name}' pays no toll, since only others have a column of tolls. "
                    f"Add a column {toll_key(kind.name)}, or set its toll_weight to 0."
                )
    faults.raise_problems()
    return found


def check_bans(network: Network, kind: VehicleClass, demand: Demand, study: str) -> None:
    """Refuse bans that leave some of the class's trips with no route."""
    if not kind.banned:
        return
    trips = demand.trips if demand.future is None else np.maximum(demand.trips, demand.future)
    cells = np.flatnonzero(demand.routed & (trips > 0))
    open_links = np.ones(len(network.tail), dtype=bool)
    open_links[list(kind.banned)] = False
    cells = cells[~reachable(network, demand.origin[cells], demand.destination[cells], open_links)]
    if not len(cells):
        return
    zone = {node: zone for zone, node in network.zones.items()}
    examples = [
        f"{zone[demand.origin[cell]]} to {zone[demand.destination[cell]]}"
        for cell in cells[np.argsort(-trips[cells])[:3]]
    ]
    links = list(dict.fromkeys(network.link_ids[link] for link in kind.banned))
    raise InputError(
        f"{study}: demand.class '{kind.name}' is banned from link {listed(links, 5)}, which leaves "
        f"{trip_count(trips[cells].sum())} of its trips with no path, such as {listed(examples)}. "
        "Lift a ban, in banned or in the network's allowed_uses or access flags, or give the "
        "class a matrix without those trips."
    )
