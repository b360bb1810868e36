"""The nodes of an exported network, from its links' ends and from any layer or table of nodes."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from stochnet.errors import InputError
from stochnet.io.networks.crs import in_system, metres_per_unit
from stochnet.io.networks.link_shapes import vertices
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, is_missing, label, truth
from stochnet.io.tables.checks import numbers_where, refuse_repeats
from stochnet.io.tables.grid import Grid
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Floats, Integers
from stochnet.wording import counted, listed

# Ends this close are one node, and a loose end that near a road was meant to meet it.
_SAME_METRES, _NEAR_METRES = 0.1, 10.0
_PASSED_ON = ("node_type", "passable", "ctrl_type")


class Nodes(NamedTuple):
    """A table of nodes, with their places in the links' system and the zone that each is."""

    table: Table
    ids: list[str]
    places: Floats
    zones: list[str]


def places_of(table: Table) -> Floats:
    """From its points, or else from its columns."""
    if table.shapes is not None:
        return vertices(table.shapes)[2][:, 0]
    axes = ("x_coord", "y_coord")
    return np.column_stack([numbers_where(table, axis, False, signed=True) for axis in axes])


def nodes_of(table: Table, crs: str, reading: Reading) -> Nodes:
    ids = table.labels("node_id")
    if "node_id" in table:
        refuse_repeats(table, "node_id", "node")
    zones = [
        "" if is_missing(cell) or cell in ("0", "-1") else cell for cell in table.labels("zone_id")
    ]
    marks = table.labels("centroid")
    flags = [False if is_missing(cell) else truth(cell) for cell in marks]
    if None in flags:  # TransCAD's column holds the zone's number.
        zones = ["" if flag is False else cell for cell, flag in zip(marks, flags, strict=True)]
    elif any(flags):
        zones = [
            (zone or node) * bool(flag) for zone, node, flag in zip(zones, ids, flags, strict=True)
        ]
    elif len(set(zones) - {""}) < sum(map(bool, zones)) and "node_type" not in table:
        reading.warn(
            f"{table.file}: column '{table.title('zone_id')}' gives zones several nodes, and trips "
            "use whichever is best. If zones have centroids, set network.last_zone or "
            "network.columns.centroid."
        )
    return Nodes(table, ids, in_system(places_of(table), table.crs, crs), zones)


def joined_ends(
    grid: Grid, nodes: Nodes | None, reading: Reading
) -> tuple[list[str], Nodes | None]:
    """The node at the start and the end of each line in turn, and the nodes under those ids."""
    import shapely
    from scipy.spatial import KDTree

    shapes = grid.shapes[np.array(grid.lines[1:], int) - 1]
    for faulty, fault in (
        (shapely.is_missing(shapes), "it has no line"),
        (shapely.get_num_geometries(shapes) > 1, "its line is in parts that do not meet"),
    ):
        for row in np.flatnonzero(faulty)[:1]:
            raise InputError(
                f"{grid.place(grid.lines[1 + row])}: {fault}, and no column gives its nodes"
                + f" (likewise {faulty.sum() - 1:,} more)" * int(faulty.sum() > 1)
                + ". Redraw or delete it, or set network.columns.from and network.columns.to."
            )
    points = vertices(shapes)[2].reshape(-1, 2)
    scale = metres_per_unit(points, grid.crs)
    places, node = np.unique(points, axis=0, return_inverse=True)
    close = KDTree(places * scale).query_pairs(_SAME_METRES, output_type="ndarray")
    touching = csr_array((np.ones(len(close)), close.T), (len(places),) * 2)
    group = csgraph.connected_components(touching, directed=False)[1]
    places, node = places[np.unique(group, return_index=True)[1]], group[node.ravel()]
    # Named by place, nodes keep their ids in another file, and cannot pass for a matrix's zones.
    digits = int(np.ceil(np.log10(2 * scale.max() / _SAME_METRES)))
    ids = [f"{x:.{max(digits, 0)}f}/{y:.{max(digits, 0)}f}" for x, y in places.tolist()]
    zones: set[int] = set()
    if nodes:
        known = np.flatnonzero(np.isfinite(nodes.places).all(axis=1))
        distances, nearest = KDTree(places * scale).query(nodes.places[known] * scale)
        own, moved, taken = [""] * len(nodes.ids), [], set()
        for place in np.argsort(distances, kind="stable").tolist():
            row, at, far = known[place], nearest[place], distances[place] > 10 * _SAME_METRES
            if nodes.zones[row] and at in zones:
                raise InputError(
                    f"{nodes.table.place(row)}: zone {nodes.zones[row]} lies at no line's end of "
                    "its own. Draw its connector, and check that both layers have their system."
                )
            if nodes.zones[row] or not (far or at in taken):
                own[row] = ids[at] = ids[at] if at in taken else nodes.ids[row] or ids[at]
                taken.add(at)
                zones |= {at} if nodes.zones[row] else set()
                moved += [nodes.zones[row]] * bool(far)
        if moved:
            reading.warn(
                f"{nodes.table.file}: zone {listed(moved, 5)} lies at no line's end, and took the "
                "nearest. Snap it to its connector."
            )
        nodes = nodes._replace(ids=own)
    _report_loose_ends(grid, shapes, places, node.reshape(-1, 2), zones, scale, reading)
    return [ids[at] for at in node.tolist()], nodes


def _report_loose_ends(
    grid: Grid,
    shapes: Any,
    places: Floats,
    ends: Integers,
    zones: set[int],
    scale: Floats,
    reading: Reading,
) -> None:
    import shapely

    roads = np.unique(np.sort(ends), axis=0)
    loose = np.setdiff1d(np.flatnonzero(np.bincount(roads.ravel()) == 1), list(zones))
    reading.assume(
        f"{grid.file}: lines are joined where their ends meet, which leaves "
        f"{counted(len(loose), 'loose end')}",
        "network.columns.from",
    )
    if not len(loose):
        return
    tree = shapely.STRtree(shapely.transform(shapes, lambda points: points * scale))
    end, line = tree.query(shapely.points(places[loose] * scale), "dwithin", _NEAR_METRES)
    row_of = {at: row for row, pair in enumerate(ends.tolist()) for at in pair}
    # A short stub is near the roads that its other end joins.
    own = ends[[row_of[at] for at in loose[end].tolist()]].reshape(-1, 2)
    apart = ~(ends[line][:, :, None] == own[:, None]).any(axis=(1, 2))
    if near := [
        f"feature {grid.lines[1 + row_of[at]]} at {places[at, 0]:.9g} {places[at, 1]:.9g}"
        for at in np.unique(loose[end[apart]]).tolist()
    ]:
        reading.warn(
            f"{grid.file}: {counted(len(near), 'line')} ends on or near another without joining "
            f"it, so no trip can turn there: {listed(near, 5)}. Snap the ends, and split lines "
            "at junctions."
        )


def node_grid(links: Table, nodes: Nodes | None) -> Grid:
    """A GMNS node table for all that the links name."""
    ends = list(zip(links.labels("from_node_id"), links.labels("to_node_id"), strict=True))
    ids = [node for node in dict.fromkeys(node for pair in ends for node in pair) if node]
    drawn = {} if links.shapes is None else _places_by_lines(ends, vertices(links.shapes)[2])
    rows: dict[str, list[Cell]] = {node: [node, *drawn.get(node, ("", "")), ""] for node in ids}
    header: list[Cell] = ["node_id", "x_coord", "y_coord", "zone_id"]
    if nodes:
        if rows.keys().isdisjoint(nodes.ids):
            raise InputError(
                f"{nodes.table.name}: none of its nodes is an end of a link. Set "
                "network.columns.node to the column of their ids."
            )
        others = [key for key in _PASSED_ON if key in nodes.table]
        header += others
        cells = [nodes.table.cells(key) for key in others]
        # Places in a table's columns may be in any system.
        trusted = not drawn or nodes.table.shapes is not None
        for row, (node, place) in enumerate(zip(nodes.ids, nodes.places.tolist(), strict=True)):
            if own := rows.get(node):
                if trusted and all(map(math.isfinite, place)):
                    own[1:3] = place
                own[3] = nodes.zones[row] or own[3]
                own[4:] = [label(column[row]) for column in cells]
    name = nodes.table.name if nodes else links.name
    return Grid(name, [header, *rows.values()], list(range(len(rows) + 1)))


def _places_by_lines(ends: list[tuple[str, str]], points: Floats) -> dict[str, tuple[float, ...]]:
    """A node lies where its roads meet, since a line may be drawn either way."""
    lines = {
        frozenset(pair): (pair, (tuple(first), tuple(last)))
        for pair, (first, last) in reversed(list(zip(ends, points.tolist(), strict=True)))
        if first[0] == first[0]
    }.values()
    votes = Counter((node, place) for pair, both in lines for node in pair for place in both)
    places: dict[str, tuple[float, ...]] = {}
    for (tail, head), (first, last) in lines:
        if votes[tail, last] + votes[head, first] > votes[tail, first] + votes[head, last]:
            first, last = last, first
        places.setdefault(tail, first)
        places.setdefault(head, last)
    return places
