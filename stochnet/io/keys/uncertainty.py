"""The `[uncertainty]` table of a study, checked and resolved to single inputs."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.io.keys.distributions import KINDS
from stochnet.io.keys.validation import validated
from stochnet.model.uncertainty import (
    FAMILIES,
    Distribution,
    Sampling,
    Uncertainty,
    family_of,
    input_names,
)
from stochnet.uncertainty.correlations import Correlation, copula_matrix

# A value is plausible if a run of some thousands of draws could meet it.
_PLAUSIBLE = np.array([1e-6, 1 - 1e-6])


def read_uncertainty(table: Mapping[str, Any], project_ids: Sequence[str]) -> Uncertainty | None:
    """The study's uncertainty, or None if no input has a distribution."""
    inputs = input_names(project_ids)
    names = list(dict.fromkeys((*FAMILIES, *inputs)))
    problems: list[str] = []
    given: dict[str, Distribution] = {}
    for key, value in table.items():
        if key in names:
            try:
                given[key] = _distribution(key, value)
            except InputError as error:
                problems += error.problems
        elif key not in ("correlations", "sampling"):
            hint = suggestion(key, [*names, "correlations", "sampling"])
            problems.append(f"uncertainty: unknown key '{key}'. {hint}")
    sampling = table.get("sampling", "sobol")
    if sampling not in get_args(Sampling):
        hint = suggestion(str(sampling), get_args(Sampling))
        problems.append(f"uncertainty.sampling: '{sampling}' is not a method. {hint}")

    uncertain = [name for name in inputs if name in table or family_of(name) in table]
    known = {*uncertain, *map(family_of, uncertain), *table}
    entries = _entries(table.get("correlations", []), names, known, problems)
    try:
        correlation = copula_matrix(entries, uncertain)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    if not uncertain:
        return None
    distributions = {name: given.get(name) or given[family_of(name)] for name in uncertain}
    return Uncertainty(distributions, correlation, sampling)


def _distribution(key: str, value: Any) -> Distribution:
    place = f"uncertainty.{key}"
    if not isinstance(value, Mapping) or "dist" not in value:
        raise InputError(
            f'{place}: write a distribution, such as {{ dist = "uniform", min = 1, max = 2 }}.'
        )
    keys = dict(value)
    kind = str(keys.pop("dist"))
    if kind not in KINDS:
        raise InputError(f"{place}: unknown distribution '{kind}'. {suggestion(kind, KINDS)}")
    table, build = KINDS[kind]
    distribution: Distribution = build(**dict(validated(table, keys, "", place)))
    with np.errstate(all="ignore"):
        lowest, highest = distribution.quantile(_PLAUSIBLE)
    if key == "growth":
        if not -1 < lowest <= highest < 1:
            raise InputError(
                f"{place}: it gives yearly rates from {lowest:.0%} to {highest:.0%}. "
                "Write the rate itself as a fraction, such as 0.025 for 2.5%."
            )
    elif lowest < 0:
        raise InputError(
            f"{place}: it can give a negative {family_of(key)}. "
            "Set its min to 0 or more, or use a lognormal."
        )
    elif not highest < 1e5:
        raise InputError(
            f"{place}: it can give {highest:.3g}, but it is a multiplier on the study's figure. "
            "Write 1.2 for 20% more."
        )
    return distribution


def _entries(
    rows: Any, names: list[str], uncertain: set[str], problems: list[str]
) -> list[Correlation]:
    place = "uncertainty.correlations"
    entries: dict[frozenset[str], Correlation] = {}
    for row in rows if isinstance(rows, list | tuple) else [rows]:
        match row:
            case [str(first), str(second), int() | float() as rank] if -1 <= rank <= 1:
                entry = Correlation(first, second, float(rank))
            case _:
                problems.append(
                    f"{place}: {row!r} is not two inputs and a number from -1 to 1. "
                    'Write each entry like ["growth", "budget", 0.4].'
                )
                continue
        faults = [
            f"'{name}' has no distribution. Give it one, or remove the entry."
            if name in names
            else f"'{name}' is not an input. {suggestion(name, names)}"
            for name in dict.fromkeys((first, second))
            if name not in names or name not in uncertain
        ]
        if first == second and first not in ("cost", "duration"):
            faults.append("an input cannot be correlated with itself. Remove the entry.")
        pair = frozenset((first, second))
        if pair in entries and entries[pair].rank != entry.rank:
            faults.append(f"it contradicts {entries[pair]}. Keep one.")
        problems += [f"{place}: {entry}: {fault}" for fault in faults]
        if not faults:
            entries[pair] = entry
    return list(entries.values())
