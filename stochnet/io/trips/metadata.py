"""What the metadata of TNTP trips files says of the network, and of each class's routes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.demand import ClassKeys
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.tntp_file import WEIGHT_TAGS
from stochnet.io.trips.matrix import Matrix
from stochnet.wording import listed


def with_metadata(roads: Roads, matrices: Sequence[Matrix], reading: Reading) -> Roads:
    """Heed what the trips files say of zones, where the network's own file says it or nothing."""
    for matrix in matrices:
        name, ids = matrix.file, roads.network.node_ids
        ours, theirs = roads.tags.get("NUMBER OF ZONES"), matrix.tags.get("NUMBER OF ZONES")
        if ours and theirs and ours != theirs:
            reading.warn(
                f"<NUMBER OF ZONES> is {theirs:,.0f} in {name} but {ours:,.0f} in the network's "
                "file. Check that the two belong together, and correct one."
            )
        first = matrix.tags.get("FIRST THRU NODE")
        if first is not None and not roads.states_passable and all(map(str.isdecimal, ids)):
            reading.assume(
                f"Nodes from {first:.0f} can be passed, as <FIRST THRU NODE> in {name} says",
                "network.zones_passable",
            )
            passable = np.array([float(node) >= first for node in ids])
            roads = roads._replace(
                network=replace(roads.network, passable=passable), states_passable=True
            )
    return roads


def stated_weights(
    roads: Roads, matrices: Sequence[Matrix], own: ClassKeys | None, reading: Reading
) -> dict[str, float]:
    """The weights that some trips files state and no key sets. They win over the network file's."""
    weights = {}
    for key, tag in WEIGHT_TAGS.items():
        stating = [matrix for matrix in matrices if tag in matrix.tags]
        if not stating or key in roads.keys_set or getattr(own, key, None) is not None:
            continue
        names = listed(list(dict.fromkeys(matrix.file for matrix in stating)))
        if len({matrix.tags[tag] for matrix in stating}) > 1:
            raise InputError(f"{names} differ in <{tag}>. Set network.{key} to settle it.")
        weights[key] = weight = stating[0].tags[tag]
        whose = f" of class '{own.name}'" if own else ""
        if roads.tags.get(tag, weight) != weight and not own:
            reading.warn(
                f"<{tag}> is {roads.tags[tag]:g} in the network's file but {weight:g} in {names}, "
                f"which was followed. Set network.{key} to settle it."
            )
        elif weight:
            reading.assume(
                f"{key}{whose} is {weight:g}, as <{tag}> in {names} says", f"network.{key}"
            )
    return weights


def network_multiplier(roads: Roads, matrix: Matrix, reading: Reading) -> float:
    """The network file's multiplier on trips, unless the trips file has applied its own."""
    tag = "DEMAND MULTIPLIER"
    ours, theirs = roads.tags.get(tag, 1), matrix.tags.get(tag, 1)
    if ours == 1:
        return 1.0
    if theirs == 1:
        reading.assume(
            f"Trips are multiplied by {ours:g}, as <{tag}> in the network's file says",
            "demand.scale",
        )
        return ours
    reading.warn(
        f"Both files have a <{tag}>. Only the {theirs:g} in {matrix.file} was "
        f"applied, not the network's {ours:g}. Remove one, and use demand.scale for any more."
    )
    return 1.0
