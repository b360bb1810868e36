"""Distances between nodes, in whatever coordinate system a network states."""

import re
from typing import NamedTuple

import numpy as np

from stochnet.io.units import LENGTHS, is_geographic, metres_between, unit_named
from stochnet.model.arrays import Floats, Integers

# EPSG numbers its older geographic systems from 4000, and these newer ones elsewhere.
_GEOGRAPHIC = {
    *range(4120, 4327),
    *range(4600, 4647),
    *range(4657, 4766),
    4490,
    4979,
    6318,
    6668,
    7844,
}
# UTM on WGS 84, NAD83 and ETRS89, and the grids of Britain, France and the Netherlands.
_IN_METRES = {
    *range(32601, 32661),
    *range(32701, 32761),
    *range(26901, 26924),
    *range(25828, 25838),
    *(27700, 2154, 28992),
}


class Straight(NamedTuple):
    """Per link: the metres between its ends, NaN where the coordinates do not tell."""

    metres: Floats
    #: How they were found, or why they could not be.
    basis: str
    #: Whether they are taken to overrule a stated unit of length.
    decisive: bool


def straight_lines(coordinates: Floats, tail: Integers, head: Integers, crs: str) -> Straight:
    unknown = np.full(len(tail), np.nan)
    first, second = coordinates[tail], coordinates[head]
    could_be_degrees = is_geographic(coordinates)
    if not crs or _in_degrees(crs):
        within = not (np.abs(coordinates) > (180, 90)).any()
        if could_be_degrees or (crs and within):
            guess = (
                "" if crs else ", taking coordinates for degrees (if they are not, give their crs)"
            )
            return Straight(metres_between(first, second), guess, True)
        return Straight(unknown, "the coordinates are not longitude and latitude", False)
    metres = metres_per_coordinate(crs)
    if metres is None:
        return Straight(unknown, f"the unit of crs '{crs[:40]}' is not known", False)
    lines = metres * np.hypot(*(second - first).T)
    if could_be_degrees and not (lines > 5).any():
        return Straight(unknown, f"the coordinates look like degrees, not crs '{crs[:40]}'", False)
    return Straight(lines, " in the stated crs", False)


def metres_per_coordinate(crs: str) -> float | None:
    """The unit of a projected system given as a PROJ string, as WKT, or by a common EPSG code."""
    text = crs.casefold()
    if _in_degrees(crs) or re.search(r"mercator.?(aux|1sp)|pseudo|proj=(web)?merc", text):
        return None
    if sizes := re.findall(r'(?:to_meter=|unit\["[^"]*", ?)(\d+(?:\.\d+)?)', text):
        return float(sizes[-1]) or None
    if word := re.search(r"units=(?:us-)?(\w+)", text):
        return LENGTHS.get(unit_named(word[1], LENGTHS) or "")
    if "+proj=" in text or "utm" in text or _code(crs) in _IN_METRES:
        return 1.0
    return LENGTHS.get(unit_named(text, LENGTHS) or "")


def _in_degrees(crs: str) -> bool:
    named = r"longlat|latlong?|lon.?lat|crs:?84|degree(s|$)|^geo[gd]cr?s|^(wgs|nad|etrs).?\d+$"
    return _code(crs) in _GEOGRAPHIC or bool(re.search(named, crs.casefold()))


def _code(crs: str) -> int | None:
    code = re.search(r"(?:^|epsg\W{0,3})(\d{4,5})\W{0,2}$", crs.casefold())
    return int(code[1]) if code else None
