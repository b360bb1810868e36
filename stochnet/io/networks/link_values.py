"""What link tables of every format share: columns used only in part, and doubts about times."""

import copy
from contextlib import suppress
from pathlib import PurePath

import numpy as np

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import readings
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Flags, Floats

#: How a header in lower case says that a capacity is for one lane.
PER_LANE = r"(?:per|/)[\s_]*(?:lane|ln)(?![a-z])|(?:vph|pcph|pcuph)pl"


def quantities_where(
    table: Table, key: str, used: Flags | bool, blank: float | None = np.nan, signed: bool = False
) -> tuple[Floats, Floats]:
    """`Table.quantities`, but a faulty cell in a row where it is not used is NaN."""
    with suppress(InputError):
        return table.quantities(key, blank, signed)
    cells = table.cells(key)
    values, sizes = np.full((2, len(table)), np.nan)

    def read(rows: Flags) -> None:
        part = copy.copy(table)
        part.keep(rows)
        values[rows], sizes[rows] = part.quantities(key, blank, signed)

    read(np.broadcast_to(used, len(table)))
    low = -1e18 if signed else 0
    sound = {c for c in set(cells) if any(low <= v <= 1e18 for v in readings(c).values())}
    with suppress(InputError):
        read(used | np.array([cell in sound for cell in cells], dtype=bool))
    return values, sizes


def numbers_where(
    table: Table, key: str, used: Flags | bool, blank: float | None = np.nan, signed: bool = False
) -> Floats:
    """The same numbers as written, without their units."""
    return quantities_where(table, key, used, blank, signed)[0]


def refuse_repeats(table: Table, key: str, noun: str) -> None:
    ids = table.labels(key)
    first = {each: row for row, each in reversed(list(enumerate(ids)))}
    repeated = [first[each] != row for row, each in enumerate(ids)]
    table.refuse(repeated, key, f"is used twice. Give each {noun} one row, under its own id")


def weight_faults(links: Table, reading: Reading) -> dict[str, list[str]]:
    """What is wrong with the tolls and lengths, by the weight that would make it matter."""
    faults = {}
    for weight, key in (("toll_weight", "toll"), ("distance_weight", "length")):
        try:
            links.numbers(key)
        except InputError as error:
            faults[weight] = [*error.problems, f"The column counts because {weight} is not 0."]
    if "distance_weight" in faults:
        reading.warn(f"{faults['distance_weight'][0]} Until then it adds no distance.")
    return faults


def doubt_times(
    name: str,
    minutes: Floats,
    length: Floats,
    metres: float | None,
    speed: Floats,
    reading: Reading,
) -> None:
    """Warn if times taken for minutes cannot be. `speed` is in units of length an hour."""
    timed = minutes > 1e-6
    if not timed.any():
        return
    minutes, length, speed = minutes[timed], length[timed], speed[timed]
    typical = float(np.median(minutes))
    pace = _median(60 * length / minutes)
    ratio = _median(minutes * speed / np.where(length > 0, 60 * length, np.nan))
    if metres and not 2.1 < (kmh := pace * metres / 1000) < 400 and not np.isnan(pace):
        reason, unit = f"traffic would move at {kmh:,.1f} km/h", "seconds" if kmh < 3 else "hours"
    elif not metres and typical < 0.25 and 10 < pace / 60 < 140:
        reason, unit = "lengths over times look like speeds an hour", "hours"
    elif 30 < ratio < 180:
        reason, unit = f"they are {ratio:.0f} times what lengths and speeds give", "seconds"
    elif 30 < 1 / ratio < 90 and _median(speed) < 200:
        reason, unit = f"lengths and speeds give {1 / ratio:.0f} times as much", "hours"
    elif not metres and typical > 240:
        reason, unit = f"a typical link would take {typical / 60:,.0f} hours", "seconds"
    else:
        return
    reading.warn(
        f"{PurePath(name).name}: free-flow times were read as minutes, but {reason}, so they may "
        f'be {unit}. Set network.time_unit to "{unit}" or "minutes".'
    )


def doubt_zero_times(name: str, minutes: Floats, reading: Reading) -> None:
    if np.mean(minutes == 0) > 0.9:
        reading.warn(
            f"{PurePath(name).name}: {np.sum(minutes == 0):,} of {len(minutes):,} links have a "
            "free-flow time of zero, so they take no time however full they are. "
            "Fill in their times, such as 60 x length / speed."
        )


def _median(values: Floats) -> float:
    known = values[values > 0]
    return float(np.median(known)) if len(known) else np.nan
