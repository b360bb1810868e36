"""The road network, and which trips have a route over it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph, csr_array

from stochnet.errors import InputError
from stochnet.model.arrays import Flags, Floats, Integers, freeze
from stochnet.model.lines import Lines
from stochnet.model.sizes import check_limit
from stochnet.wording import listed

Delay = Literal["bpr", "bpr-outer", "conical"]
DEFAULT_ALPHA = 0.15
DEFAULT_BETA = 4.0
NO_BENDS: Floats = np.zeros((0, 3))


@dataclass(frozen=True, eq=False)
class Network:
    """Directed links between nodes. Ids are the user's labels; all else refers to positions."""

    node_ids: tuple[str, ...]
    #: Per node: whether a route may pass through it, rather than only begin or end there.
    passable: Flags
    #: Shape (nodes, 2), NaN where unknown.
    coordinates: Floats
    #: The node at which each zone's trips begin and end.
    zones: Mapping[str, int]

    #: Both directions of a two-way link carry its id. A connector made by a reader has "".
    link_ids: tuple[str, ...]
    tail: Integers
    head: Integers
    #: Vehicles an hour over all lanes.
    capacity: Floats
    #: Free-flow time.
    minutes: Floats
    alpha: Floats
    beta: Floats
    #: In the file's unit, 0 where unknown.
    length: Floats
    toll: Floats
    #: NaN where unknown.
    lanes: Floats

    #: The size of the unit of `length`, if known.
    metres_per_length: float | None = None
    #: The system of `coordinates`, as the files give it. Empty if unknown.
    crs: str = ""
    #: The points that links pass between their ends, in order: rows of link, x and y.
    bends: Floats = field(default_factory=NO_BENDS.copy)
    delay: Delay = "bpr"
    #: Minutes per unit of length and of toll, in the choice of routes only.
    distance_weight: float = 0.0
    toll_weight: float = 0.0
    #: Money for one unit of toll.
    toll_scale: float = 1.0
    #: Per link, if the file has them: its road's name, and the file's other columns as text.
    road_names: tuple[str, ...] = ()
    link_columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: Zones that the files name but that have no trips, and so are not among `zones`.
    idle_zones: frozenset[str] = frozenset()
    #: By node position: whether it has traffic signals. Absent where the file does not say.
    signals: Mapping[int, bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_limit("links", len(self.link_ids), "network")
        check_limit("nodes", len(self.node_ids), "network")
        freeze(self)
        # The kernels check neither bounds nor signs, so no network may exist without this.
        nodes = len(self.node_ids)
        faults = {
            "an end that is not a node": (np.minimum(self.tail, self.head) < 0)
            | (np.maximum(self.tail, self.head) >= nodes),
            # Dividing by less than this overflows.
            "a capacity that is not above 0": ~(self.capacity > 1e-100),
        }
        for name in ("capacity", "minutes", "alpha", "beta", "length", "toll"):
            values = getattr(self, name)
            faults[f"a negative or infinite value of {name}"] = ~np.isfinite(values) | (values < 0)
        if self.delay == "conical":
            faults["a beta of 1 or less, which the conical delay cannot take"] = (
                self.alpha > 0
            ) & (self.beta <= 1)
        problems = [
            f"network: link {listed([self.link_ids[link] for link in np.flatnonzero(faulty)], 5)} "
            f"has {fault}. Correct it in the network file."
            for fault, faulty in faults.items()
            if faulty.any()
        ]
        if problems:
            raise InputError(*problems)

    def extended(
        self, node_ids: Sequence[str], link_ids: Sequence[str], **values: ArrayLike
    ) -> "Network":
        """With more nodes and links. `values` has the new entries of each array, or one for all."""
        arrays: dict[str, Any] = {}
        for name, new in {"toll": 0.0, "lanes": np.nan, **values}.items():
            old = getattr(self, name)
            count = len(node_ids if name in ("passable", "coordinates") else link_ids)
            arrays[name] = np.concatenate([old, np.broadcast_to(new, (count, *old.shape[1:]))])
        blanks = ("",) * len(link_ids)
        return replace(
            self,
            node_ids=(*self.node_ids, *node_ids),
            link_ids=(*self.link_ids, *link_ids),
            road_names=self.road_names and self.road_names + blanks,
            link_columns={name: cells + blanks for name, cells in self.link_columns.items()},
            **arrays,
        )

    def roads(self, links: Iterable[int]) -> tuple[str, ...]:
        """The names of the roads that these links lie on. Empty unless each link has one."""
        names = [self.road_names[link] for link in links] if self.road_names else []
        return tuple({name.casefold(): name for name in names}.values()) if all(names) else ()

    @property
    def lines(self) -> Lines:
        return Lines(self.coordinates[np.column_stack([self.tail, self.head])], self.bends)

    @property
    def fixed_cost(self) -> Floats:
        """Per link: the minutes that length and toll add in the choice of routes."""
        return self.distance_weight * self.length + self.toll_weight * self.toll

    @property
    def has_real_capacities(self) -> bool:
        """False where capacities are placeholders, with the real ones folded into alpha."""
        congestible = self.capacity[self.alpha > 0]
        return bool(congestible.size and np.median(congestible) > 10)


def reachable(
    network: Network, origin: Integers, destination: Integers, open_links: Flags | None = None
) -> Flags:
    """Per pair of nodes: whether a route joins them without crossing an impassable node."""
    nodes = len(network.node_ids)
    kept = slice(None) if open_links is None else open_links
    # Links out of an impassable node leave from a copy of it, which nothing enters.
    source = np.arange(nodes) + np.where(network.passable, 0, nodes)
    tail, head = source[network.tail[kept]], network.head[kept]
    forward = csr_array((np.ones(len(tail)), (tail, head)), shape=(2 * nodes, 2 * nodes))
    backward = forward.T.tocsr()

    def reached(graph: csr_array, start: int) -> Flags:
        flags = np.zeros(2 * nodes, dtype=bool)
        flags[csgraph.breadth_first_order(graph, start, return_predecessors=False)] = True
        return flags

    # Nearly all pairs are joined through any node of the largest part. The others are searched
    # from the end that is cut off from it.
    parts = csgraph.connected_components(forward, connection="strong")[1]
    hub, origin = int((parts == np.bincount(parts).argmax()).argmax()), source[origin]
    leaves, arrives = reached(backward, hub)[origin], reached(forward, hub)[destination]
    found = leaves & arrives
    for graph, doubted, starts, ends in (
        (forward, ~leaves, origin, destination),
        (backward, leaves & ~arrives, destination, origin),
    ):
        order = np.flatnonzero(doubted)[np.argsort(starts[doubted], kind="stable")]
        distinct, firsts = np.unique(starts[order], return_index=True)
        for start, pairs in zip(distinct, np.split(order, firsts[1:]), strict=False):
            found[pairs] = reached(graph, start)[ends[pairs]]
    return found


def strongly_connected_parts(network: Network) -> Integers:
    """Node counts of the parts within which every node reaches every other, largest first."""
    nodes = len(network.node_ids)
    graph = csr_array((np.ones(len(network.tail)), (network.tail, network.head)), (nodes, nodes))
    _, part = csgraph.connected_components(graph, connection="strong")
    return np.sort(np.bincount(part))[::-1]
