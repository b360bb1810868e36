"""From a study's rank correlations to the Gaussian copula's matrix."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.inputs import FAMILIES, family_of, owner_of
from stochnet.wording import listed

# Rounding leaves a perfect correlation with an eigenvalue slightly below zero.
_SLACK = 1e-9


class Correlation(NamedTuple):
    """Spearman's correlation between two inputs or families."""

    first: str
    second: str
    rank: float

    def __str__(self) -> str:
        return f'["{self.first}", "{self.second}", {self.rank:g}]'


def copula_matrix(
    entries: Sequence[Correlation], inputs: Sequence[str], persistence: Mapping[str, float]
) -> Floats:
    """The correlations of the inputs' normal scores. An impossible set is refused.

    `persistence` is that of consecutive years in each family of shocks.
    """

    def possible(tried: Sequence[Correlation]) -> bool:
        matrix = _normal_scores(tried, inputs, persistence)
        return not inputs or bool(np.linalg.eigvalsh(matrix)[0] > -_SLACK)

    if possible(entries):
        return _normal_scores(entries, inputs, persistence)
    conflict = list(entries)
    for entry in entries:
        others = [other for other in conflict if other is not entry]
        if not possible(others):
            conflict = others
    raise InputError(
        f"uncertainty.correlations: {listed(list(map(str, conflict)))} cannot hold together "
        f"for these projects. The nearest possible values, shrinking each alike, are "
        f"{listed(list(map(str, _shrunk(entries, conflict, possible))))}."
    )


def rank_matrix(entries: Sequence[Correlation], inputs: Sequence[str]) -> Floats:
    """Spearman's correlations between inputs. An entry overrides those that name fewer inputs."""
    names = np.array(inputs, dtype=object)
    families = np.array([family_of(name).name for name in inputs], dtype=object)
    owners = np.array([owner_of(name) for name in inputs], dtype=object)
    within = {entry.first: max(0, entry.rank) for entry in entries if entry.first == entry.second}
    by_project = {name for name, family in FAMILIES.items() if family.per == "project"}
    matrix = np.zeros((len(inputs), len(inputs)))
    for first, second, rank in sorted(entries, key=lambda e: (":" in e.first) + (":" in e.second)):
        rows, columns = (np.flatnonzero((names == s) | (families == s)) for s in (first, second))
        block = np.full((len(rows), len(columns)), rank)
        if first != second and {first, second} <= by_project:
            across = math.sqrt(within.get(first, 0) * within.get(second, 0))
            block[owners[rows, None] != owners[columns]] *= across
        matrix[np.ix_(rows, columns)] = block
        matrix[np.ix_(columns, rows)] = block.T
    np.fill_diagonal(matrix, 1)
    return matrix


def _normal_scores(
    entries: Sequence[Correlation], inputs: Sequence[str], persistence: Mapping[str, float]
) -> Floats:
    matrix = 2 * np.sin(np.pi * rank_matrix(entries, inputs) / 6)
    years = {
        shock: np.flatnonzero([family_of(name).name == shock for name in inputs])
        for shock in persistence
    }
    # What two shocks share within a year fades with the persistence of the later one.
    for first, second in product(persistence, repeat=2):
        lag = np.subtract.outer(np.arange(len(years[first])), np.arange(len(years[second])))
        fading = np.where(lag > 0, persistence[first], persistence[second]) ** np.abs(lag)
        block = np.ix_(years[first], years[second])
        matrix[block] = fading if first == second else matrix[block] * fading
    np.fill_diagonal(matrix, 1)
    return matrix


def _shrunk(
    entries: Sequence[Correlation],
    conflict: list[Correlation],
    possible: Callable[[Sequence[Correlation]], bool],
) -> list[Correlation]:
    """The least shrinking that makes the set possible: of the conflict alone, if that is enough."""
    for chosen, percent in product((conflict, entries), range(99, 0, -1)):
        values = {e: e._replace(rank=math.trunc(e.rank * percent) / 100) for e in chosen}
        if possible([values.get(entry, entry) for entry in entries]):
            return list(values.values())
    return [entry._replace(rank=0) for entry in entries]
