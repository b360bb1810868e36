"""Traffic counts, tied to the links on which they were taken."""

import re
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.link_finder import link_finder
from stochnet.io.reading import Reading
from stochnet.io.tables.columns import Columns, keyword
from stochnet.io.tables.measures import FLOW
from stochnet.io.tables.table import Table, read_table
from stochnet.io.tables.unread import Look, warn_of_unread
from stochnet.model.network import Network
from stochnet.wording import counted, listed

_COLUMNS = Columns(
    ("link_id", "from", "to", "direction", "part"),
    ("count",),
    {
        "link_id": ("link",),
        "from": ("from_node_id", "from_node", "init_node", "a_node", "a"),
        "to": ("to_node_id", "to_node", "term_node", "b_node", "b"),
        "direction": ("dir", "bound", "travel_direction", "count_direction"),
        "part": ("lane", "lane_id", "lane_no", "vehicle_class", "vehicle_type", "vehicle", "class"),
        "count": ("counts", "traffic_count", "observed", "obs_volume", "volume", "flow"),
    },
    {"count": FLOW},
    sections=True,
)
_LOOKS = (
    Look(
        r"(^|_)(ab|ba|[nsew]b)(_|$)|direction|(one|two)_?way", advice="Give each direction a row."
    ),
    Look(
        r"(^|_)(count|volume|vol|flow)s?(?!_(id|site|station|date|year|loc|source|type))(_|\d|$)|"
        r"truck|hgv|factor",
        advice="Only the count is read, as all vehicles in the hour.",
        idle=(0, 1),
    ),
    Look(r"duration|interval|minutes|hours", advice="Counts are read as hourly.", idle=(1, 60)),
    Look(r"status|valid|exclude|period|^hour$", advice="Every row is used.", varying=True),
)
#: Which of a two-way link's directions a word means. Bearings, such as NB, do not tell.
_WAYS = {
    **dict.fromkeys(("ab", "a_b", "a>b", "forward", "fwd"), 0),
    **dict.fromkeys(("ba", "b_a", "b>a", "backward", "reverse", "rev"), 1),
}
_UNMOTORISED = r"ped|walk|bike|bicycle|cycl"
_BOTH = r"both.*|(two|2)_?way"
_WHOLE = rf"|{_BOTH}|total|all(_.*)?|combined"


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
    warn_of_unread(table, _LOOKS, reading)
    counts = [
        count
        for (site, links), directions in _sites(table, network, reading).items()
        for count in _counts_at(site, list(links), directions, network, table.file, reading)
    ]
    two_way = sum(len({network.tail[link] for link in count.links}) > 1 for count in counts)
    if not any(count.vehicles for count in counts):
        raise InputError(f"{table.name}: it has no count above 0. Fill in the column of counts.")
    if two_way:
        reading.assume(
            f"{table.file}: {counted(two_way, 'count')} on two-way links taken as "
            "both directions together",
            "columns from and to",
        )
    return counts


#: The counts at one site, by direction and then by lane or class. "" stands for all together.
_Directions = dict[str, dict[str, list[float]]]


def _sites(
    table: Table, network: Network, reading: Reading
) -> dict[tuple[str, tuple[int, ...]], _Directions]:
    find = link_finder(network)
    sites: dict[tuple[str, tuple[int, ...]], _Directions] = {}
    columns = (table.labels(key) for key in _COLUMNS.labels)
    for row, (link, tail, head, *words, vehicles) in enumerate(
        zip(*columns, table.numbers("count").tolist(), strict=True)
    ):
        if np.isnan(vehicles):
            reading.assume(f"{table.file}: rows without a count are left out")
            # The other lanes or classes must not pass for the whole.
            if not words[1]:
                continue
        with reading.collecting(f"{table.place(row)}: "):
            if not (link or (tail and head)):
                raise InputError("this count has no link. Give its id, or both its nodes.")
            links = find((tail, head) if tail and head else link)
            if link and not (links := [each for each in links if network.link_ids[each] == link]):
                raise InputError(f"link {link} does not join these nodes. Correct either.")
            if re.match(_UNMOTORISED, keyword(words[1])):
                reading.assume(f"{table.file}: counts of walkers and cyclists are left out")
                continue
            way, part = ("" if re.fullmatch(_WHOLE, w) else w for w in map(keyword, words))
            if re.fullmatch(_BOTH, keyword(words[0])) and len({*network.tail[links]}) == 1:
                reading.warn(
                    f"{table.file}: counts of both directions were set against one. Give each "
                    "direction a row, with its nodes in 'from' and 'to'."
                )
            site = sites.setdefault((f"{tail}>{head}" if tail and head else link, tuple(links)), {})
            site.setdefault(way, {}).setdefault(part, []).append(vehicles)
    reading.raise_problems()
    return sites


def _whole(parts: dict[str, list[float]]) -> float:
    """Repeats are averaged, and lanes or classes add unless one row is their total."""
    return fmean(parts[""]) if "" in parts else sum(map(fmean, parts.values()))


def _counts_at(
    site: str, links: list[int], rows: _Directions, network: Network, file: str, reading: Reading
) -> list[Count]:
    """Each direction is set against its own flow, where the table says which that is."""
    if any(len(repeats) > 1 for parts in rows.values() for repeats in parts.values()):
        reading.warn(
            f"{file}: several rows for the same site were averaged. If they are directions, or "
            "lanes or classes that add, say which in a column 'direction' or 'lane'."
        )
    totals = {way: _whole(parts) for way, parts in rows.items()}
    if np.isnan(list(totals.values())).any():
        reading.warn(f"{file}: site {site} is left out, since a row has no count. Fill it in.")
        return []
    tails = list(dict.fromkeys(network.tail[link] for link in links))
    if len(tails) == 2 and totals.keys() <= _WAYS.keys():
        reading.warn(
            f"{file}: direction AB was taken to run as the link table has it, from from_node_id "
            "to to_node_id. To settle it, give each row its nodes, in 'from' and 'to'."
        )
        along = [[link for link in links if network.tail[link] == tail] for tail in tails]
        return [Count(f"{site} {w.upper()}", along[_WAYS[w]], total) for w, total in totals.items()]
    if ">" in site and [_WAYS.get(way) for way in totals] == [1]:
        reading.warn(
            f"{file}: counts in direction BA were still taken to run from 'from' to 'to'. Put "
            "the nodes in driving order, and remove the column of directions."
        )
    if "" in totals or len(totals) == len(tails):
        return [Count(site, links, totals.get("", sum(totals.values())))]
    reading.warn(
        f"{file}: site {site} is left out, since direction {listed(list(totals))} does not say "
        "which way along the link. Give each row its nodes, in 'from' and 'to'."
    )
    return []
