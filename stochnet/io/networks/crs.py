"""Coordinate systems, by pyproj, which is imported only for a system other than WGS 84.

Whatever a system's own order of axes, x is the easting or longitude, as in every GIS file.
"""

import re
import warnings
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from stochnet.io.units import LENGTHS, is_geographic, metres_between, unit_named
from stochnet.model.arrays import Floats, Integers

WGS84 = "OGC:CRS84"

_PLAIN_WGS84 = re.compile(r"(ogc:)?crs:?84|(epsg:)?4326", re.IGNORECASE)
# A grid's metre is within this share of one on the ground. Web Mercator's is 30% short at 45°.
_TRUE_TO_SCALE = 0.01


class Straight(NamedTuple):
    """Per link: the metres between its ends, NaN where the coordinates do not tell."""

    metres: Floats
    #: How they were found, or why they could not be.
    basis: str
    #: Whether they are taken to overrule a stated unit of length.
    decisive: bool
    #: The stated system, unless the coordinates belie it.
    crs: str = ""


def straight_lines(coordinates: Floats, tail: Integers, head: Integers, crs: str) -> Straight:
    unknown, named = np.full(len(tail), np.nan), f"crs '{crs[:40]}'"
    if not crs or in_degrees(crs):
        places = longitude_latitude(coordinates, crs)
        if places is None:
            return Straight(unknown, "the coordinates are not longitude and latitude", False)
        guess = "" if crs else ", taking coordinates for degrees (if they are not, set network.crs)"
        return Straight(metres_between(places[tail], places[head]), guess, True, crs)
    metres = _metres_per_coordinate(crs)
    if metres is None:
        return Straight(unknown, f"the unit of {named} is not known", False)
    lines = metres * np.hypot(*(coordinates[head] - coordinates[tail]).T)
    if is_geographic(coordinates) and not (lines > 5).any():
        return Straight(unknown, f"the coordinates look like degrees, not {named}", False)
    if (places := longitude_latitude(coordinates, crs)) is not None:
        from pyproj import Geod

        # As lists, since pyproj takes an array of one for a number.
        ends = np.hstack([places[tail], places[head]]).T.tolist()
        ground = np.array(Geod(ellps="WGS84").inv(*ends)[2])
        if abs(np.nansum(ground - lines)) > _TRUE_TO_SCALE * np.nansum(lines):
            if not _covers(_system(crs).area_of_use, places):
                return Straight(unknown, f"the coordinates lie outside the area of {named}", False)
            lines = ground
    return Straight(lines, " in the stated crs", False, crs)


def in_degrees(crs: str) -> bool:
    if _PLAIN_WGS84.fullmatch(crs):
        return True
    return (system := _system(crs)) is not None and system.is_geographic


def longitude_latitude(coordinates: Floats, crs: str) -> Floats | None:
    """Rows of x and y in WGS 84, or None if nothing tells where on the earth they are."""
    if not crs:
        return coordinates if is_geographic(coordinates) else None
    places = coordinates
    if not _PLAIN_WGS84.fullmatch(crs):
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        if (system := _system(crs)) is None:
            return None
        try:
            transformer = Transformer.from_crs(system, WGS84, always_xy=True)
        except ProjError:  # A site's own grid is tied to no place.
            return None
        places = np.column_stack(transformer.transform(*coordinates.T.tolist()))
        places[np.isnan(coordinates).any(axis=1)] = np.nan
    return None if (np.abs(places) > (180, 90)).any() else places


def in_system(points: Floats, crs: str, wanted: str) -> Floats:
    """Rows of x and y in another system. They stay as they are if either is unknown."""
    if not (crs and wanted and len(points)) or crs == wanted:
        return points
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    systems = _system(crs), _system(wanted)
    # GeoJSON is taken to be in degrees, whatever it holds.
    if None in systems or longitude_latitude(points, crs) is None:
        return points
    try:
        transformer = Transformer.from_crs(*systems, always_xy=True)
    except ProjError:
        return points
    moved = np.column_stack(transformer.transform(*points.T.tolist()))
    return np.where(np.isfinite(moved), moved, np.nan)


def metres_per_unit(points: Floats, crs: str) -> Floats:
    """Along x and y, around these points. Without a system, they are taken to span 20 km."""
    degrees = in_degrees(crs) if crs else is_geographic(points)
    if degrees and np.nanmax(np.abs(points)) <= 180:
        return 111_195 * np.array([np.cos(np.radians(np.nanmedian(points[:, 1]))), 1])
    span = (np.nanmax(points, axis=0) - np.nanmin(points, axis=0)).max()
    known = _metres_per_coordinate(crs) if crs and not degrees else None
    return np.full(2, known or 20_000 / (span or 1))


def unit_of_system(crs: str) -> str | None:
    metres = _metres_per_coordinate(crs) if crs and not in_degrees(crs) else None
    return next(
        (unit for unit, size in LENGTHS.items() if abs((metres or 0) / size - 1) < 1e-4), None
    )


def for_gis(points: Floats, crs: str) -> str:
    """The system as GDAL takes it, or "" if nothing tells which it is."""
    if _PLAIN_WGS84.fullmatch(crs) or (not crs and is_geographic(points)):
        return "EPSG:4326"
    return system.to_wkt() if crs and (system := _system(crs)) is not None else ""


@lru_cache
def _system(crs: str) -> Any:
    """The horizontal part of a system given by code, name, WKT or PROJ string. None if unknown."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = re.fullmatch(r"(?:.*epsg\W{0,3})?(\d{4,6})(?:\.0)?\W{0,2}", crs, re.IGNORECASE)
    # A bare number may be Esri's. In WKT, the last code need not be the whole system's.
    spellings = [crs, f"EPSG:{code[1]}", f"ESRI:{code[1]}"] if code and "[" not in crs else [crs]
    for spelling in spellings:
        try:
            with warnings.catch_warnings(action="ignore"):  # Of the old form +init=.
                system = CRS(spelling).to_2d()
        except CRSError:
            continue
        # PROJ takes a mere word for any system that has it somewhere in its name.
        guessed = not re.search(r"[\d=]", crs) and system.name.casefold() != crs.casefold()
        return None if guessed or len(system.axis_info) != 2 else system
    in_words = re.search(r"long?.?lat|lat.?long?|crs:?84|degrees?$", crs, re.IGNORECASE)
    return CRS(WGS84) if in_words else None


def _metres_per_coordinate(crs: str) -> float | None:
    if (system := _system(crs)) is not None:
        return float(system.axis_info[0].unit_conversion_factor)
    # "feet", "UTM" or half a PROJ string is no system, but does give the unit.
    word = re.search(r"units=(?:us-)?(\w+)", crs)
    unit = unit_named(word[1] if word else crs, LENGTHS)
    metric = not word and re.search(r"^(?!.*(ft|f[eo]{2}t)).*utm", crs, re.IGNORECASE)
    return LENGTHS[unit] if unit else 1.0 if metric else None


def _covers(area: Any, places: Floats) -> bool:
    """Whether the middle of the places is in a system's area, which may span the date line."""
    if area is None:
        return True
    east, north = np.nanmedian(places, axis=0)
    width = (area.east - area.west) % 360 or 360
    return bool((east - area.west) % 360 <= width and area.south <= north <= area.north)
