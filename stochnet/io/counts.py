"""Traffic counts, tied to the links on which they were taken."""

from typing import Any, NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.link_finder import link_finder
from stochnet.io.reading import Reading
from stochnet.io.tables.columns import Columns
from stochnet.io.tables.measures import FLOW
from stochnet.io.tables.table import read_table
from stochnet.model.network import Network
from stochnet.wording import counted, listed

_COLUMNS = Columns(
    ("link_id", "from", "to"),
    ("count",),
    {
        "link_id": ("link",),
        "from": ("from_node_id", "from_node", "init_node", "a_node", "a"),
        "to": ("to_node_id", "to_node", "term_node", "b_node", "b"),
        "count": ("counts", "traffic_count", "observed", "obs_volume", "volume", "flow"),
    },
    {"count": FLOW},
    sections=True,
)


class Count(NamedTuple):
    site: str
    #: Positions of the links whose flows together were counted.
    links: list[int]
    vehicles: float


def read_counts(source: Any, network: Network, reading: Reading) -> list[Count]:
    """A pair of nodes is one direction, and a two-way link's id is both together."""
    source = reading.source(source, None, "counts")
    table = read_table(source, "the table of counts", _COLUMNS, reading)
    if "count" not in table or not ("link_id" in table or ("from" in table and "to" in table)):
        raise InputError(
            f"{table.name}: it needs a column 'count', in vehicles in the hour that is assigned, "
            f"and either 'link_id' or 'from' and 'to'. It has {listed(table.header, 12)}."
        )
    table.list_ignored(reading)
    find, counts, two_way = link_finder(network), [], 0
    columns = (table.labels(key) for key in ("link_id", "from", "to"))
    for row, (link, tail, head, vehicles) in enumerate(
        zip(*columns, table.numbers("count").tolist(), strict=True)
    ):
        if np.isnan(vehicles):
            reading.assume(f"{table.file}: rows without a count are left out")
            continue
        with reading.collecting(f"{table.place(row)}: "):
            if not (link or (tail and head)):
                raise InputError("this count has no link. Give its id, or both its nodes.")
            links = find((tail, head) if tail and head else link)
            if link and not (links := [each for each in links if network.link_ids[each] == link]):
                raise InputError(f"link {link} does not join these nodes. Correct either.")
            two_way += len({network.tail[each] for each in links}) > 1
            counts.append(Count(f"{tail}>{head}" if tail and head else link, links, vehicles))
    reading.raise_problems()
    if not any(count.vehicles for count in counts):
        raise InputError(f"{table.name}: it has no count above 0. Fill in the column of counts.")
    if two_way:
        reading.assume(
            f"{table.file}: {counted(two_way, 'count')} on two-way links taken as "
            "both directions together",
            "columns from and to",
        )
    return counts
