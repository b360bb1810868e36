"""The units of a GMNS table's lengths and speeds, checked against each other and the map."""

from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.crs import Straight
from stochnet.io.networks.gmns_dialects import Dialect
from stochnet.io.reading import Reading
from stochnet.io.tables.table import Table
from stochnet.io.units import LENGTHS, SPEEDS
from stochnet.model.arrays import Floats

_SPEED_OF = {"miles": "mph", "feet": "mph", "kilometres": "km/h", "metres": "km/h"}


class Written(NamedTuple):
    """A column's numbers, and the size of the unit that its header or cell gives each, or NaN."""

    values: Floats
    sizes: Floats

    def unit(self, units: dict[str, float]) -> str | None:
        """The commonest unit, if every number has one."""
        sizes = self.sizes[~np.isnan(self.values)]
        if not len(sizes) or np.isnan(sizes).any():
            return None
        return max(units, key=lambda unit: np.sum(sizes == units[unit]))

    def in_unit(self, size: float) -> Floats:
        return np.where(np.isnan(self.sizes), self.values, self.values * (self.sizes / size))


class Units(NamedTuple):
    """Metres per unit of length and metres an hour per unit of speed, where known."""

    metres: float | None
    metres_an_hour: float | None

    @property
    def hours(self) -> float:
        """Per unit of length over unit of speed."""
        return self.metres / self.metres_an_hour if self.metres and self.metres_an_hour else 1.0


def settle_units(
    links: Table,
    length: Written,
    speed: Written,
    straight: Straight,
    stated: Dialect,
    keys: NetworkKeys,
    reading: Reading,
) -> Units:
    """`speed` is NaN on links whose time does not come from it."""
    measured = measured_unit(length.values, straight.metres)
    timed = (length.values > 0) & (speed.values > 0)
    slight = bool(stated.doubt) and measured not in (None, stated.length_unit)
    speed_unit = keys.speed_unit or speed.unit(SPEEDS) or stated.speed_unit
    claims = (
        (keys.length_unit, "network.length_unit says"),
        (length.unit(LENGTHS), f"column {links.title('length')} says"),
        (None if slight else stated.length_unit, stated.reason),
        (measured, "the coordinates show"),
    )
    unit, reason = next((claim for claim in claims if claim[0]), (None, ""))
    if unit is None:
        typical = float(np.median(length.values[timed])) if timed.any() else 1.0
        mixed = (~np.isnan(length.sizes)).any() or (not speed_unit and (speed.sizes > 0).any())
        if mixed or not 0.005 < typical < 40:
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
            return Units(None, None)
        unit = "miles" if speed_unit == "mph" else "kilometres"
        reason = "the unit of speed suggests"
    if not keys.length_unit:
        reading.assume(f"Lengths are in {unit}, as {reason}", "network.length_unit")
    if (
        reason == stated.reason
        and stated.doubt
        and unit == "metres"
        and not measured
        and timed.any()
    ):
        reading.warn(
            f"{links.file}: only the column {stated.doubt} suggests that lengths are in {unit}. "
            "Set network.length_unit to settle it."
        )
    bare = bool((timed & np.isnan(speed.sizes)).any())
    speed_unit = keys.speed_unit or _speed_unit(
        links.file, unit, stated, reading if bare else Reading()
    )
    units = Units(LENGTHS[unit], SPEEDS[speed_unit])

    lengths = length.in_unit(LENGTHS[unit])
    measured = measured_unit(lengths, straight.metres)
    hours = units.hours * lengths[timed] / speed.in_unit(SPEEDS[speed_unit])[timed]
    minutes = 60 * float(np.median(hours)) if timed.any() else 1
    plausible = 0.005 < minutes < 120
    if measured == unit or (plausible and not measured):
        return units
    short, long = ("feet", "miles") if speed_unit == "mph" else ("metres", "kilometres")
    likely = measured or (short if minutes > 1 else long)
    why = "the distances between nodes disagree"
    why = why if measured else f"a typical link would take {minutes:,.4g} minutes"
    message = f"{links.name}: lengths should be in {unit}, as {reason}, but {why}. "
    if likely == unit:
        message += f"Check them, and that speeds are in {speed_unit}, or set network.speed_unit"
        if not (keys.length_unit and keys.speed_unit):
            reading.warn(f"{message} and network.length_unit.")
        return units
    message += f'They look like {likely}: set network.length_unit = "{likely}"'
    if length.unit(LENGTHS):
        reading.warn(f"{message.partition(': set')[0]}: correct the unit in the table.")
    elif keys.length_unit:
        reading.warn(f"{message}.")
    elif straight.decisive or not plausible:
        raise InputError(f'{message}, or "{unit}" if that is right.')
    else:
        reading.warn(f'{message}, or "{unit}" if that is right.')
    return units


def _speed_unit(file: str, length_unit: str, stated: Dialect, reading: Reading) -> str:
    """The stated unit, unless it came with a unit of length that has proved wrong."""
    fitting = _SPEED_OF[length_unit]
    discredited = stated.speed_unit != fitting != _SPEED_OF[stated.length_unit or length_unit]
    if stated.speed_unit and discredited:
        unit = stated.speed_unit if stated.reason.endswith("says") else fitting
        if not stated.doubt:
            reading.warn(
                f"{file}: lengths are in {length_unit}, but speeds would be in "
                f"{stated.speed_unit}, as {stated.reason}. They were read in {unit}: set "
                "network.speed_unit to settle it."
            )
    else:
        unit = stated.speed_unit or fitting
    reason = stated.reason if unit == stated.speed_unit else "the unit of length suggests"
    reading.assume(f"Speeds are in {unit}, as {reason}", "network.speed_unit")
    return unit


def measured_unit(length: Floats, straight_metres: Floats) -> str | None:
    """The unit in which links are a little longer than the straight line, if there is one."""
    known = (length > 0) & (straight_metres > 1)
    if known.sum() < 2:
        return None
    low, middle, high = np.percentile(length[known] / straight_metres[known], [25, 50, 75])
    if high > 1.6 * low:
        return None
    return next((unit for unit, metres in LENGTHS.items() if 0.9 < middle * metres < 1.4), None)
