"""The lengths and lanes of the simulated roads, which stay the same in every configuration."""

from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.model.arrays import Floats, Integers
from stochnet.model.configuration import Roadworks

#: A vehicle's length and the gap that it keeps when standing.
SPACING_METRES = 7.5
#: Drivers decide once a second, so they cannot follow closer than this.
LEAST_HEADWAY = 1.05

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
    else:
        return
    raise InputError(f"{source}: the network cannot be simulated, since {fault}.")


def lay_out(roadworks: Roadworks, mode: str) -> Layout:
    network = roadworks.network
    seconds, metres = 60 * network.minutes, network.length * (network.metres_per_length or 0)
    measured = (seconds > 0) & (metres > 0)
    speed = np.full(len(seconds), np.median(metres[measured] / seconds[measured]))
    speed[measured] = metres[measured] / seconds[measured]
    # Times are what is priced, so where a speed is absurd the length gives way.
    speed = np.clip(speed, *_SPEEDS)

    widest, slowest = np.ones(len(speed)), np.ones(len(speed))
    for project, links in zip(roadworks.projects, roadworks.altered, strict=True):
        widest[links] += max(project.capacity, project.work_capacity, 1) - 1
        slowest[links] = np.maximum(slowest[links], max(project.time, project.work_time))
    needed = (
        network.capacity
        * widest
        * (_DESIGN_HEADWAY[mode] + SPACING_METRES * slowest / speed)
        / 3600
    )
    limited = (seconds > 0) & (network.alpha > 0) & (network.capacity < _UNLIMITED)
    share = min(1.0, _MOST_LANES[mode] / needed[limited].max(initial=1))
    lanes = np.fmax(np.round(network.lanes * share), np.ceil(needed * share - 1e-9))
    return Layout(
        np.maximum(seconds * speed, _LEAST_METRES),
        np.clip(lanes, 1, _MOST_LANES[mode]).astype(int),
        share,
    )
