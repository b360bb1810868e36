"""A study's limits, its access and its measures, checked against its projects and zones."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal

from stochnet.errors import InputError, suggestion
from stochnet.io.keys.limit import AccessKeys, LimitKeys
from stochnet.io.keys.study import StudyKeys
from stochnet.io.overrides import Changes, overridden
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing, readings
from stochnet.io.units import LENGTHS
from stochnet.model.goals import (
    MEASURES,
    SPENDING,
    Limit,
    Reach,
    column_of,
    columns_of,
    numbers_in,
    plain,
)
from stochnet.model.sizes import check_limit
from stochnet.model.study import Study
from stochnet.model.timeline import years_from_now
from stochnet.wording import money

_LACKING = {
    "distance": "the network's lengths. Set network.length_unit",
    "co2": "economics.co2, in grams per vehicle and distance unit. Set it",
    "revenue": "tolls. Give a link or a project one",
    "crashes": "a project's crashes_per_year, or economics.crash_cost and cost_per_crash. Set it",
}
_KINDS: Mapping[str, Literal["value", "share", "change"]] = {
    "": "value",
    "share": "share",
    "change": "change",
}


def with_goals(study: Study, keys: StudyKeys, changes: Changes, reading: Reading) -> Study:
    check_limit("limits", len(keys.limit), study.source)
    entries = overridden("limit", [(study.source, own) for own in keys.limit], changes)
    counts, limits, access = Counter(own.name for _, own in entries), [], None
    for place, own in entries:
        with reading.collecting(f"{place}: limit '{own.name}': "):
            if counts[own.name] > 1:
                raise InputError("this name is used twice. Give each its own.")
            limits.append(_limit(study, own))
    with reading.collecting(f"{study.source}: "):
        access = _access(study, keys.access) if keys.access else None
        if any(study.economics.carbon_price) and not study.co2.any():
            raise InputError(f"economics.carbon_price needs {_LACKING['co2']}.")
    reading.raise_problems()
    wanted = keys.measures or study.sets_tolls or access or {"co2", "crashes"} & set(study.measures)
    measured = bool(wanted) or any(limit.measure in MEASURES for limit in limits)
    return replace(study, limits=tuple(limits), access=access, measured=measured)


def _limit(study: Study, keys: LimitKeys) -> Limit:
    known = {plain(name): name for name in (SPENDING, *MEASURES)}
    measure = known.get(plain(keys.measure), keys.measure)
    if measure in MEASURES and measure not in study.measures:
        raise InputError(f"{measure} needs {_LACKING[measure]}.")
    if measure == "access" and "access" not in columns_of(study.projects):
        raise InputError("access is only reported. Limit another measure, such as hours.")
    if measure not in known.values():
        if plain(measure) not in map(plain, columns_of(study.projects)):
            hint = suggestion(measure, [*known.values(), *columns_of(study.projects)])
            raise InputError(f"'{measure}' is no measure, nor a column of the projects. {hint}")
        numbers_in(study.projects, measure)
    names = ("min", "max", "min_share", "max_share", "max_change")
    bounds = {name: own for name in names if (own := getattr(keys, name)) is not None}
    relative = (
        ("min_share", "max_share")
        if measure == SPENDING
        else ("max_change",) * (measure in MEASURES)
    )
    kinds = {name.partition("_")[2] for name in bounds}
    if len(kinds) != 1 or not bounds.keys() <= {"min", "max", *relative}:
        other = f", or else {' or '.join(relative)}" * bool(relative)
        raise InputError(f"{measure} takes min or max{other}. Give those.")
    sides = {name.partition("_")[0]: own for name, own in bounds.items()}
    if sides.get("min", -math.inf) > sides.get("max", math.inf):
        raise InputError("its least value is above its greatest. Swap them.")
    horizon = study.economics.horizon
    date = horizon if keys.year is None else years_from_now(keys.year, study.economics.base_year)
    if not 0 <= date <= horizon:
        remedy = (
            "or set economics.base_year"
            if study.economics.base_year is None
            else "or a calendar year within it"
        )
        raise InputError(
            f"year {keys.year:g} is outside the horizon. Give 0 to {horizon:g}, {remedy}."
        )
    where = {column: tuple(values) for column, values in keys.where.items()}
    confidence = keys.confidence or study.budget.confidence
    limit = Limit(
        keys.name, measure, date, confidence, kind=_KINDS[kinds.pop()], where=where, **sides
    )
    _check_where(study, limit)
    return limit


def _check_where(study: Study, limit: Limit) -> None:
    if limit.where and limit.measure in MEASURES:
        raise InputError(f"{limit.measure} is of the whole network. Remove where.")
    if limit.kind == "share" and not limit.where:
        raise InputError('a share needs projects, as in where = { district = "North" }.')
    for column, wanted in limit.where.items():
        cells = {
            str(own): own for each in study.projects if (own := column_of(each, column)) is not None
        }
        if not cells:
            hint = suggestion(column, columns_of(study.projects))
            raise InputError(f"where: the projects have no column '{column}'. {hint}")
        for value in wanted:
            if plain(value) not in map(plain, cells.values()):
                hint = suggestion(str(value), cells)
                raise InputError(f"where: no candidate has {column} '{value}'. {hint}")
    if limit.where and not any(map(limit.counts, study.projects)):
        raise InputError("where: no candidate has all of these values. Remove one.")


def _access(study: Study, keys: AccessKeys) -> Reach:
    columns = {plain(name): name for name in study.zone_table}
    if (column := columns.get(plain(keys.column))) is None:
        hint = (
            suggestion(keys.column, study.zone_table) if columns else "Name one by the key zones."
        )
        raise InputError(f"access.column: no zone table has a column '{keys.column}'. {hint}")
    for zone, cell in study.zone_table[column].items():
        if not is_missing(cell) and "." not in readings(cell):
            raise InputError(f"access.column: {column} of zone {zone} is '{cell}'. Write a number.")
    return Reach(column, keys.minutes)


def goal_doubts(study: Study) -> Iterator[str]:
    unit = study.economics.distance_unit
    grams = 1e9 * study.co2.max() / LENGTHS[unit]
    if grams and not 5 < grams < 5000:
        yield (
            f"co2 comes to {grams:.3g} grams a kilometre, where a car gives about 200. Write it in "
            f"grams, and check economics.distance_unit ({unit})."
        )
    if not study.economics.cost_per_crash and any(
        each.crashes_prevented for each in study.projects
    ):
        yield "The crashes that projects prevent have no price. Set economics.cost_per_crash."
    for name, own in study.class_values.items() if study.counts_tolls else ():
        ratio = own["toll_weight"] * own["value_of_time"] / (60 * study.network.toll_scale)
        if ratio and not 0.1 < ratio < 10:
            of = f" of class '{name}'" * bool(study.periods[0].by_class)
            yield (
                f"The toll_weight{of} is {ratio:.2g} times what matches the value of time. Check "
                "it, and set network.toll_scale = 0.01 if tolls are in cents."
            )
    cheapest = min((each.price for each in study.projects if each.price), default=0)
    for limit in study.limits:
        small = [bound for bound in (limit.min, limit.max) if 0 < bound < cheapest / 1000]
        if small and (limit.measure, limit.kind) == (SPENDING, "value"):
            yield (
                f"Limit '{limit.name}' is on {money(small[0], study.currency)}, next to nothing. "
                "Write money in full, or use min_share or max_share."
            )
