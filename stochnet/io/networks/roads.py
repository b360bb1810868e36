"""What every network reader returns, before demand says which nodes are zones."""

from collections.abc import Mapping
from typing import NamedTuple

from stochnet.io.networks.gmns_uses import Uses
from stochnet.model.network import Network


class Roads(NamedTuple):
    network: Network
    #: The nodes that each zone owns.
    zone_nodes: Mapping[str, list[int]]
    #: Whether the file itself said which nodes cannot be passed through.
    states_passable: bool
    #: A multiplier on demand that the network's file carries.
    demand_multiplier: float = 1.0
    uses: Uses = Uses()
