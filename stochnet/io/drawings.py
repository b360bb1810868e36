"""The links beneath a line, a point or an area that is drawn on the map."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from stochnet.errors import InputError
from stochnet.io.networks.crs import in_system, metres_per_unit
from stochnet.model.arrays import Floats, Integers
from stochnet.model.network import Network
from stochnet.wording import listed

# A line is matched within the least of these distances at which links cover it.
_METRES, _SURE_METRES = (1.0, 5.0, 15.0, 40.0, 100.0), 15.0
_COVERED = 0.9
# A link lies beneath a line if this share of it does, and is partly beneath from the second.
_MOST, _PART = 0.7, 0.3
_SAMPLES = np.linspace(0.025, 0.975, 20)


class Drawings:
    def __init__(self, network: Network) -> None:
        if not np.isfinite(network.coordinates).any():
            raise InputError(
                "the network has no coordinates to match its geometry to. Set network.nodes."
            )
        self._network = network
        self._scale = metres_per_unit(network.coordinates, network.crs)
        self._shapes = network.lines.scaled(self._scale).shapes()
        self._tree = shapely.STRtree(self._shapes)

    def links(self, text: str, one_way: bool, warn: Callable[[str], None]) -> list[int]:
        """`text` is well-known text, after its system and a semicolon if it has its own."""
        crs, _, drawn = text.rpartition(";")
        with np.errstate(all="ignore"):
            shape = shapely.from_wkt(drawn, on_invalid="ignore")
        if shape is None or shape.is_empty or not np.isfinite(shapely.get_coordinates(shape)).all():
            raise InputError("its geometry is not understood. Write it as LINESTRING (x y, x y).")
        wanted = self._network.crs or "EPSG:4326" * bool(self._scale[0] != self._scale[1])
        crs = crs.replace("SRID=", "EPSG:")
        shape = shapely.transform(shape, lambda own: in_system(own, crs, wanted) * self._scale)
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            found = np.zeros(0, int)
        elif (dimensions := shapely.get_dimensions(shape)) == 2:
            area = shapely.make_valid(shape)
            near = self._tree.query(area, "intersects")
            found = near[~shapely.touches(area, self._shapes[near])]
        elif dimensions == 1:
            found = self._beneath(shape, one_way, warn)
        else:
            found = np.concatenate([self._at(own, warn) for own in shapely.get_parts(shape)])
        if not len(found):
            raise InputError(
                "no link lies beneath its geometry. Check that both have their coordinate system "
                "(network.crs), or give its links."
            )
        return sorted(set(found.tolist()))

    def _at(self, point: Any, warn: Callable[[str], None]) -> Integers:
        near = self._tree.query(point, "dwithin", _METRES[-1])
        distances = shapely.distance(point, self._shapes[near])
        least = distances.min(initial=_METRES[-1])
        found = near[distances <= least + _METRES[0]]
        if len(found) and (
            least > _SURE_METRES or self._roads(near[distances <= least + _SURE_METRES]) > 1
        ):
            warn(
                f"its point was taken for link {self._named(found)}, {least:.0f} m away. "
                "Give its links to settle it."
            )
        return found

    def _beneath(self, shape: Any, one_way: bool, warn: Callable[[str], None]) -> Integers:
        parts = shapely.get_parts(
            shapely.line_merge(
                shapely.multilinestrings(
                    [own for own in shapely.get_parts(shape) if shapely.get_dimensions(own) == 1]
                ),
                directed=one_way,
            )
        )
        found, doubts = [], []
        for line in parts:
            links, own = self._beneath_line(line, one_way)
            found += links.tolist()
            doubts += own
        if found and doubts:
            warn(
                f"its line was matched to link {self._named(found)}, but "
                f"{listed(list(dict.fromkeys(doubts)))}. Give its links to settle it."
            )
        return np.array(found, int)

    def _beneath_line(self, line: Any, one_way: bool) -> tuple[Integers, list[str]]:
        near = self._tree.query(line, "dwithin", _METRES[-1])
        near = near[shapely.length(self._shapes[near]) > 0]
        lengths = shapely.length(self._shapes[near])
        points = shapely.line_interpolate_point(self._shapes[near, None], _SAMPLES, normalized=True)
        distances, along = shapely.distance(points, line), shapely.line_locate_point(line, points)
        # How far each step along a link advances along the line. A cross street gets nowhere.
        advance = np.diff(along) / (lengths[:, None] * (_SAMPLES[1] - _SAMPLES[0]))
        forward = np.median(advance, axis=1) > 0
        steps = (np.abs(advance) > _MOST) & (forward | (not one_way))[:, None]

        def shares(metres: float) -> Floats:
            return (steps & (np.maximum(distances[:, 1:], distances[:, :-1]) <= metres)).mean(
                axis=1
            )

        stations = line.length * np.linspace(0.01, 0.99, 50)
        margin = lengths * _SAMPLES[0]
        spans = (along.min(axis=1) - margin <= stations[:, None]) & (
            stations[:, None] <= along.max(axis=1) + margin
        )
        covers = [spans[:, shares(metres) >= _MOST].any(axis=1).mean() for metres in _METRES]
        tried = next(at for at, own in enumerate(covers) if own >= min(_COVERED, max(covers)))
        metres, covered = _METRES[tried], covers[tried]
        kept = shares(metres) >= _MOST
        # A line drawn on one carriageway may mean the other too.
        lone = ~spans[:, kept & ~forward].any(axis=1) | ~spans[:, kept & forward].any(axis=1)
        beside = ~kept & (shares(_METRES[3]) >= _MOST) & spans[lone].any(axis=0) & (not one_way)
        partly = ~kept & (shares(metres) >= _PART)
        abreast = max(
            np.median(spans[:, kept & (forward == way)].sum(axis=1)) for way in (True, False)
        )
        doubts = (
            covered < _COVERED and f"those cover {covered:.0%} of it",
            metres > _SURE_METRES and f"they lie up to {metres:.0f} m from it",
            partly.any() and f"link {self._named(near[partly])} lies partly beneath it",
            beside.any() and f"link {self._named(near[beside])} runs beside it",
            abreast > 1 and "some run side by side",
        )
        return near[kept], [str(each) for each in doubts if each]

    def _roads(self, links: Integers) -> int:
        network = self._network
        return len({frozenset((network.tail[link], network.head[link])) for link in links})

    def _named(self, links: Any) -> str:
        return listed(
            list(dict.fromkeys(self._network.link_ids[link] for link in sorted(links))), 6
        )
