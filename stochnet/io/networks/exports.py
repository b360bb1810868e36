"""Networks from a GIS layer, an AequilibraE project or a bare link table, by GMNS's rules."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.io.gis import AEQUILIBRAE_FILE, is_gis_file, layers_in
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.coordinates import read_points
from stochnet.io.networks.crs import unit_of_system
from stochnet.io.networks.export_columns import (
    USUAL_NAMES,
    Field,
    Meanings,
    meanings_of,
    stated_columns,
)
from stochnet.io.networks.export_nodes import Nodes, joined_ends, node_grid, nodes_of
from stochnet.io.networks.export_rows import one_row_a_direction
from stochnet.io.networks.gmns_columns import link_columns, link_table, node_table
from stochnet.io.networks.gmns_dialects import Dialect
from stochnet.io.networks.gmns_roads import Metadata, roads_of
from stochnet.io.networks.gmns_uses import USES, UseTables
from stochnet.io.networks.link_shapes import WKT_COLUMNS, from_text, lengths_along, merged
from stochnet.io.networks.link_values import PER_LANE
from stochnet.io.networks.roads import Roads
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, label, readings
from stochnet.io.tables.checks import numbers_where
from stochnet.io.tables.columns import folded, our_name
from stochnet.io.tables.grid import Grid, read_grid
from stochnet.io.tables.table import Table
from stochnet.io.units import LENGTHS
from stochnet.wording import listed

_ENDS = ("from_node_id", "to_node_id")
_MODES = {"c": "car", "w": "walk", "b": "bike", "t": "transit"}
# No lane carries more vehicles an hour than this.
_LANE_CAPACITY = 2400


def header_score(keys: NetworkKeys, rows: Sequence[Sequence[Cell]]) -> float:
    """How many titles the study names or are usual ones. A little more for a table's shape."""
    stated = (own if isinstance(own, list) else [own] for own in keys.columns.values())
    names = {name for key, usual in USUAL_NAMES.items() for name in (key, *usual.split())}
    known = {*names, "b", *map(folded, chain(*stated))}.intersection(map(folded, rows[0]))
    even = len(rows) > 1 and len(rows[0]) == len(rows[1]) > 2 and not any(map(readings, rows[0]))
    return len(known) + even / 2


def gis_file_in(folder: Path, reading: Reading) -> Path | None:
    """The file of links, in an AequilibraE project or a folder of GIS files."""
    if (folder / AEQUILIBRAE_FILE).is_file():
        return folder / AEQUILIBRAE_FILE
    files = [each for each in sorted(folder.iterdir()) if each.suffix.casefold() != ".dbf"]
    lines = [f for f in files if is_gis_file(f, reading) and "line" in layers_in(f).values()]
    if len(lines) > 1:
        names = listed([each.name for each in lines])
        raise InputError(f"{folder}: {names} each hold lines. Name the file of links.")
    return lines[0] if lines else None


def read_export(
    source: Any, nodes: Path | None, keys: NetworkKeys, classes: Collection[str], reading: Reading
) -> Roads:
    """`source` is a file or a data frame of links, and `nodes` a file of nodes if there is one."""
    layer = node_layer = None
    if isinstance(source, Path) and is_gis_file(source, reading):
        layers = layers_in(source)
        layer = _link_layer(source, layers, keys.layer)
        if not nodes and (node_layer := _node_layer(layers)):
            nodes = source
    grid = read_grid(
        source, "the link table", partial(header_score, keys), reading, layer or keys.layer
    )
    if isinstance(source, Path) and not nodes:
        name = re.sub(
            "(?i)link",
            lambda m: "NODE" if m[0].isupper() else f"{'nN'[m[0][0] == 'L']}ode",
            source.name,
        )
        nodes = beside if (beside := source.with_name(name)) != source and beside.exists() else None
    grid = grid._replace(crs=str(keys.crs or grid.crs or getattr(source, "crs", None) or ""))
    points = read_points(nodes, keys, reading, node_layer) if nodes else None
    return roads_of_export(grid, points, Metadata(UseTables({})), keys, classes, reading, source)


def roads_of_export(
    grid: Grid,
    points: Table | None,
    metadata: Metadata,
    keys: NetworkKeys,
    classes: Collection[str],
    reading: Reading,
    source: Any = None,
) -> Roads:
    if len(grid.rows) < 2:
        raise InputError(f"{grid.name}: there are no links. Add some.")
    grid, columns = _with_shapes(grid), link_columns(classes, reading)
    stated = stated_columns(keys.columns, columns)
    meanings = meanings_of(grid, columns, stated, True, reading)
    chosen = meanings.chosen
    crs = grid.crs or metadata.crs or (points.crs if points else "")
    nodes = nodes_of(points, crs, reading) if points else None
    if joined := grid.shapes is not None and not any(key in chosen for key in _ENDS):
        ends, nodes = _joined(grid, nodes, keys, reading)
        for key, own in zip(_ENDS, (ends[::2], ends[1::2]), strict=True):
            grid = _with_column(grid, meanings, key, key, own)
    elif not all(key in chosen for key in _ENDS):
        header = listed([label(cell)[:40] for cell in grid.rows[0]], 40)
        raise InputError(
            f"{grid.name}: no columns give the links' nodes. Set network.columns.from and "
            f"network.columns.to to two of {header}."
        )
    if measured := grid.shapes is not None and "length" not in chosen:
        grid = _with_lengths(grid, meanings, keys, reading)
    uses = _modes(grid, meanings, source, reading)
    rows = one_row_a_direction(grid, meanings, stated, joined, reading)
    links, filled = link_table(rows, classes, meanings.settled, reading)
    if renamed := [f"{own.title} as {key}" for key, own in _guessed(chosen, reading).items()]:
        reading.assume(f"{grid.file}: read {listed(renamed, 20)}", "network.columns")
    if "minutes" not in links and "free_speed" not in links and "facility_type" not in links:
        raise InputError(
            f"{links.name}: no column gives free-flow times. Set network.columns.minutes, or "
            f"network.columns.speed, to one of {listed(links.header, 40)}."
        )
    if measured and "minutes" not in links and not (keys.speed_unit or links.unit("free_speed")):
        unit = "mph" if "feet" in links.title("length") else "km/h"
        reading.warn(
            f"{grid.file}: speeds were read in {unit}. Set network.speed_unit to settle it."
        )
    is_gmns = (
        folded(links.title("from_node_id")).startswith("from_node_")
        and "free_speed" in filled
        and folded(links.title("free_speed")) == "free_speed"
    )
    metadata = metadata._replace(
        uses=uses or metadata.uses,
        dialect=metadata.dialect if is_gmns else _dialect(links),
        crs=crs,
        exported=True,
    )
    return roads_of(
        node_table(node_grid(links, nodes), reading),
        links,
        filled,
        metadata,
        keys,
        classes,
        reading,
    )


def _link_layer(path: Path, layers: Mapping[str, str], wanted: str | None) -> str:
    if wanted:
        if found := [name for name in layers if name.casefold() == wanted.casefold()]:
            return found[0]
        raise InputError(
            f"network.layer: {path} has no layer '{wanted}'. {suggestion(wanted, layers)}"
        )
    lines = [name for name, kind in layers.items() if kind == "line"]
    lines = lines or [name for name, kind in layers.items() if not kind]
    lines = [name for name in lines if name.casefold() in ("link", "links")] or lines
    if not lines:
        raise InputError(f"{path}: it has no layer of lines. Name the file of links.")
    if len(lines) > 1:
        raise InputError(f"{path}: the links may be in {listed(lines)}. Set network.layer to one.")
    return lines[0]


def _node_layer(layers: Mapping[str, str]) -> str | None:
    points = [name for name, kind in layers.items() if kind == "point"]
    named = [name for name in points if re.search("node|centroid|zone|taz", name.casefold())]
    return min(named, key=lambda name: "node" not in name.casefold(), default=None)


def _with_shapes(grid: Grid) -> Grid:
    """A layer's lines, each in one piece if it can be, or else those of a column of text."""
    if grid.shapes is not None:
        return grid._replace(shapes=merged(grid.shapes))
    for place, name in enumerate(map(folded, grid.rows[0])):
        if name in WKT_COLUMNS:
            cells: list[Cell] = [""] * max(grid.lines)
            for line, row in zip(grid.lines[1:], grid.rows[1:], strict=True):
                cells[line - 1] = row[place] if place < len(row) else ""
            if (shapes := from_text(cells)) is not None:
                return grid._replace(shapes=merged(shapes))
    return grid


def _with_column(grid: Grid, meanings: Meanings, key: str, title: str, cells: list[Any]) -> Grid:
    width = len(grid.rows[0])
    meanings.chosen[key] = Field(title, width, width)
    meanings.fields.append(meanings.chosen[key])
    rows = [
        [*row[:width], *[""] * (width - len(row)), cell, *row[width:]]
        for row, cell in zip(grid.rows, [title, *cells], strict=True)
    ]
    return grid._replace(rows=rows)


def _joined(
    grid: Grid, nodes: Nodes | None, keys: NetworkKeys, reading: Reading
) -> tuple[list[str], Nodes | None]:
    if not nodes:
        raise InputError(
            f"{grid.name}: no columns give its nodes, so nothing tells where the zones are. Set "
            "network.nodes to a layer of points with their ids, or set network.columns.from and "
            "network.columns.to."
        )
    return joined_ends(grid, nodes, reading)


def _with_lengths(grid: Grid, meanings: Meanings, keys: NetworkKeys, reading: Reading) -> Grid:
    along = lengths_along(grid.shapes[np.array(grid.lines[1:], int) - 1], grid.crs)
    if np.isnan(along.metres).all():
        if "minutes" in meanings.chosen:
            return grid
        raise InputError(
            f"{grid.name}: no column gives times or lengths, and the lines cannot be measured, "
            f"since {along.basis}. Set network.crs, network.columns.length or "
            "network.columns.minutes."
        )
    imperial = keys.speed_unit == "mph" or (
        not keys.speed_unit and unit_of_system(grid.crs) == "feet"
    )
    unit = keys.length_unit or ("feet" if imperial else "metres")
    reading.assume(f"Lengths are those of the lines{along.basis}", "network.columns.length")
    cells = ["" if np.isnan(own) else own for own in (along.metres / LENGTHS[unit]).tolist()]
    return _with_column(grid, meanings, "length", f"line length ({unit})", cells)


def _modes(grid: Grid, meanings: Meanings, source: Any, reading: Reading) -> UseTables | None:
    """What the letters in AequilibraE's column `modes` stand for."""
    field = next((own for own in meanings.fields if folded(own.title) == "modes"), None)
    if (
        not field
        or "allowed_uses" in meanings.chosen
        or "modes" in map(folded, reading.columns.get("links", ()))
    ):
        return None
    cells = {label(row[field.along]) for row in grid.rows[1:] if field.along < len(row)}
    if not any("c" in cell for cell in cells) or any(
        re.search("car|[^A-Za-z]", cell) for cell in cells
    ):
        return None
    meanings.chosen["allowed_uses"] = field
    names = {letter: _MODES.get(letter, f"mode {letter}") for letter in "".join(sorted(cells))}
    if isinstance(source, Path) and source.name == AEQUILIBRAE_FILE:
        header, *rows = read_grid(source, "modes", len, reading, "modes").rows
        letter, name = header.index("mode_id"), header.index("mode_name")
        names |= {label(row[letter]): label(row[name]) for row in rows}
    uses: list[Any] = [["mode_id", "use"], *map(list, names.items())]
    return UseTables({"use_definition": Table(Grid("modes", uses, [0] * len(uses)), USES, reading)})


def _guessed(chosen: Mapping[str, Field], reading: Reading) -> dict[str, Field]:
    drafted = {key.rpartition(".")[2] for key in reading.drafts}
    ours = {our_name(key): own for key, own in chosen.items()}
    return {key: own for key, own in ours.items() if key in drafted and folded(own.title) != key}


def _dialect(links: Table) -> Dialect:
    """Models keep capacity for the whole link, unless its name or its size says otherwise."""
    if re.search(rf"{PER_LANE}|lane|(^|_)p?ln?(_|$)", folded(links.title("capacity"))):
        return Dialect("its name says")
    capacity, lanes = (numbers_where(links, key, False) for key in ("capacity", "lanes"))
    wide = capacity[(lanes > 1) & (capacity > 0)]
    doubtful = len(wide) and np.median(wide) <= _LANE_CAPACITY
    return Dialect(
        "models export it", capacity="per-link", doubt=links.title("lanes") * bool(doubtful)
    )
