"""The `[uncertainty]` table of a study, checked and resolved to single inputs."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
from pydantic import Field

from stochnet.errors import InputError, suggestion
from stochnet.io.keys.distributions import KINDS
from stochnet.io.keys.validation import Keys, validated
from stochnet.model.inputs import (
    FAMILIES,
    MULTIPLIER,
    ONSET,
    Distribution,
    Owners,
    Sampling,
    Uncertainty,
    family_of,
    input_names,
)
from stochnet.model.timeline import is_calendar_year
from stochnet.uncertainty.correlations import Correlation, copula_matrix
from stochnet.uncertainty.distributions import Lognormal, Normal, Offset, Uniform

# A value is plausible if a run of some thousands of draws could meet it.
_PLAUSIBLE = np.array([1e-6, 1 - 1e-6])


class _Shock(Keys):
    sd: float = Field(ge=0, le=5)
    persistence: float = Field(0.0, gt=-1, le=1)


def read_uncertainty(
    table: Mapping[str, Any], owners: Owners, base_year: int | None = None
) -> Uncertainty | None:
    """The study's uncertainty, or None if no input has a distribution."""
    inputs = input_names(owners, FAMILIES)
    # The years of a shock go together, so only its family can be named.
    single = (name for name in inputs if family_of(name).per not in ("year", "strike"))
    names = [name for name in dict.fromkeys((*FAMILIES, *single)) if name != "hits"]
    problems: list[str] = []
    # Strikes are drawn as probabilities, since their Poisson mean depends on `hazard`.
    given: dict[str, Distribution] = {"hits": Uniform(0.0, 1.0)}
    persistence: dict[str, float] = {}
    for key, value in table.items():
        if key in names:
            try:
                if family_of(key).per == "year":
                    given[key], persistence[key] = _shock(key, value)
                else:
                    given[key] = _distribution(key, value)
                    if family_of(key).scale is ONSET:
                        given[key] = _from_now(key, given[key], base_year)
                if (
                    key in FAMILIES
                    and not FAMILIES[key].members(owners)
                    and FAMILIES[key].per != "project"
                ):
                    what = "[[fund]]" if key == "fund" else f"{FAMILIES[key].per} event"
                    raise InputError(f"uncertainty.{key}: the study has no {what}. Remove it.")
                _check_range(key, given[key])
            except InputError as error:
                problems += error.problems
        elif key not in ("correlations", "sampling"):
            hint = suggestion(key, [*names, "correlations", "sampling"])
            problems.append(f"uncertainty: unknown key '{key}'. {hint}")
    sampling = table.get("sampling", "sobol")
    if sampling not in get_args(Sampling):
        hint = suggestion(str(sampling), get_args(Sampling))
        problems.append(f"uncertainty.sampling: '{sampling}' is not a method. {hint}")

    uncertain = [name for name in inputs if {name, family_of(name).name} & {*table, "hits"}]
    known = {*uncertain, *(family_of(name).name for name in uncertain), *table}
    entries = _entries(table.get("correlations", []), names, known, problems)
    try:
        correlation = copula_matrix(entries, uncertain, persistence)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    if not uncertain:
        return None
    distributions = {name: given.get(name) or given[family_of(name).name] for name in uncertain}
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
    return distribution


def _from_now(key: str, dates: Distribution, base_year: int | None) -> Distribution:
    """In years from now, though it may have been given in calendar years."""
    if not is_calendar_year(dates.expectation()):
        return dates
    if base_year is None:
        raise InputError(
            f"uncertainty.{key}: it looks like calendar years. Set economics.base_year, or give "
            "years from now."
        )
    return Offset(dates, -base_year)


def _shock(key: str, value: Any) -> tuple[Distribution, float]:
    """One year's distribution, and the correlation between consecutive years."""
    place = f"uncertainty.{key}"
    if not isinstance(value, Mapping) or "dist" in value:
        raise InputError(f"{place}: write its yearly spread: {{ sd = 0.02, persistence = 0.5 }}.")
    shock = validated(_Shock, value, "", place)
    multiplies = family_of(key).scale is MULTIPLIER
    return Lognormal(1.0, shock.sd) if multiplies else Normal(0.0, shock.sd), shock.persistence


def _check_range(key: str, distribution: Distribution) -> None:
    place, family = f"uncertainty.{key}", family_of(key)
    scale = family.scale
    with np.errstate(all="ignore"):
        lowest, highest = distribution.quantile(_PLAUSIBLE)
    if scale.least == 0 and lowest < 0:
        raise InputError(
            f"{place}: it can give a negative {family.name}. "
            "Set its min to 0 or more, or use a lognormal."
        )
    if scale.most == 0 and lowest < 0 < highest:
        raise InputError(f"{place}: it can give a positive {family.name}. Set its max to 0.")
    if not scale.least <= lowest <= highest <= scale.most:
        raise InputError(
            f"{place}: it gives values from {lowest:.3g} to {highest:.3g}, but it is "
            f"{scale.meaning}. Write {scale.example}."
        )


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
        per = FAMILIES[first].per if first in FAMILIES else "study"
        if first == second and per == "year":
            faults.append("a shock's years are tied by its persistence. Set that instead.")
        elif first == second and per == "study":
            faults.append("an input cannot be correlated with itself. Remove the entry.")
        pair = frozenset((first, second))
        if pair in entries and entries[pair].rank != entry.rank:
            faults.append(f"it contradicts {entries[pair]}. Keep one.")
        problems += [f"{place}: {entry}: {fault}" for fault in faults]
        if not faults:
            entries[pair] = entry
    return list(entries.values())
