"""The lengths and lanes of the simulated roads, which stay the same in every configuration."""

from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.configuration import Roadworks
from stochnet.model.network import Network
from stochnet.wording import listed

#: A vehicle's length and the gap that it keeps when standing.
SPACING_METRES = 7.5
#: Drivers decide once a second, so they cannot follow closer than this.
LEAST_HEADWAY = 1.05
#: With signals, a mesoscopic queue may discharge as fast as its capacity requires.
LEAST_SIGNAL_HEADWAY = {"micro": LEAST_HEADWAY, "meso": 0.01}
#: No phase of a signal has less of the cycle than this.
LEAST_GREEN_SHARE = 0.25
LONGEST_CYCLE = 120.0

_SPEEDS = 3.0, 50.0
_LEAST_METRES = 10.0
# Microscopic drivers lose time in merging, so they get lanes enough to keep longer headways.
_DESIGN_HEADWAY = {"micro": 2.1, "meso": LEAST_HEADWAY}
_MOST_LANES = {"micro": 6, "meso": 40}
# A capacity above this stands for no limit, as on a centroid connector.
_UNLIMITED = 45_000


class Layout(NamedTuple):
    metres: Floats
    lanes: Integers
    #: The part of all demand and capacity that is simulated. Totals are scaled back up.
    share: float


def check_simulable(roadworks: Roadworks, source: str) -> None:
    network = roadworks.existing
    timed = network.minutes > 0
    if not network.has_real_capacities:
        fault = "its capacities are placeholders. Give capacities in vehicles an hour"
    elif not timed.any() or np.mean(network.length[timed] > 0) < 0.9:
        fault = "its links have no lengths. Add them"
    elif network.metres_per_length is None:
        fault = "the unit of its lengths is unknown. Set network.length_unit"
    elif banning := [f"'{e.id}'" for e in roadworks.events if e.bans and not e.recurring]:
        fault = f"SUMO's drivers would ignore the bans of event {listed(banning)}. Remove those"
    else:
        return
    raise InputError(f"{source}: the network cannot be simulated, since {fault}.")


def limited_links(network: Network) -> Flags:
    """Those that are roads with a capacity, rather than connectors."""
    return (network.minutes > 0) & (network.alpha > 0) & (network.capacity < _UNLIMITED)


def lay_out(roadworks: Roadworks, mode: str, approaches: Flags | None = None) -> Layout:
    """`approaches` are the links that may end at a signal."""
    network = roadworks.network
    seconds, metres = 60 * network.minutes, network.length * (network.metres_per_length or 0)
    measured = (seconds > 0) & (metres > 0)
    speed = np.full(len(seconds), np.median(metres[measured] / seconds[measured]))
    speed[measured] = metres[measured] / seconds[measured]
    # Times are what is priced, so where a speed is absurd the length gives way.
    speed = np.clip(speed, *_SPEEDS)

    widest, slowest = np.ones(len(speed)), np.ones(len(speed))
    for project in roadworks.projects:
        for link, key, value, _ in project.changes:
            if key == "capacity":
                widest[link] += max(value / network.capacity[link] - 1, 0)
            elif key == "minutes" and network.minutes[link]:
                slowest[link] = max(slowest[link], value / network.minutes[link])
        links = list(project.links)
        widest[links] += max(project.capacity, project.work_capacity, 1) - 1
        slowest[links] = np.maximum(slowest[links], max(project.time, project.work_time))
    for event in (each for each in roadworks.events if not each.recurring):
        slowest[list(event.links)] *= max(event.time, 1)
    limited, passing = limited_links(network), SPACING_METRES * slowest / speed
    headway = _DESIGN_HEADWAY[mode] + passing
    metres, queueing = np.maximum(seconds * speed, _LEAST_METRES), np.zeros(len(speed))
    if approaches is not None:
        # The links into and out of a signal carry an hour's traffic within its greens.
        platooned = approaches | np.isin(network.tail, network.head[approaches])
        in_green = (LEAST_SIGNAL_HEADWAY[mode] + passing) / LEAST_GREEN_SHARE
        headway = np.maximum(headway, in_green * platooned)
        # Half of each must hold a cycle's traffic, or a node drawn near a signal would throttle it.
        queueing = (platooned & limited) * 2 * LONGEST_CYCLE * SPACING_METRES / metres
    needed = network.capacity * widest * headway / 3600
    share = min(1.0, _MOST_LANES[mode] / needed[limited].max(initial=1))
    needed = np.maximum(needed, network.capacity * widest * queueing / 3600)
    lanes = np.fmax(np.round(network.lanes * share), np.ceil(needed * share - 1e-9))
    return Layout(metres, np.clip(lanes, 1, _MOST_LANES[mode]).astype(int), share)


def short_approaches(network: Network, layout: Layout, approaches: Flags) -> Integers:
    """Those that cannot hold what arrives at capacity during a red of half the longest cycle."""
    queue = network.capacity * layout.share * LONGEST_CYCLE / 2 / 3600
    return np.flatnonzero(approaches & (layout.metres * layout.lanes < queue * SPACING_METRES))
