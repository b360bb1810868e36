"""The columns of a link table that hold for one vehicle class: its tolls and its access."""

from collections.abc import Collection

import numpy as np

from stochnet.io.networks.gmns_uses import access_key, use_named
from stochnet.io.tables.checks import numbers_where
from stochnet.io.tables.columns import keyword
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Floats

_CARS = ("auto", "car", "sov")
_TOLLS = ("toll_{}", "vdf_toll_{}", "{}_toll", "vdf_toll{}", "vdf_toll{}1", "vdf_toll_{}1")
_FLAGS = ("{}_access", "access_{}", "allow_{}", "{}_allowed")


def toll_key(name: str) -> str:
    return f"toll_{use_named(name)}"


def class_aliases(classes: Collection[str]) -> dict[str, tuple[str, ...]]:
    """Each class's keys with their names. Without classes, a car's columns hold for all trips."""
    if not classes:
        return {"toll": _spellings(_TOLLS, _CARS), "drive_access": _spellings(_FLAGS, _CARS)}
    unclaimed = [word for word in _CARS if word not in map(use_named, classes)]
    aliases = {}
    for name in classes:
        words = [use_named(name), keyword(name), *(unclaimed if use_named(name) in _CARS else ())]
        aliases[toll_key(name)] = _spellings(_TOLLS, words)
        aliases[access_key(name)] = _spellings(_FLAGS, words)
    return aliases


def class_tolls(links: Table, classes: Collection[str], toll: Floats) -> dict[str, Floats]:
    """By class with a column of its own: its tolls, which are `toll` where a cell is empty."""
    own = {name: numbers_where(links, toll_key(name), True) for name in classes}
    return {
        name: np.where(np.isnan(tolls), toll, tolls)
        for name, tolls in own.items()
        if toll_key(name) in links
    }


def _spellings(forms: Collection[str], words: Collection[str]) -> tuple[str, ...]:
    return tuple(form.format(word) for word in words for form in forms)
