"""What link tables of every format share: faults that may not matter, and doubts about times."""

import numpy as np

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Floats

#: How a header in lower case says that a capacity is for one lane.
PER_LANE = r"(?:per|/)[\s_]*(?:lane|ln)(?![a-z])|(?:vph|pcph|pcuph)pl"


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
    file: str,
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
        f"{file}: free-flow times were read as minutes, but {reason}, so they may "
        f'be {unit}. Set network.time_unit to "{unit}" or "minutes".'
    )


def doubt_zero_times(file: str, minutes: Floats, reading: Reading) -> None:
    if np.mean(minutes == 0) > 0.9:
        reading.warn(
            f"{file}: {np.sum(minutes == 0):,} of {len(minutes):,} links have a "
            "free-flow time of zero, so they take no time however full they are. "
            "Fill in their times, such as 60 x length / speed."
        )


def _median(values: Floats) -> float:
    known = values[values > 0]
    return float(np.median(known)) if len(known) else np.nan
