"""A GMNS table's times, capacities and delay parameters, with defaults for what it lacks."""

from typing import Any

import numpy as np

from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.gmns_dialects import (
    Dialect,
    settle_units,
)
from stochnet.io.reading import Reading
from stochnet.io.tables.columns import folded
from stochnet.io.tables.table import Table
from stochnet.io.units import SPEEDS, TIMES
from stochnet.model.arrays import Floats
from stochnet.wording import counted


def _class_defaults(links: Table, missing: Any, key: str, reading: Reading) -> Floats:
    """Typical speeds or capacities by road class. A missing value with no class is refused."""
    column = ("free_speed", "capacity").index(key)
    kinds = (folded(kind).removesuffix("_link") for kind in links.labels("facility_type"))
    defaults = np.array([_ROAD_CLASSES.get(kind, (np.nan, np.nan))[column] for kind in kinds])
    if np.any(missing & np.isnan(defaults)):
        links.require(key)
        links.refuse(missing & np.isnan(defaults), key, "is empty. Fill it in")
    if missing.any():
        reading.warn(
            f"{counted(int(missing.sum()), 'link')} without {key} took a typical value for the "
            f"road class. Fill in the column '{key}' before relying on the results."
        )
    return defaults


def lengths_and_times(
    links: Table, straight: Floats, stated: Dialect, keys: NetworkKeys, reading: Reading
) -> tuple[Floats, Floats, float | None]:
    length = links.numbers("length")
    given = links.numbers("minutes") * TIMES[keys.time_unit or "minutes"]
    untimed = np.isnan(given)
    if not untimed.all() and not keys.time_unit:
        reading.assume(
            f"Column {links.title('minutes')} gives free-flow minutes", "network.time_unit"
        )
    speed = np.where(untimed, links.numbers("free_speed"), np.nan)
    links.refuse(speed < 1e-6, "free_speed", "is no speed. Give one, or remove the link")
    units = settle_units(links, length, straight, speed, stated, keys, reading)

    unmeasured = untimed & np.isnan(length)
    if unmeasured.any():
        length = np.where(unmeasured, straight / (units.metres or np.nan), length)
        if np.isnan(length[unmeasured]).any():
            links.require("length")
            links.refuse(unmeasured & np.isnan(length), "length", "is empty. Fill it in")
        reading.warn(
            f"{counted(int(unmeasured.sum()), 'link')} without length took the straight line."
        )
    unknown = untimed & np.isnan(speed)
    if unknown.any():
        if units.metres_an_hour is None:
            links.require("free_speed")
            links.refuse(unknown, "free_speed", "is empty. Fill it in")
        typical = _class_defaults(links, unknown, "free_speed", reading) * SPEEDS["km/h"]
        speed = np.where(unknown, typical / (units.metres_an_hour or 1), speed)
    minutes = np.where(untimed, 60 * units.hours * length / speed, given)
    return np.nan_to_num(length), minutes, units.metres


def capacities(
    links: Table, lanes: Floats, dialect: Dialect, keys: NetworkKeys, reading: Reading
) -> Floats:
    capacity, whole = links.numbers("capacity"), links.numbers("vdf_cap1")
    basis = keys.capacity or dialect.capacity
    needed = np.isnan(whole)
    if not needed.all():
        reading.assume(f"Column {links.title('vdf_cap1')} gives capacity per link")
    if needed.any() and not keys.capacity:
        reading.assume(
            f"Capacity is {basis.replace('-', ' ')}, as {dialect.reason}", "network.capacity"
        )
    missing = needed & np.isnan(capacity)
    per_lane = needed & (missing | (basis == "per-lane"))
    if (
        basis == "per-lane"
        and not keys.capacity
        and np.any(per_lane & (capacity > 3000) & (capacity < 9000) & (lanes > 1))
    ):
        reading.warn(
            "Some capacities are over 3,000 vehicles an hour a lane. "
            'If they are for whole links, set network.capacity = "per-link".'
        )
    if unlaned := int((per_lane & np.isnan(lanes)).sum()):
        reading.assume(f"{counted(unlaned, 'link')} without lanes taken to have one")
    links.refuse(
        per_lane & (lanes == 0), "lanes", "leaves no capacity. Give lanes, or remove the link"
    )
    links.refuse(
        needed & (capacity == 0), "capacity", "is no capacity. Give one, or remove the link"
    )
    links.refuse(whole == 0, "vdf_cap1", "is no capacity. Give one, or remove the link")
    capacity = np.where(missing, _class_defaults(links, missing, "capacity", reading), capacity)
    return np.where(needed, capacity * np.where(per_lane, np.nan_to_num(lanes, nan=1), 1), whole)


def delay_parameter(links: Table, key: str, default: float, reading: Reading) -> Floats:
    values = links.numbers(key)
    if missing := int(np.isnan(values).sum()):
        reading.assume(
            f"The delay's {key} is {default:g} on {counted(missing, 'link')}", f"column vdf_{key}"
        )
    return np.nan_to_num(values, nan=default)


#: Free speed in km/h and capacity per lane of OpenStreetMap's road classes, where a file has none.
_ROAD_CLASSES = {
    "motorway": (120, 2300),
    "trunk": (100, 2200),
    "primary": (80, 1800),
    "secondary": (60, 1600),
    "tertiary": (40, 1200),
    "residential": (30, 1000),
    "living_street": (15, 800),
    "service": (30, 800),
    "unclassified": (30, 800),
    "road": (30, 800),
    "track": (30, 800),
    "connector": (120, 9999),
}
