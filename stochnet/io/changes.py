"""Links' new values by project: from a table, from build networks, and from projects' tolls."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.project import ProjectKeys
from stochnet.io.keys.validation import validated
from stochnet.io.link_finder import link_finder
from stochnet.io.networks.gmns_columns import CAPACITY
from stochnet.io.networks.link_values import PER_LANE
from stochnet.io.networks.roads import Roads
from stochnet.io.project_table import WrittenProject, keyed_rows
from stochnet.io.reading import Reading
from stochnet.io.tables import measures
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.grid import read_grid
from stochnet.io.tables.table import Table
from stochnet.io.tables.unread import Look, warn_of_unread
from stochnet.model.network import DEFAULT_ALPHA, DEFAULT_BETA, Network
from stochnet.model.project import Change, NewLink, Project
from stochnet.model.sizes import check_limit
from stochnet.wording import listed

#: The arrays of a network that a project may set.
VALUES = ("capacity", "minutes", "toll", "length", "alpha", "beta")

_COLUMNS = Columns(
    ("project", "link", "from", "to", "two_way", "closed", "change"),
    (*VALUES, "lanes", "cost", "duration"),
    {
        "project": ("project_id", "changeid", "change_id"),
        "link": ("link_id", "linkid"),
        "from": ("from_node_id", "from_node", "a_node", "init_node", "a"),
        "to": ("to_node_id", "to_node", "b_node", "term_node"),
        "change": ("changetype", "change_type", "action"),
        "capacity": ("new_capacity", "cap"),
        "minutes": ("new_minutes", "free_flow_time", "fftime", "ftime"),
        "lanes": ("new_lanes",),
        "toll": ("new_toll",),
        "length": ("distance",),
        "beta": ("power",),
        "cost": ("projectcost", "project_cost"),
    },
    {
        "capacity": CAPACITY,
        "minutes": measures.TRAVEL_TIME,
        "length": measures.LENGTH,
        "toll": measures.TOLL,
        "cost": measures.MONEY,
        "duration": measures.YEARS,
    },
)
_LOOKS = (
    Look("toll|fare|charge", "toll", idle=(0,)),
    Look("cap", "capacity", beside=True),
    Look("time|speed|spd", "minutes", "That is the new free-flow time."),
    Look("lane", "lanes"),
    Look("clos|delet|remov", "closed", idle=(0,)),
    Look("two_?way|both|^dir", "two_way", "from and to mean one direction.", idle=(0,)),
    Look("access|allow|uses?$|modes?$|hov|ban", advice="No project alters who may use a link."),
)
_ACTIONS = {
    "add": "add(ed)?|new|insert|create",
    "change": "change[ds]?|modif(y|ied)|update[ds]?|edit",
    "close": "closed?|del(eted?)?|removed?",
}


@dataclass
class Changes:
    """One project's."""

    #: By link and key.
    values: dict[tuple[int, str], float] = field(default_factory=dict)
    new_links: list[NewLink] = field(default_factory=list)


def open_changes(source: Path, reading: Reading) -> Table:
    columns = _COLUMNS.as_settled("changes", reading)
    grid = read_grid(source, "the table of changes", columns.score, reading)
    names = set(map(folded, grid.rows[0]))
    # In Cube B is a node, and in TNTP it is the delay's parameter.
    if key := "to" if "a" in names else "alpha" if names & {"power", "beta"} else "":
        columns = columns.extended((), {}, {key: (*columns.names[key], "b")})
    table = Table(grid, columns, reading)
    check_limit("links", len(table), table.name)
    table.require("project", *(() if "link" in table else ("from", "to")))
    if not len(table):
        reading.warn(f"{table.file} lists no change. Fill it in, or remove changes.")
    return table


def projects_in(table: Table, reading: Reading) -> list[WrittenProject]:
    """For a study that lists no projects: each that the table names, at the cost on its rows."""
    if "cost" not in table:
        return []
    rows: dict[str, dict[str, Any]] = {}
    for index, row in enumerate(keyed_rows(table, table.columns, ("project",), reading)):
        own = rows.setdefault(row["project"], {"place": table.place(index)})
        for key in row.keys() & {"cost", "duration"}:
            if own.setdefault(key, row[key]) != row[key]:
                raise InputError(
                    f"{table.place(index)}: project '{row['project']}' has another {key} above. "
                    "Give the whole project's on each of its rows, or list the projects apart."
                )
    if any("duration" not in own for own in rows.values()):
        reading.warn(
            f"{table.file}: projects with no duration take no time to build. Add that column."
        )
    places = {name: own.pop("place") for name, own in rows.items()}
    return [
        WrittenProject(
            places[name], validated(ProjectKeys, {"id": name, "duration": 0, **own}, places[name])
        )
        for name, own in rows.items()
    ]


def tabled_changes(
    table: Table, ids: Sequence[str], roads: Roads, reading: Reading
) -> dict[str, Changes]:
    network, found = roads.network, {name: Changes() for name in ids}
    table.refuse(
        [name not in found for name in table.labels("project", True)],
        "project",
        "is not a project. Use an id from the project list",
    )
    table.translate("change", {words: action for action, words in _ACTIONS.items()})
    odd = [cell not in ("", *_ACTIONS) for cell in table.labels("change")]
    table.refuse(odd, "change", "is not understood. Write add, change or close")
    rows = keyed_rows(table, table.columns, ("project",), reading)
    warn_of_unread(table, _LOOKS, reading)
    find, unit = link_finder(network), table.unit("capacity").casefold()
    unasked = []
    for index, (row, size) in enumerate(zip(rows, table.quantities("length")[1], strict=True)):
        with reading.collecting(f"{table.place(index)}: "):
            if size > 0:
                if not network.metres_per_length:
                    raise InputError(
                        "its length has a unit, but the network's is unknown. Set "
                        "network.length_unit."
                    )
                row["length"] /= network.metres_per_length
            links = _links(row, find, network)
            lanes = row.get("lanes", network.lanes[links[0]] if links else 1)
            if re.search(PER_LANE, unit) and "capacity" in row:
                if np.isnan(lanes):
                    raise InputError("capacity is per lane, but its lanes are unknown. Give lanes.")
                row["capacity"] *= lanes
            elif (
                roads.per_lane
                and "capacity" in row
                and lanes > 1
                and not re.search("link|total", unit)
            ):
                reading.warn(
                    f"{table.file}: capacity was read as for all lanes, though the network's is "
                    "per lane. Name the column 'capacity (per link)' or 'capacity (per lane)'."
                )
            if links:
                _set(found[row["project"]].values, links, row, network)
            else:
                found[row["project"]].new_links += _added(row)
                unasked += [f"{row['from']}>{row['to']}"] * ("change" not in row)
    if unasked:
        reading.warn(
            f"{table.file}: the network has no link {listed(unasked, 5)}, so each was added. If "
            "that is meant, give them 'add' in a column 'change'."
        )
    return found


def _links(row: Mapping[str, Any], find: Callable[..., list[int]], network: Network) -> list[int]:
    """Empty for a new link."""
    pairs = [(row["from"], row["to"])] if row.keys() >= {"from", "to"} else []
    pairs += [pair[::-1] for pair in pairs if row["two_way"]]
    if not pairs and ("link" not in row or row.get("change") == "add"):
        raise InputError("it names no link. Give from and to, or an existing link's id.")
    if row.get("change") == "add":
        return []
    try:
        by_ends = [link for pair in pairs for link in find(pair)]
    except InputError:
        whole = row.keys() >= {"capacity", "minutes"} and not row["closed"]
        if whole and "change" not in row and row.get("link") not in network.link_ids:
            return []
        raise
    if "link" not in row:
        if len(by_ends) > len(pairs):
            ids = listed([network.link_ids[link] for link in by_ends], 4)
            raise InputError(f"links {ids} all join those nodes. Say which in a column 'link'.")
        return by_ends
    links = [link for link in find(row["link"]) if link in by_ends or not pairs]
    if not links:
        raise InputError(f"link {row['link']} does not join those nodes. Correct either.")
    return links


def _set(
    values: dict[tuple[int, str], float], links: list[int], row: Mapping[str, Any], network: Network
) -> None:
    for link in links:
        own = {key: row[key] for key in VALUES if key in row}
        if row["closed"] or row.get("change") == "close":
            own = {"capacity": 0.0}
        elif "lanes" in row and "capacity" not in row:
            if not network.lanes[link] > 0:
                raise InputError(
                    f"the network does not give the lanes of link {network.link_ids[link]}. Give "
                    "its new capacity."
                )
            own["capacity"] = network.capacity[link] * row["lanes"] / network.lanes[link]
        if not own:
            raise InputError("it sets nothing. Give capacity, minutes, lanes, toll or closed.")
        if own.get("minutes") == 0 and network.minutes[link]:
            raise InputError(
                "minutes is 0. Give the new time, or leave the cell empty for no change."
            )
        for key, value in own.items():
            if values.setdefault((link, key), float(value)) != value:
                raise InputError(f"its project sets this link's {key} above too. Remove one.")


def _added(row: Mapping[str, Any]) -> list[NewLink]:
    if not (row.get("capacity") and "minutes" in row) or row["from"] == row["to"]:
        raise InputError("a new link needs two nodes, a capacity and minutes. Give them.")
    values = {"length": 0.0, "alpha": DEFAULT_ALPHA, "beta": DEFAULT_BETA}
    values |= {key: row[key] for key in VALUES if key in row}
    ends = row["from"], row["to"]
    return [NewLink(*own, **values) for own in (ends, ends[::-1])[: 1 + row["two_way"]]]  # type: ignore[arg-type]


def differences(base: Roads, build: Roads, name: str, reading: Reading) -> Changes:
    """Links are the same if they join the same nodes, and parallel ones if their ids agree too."""
    old, new, found = base.network, build.network, Changes()
    if old.metres_per_length and new.metres_per_length:
        new = replace(new, length=new.length * (new.metres_per_length / old.metres_per_length))
    before, after = _by_ends(old), _by_ends(new)
    same: list[tuple[int, int]] = []
    for ends in before.keys() & after.keys():
        for alike in (_same_values, _same_id, lambda *_: True):
            for first in list(before[ends]):
                if matches := [own for own in after[ends] if alike(old, first, new, own)]:
                    same.append((first, matches[0]))
                    before[ends].remove(first)
                    after[ends].remove(matches[0])
    if len(same) < len(old.link_ids) / 2 and len(old.link_ids) > 10:
        raise InputError(
            f"{name} shares only {len(same):,} of the network's {len(old.link_ids):,} links. "
            "Give a whole network, with the same node ids."
        )
    first, second = np.array(same, int).reshape(-1, 2).T
    for key in VALUES:
        values = getattr(new, key)[second]
        # A file's rounding is no change.
        for at in np.flatnonzero(~np.isclose(values, getattr(old, key)[first], 1e-6, 0)):
            found.values[int(first[at]), key] = float(values[at])
    found.values |= {(link, "capacity"): 0.0 for links in before.values() for link in links}
    added = sorted((link, ends) for ends, links in after.items() for link in links)
    for link, ends in added:
        points = new.lines[[link]].points()[0]
        line = (
            tuple(map(tuple, points.tolist()))
            if np.isfinite(points).all() and new.crs == old.crs
            else ()
        )
        values = {key: float(getattr(new, key)[link]) for key in VALUES}
        found.new_links.append(NewLink(*ends, **values, line=line))
    if base.uses.by_link and build.uses.by_link:
        was, now = base.uses.by_link, build.uses.by_link
        if any(was[a] != now[b] for a, b in same) or (
            len(set(now)) > 1 and any(now[link] for link, _ in added)
        ):
            reading.warn(
                f"{name}: who may use a link is not read from a build network. New links are "
                "open to all."
            )
    if len(changed := {link for link, _ in found.values}) > max(20, len(old.link_ids) / 5):
        reading.warn(
            f"{name} differs from the network on {len(changed):,} of {len(old.link_ids):,} links. "
            "Check that both are of one year, and in the same units."
        )
    return found


def _by_ends(network: Network) -> dict[tuple[str, str], list[int]]:
    found: dict[tuple[str, str], list[int]] = {}
    for link, (tail, head) in enumerate(
        zip(network.tail.tolist(), network.head.tolist(), strict=True)
    ):
        found.setdefault((network.node_ids[tail], network.node_ids[head]), []).append(link)
    return found


def _same_values(old: Network, first: int, new: Network, second: int) -> bool:
    return all(getattr(old, key)[first] == getattr(new, key)[second] for key in VALUES[:3])


def _same_id(old: Network, first: int, new: Network, second: int) -> bool:
    return old.link_ids[first] == new.link_ids[second]


def with_changes(
    projects: Sequence[Project],
    entries: Sequence[WrittenProject],
    changes: Mapping[str, Changes],
    network: Network,
    reading: Reading,
) -> tuple[Project, ...]:
    """Where two projects set one value, that of the one which requires the other holds."""
    needs = _requirements(entries)
    by_id = {project.id: project for project in projects}
    values = {name: dict(own.values) for name, own in changes.items()}
    for project, entry in zip(projects, entries, strict=True):
        own = values.setdefault(project.id, {})
        links = project.links or tuple(sorted({link for link, _ in own}))
        by_id[project.id] = replace(project, links=links, roads=network.roads(links))
        if entry.keys.toll is not None:
            with reading.collecting(f"{entry.place}: project '{project.id}': "):
                if entry.keys.toll and not links:
                    raise InputError(
                        "toll needs links. Give them, or give each new link its own toll."
                    )
                for link in links:
                    own.setdefault((link, "toll"), entry.keys.toll)
    # A modeller's row restates what stays the same, which undoes only what comes before.
    for name in sorted(values, key=lambda name: len(needs[name])):
        values[name] = {
            (link, key): value
            for (link, key), value in values[name].items()
            if value != getattr(network, key)[link]
            or any((link, key) in values.get(other, ()) for other in needs[name])
        }
    found = []
    for entry in entries:
        project, own = by_id[entry.keys.id], values[entry.keys.id]
        earlier = [
            link
            for other in needs[project.id]
            if other in changes
            for link in changes[other].new_links
        ]
        added = [
            link for link in changes.get(project.id, Changes()).new_links if link not in earlier
        ]
        rank = len(needs[project.id])
        found.append(
            replace(
                project,
                changes=tuple(Change(link, key, own[link, key], rank) for link, key in sorted(own)),
                new_links=(*project.new_links, *added),
            )
        )
    places = {entry.keys.id: entry.place for entry in entries}
    reading.problems += [
        f"{places[name]}: {fault}" for name, fault in _clashes(found, needs, network)
    ]
    for one, other in combinations(
        [own for own in found if own.id in changes and own.new_links], 2
    ):
        shared = {(own.tail, own.head) for own in one.new_links} & {
            (own.tail, own.head) for own in other.new_links
        }
        if shared and not _exclusive(one, other):
            reading.warn(
                f"Projects '{one.id}' and '{other.id}' each add a link {'>'.join(min(shared))}, so "
                "together they build two. If it is one road, make one exclude the other."
            )
    return tuple(found)


def _requirements(entries: Sequence[WrittenProject]) -> dict[str, set[str]]:
    """By id: all that are finished before it. What is built comes before all that is not."""
    built = {entry.keys.id for entry in entries if entry.keys.status == "built"}
    needs = {
        keys.id: {*keys.requires, *(() if keys.id in built else built)} for _, keys, _ in entries
    }
    for through in needs:
        for own in needs.values():
            if through in own:
                own |= needs[through]
    return needs


def _exclusive(one: Project, other: Project) -> bool:
    return one.id in other.excludes or other.id in one.excludes


def _clashes(
    projects: Sequence[Project], needs: Mapping[str, set[str]], network: Network
) -> Iterator[tuple[str, str]]:
    setters: dict[tuple[int, str], list[Project]] = {}
    for project in projects:
        scaled = {
            "capacity": project.capacity != 1 or project.added_lanes,
            "minutes": project.time != 1,
        }
        own = set(project.links)
        for link, key, value, _ in project.changes:
            setters.setdefault((link, key), []).append(project)
            if scaled.get(key) and value and link in own:
                scaled[key] = False
                yield (
                    project.id,
                    (
                        f"project '{project.id}' both sets and multiplies the {key} of link "
                        f"{network.link_ids[link]}. Remove one."
                    ),
                )
    told = set()
    for (link, key), rivals in setters.items():
        for one, other in combinations(rivals, 2):
            ordered = one.id in needs[other.id] or other.id in needs[one.id]
            if not (ordered or _exclusive(one, other) or (one.id, other.id) in told):
                told.add((one.id, other.id))
                yield (
                    other.id,
                    (
                        f"projects '{one.id}' and '{other.id}' both set the {key} of link "
                        f"{network.link_ids[link]}. Make one exclude or require the other."
                    ),
                )
