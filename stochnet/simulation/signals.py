"""Which junctions have signals, and which approaches get green together.

Both are settled once for a study, so that no project gains or loses by a change in them. Only a
project's own new links can bring a new signal.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stochnet.assignment.settings import Settings
from stochnet.assignment.solver import Solver
from stochnet.errors import InputError
from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.configuration import FINISHED, Roadworks
from stochnet.model.demand import Period
from stochnet.model.network import Network
from stochnet.simulation.layout import limited_links

NO_SIGNAL, MAJOR, MINOR = -1, 0, 1

# Vehicles an hour on the major street and on the busiest minor approach: conditions A and B of
# the MUTCD's Warrant 1, for streets of two lanes or more.
_WARRANTS = ((600, 200), (900, 100))
# Faster roads are taken to be motorways, whose junctions are ramps.
_FASTEST_METRES_A_SECOND = 82 / 3.6
# Two approaches face each other if the cosine of the angle between them is below this.
_FACING = -0.5


class Signals(NamedTuple):
    #: By link: the phase in which it has green at its head, or NO_SIGNAL.
    phase: Integers
    #: By node: whether its signal comes only with a new link that enters it.
    awaits_new_link: Flags

    def phases(self, roadworks: Roadworks, is_open: Flags) -> Integers:
        """`phase`, where only these links are open."""
        head, existing = roadworks.network.head, len(roadworks.existing.link_ids)
        working = ~self.awaits_new_link
        working[head[existing:][is_open[existing:]]] = True
        return np.where(is_open & working[head], self.phase, NO_SIGNAL)


def place_signals(roadworks: Roadworks, periods: Sequence[Period]) -> Signals:
    """Where the network says so, or any period's volumes at the study's demand warrant them."""
    network, existing = roadworks.network, len(roadworks.existing.link_ids)
    solvers = [Solver(roadworks, period, Settings()) for period in periods]
    today = np.array([solver.solve(roadworks.today).flow for solver in solvers])
    later = today
    if existing < len(network.link_ids):
        added = enumerate(roadworks.added[: roadworks.first_stretch])
        built = roadworks.configuration({each: FINISHED for each, links in added if len(links)})
        # Projects that shut roads for good may strand trips together, and are never all built.
        with suppress(InputError):
            later = np.array([solver.solve(built).flow for solver in solvers])

    phase = np.full(len(network.link_ids), NO_SIGNAL)
    awaits = np.zeros(len(network.node_ids), dtype=bool)
    real = limited_links(network) & network.passable[network.tail] & network.passable[network.head]
    entering = _by_node(network.head, limited_links(network))
    leaving = _by_node(network.tail, real)
    for node, links in entering.items():
        marked = network.signals.get(node)
        # Traffic from a zone's connector joins freely, unless nothing else meets the signal.
        links = links[real[links]] if real[links].any() else links
        exits = leaving.get(node, links[:0])
        old, old_exits = links[links < existing], exits[exits < existing]
        if marked or (marked is None and _warranted(network, old, old_exits, today)):
            flows = np.where(links < existing, today[:, links], later[:, links])
        elif marked is None and len(old) < len(links) and _warranted(network, links, exits, later):
            flows, awaits[node] = later[:, links], True
        else:
            continue
        phase[links] = np.where(_major_street(network, links, flows.sum(axis=0)), MAJOR, MINOR)
    return Signals(phase, awaits)


def _by_node(ends: Integers, chosen: Flags) -> dict[int, Integers]:
    found = defaultdict(list)
    for link in np.flatnonzero(chosen):
        found[int(ends[link])].append(link)
    return {node: np.array(links) for node, links in found.items()}


def _warranted(network: Network, links: Integers, exits: Integers, flows: Floats) -> bool:
    """Whether streams cross there, rather than merge or follow one road, in enough volume."""
    origins, onward = set(network.tail[links]), set(network.head[exits])
    if min(len(origins), len(onward)) < 2 or len(origins | onward) < 3:
        return False
    speed = network.length[links] * (network.metres_per_length or 0) / 60 / network.minutes[links]
    if speed.max() > _FASTEST_METRES_A_SECOND:
        return False
    major = _major_street(network, links, flows[:, links].sum(axis=0))
    along, across = flows[:, links[major]].sum(axis=1), flows[:, links[~major]]
    return any(
        ((along >= least_along) & (across.max(axis=1, initial=0) >= least_across)).any()
        for least_along, least_across in _WARRANTS
    )


def _major_street(network: Network, links: Integers, flows: Floats) -> Flags:
    """Of a junction's approaches: the two that face each other and carry most, or the busiest."""
    away = network.coordinates[network.tail[links]] - network.coordinates[network.head[links]]
    with np.errstate(invalid="ignore"):
        away /= np.hypot(*away.T)[:, None]
    cosine = away @ away.T
    # Where directions are unknown, any two may face each other if that leaves a side street.
    facing = np.where(np.isnan(cosine), len(links) > 2, cosine < _FACING)
    volume = np.where(facing, flows[:, None] + flows + 1e-6, 0)
    np.fill_diagonal(volume, flows)
    return np.isin(np.arange(len(links)), np.unravel_index(volume.argmax(), volume.shape))
