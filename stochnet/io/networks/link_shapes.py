"""The lines that links follow, from a layer's geometry or a column of well-known text."""

from typing import Any

import numpy as np

from stochnet.io.networks.crs import Straight, straight_lines
from stochnet.io.tables.cells import Cell
from stochnet.model.arrays import Floats, Integers
from stochnet.model.network import NO_BENDS

WKT_COLUMNS = ("geometry", "wkt", "geom", "the_geom")


def from_text(cells: list[Cell]) -> Any:
    """None if no cell holds a line."""
    texts = [cell if "LINESTRING" in str(cell)[:40].upper() else None for cell in cells]
    if not any(texts):
        return None
    import shapely

    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(np.array(texts, object), on_invalid="ignore")
    shapes[~(np.abs(shapely.bounds(shapes)) < 1e18).all(axis=1)] = None
    return shapes


def merged(shapes: Any) -> Any:
    """With the parts of each line joined where they meet, and None for whatever is no line."""
    import shapely

    kinds = shapely.get_type_id(shapes)
    shapes = np.where(np.isin(kinds, (1, 5)) & ~shapely.is_empty(shapes), shapes, None)
    for directed in (True, False):
        split = shapely.get_type_id(shapes) == 5
        shapes[split] = shapely.line_merge(shapes[split], directed=directed)
    shapes[shapely.is_empty(shapes)] = None
    return shapes


def vertices(shapes: Any) -> tuple[Floats, Integers, Floats]:
    """All points, the shape of each, and by shape its first and last: NaN if it has none."""
    import shapely

    points, owner = shapely.get_coordinates(shapes, return_index=True)
    ends = np.full((len(shapes), 2, 2), np.nan)
    present, first, counts = np.unique(owner, return_index=True, return_counts=True)
    ends[present] = points[np.column_stack([first, first + counts - 1])]
    return points, owner, ends


def lengths_along(shapes: Any, crs: str) -> Straight:
    points, owner, _ = vertices(shapes)
    starts = np.flatnonzero(owner[1:] == owner[:-1])
    pieces = straight_lines(points, starts, starts + 1, crs)
    metres = np.bincount(owner[starts], pieces.metres, len(shapes)).astype(float)
    metres[np.bincount(owner, minlength=len(shapes)) == 0] = np.nan
    return pieces._replace(metres=metres)


def bends_of(shapes: Any, nodes: Floats) -> Floats:
    """`Network.bends`, from each link's shape and the places of its tail and head.

    A line may be drawn either way. One that ends far from its nodes is in another system.
    """
    if shapes is None:
        return NO_BENDS
    points, owner, ends = vertices(merged(shapes))
    along, against = (np.abs(own - nodes).sum(axis=(1, 2)) for own in (ends, ends[:, ::-1]))
    size = np.bincount(
        owner[1:], np.abs(np.diff(points, axis=0)).sum(axis=1) * (np.diff(owner) == 0), len(nodes)
    )
    inner = np.flatnonzero((owner[1:-1] == owner[:-2]) & (owner[1:-1] == owner[2:])) + 1
    inner = inner[(np.minimum(along, against) <= size)[owner[inner]]]
    inner = inner[
        np.lexsort((np.where((against < along)[owner[inner]], -inner, inner), owner[inner]))
    ]
    return np.column_stack([owner[inner], points[inner]])
