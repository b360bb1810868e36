"""What every network reader returns, before demand says which nodes are zones."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from stochnet.io.networks.gmns_uses import Uses
from stochnet.model.arrays import Floats
from stochnet.model.network import Network


class Roads(NamedTuple):
    network: Network
    #: The nodes that each id would own as a zone.
    zone_nodes: Mapping[str, list[int]]
    #: Those of the ids that the file declares to be zones.
    zones: Collection[str]
    #: Whether the file itself said which nodes cannot be passed through.
    states_passable: bool
    #: By weight: the faults of its column, which matter only if the weight is not 0.
    weight_faults: Mapping[str, Sequence[str]]
    #: The keys of `[network]` that the study sets.
    keys_set: Collection[str]
    #: The numbers in a TNTP file's metadata.
    tags: Mapping[str, float] = {}
    uses: Uses = Uses()
    #: Warnings that hold unless the study says that its demand is between nodes.
    zone_doubts: Sequence[str] = ()
    #: By class with a column of tolls of its own: what it pays on each link.
    tolls: Mapping[str, Floats] = {}

    #: Whether the file gives capacity for one lane.
    per_lane: bool = False
    #: Whether `network.nodes` has been read already.
    placed: bool = False
