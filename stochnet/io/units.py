"""Units of length, speed and time, by the names that files use."""

import re
import unicodedata

import numpy as np

from stochnet.errors import suggestion
from stochnet.model.arrays import Floats

#: Each unit in metres, metres an hour, or minutes.
LENGTHS = {"metres": 1.0, "kilometres": 1000.0, "feet": 0.3048, "miles": 1609.344}
SPEEDS = {"km/h": 1000.0, "mph": 1609.344, "m/s": 3600.0}
TIMES = {"minutes": 1.0, "hours": 60.0, "seconds": 1 / 60}

_SPELLINGS = {
    "metres": r"m|met(re|er)s?",
    "kilometres": r"kms?|kilomet(re|er)s?",
    "feet": r"ft|foot|feet",
    "miles": r"mi|miles?",
    "km/h": r"km?[/p]?hr?|kilomet(re|er)s?(/|per)h(our)?",
    "mph": r"mph|mi(les?)?(/|per)h(r|our)?",
    "m/s": r"m[/p]s|met(re|er)s?(/|per)s(econd)?",
    "minutes": r"mins?|minutes?",
    "hours": r"h|hrs?|hours?",
    "seconds": r"s|secs?|seconds?",
}


def unit_named(word: str, units: dict[str, float]) -> str | None:
    plain = re.sub(r"[\s._-]", "", unicodedata.normalize("NFKC", word).casefold())
    return next((unit for unit in units if re.fullmatch(_SPELLINGS[unit], plain)), None)


def require_unit(word: str, units: dict[str, float]) -> str:
    if unit := unit_named(word, units):
        return unit
    raise ValueError(f"'{word}' is not a known unit. {suggestion(word, units)}")


def is_geographic(coordinates: Floats) -> bool:
    """Whether coordinates are longitude and latitude, rather than projected or a sketch."""
    known = coordinates[np.isfinite(coordinates).all(axis=1)]
    return bool(len(known) and (np.abs(known) <= (180, 90)).all() and (known * 2 % 1 != 0).any())


def metres_between(first: Floats, second: Floats) -> Floats:
    """Great-circle distances between rows of longitude and latitude."""
    first, second = np.radians(first), np.radians(second)
    half = np.sin((second - first) / 2) ** 2
    chord = half[:, 1] + np.cos(first[:, 1]) * np.cos(second[:, 1]) * half[:, 0]
    return 2 * 6_371_000 * np.arcsin(np.sqrt(np.minimum(chord, 1)))
