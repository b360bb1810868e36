"""The links of a network, by the names that users give them."""

from collections.abc import Callable

from stochnet.errors import InputError
from stochnet.io.tables.cells import label
from stochnet.model.network import Network


def link_finder(network: Network) -> Callable[[str | tuple[str, str]], list[int]]:
    """From a link id, a pair of node ids or "3>4" to positions among the network's links."""
    found: dict[str | tuple[str, ...], list[int]] = {}
    nodes = network.node_ids
    for position, (link, tail, head) in enumerate(
        zip(network.link_ids, network.tail, network.head, strict=True)
    ):
        found.setdefault(link, []).append(position)
        found.setdefault((nodes[tail], nodes[head]), []).append(position)

    def find(link: str | tuple[str, ...]) -> list[int]:
        if isinstance(link, str) and link not in found and link.count(">") == 1:
            link = tuple(map(label, link.split(">")))
        if link in found:
            return found[link]
        if isinstance(link, str):
            raise InputError(
                f"unknown link {link}. Use a link id of the network (in TNTP, the row number "
                "from 1) or a pair of nodes, written 3>4 in a table."
            )
        hint = "It runs only the other way." if link[::-1] in found else "Check both node ids."
        raise InputError(f"unknown link from node {link[0]} to node {link[1]}. {hint}")

    return find
