"""A GMNS table's times, capacities and delay parameters, with defaults for what it lacks."""

import re

import numpy as np

from stochnet.errors import InputError
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.networks.crs import Straight
from stochnet.io.networks.gmns_dialects import Dialect
from stochnet.io.networks.gmns_units import Written, settle_units
from stochnet.io.networks.link_values import PER_LANE, doubt_times, doubt_zero_times
from stochnet.io.reading import Reading
from stochnet.io.tables.checks import numbers_where, quantities_where
from stochnet.io.tables.columns import folded, keyword
from stochnet.io.tables.table import Table
from stochnet.io.units import SPEEDS, TIMES
from stochnet.model.arrays import Flags, Floats
from stochnet.model.network import DEFAULT_ALPHA, DEFAULT_BETA
from stochnet.wording import counted

#: The capacity of a link that has none and needs none, since flow does not slow it.
_UNLIMITED = 1e9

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


def lengths_and_times(
    links: Table, straight: Straight, stated: Dialect, keys: NetworkKeys, reading: Reading
) -> tuple[Floats, Floats, float | None]:
    times, sizes = links.quantities("minutes")
    given = times * np.where(np.isnan(sizes), TIMES[keys.time_unit or "minutes"], sizes)
    untimed = np.isnan(given)
    lengths = Written(*quantities_where(links, "length", untimed))
    speeds = _speeds(links, untimed, keys, reading)
    needed = speeds._replace(values=np.where(untimed, speeds.values, np.nan))
    links.refuse(needed.values < 1e-6, "free_speed", "is no speed. Give one, or remove the link")
    units = settle_units(links, lengths, needed, straight, stated, keys, reading)
    length = lengths.in_unit(units.metres or np.nan)
    speed = speeds.in_unit(units.metres_an_hour or np.nan)
    if (bare := ~untimed & np.isnan(sizes)).any() and not keys.time_unit:
        reading.assume(
            f"Column {links.title('minutes')} gives free-flow minutes", "network.time_unit"
        )
        hourly = speed[bare] / units.hours
        doubt_times(links.file, given[bare], length[bare], units.metres, hourly, reading)
        implied = 60 * units.hours * length / np.where(speed > 0, speed, np.nan)
        differing = int(np.sum(bare & (np.abs(given - implied) > 0.1 * implied + 0.05)))
        if differing > bare.sum() / 2 and folded(links.title("minutes")) == "minutes":
            reading.warn(
                f"{links.file}: the column minutes was taken for free-flow time, "
                f"but differs from length over free_speed on {counted(differing, 'link')}. Rename "
                'it, or set network.time_unit = "minutes" if that is right.'
            )

    unmeasured = untimed & np.isnan(length)
    if unmeasured.any():
        length = np.where(unmeasured, straight.metres / (units.metres or np.nan), length)
        if np.isnan(length[unmeasured]).any():
            why = f", since {straight.basis}" if np.isnan(straight.metres).all() else ""
            if "length" not in links and "crs" in why:
                raise InputError(f"{links.name}: there is no column 'length'. Add it{why}.")
            links.require("length")
            links.refuse(unmeasured & np.isnan(length), "length", f"is empty. Fill it in{why}")
        reading.warn(
            f"{counted(int(unmeasured.sum()), 'link')} without length took the straight line"
            f"{straight.basis}. Fill in the column 'length' before relying on the results."
        )
    unknown = untimed & np.isnan(speed)
    if unknown.any():
        if units.metres_an_hour is None:
            links.require("free_speed")
            links.refuse(unknown, "free_speed", "is empty. Fill it in")
        typical = _class_defaults(links, unknown, "free_speed", reading) * SPEEDS["km/h"]
        speed = np.where(unknown, typical / (units.metres_an_hour or 1), speed)
    minutes = np.where(untimed, 60 * units.hours * length / np.where(untimed, speed, 1), given)
    doubt_zero_times(links.file, minutes, reading)
    return np.nan_to_num(length), minutes, units.metres


def _speeds(links: Table, used: Flags, keys: NetworkKeys, reading: Reading) -> Written:
    values, sizes = quantities_where(links, "free_speed", used)
    if "free_speed_raw" in links and not keys.speed_unit:
        # osm2gmns may copy the number of a limit in mph among speeds that are in km/h.
        limits, units = quantities_where(links, "free_speed_raw", False)
        copied = (limits == values) & (units == SPEEDS["mph"]) & np.isnan(sizes)
        if copied.any():
            reading.assume(
                f"The speeds of {counted(int(copied.sum()), 'link')} are in mph, as "
                "free_speed_raw says",
                "network.speed_unit",
            )
        sizes = np.where(copied, units, sizes)
    return Written(values, sizes)


def capacity_basis(links: Table, dialect: Dialect, keys: NetworkKeys) -> Dialect:
    """The dialect, with what the study or the column's header says of capacity."""
    unit = links.unit("capacity").casefold()
    if keys.capacity:
        return Dialect("", capacity=keys.capacity)
    if re.search(PER_LANE, unit):
        return Dialect("its header says", capacity="per-lane")
    if re.search("link|total", unit):
        return Dialect("its header says", capacity="per-link")
    return dialect


def capacities(
    links: Table, basis: Dialect, congestible: Flags, reading: Reading
) -> tuple[Floats, Floats]:
    """Capacities over all lanes, and the lanes."""
    whole = numbers_where(links, "vdf_cap1", congestible)
    needed = np.isnan(whole)
    capacity = numbers_where(links, "capacity", needed & congestible)
    missing = needed & np.isnan(capacity)
    per_lane = needed & (missing | (basis.capacity == "per-lane"))
    lanes = numbers_where(links, "lanes", per_lane & congestible)
    if not needed.all():
        reading.assume(f"Column {links.title('vdf_cap1')} gives capacity per link")
    if needed.any() and basis.reason:
        words = basis.capacity.replace("-", " ")
        reading.assume(f"Capacity is {words}, as {basis.reason}", "network.capacity")
        matters = needed & congestible & ~missing & (lanes > 1)
        if basis.doubt and matters.any() and not basis.doubt.startswith("vdf_"):
            reading.warn(
                f"{links.file}: capacity was read {words}, but the column "
                f"{basis.doubt} leaves that in doubt. Set network.capacity to "
                '"per-lane" or "per-link".'
            )
        elif np.any(matters & per_lane & (capacity > 3000) & (capacity < 9000)):
            reading.warn(
                "Some capacities are over 3,000 vehicles an hour a lane. "
                'If they are for whole links, set network.capacity = "per-link".'
            )
    if unlaned := int((per_lane & np.isnan(lanes)).sum()):
        reading.assume(f"{counted(unlaned, 'link')} without lanes taken to have one")
    for key, faulty, fault in (
        ("lanes", per_lane & (lanes == 0), "leaves no capacity. Give lanes"),
        ("capacity", needed & (capacity == 0), "is no capacity. Give one"),
        ("vdf_cap1", whole == 0, "is no capacity. Give one"),
    ):
        links.refuse(faulty & congestible, key, f"{fault}, or remove the link")
    typical = _class_defaults(links, missing & congestible, "capacity", reading)
    capacity = np.where(missing, typical, capacity)
    capacity = np.where(
        needed, capacity * np.where(per_lane, np.nan_to_num(lanes, nan=1), 1), whole
    )
    return np.where(capacity > 0, capacity * _load_factors(links, reading), _UNLIMITED), lanes


def _load_factors(links: Table, reading: Reading) -> Floats:
    """The mean flow over the peak flow, which is the share of capacity that can be used."""
    factors = np.nan_to_num(links.numbers("vdf_plf"), nan=1)
    links.refuse(factors == 0, "vdf_plf", "leaves no capacity. Write 1 for an even flow")
    if (factors != 1).any():
        title = links.title("vdf_plf")
        reading.assume(f"Capacity is multiplied by {title}", f"columns.links.{title}")
    return factors


def conical_steepness(links: Table, keys: NetworkKeys, reading: Reading) -> Floats | None:
    """Column conic_a, if the delay is conical on every link that flow slows. NaN on the others."""
    if "conic_a" not in links:
        return None
    steepness = numbers_where(links, "conic_a", False)
    kinds = [keyword(cell) for cell in links.cells("vdf_type")]
    conical = (steepness > 1) & np.isin(kinds, ("1", "conic", "conical", "spiess"))
    if "delay" in keys.model_fields_set:
        return np.where(steepness > 1, steepness, np.nan) if keys.delay == "conical" else None
    if not conical.any() or not (conical | (numbers_where(links, "alpha", False) == 0)).all():
        return None
    reading.assume(f"Delay is conical, as {links.title('vdf_type')} says", "network.delay")
    return np.where(conical, steepness, np.nan)


def delay_parameters(
    links: Table, steepness: Floats | None, reading: Reading
) -> tuple[Floats, Floats]:
    """Alpha and beta. A conical steepness is the beta, and alpha then merely turns it on."""
    steepness = np.full(len(links), np.nan) if steepness is None else steepness
    plain = np.isnan(steepness)
    alpha = _delay_parameter(links, "alpha", plain, plain, DEFAULT_ALPHA, reading)
    beta = _delay_parameter(links, "beta", plain, plain & (alpha > 0), DEFAULT_BETA, reading)
    return np.where(plain, alpha, DEFAULT_ALPHA), np.where(plain, beta, steepness)


def _delay_parameter(
    links: Table, key: str, rows: Flags, used: Flags, default: float, reading: Reading
) -> Floats:
    values = numbers_where(links, key, used)
    if missing := int(np.isnan(values[rows]).sum()):
        reading.assume(
            f"The delay's {key} is {default:g} on {counted(missing, 'link')}",
            f"add a column vdf_{key}",
        )
    return np.nan_to_num(values, nan=default)


def _class_defaults(links: Table, missing: Flags, key: str, reading: Reading) -> Floats:
    """Typical speeds or capacities by road class. A missing value with no class is refused."""
    column = ("free_speed", "capacity").index(key)
    kinds = (keyword(kind).removesuffix("_link") for kind in links.cells("facility_type"))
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
