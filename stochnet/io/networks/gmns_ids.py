"""The ids of a GMNS table's links, which only the two directions of one road may share."""

from collections import Counter

import numpy as np

from stochnet.io.reading import Reading
from stochnet.io.tables.cells import label
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Flags
from stochnet.wording import counted, listed

#: The id that `to_tables` gives every link that a reader made.
CONNECTOR = "connector"


def link_ids_of(links: Table, kept: Flags, reading: Reading) -> list[str]:
    """The ids, or else the rows' numbers."""
    if all(cell == "" for cell in map(label, links.cells("link_id"))):
        return [str(row + 1) for row in np.flatnonzero(kept)]
    ids = links.labels("link_id", required=True)
    rows = _identities(links)
    counts = Counter(rows)
    twice = [counts[row] > 1 and row[0] != CONNECTOR and row[1] != row[2] for row in rows]
    links.refuse(twice, "link_id", "is listed twice. Remove one, or give each link its own id")
    roads = Counter(link for link, _ in {(link, frozenset(ends)) for link, *ends in rows})
    if shared := [link for link in dict.fromkeys(ids) if roads[link] > 1 and link != CONNECTOR]:
        reading.warn(
            f"{counted(len(shared), 'link id')} used twice or more, for different roads: "
            f"{listed(shared, 5)}. A project or ban on such an id applies to them all. "
            "Give each link its own link_id."
        )
    return ids


def _identities(links: Table) -> list[tuple[str, str, str]]:
    ids, tails, heads = (
        map(label, links.cells(key)) for key in ("link_id", "from_node_id", "to_node_id")
    )
    return list(zip(ids, tails, heads, strict=True))


def paired_rows(links: Table) -> Flags:
    """Rows whose opposite direction has a row of its own under the same link id."""
    if "link_id" not in links or "directed" not in links:
        return np.zeros(len(links), dtype=bool)
    rows = _identities(links)
    present = set(rows)
    return np.array(
        [
            bool(link) and tail != head and (link, head, tail) in present
            for link, tail, head in rows
        ],
        dtype=bool,
    )
