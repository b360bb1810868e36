"""What a GMNS table's numbers mean, which depends on the tool that wrote it."""

from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.reading import Reading
from stochnet.io.tables.columns import folded
from stochnet.io.tables.table import Table
from stochnet.io.units import LENGTHS, SPEEDS
from stochnet.model.arrays import Floats


class Dialect(NamedTuple):
    #: Completes "Lengths are in miles, as ...".
    reason: str
    length_unit: str | None = None
    speed_unit: str | None = None
    capacity: str = "per-lane"


SPECIFICATION = Dialect("the GMNS specification says")
AEQUILIBRAE = Dialect("AequilibraE writes it", "kilometres", "km/h", "per-link")
_BY_COLUMNS = (
    (
        {"vdf_fftt1", "vdf_cap1", "vdf_alpha1", "vdf_beta1"},
        Dialect("Path4GMNS writes it", "miles", "mph"),
    ),
    (
        {"vdf_fftt", "vdf_alpha", "vdf_beta", "vdf_length_mi", "vdf_free_speed_mph"},
        Dialect("GMNS Plus writes it", "metres", "km/h"),
    ),
    ({"osm_way_id", "from_biway"}, Dialect("osm2gmns writes it", "metres", "km/h", "per-link")),
    ({"minutes"}, Dialect("stochnet writes it", capacity="per-link")),
)


def dialect_of(links: Table, otherwise: Dialect) -> Dialect:
    header = set(map(folded, links.header))
    return next((dialect for columns, dialect in _BY_COLUMNS if columns & header), otherwise)


class Units(NamedTuple):
    """Metres per unit of length, if known, and hours per (length / speed)."""

    metres: float | None
    hours: float
    metres_an_hour: float | None


def settle_units(
    links: Table,
    length: Floats,
    straight_metres: Floats,
    speed: Floats,
    stated: Dialect,
    keys: NetworkKeys,
    reading: Reading,
) -> Units:
    """The units of length and speed, checked against the coordinates and the times they imply.

    `speed` is NaN on links whose time does not come from it.
    """
    measured = _measured_unit(length, straight_metres)
    length_unit = keys.length_unit or stated.length_unit or measured
    reason = stated.reason if stated.length_unit else "the coordinates show"
    timed = (length > 0) & (speed > 0)
    typical = float(np.median(length[length > 0])) if (length > 0).any() else 0.0
    speed_unit = keys.speed_unit or stated.speed_unit
    if length_unit is None:
        if timed.any() and not 0.005 < typical < 40:
            raise InputError(
                f"{links.name}: nothing gives the unit of its lengths (typically {typical:,.4g}). "
                f"Set network.length_unit ({', '.join(LENGTHS)}) and network.speed_unit."
            )
        if not (speed_unit and timed.any()):
            if timed.any():
                reading.assume(
                    "Lengths and speeds are in miles and mph, or else in km and km/h",
                    "network.length_unit",
                )
            return Units(None, 1.0, None)
        length_unit = "miles" if speed_unit == "mph" else "kilometres"
        reason = "the unit of speed suggests"
    if not keys.length_unit:
        reading.assume(f"Lengths are in {length_unit}, as {reason}", "network.length_unit")
    speed_reason = stated.reason if speed_unit else "the unit of length suggests"
    speed_unit = speed_unit or ("mph" if length_unit in ("miles", "feet") else "km/h")
    if timed.any() and not keys.speed_unit:
        reading.assume(f"Speeds are in {speed_unit}, as {speed_reason}", "network.speed_unit")

    hours = LENGTHS[length_unit] / SPEEDS[speed_unit]
    minutes = 60 * hours * float(np.median(length[timed] / speed[timed])) if timed.any() else 1
    doubt = None
    if measured and measured != length_unit:
        doubt = measured, "the distances between nodes disagree"
    elif not measured and not 0.005 < minutes < 120:
        short, long = ("feet", "miles") if speed_unit == "mph" else ("metres", "kilometres")
        doubt = short if minutes > 1 else long, f"a typical link would take {minutes:,.4g} minutes"
    if doubt:
        source = "network.length_unit says" if keys.length_unit else reason
        message = (
            f"{links.name}: lengths should be in {length_unit}, as {source}, but {doubt[1]}. "
            f'They look like {doubt[0]}: set network.length_unit = "{doubt[0]}"'
        )
        if not keys.length_unit:
            raise InputError(f'{message}, or "{length_unit}" if that is right.')
        reading.warn(f"{message}.")
    return Units(LENGTHS[length_unit], hours, SPEEDS[speed_unit])


def _measured_unit(length: Floats, straight_metres: Floats) -> str | None:
    """The unit in which links are a little longer than the straight line, if there is one."""
    known = (length > 0) & (straight_metres > 1)
    if known.sum() < 2:
        return None
    low, middle, high = np.percentile(length[known] / straight_metres[known], [25, 50, 75])
    if high > 1.6 * low:
        return None
    return next((unit for unit, metres in LENGTHS.items() if 0.9 < middle * metres < 1.4), None)
