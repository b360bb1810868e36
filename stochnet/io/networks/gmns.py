"""Networks as GMNS node and link tables, from a folder or from data frames."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from stochnet.errors import InputError
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.coordinates import read_points
from stochnet.io.networks.export_columns import DIRECTION, NODE_KEYS, meanings_of, stated_columns
from stochnet.io.networks.export_rows import one_row_a_direction
from stochnet.io.networks.exports import header_score, roads_of_export
from stochnet.io.networks.gmns_columns import (
    link_columns,
    link_table,
    read_nodes,
)
from stochnet.io.networks.gmns_dialects import AEQUILIBRAE, Dialect
from stochnet.io.networks.gmns_roads import Metadata, roads_of
from stochnet.io.networks.gmns_uses import USES, UseTables
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.grid import Grid, read_grid
from stochnet.io.tables.table import Table, read_table
from stochnet.io.units import LENGTHS, SPEEDS, require_unit
from stochnet.wording import listed

_CONFIG = Columns(["long_length", "speed", "crs", "dataset_name", "short_length"])
_UNUSED_TABLES = ("movement", "movement_tod", "link_tod", "lane_tod", "segment", "segment_tod")
_SUFFIXES = (".xlsx", ".txt", ".csv")
_MAIN_TABLE = re.compile(r"(.*)(?:link|node)s?", re.IGNORECASE)


def is_gmns(path: Path) -> bool:
    """Whether the path is a node or link table, or a folder that holds one."""
    return any(
        each.suffix.casefold() in (_SUFFIXES if path.is_dir() else (".csv", ".xlsx"))
        and _MAIN_TABLE.fullmatch(each.stem)
        for each in (path.iterdir() if path.is_dir() else [path])
    )


def read_gmns_files(
    path: Path, keys: NetworkKeys, classes: Collection[str], reading: Reading
) -> Roads:
    files = _files(path)
    if unused := [files[name].name for name in _UNUSED_TABLES if name in files]:
        reading.warn(f"{listed(unused)} not used: turns and times of day are not modelled.")
    grid = _link_grid(files["link"], keys, classes, reading)
    uses: dict[str, Table] = {}
    for name in ("use_definition", "use_group", "lane"):
        try:
            uses |= {name: read_table(files[name], name, USES, reading)} if name in files else {}
        except InputError as error:
            reading.warn(f"{error.problems[0]} Until then it is not used.")
    metadata = Metadata(UseTables(uses), zones=files.get("zone") or files.get("syn_zone"))
    if any("mode_id" in table for table in uses.values()):
        metadata = metadata._replace(dialect=AEQUILIBRAE)
    if "config" in files:
        config = read_table(files["config"], "config", _CONFIG, reading)
        metadata = metadata._replace(
            units=_configured(config, keys), configured=True, crs=_setting(config, "crs")
        )
    return _roads(files.get("node"), grid, metadata, keys, classes, reading)


def read_gmns_frames(
    nodes: Any,
    links: Any,
    keys: NetworkKeys,
    classes: Collection[str],
    reading: Reading,
    dialect: Dialect | None = None,
) -> Roads:
    if "from_node_id" in getattr(nodes, "columns", ()):
        raise InputError("network: the link table comes first. Give the pair as (nodes, links).")
    attributes = getattr(links, "attrs", {})
    metadata = Metadata(UseTables({}), dialect, crs=str(attributes.get("crs") or ""))
    if attributes.get("length_unit") in LENGTHS:
        speed_unit = dialect.speed_unit if dialect else None
        units = Dialect("the table says", attributes["length_unit"], speed_unit)
        metadata = metadata._replace(units=units)
    return _roads(
        nodes, _link_grid(links, keys, classes, reading), metadata, keys, classes, reading
    )


def _link_grid(source: Any, keys: NetworkKeys, classes: Collection[str], reading: Reading) -> Grid:
    own = link_columns(classes, reading).score
    return read_grid(
        source, "the link table", lambda rows: own(rows) + header_score(keys, rows) / 100, reading
    )


def _roads(
    nodes: Any,
    grid: Grid,
    metadata: Metadata,
    keys: NetworkKeys,
    classes: Collection[str],
    reading: Reading,
) -> Roads:
    """By GMNS's own names, or else as an export if the links lack them or there are no nodes."""
    columns = link_columns(classes, reading)
    stated = stated_columns(keys.columns, columns)
    known = set(map(columns.key_of, grid.rows[0]))
    if nodes is None or "from_node_id" not in known or stated.keys() & set(NODE_KEYS):
        if nodes is not None and "node_id" in map(folded, grid.rows[0]):
            read_nodes(nodes, reading)  # Refuses two tables in the wrong order.
        if keys.nodes:
            nodes = reading.locate(keys.nodes, "network.nodes")
        points = None if nodes is None else read_points(nodes, keys, reading)
        grid = grid._replace(crs=str(keys.crs or metadata.crs))
        return roads_of_export(grid, points, metadata, keys, classes, reading)
    settled = {}
    if stated:
        meanings = meanings_of(grid, columns, stated, False, reading)
        chosen, settled = meanings.chosen, meanings.settled
        if DIRECTION in stated or len(meanings.fields) < len(grid.rows[0]):
            chosen |= {columns.key_of(own.title) or "": own for own in meanings.fields} | chosen
            grid = one_row_a_direction(grid, meanings, stated, False, reading)
    links, filled = link_table(grid, classes, settled, reading)
    return roads_of(read_nodes(nodes, reading), links, filled, metadata, keys, classes, reading)


def _files(path: Path) -> dict[str, Path]:
    """The network's tables by name. Naming one of them gives the prefix that osm2gmns may add."""
    folder, named = (path, None) if path.is_dir() else (path.parent, _MAIN_TABLE.match(path.stem))
    prefix = named[1].casefold() if named else ""
    files = {
        each.stem.casefold().removeprefix(prefix): each
        for suffix in _SUFFIXES
        for each in sorted(
            folder.iterdir(), key=lambda each: (each.name.casefold().startswith(prefix), each)
        )
        if each.suffix.casefold() == suffix
    }
    for name in ("node", "link"):
        if found := files.get(name) or files.get(f"{name}s"):
            files[name] = found
    if "link" not in files:
        raise InputError(
            f"{folder}: there is no {prefix}link.csv. Name the network's own file, or a GMNS or "
            "AequilibraE folder."
        )
    if named:
        files["link" if "link" in path.stem[len(prefix) :].casefold() else "node"] = path
    return files


def _setting(config: Table, key: str) -> str:
    return next((word for word in config.labels(key) if not is_missing(word)), "")


def _configured(config: Table, keys: NetworkKeys) -> Dialect:
    found: list[str | None] = []
    for key, units, given in (
        ("long_length", LENGTHS, keys.length_unit),
        ("speed", SPEEDS, keys.speed_unit),
    ):
        word = _setting(config, key)
        try:
            found.append(require_unit(word, units) if word else None)
        except ValueError as error:
            if not given:
                raise InputError(f"{config.place(0)}, column '{key}': {error}") from None
            found.append(None)
    return Dialect("config.csv says", found[0], found[1])
