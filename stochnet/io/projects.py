"""Projects from a study's `[[project]]` tables or from a spreadsheet, tied to the network."""

import math
import re
from collections import Counter
from collections.abc import Container, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from stochnet.io.keys.project import NewLinkKeys, ProjectKeys
from stochnet.io.keys.validation import validated
from stochnet.io.link_finder import link_finder
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing, label, readings
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.table import Table, read_table
from stochnet.model.limits import check_limit
from stochnet.model.network import Network
from stochnet.model.project import NewLink, Project

_LISTS = ("links", "requires", "excludes")
_PROJECTS = Columns(
    ("id", "name", "mandatory", *_LISTS),
    (
        "cost",
        "duration",
        "capacity",
        "time",
        "work_capacity",
        "work_time",
        "earliest",
        "life",
        "upkeep",
        "deadline",
        "crashes",
        "work_crashes",
        "benefit",
    ),
    {"id": ("project_id", "project"), "name": ("project_name",)},
)
_NEW_LINKS = Columns(
    ("project", "from", "to", "two_way"),
    ("capacity", "minutes", "length", "alpha", "beta", "crashes"),
    {"project": ("project_id",), "from": ("from_node_id",), "to": ("to_node_id",)},
)
_SYNONYMS = {
    "requires": "depend|prereq|needs|predecessor|^after",
    "excludes": "conflict|exclusi|incompat|alternative",
    "mandatory": "must|commit|compuls|obligat",
    "upkeep": "mainten|o&m|operating",
    "life": "life",
    "earliest": "not_before|earliest",
    "new_links": "new_?(link|road)",
}


class WrittenProject(NamedTuple):
    """A project's keys, and where the user wrote them."""

    place: str
    keys: ProjectKeys


def read_project_table(
    source: Any, link_ids: Container[str], reading: Reading
) -> list[WrittenProject]:
    table = read_table(source, "the project table", _PROJECTS, reading)
    check_limit("projects", len(table), table.name)
    rows = _rows(table, _PROJECTS, "mandatory", ("id", "cost", "duration"), reading)
    ids = set(table.labels("id"))
    _warn_of_lost_keys(table, ids, reading)
    entries = []
    for index, row in enumerate(rows):
        for key in _LISTS:
            cell = row.pop(key, "")
            if cell in ids or not is_missing(cell):
                row[key] = _items(cell, link_ids if key == "links" else ids)
        with reading.collecting():
            entries.append(
                WrittenProject(table.place(index), validated(ProjectKeys, row, table.place(index)))
            )
    return entries


def _warn_of_lost_keys(table: Table, ids: set[str], reading: Reading) -> None:
    """An ignored column may hold a key under another name, whose loss would change the plan."""
    for name, cells in table.unknown_columns().items():
        meant = [key for key, words in _SYNONYMS.items() if re.search(words, folded(name))]
        named = [_items(cell, ids) for cell in cells if not is_missing(cell)]
        # Ids that are numbers cannot be told from any other numbers.
        if named and all(
            items and ids.issuperset(items) and not readings(items[0]) for items in named
        ):
            meant = meant or ["requires", "excludes"] * (len(named) < len(cells))
        if named and (meant := [key for key in meant if key not in table]):
            reading.warn(
                f"{PurePath(table.name).name}: column '{name}' is ignored. If it means "
                f"{' or '.join(meant)}, "
                + ("put those in a table of their own." if "new_links" in meant else "name it so.")
            )


def with_new_link_table(
    entries: list[WrittenProject], source: Any, reading: Reading
) -> list[WrittenProject]:
    table = read_table(source, "the table of new links", _NEW_LINKS, reading)
    rows = _rows(
        table, _NEW_LINKS, "two_way", ("project", "from", "to", "capacity", "minutes"), reading
    )
    added = {entry.keys.id: list(entry.keys.new_links) for entry in entries}
    unknown = [project not in added for project in table.labels("project")]
    table.refuse(unknown, "project", "is not a project. Use an id from the project list")
    for index, row in enumerate(rows):
        with reading.collecting():
            added[row.pop("project")].append(validated(NewLinkKeys, row, table.place(index)))
    return [
        WrittenProject(place, keys.model_copy(update={"new_links": added[keys.id]}))
        for place, keys in entries
    ]


def _rows(
    table: Table, columns: Columns, flag: str, required: Sequence[str], reading: Reading
) -> list[dict[str, Any]]:
    """Each row's filled cells by key."""
    table.refuse_misspellings()
    table.require(*required)
    table.list_ignored(reading)
    faults = Reading()
    values: dict[str, Any] = {}
    for key in columns.keys:
        with faults.collecting():
            if key == flag:
                values[key] = table.flags(key, default=False).tolist()
            elif key in columns.numbers:
                values[key] = table.numbers(key, None if key in required else math.nan).tolist()
            elif key in _LISTS:
                values[key] = [c if isinstance(c, str) else label(c) for c in table.cells(key)]
            else:
                values[key] = table.labels(key, key in required)
    faults.raise_problems()
    return [
        # NaN, which marks an empty number, is unequal to itself.
        {key: cell for key, cell in zip(values, row, strict=True) if cell != "" and cell == cell}
        for row in zip(*values.values(), strict=True)
    ]


def _items(cell: str, known: Container[str]) -> list[str]:
    """A cell's items. Spaces separate them too, except inside an id that is known."""
    items: list[str] = []
    for part in re.split(r"[,;\n]", re.sub(r"\s*-?>\s*", ">", cell.strip("[]"))):
        part = part.strip()
        items += [part] if part and part in known else part.split()
    return items


def resolve_projects(
    entries: list[WrittenProject], network: Network, reading: Reading
) -> tuple[Project, ...]:
    find_links = link_finder(network)
    counts = Counter(entry.keys.id for entry in entries)
    projects = []
    for place, keys in entries:
        prefix = f"{place}: project '{keys.id}': "
        if counts[keys.id] > 1:
            reading.problems.append(f"{prefix}this id is used twice. Give each project its own.")
        if "," in keys.id:
            reading.problems.append(
                f"{prefix}commas separate the ids in a plan. Remove it from the id."
            )
        links: set[int] = set()
        for link in keys.links:
            with reading.collecting(prefix):
                links.update(find_links(link))
        new_links = tuple(
            NewLink(
                tail, head, new.capacity, new.minutes, new.length, new.alpha, new.beta, new.crashes
            )
            for new in keys.new_links
            for tail, head in [(new.tail, new.head), (new.head, new.tail)][: 1 + new.two_way]
        )
        reading.problems += [
            f"{prefix}a new link leads from node {new.tail} to itself. Correct one end."
            for new in keys.new_links
            if new.tail == new.head
        ]
        tied = {
            "name": keys.name or keys.id,
            "links": tuple(sorted(links)),
            "new_links": new_links,
            "requires": tuple(keys.requires),
            "excludes": tuple(keys.excludes),
        }
        projects.append(Project(**{**dict(keys), **tied}))
    return tuple(projects)
