"""A table of projects and one of new links, read into the keys of `[[project]]`."""

import math
import re
from collections.abc import Container, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from stochnet.io.cost_years import add_cost_years, stated_money
from stochnet.io.keys.project import NewLinkKeys, ProjectKeys, status_meant
from stochnet.io.keys.validation import validated
from stochnet.io.money_columns import SOURCE, TOTAL, Terms, open_project_sheet, phases_of
from stochnet.io.project_columns import (
    LISTS,
    NEW_LINK_LOOKS,
    NEW_LINKS,
    PROJECTS,
    WORDS,
    items,
    project_looks,
)
from stochnet.io.project_funds import add_funds
from stochnet.io.project_phases import add_phases
from stochnet.io.reading import Reading
from stochnet.io.tables.amounts import amounts
from stochnet.io.tables.cells import is_missing, is_prose, label, readings, truth
from stochnet.io.tables.columns import Columns
from stochnet.io.tables.measures import MONEY, YEARLY_MONEY
from stochnet.io.tables.multipliers import MULTIPLIER, in_words, multipliers
from stochnet.io.tables.table import Table, read_table
from stochnet.io.tables.unread import warn_of_unread
from stochnet.model.arrays import Flags, Floats
from stochnet.model.project import FACTORS
from stochnet.model.sizes import check_limit
from stochnet.wording import listed

_FLAGS = ("mandatory", "one_way", "two_way", "closed")


class WrittenProject(NamedTuple):
    """A project's keys, and where the user wrote them."""

    place: str
    keys: ProjectKeys
    #: The multipliers that were written beyond doubt, as -25% is.
    worded: tuple[str, ...] = ()


def read_project_table(
    source: Any, link_ids: Container[str], terms: Terms, reading: Reading
) -> list[WrittenProject]:
    table = open_project_sheet(source, terms, reading)
    check_limit("projects", len(table), table.name)
    # Agencies keep descriptions under these names too.
    for key in ("benefit", "crashes", "deadline"):
        if is_prose(table.cells(key)):
            table.ignore(key)
    # A column of yes and no says whether a road is tolled, and not by how much.
    if any(
        truth(cell) is not None and not readings(cell) for cell in table.cells("toll")
    ) or is_prose(table.cells("toll")):
        table.ignore("toll")
    built, phased = built_rows(table), bool(phases_of(table))
    # Beside phases, construction may be left as the rest of a total.
    needed = ("duration",) if phased else ("cost", "duration")
    for key in needed:
        table.fill(key, built.tolist(), "0")
    stated = stated_money(table, terms, reading)
    rows = keyed_rows(table, PROJECTS, ("id", *needed), reading)
    if phased:
        if TOTAL not in table:
            table.require("cost")
        add_phases(rows, table, built, reading)
    add_cost_years(rows, table, stated, built, reading)
    add_funds(rows, table, built, terms.funds, reading)
    ids = set(table.labels("id"))
    warn_of_unread(table, project_looks(table, ids, phased, terms.base_year), reading)
    tags = table.as_written([*table.unknown, *[table.title(SOURCE)] * (SOURCE in table)])
    worded = {key: in_words(table, key) for key in ("capacity", "time")}
    entries, drawings = [], drawings_of(table)
    for index, row in enumerate(rows):
        for key in LISTS:
            cell = row.pop(key, "")
            if cell in ids or not is_missing(cell):
                row[key] = listed_items(key, cell, link_ids if key == "links" else ids)
        if drawings[index] and "links" not in row:
            row["geometry"] = drawings[index]
        if described := _mere_descriptions(row):
            reading.assume(
                f"{table.file}: column '{table.title(described[0])}' is only a "
                "description where a project has links, or alters none"
            )
        kept = {key: value for key, value in row.items() if key not in described}
        with reading.collecting():
            keys = validated(ProjectKeys, {**kept, "tags": tags[index]}, table.place(index))
            plain = tuple(key for key, rows in worded.items() if rows[index])
            entries.append(WrittenProject(table.place(index), keys, plain))
    if counts := [f"'{entry.keys.id}'" for entry in entries if entry.keys.crashes > 3]:
        reading.warn(
            f"{table.file}: crashes more than triple with project {listed(counts)}. "
            "That column is a multiplier, such as 0.8. If it counts crashes, rename it."
        )
    return entries


def built_rows(table: Table) -> Flags:
    statuses = [status_meant(cell or "candidate") for cell in table.labels("status")]
    fault = "is not a status. Write candidate, committed or built, or else set "
    fault += f'columns.projects."{table.title("status")}" = "ignore"'
    table.refuse([status is None for status in statuses], "status", fault)
    return np.array([status == "built" for status in statuses], dtype=bool)


def listed_items(key: str, cell: str, known: Container[str]) -> list[Any]:
    if key == "road":
        return [name.strip() for name in re.split(r"[;\n]", cell) if name.strip()]
    if key == "corridor":
        stretches = [
            [label(node) for item in items(part, ()) for node in item.split(">") if node]
            for part in filter(str.strip, re.split(r"[;\n]", cell))
        ]
        whole = all(len(nodes) > 1 or "-" in "".join(nodes) for nodes in stretches)
        return stretches if whole else [list(chain(*stretches))]
    return items(cell, known)


def _mere_descriptions(row: dict[str, Any]) -> list[str]:
    """A sheet often says which road or corridor a project is on, beside its exact links."""
    alters = row.get("add_lanes") or "toll" in row or any(row.get(key, 1) != 1 for key in FACTORS)
    if alters and not row.keys() & {"links", "geometry"}:
        return []
    nodes = [node for item in chain(*row.get("corridor", ())) for node in item.split("-")]
    if alters and len(nodes) > 1 and all(map(readings, nodes)):
        row.pop("geometry", None)
        return []
    if not (alters or "prevents" in row):
        row.pop("geometry", None)
    return [key for key in ("road", "corridor") if key in row]


def drawings_of(table: Table) -> list[str]:
    """Each row's `geometry`: a layer's own system goes before its well-known text."""
    shapes = [None] * len(table) if table.shapes is None else table.shapes
    return ["" if own is None or own.is_empty else f"{table.crs};{own.wkt}" for own in shapes]


def with_new_link_table(
    entries: list[WrittenProject], source: Any, reading: Reading
) -> list[WrittenProject]:
    columns = NEW_LINKS.as_settled("new_links", reading)
    table = read_table(source, "the table of new links", columns, reading)
    rows = keyed_rows(table, NEW_LINKS, ("project", "from", "to", "capacity", "minutes"), reading)
    warn_of_unread(table, NEW_LINK_LOOKS, reading)
    if not rows:
        reading.warn(f"{table.file} lists no link. Fill it in, or remove new_links.")
    added = {entry.keys.id: list(entry.keys.new_links) for entry in entries}
    unknown = [project not in added for project in table.labels("project")]
    table.refuse(unknown, "project", "is not a project. Use an id from the project list")
    for index, (row, size) in enumerate(zip(rows, table.quantities("length")[1], strict=True)):
        if size > 0:
            row["length_unit"] = "metres"
        with reading.collecting():
            added[row.pop("project")].append(validated(NewLinkKeys, row, table.place(index)))
    return [
        entry._replace(keys=entry.keys.model_copy(update={"new_links": added[entry.keys.id]}))
        for entry in entries
    ]


def keyed_rows(
    table: Table, columns: Columns, required: Sequence[str], reading: Reading
) -> list[dict[str, Any]]:
    """Each row's filled cells by key. Any further keys of the table are left to the caller."""
    # Those are too like other columns to tell a slip: "CE cost" is no misspelling of "PE cost".
    later = ("toll", "build_network") if columns is PROJECTS else ()
    table.refuse_misspellings(spared={*later, *set(table.columns.keys) - set(columns.keys)})
    table.require(*required)
    if columns is PROJECTS and table.unknown:
        reading.assume(f"{table.file}: kept as tags only: {listed(table.unknown, 20)}")
    else:
        table.list_ignored(reading)
    faults = Reading()
    values: dict[str, Any] = {}
    for key in columns.keys:
        table.translate(key, WORDS.get(key, {}))
        with faults.collecting():
            if key in _FLAGS:
                values[key] = table.flags(key, default=False).tolist()
            elif key in columns.numbers:
                values[key] = _numbers(table, columns, key, key in required, reading).tolist()
            else:
                values[key] = table.labels(key, key in required)
            if key in (*LISTS, "bans"):
                values[key] = [c if isinstance(c, str) else label(c) for c in table.cells(key)]
    faults.raise_problems()
    return [
        # NaN, which marks an empty number, is unequal to itself.
        {key: cell for key, cell in zip(values, row, strict=True) if cell != "" and cell == cell}
        for row in zip(*values.values(), strict=True)
    ]


def _numbers(table: Table, columns: Columns, key: str, required: bool, reading: Reading) -> Floats:
    measure, blank = columns.measures.get(key), None if required else math.nan
    if measure is MULTIPLIER:
        return multipliers(table, key, reading, blank)
    if measure in (MONEY, YEARLY_MONEY):
        return amounts(table, [key], reading, blank)[0]
    return table.numbers(key, blank, signed=key in ("start", "rate_growth"))
