"""Scenarios that the user supplies: one column per input, one row per scenario."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.io.reading import Reading
from stochnet.io.tables import multipliers
from stochnet.io.tables.checks import numbers_where
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.measures import DATE, RATE
from stochnet.io.tables.table import Table, read_table
from stochnet.io.tables.unread import Look, warn_of_unread
from stochnet.model.arrays import Floats
from stochnet.model.inputs import FAMILIES, MULTIPLIER, ONSET, factor_of, family_of, input_names
from stochnet.model.study import Study
from stochnet.model.timeline import is_calendar_year, years_from_now
from stochnet.uncertainty.sampling import check_count
from stochnet.uncertainty.scenarios import Scenarios, columns_with, nominal_scenario
from stochnet.wording import listed

_OTHER_NAMES = {
    "name": ("scenario", "scenario_name", "future"),
    "weight": ("probability", "prob", "likelihood", "chance"),
}
_MEASURES = {MULTIPLIER: multipliers.MULTIPLIER, ONSET: DATE}
_SUMMARY = (
    r"((probability_)?weighted_)?(average|avg|mean|median|expected|expectation|total|sum)"
    r"(_value|_of_.*)?\W*|(sd|std|st_?dev|standard_deviation)\W*"
)


def read_scenarios(study: Study, source: Any, reading: Reading) -> Scenarios:
    """The scenarios of a file or DataFrame. An input without a column stays nominal."""
    source = reading.source(source, None, "scenarios")
    possible = input_names(study.owners, FAMILIES)
    measures = {name: _MEASURES.get(family_of(name).scale, RATE) for name in possible}
    columns = Columns(("name",), (*possible, "weight"), _OTHER_NAMES, {**measures, "weight": RATE})
    table = read_table(source, "the scenario table", columns, reading)
    if strays := [name for name in table.unknown if folded(name).partition(":")[0] in FAMILIES]:
        raise InputError(
            *(
                f"{table.name}: column '{name}' is not an input of this study. "
                f"{suggestion(name, possible)}"
                for name in strays
            )
        )
    table.refuse_misspellings()
    _leave_out_summaries(table, reading)
    given = [name for name in possible if name in table]
    if not given or not len(table):
        raise InputError(
            f"{table.name}: it holds no scenarios. Give one row for each, under columns such as "
            f"{listed(study.inputs[:3])}."
        )
    check_count(study, len(table), table.name)
    # Whatever differs between scenarios was most likely meant as an input.
    advice = f"Inputs have names such as {listed(study.inputs[:3])}."
    warn_of_unread(table, [Look("descri|narrat", harmless=True), Look("", advice=advice)], reading)
    # A table that gives an event's strikes needs no hazard for it.
    struck = [
        factor_of(name).replace("hits", "hazard", 1)
        for name in given
        if family_of(name).per == "strike"
    ]
    if missing := _missing(columns_with(study, given), [*given, *study.observed, *struck]):
        reading.warn(
            f"{table.file} has no column for {listed(missing, 40)}: nominal values are used."
        )
    values: dict[str, Floats] = {}
    for name in given:
        with reading.collecting():
            values[name] = _values(table, name, study.economics.base_year, reading)
    with reading.collecting():
        weights = _weights(table, reading)
    reading.raise_problems()
    if differing := [n for n, own in study.observed.items() if np.any(values.get(n, own) != own)]:
        reading.warn(
            f"{table.file} overrides the observed {listed(differing)}. Remove a column to use "
            "what was observed."
        )
    found = nominal_scenario(study, len(table)).replaced(values)
    return Scenarios(study, found.values, found.columns, weights, _names(table))


def _missing(columns: Sequence[str], given: Collection[str]) -> list[str]:
    """A shock that lacks all its years is named once."""
    present = {family_of(name).name for name in given}
    return list(
        dict.fromkeys(
            family.name if family.per == "year" and family.name not in present else name
            for name, family in zip(columns, map(family_of, columns), strict=True)
            if name not in given
        )
    )


def _values(table: Table, name: str, base_year: int | None, reading: Reading) -> Floats:
    scale = family_of(name).scale
    if scale is MULTIPLIER:
        values = multipliers.multipliers(table, name, reading, blank=None)
    else:
        values = table.numbers(name, None, signed=scale.least < 0)
    if scale is ONSET:
        values = np.array([years_from_now(each, base_year) for each in values.tolist()])
        fault = "looks like a calendar year. Set economics.base_year, or give years from now"
        table.refuse(list(map(is_calendar_year, values)), name, fault)
    remedy = f"{scale.meaning}. Write {scale.example}"
    table.refuse((values < scale.least) | (values > scale.most), name, f"is not {remedy}")
    # One future may well have no budget, so only a column that is low throughout is doubtful.
    typical = np.median(values) if len(values) > 1 else values[0]
    odd = values[np.abs(values).argmax()] if scale is MULTIPLIER else typical
    low, high = scale.usual
    if not low <= typical <= high or not low <= odd <= (2 * high if scale is MULTIPLIER else high):
        reading.warn(
            f"{table.file}: column '{name}' holds values such as {odd:g}, but it is {remedy}."
        )
    return values


def _leave_out_summaries(table: Table, reading: Reading) -> None:
    """A row that sums up those above it is no scenario, but a scenario may be called Average."""
    weights = numbers_where(table, "weight", False)
    kept = np.ones(len(table), dtype=bool)
    for row, name in enumerate(table.labels("name")):
        if row < 2 or not re.fullmatch(_SUMMARY, folded(name)):
            continue
        place = f"{table.file}, line {table.lines[row]} ('{name}')"
        above = weights[:row][kept[:row]].sum()
        # Its weight is empty, or is that of all above it where those are already the whole.
        repeats = np.isclose(weights[row], above, 0.02) and _is_whole(above)
        if "weight" in table and (np.isnan(weights[row]) or repeats):
            kept[row] = False
            reading.warn(f"{place} sums up the others, and was left out. Remove it.")
        elif not _is_whole(float(np.nansum(weights))):
            reading.warn(f"{place} was read as a scenario. Remove it if it is none, or rename it.")
    table.keep(kept)


def _is_whole(total: float) -> bool:
    """Whether probabilities come to 1 or 100, but for rounding."""
    return bool(np.isclose(total, (1, 100), rtol=0.02).any())


def _weights(table: Table, reading: Reading) -> Floats | None:
    if "weight" not in table:
        return None
    weights = table.numbers("weight", None)
    if not weights.any():
        raise InputError(f"{table.name}: every weight is 0. Give each scenario its probability.")
    chances = folded(table.title("weight")) != "weight" or "%" in str(table.cells("weight"))
    if chances and not _is_whole(weights.sum()):
        total = f"{weights.sum():.0%}" if weights.max() <= 1 else f"{weights.sum():g}"
        reading.warn(
            f"{table.file}: column '{table.title('weight')}' adds up to {total}, and was scaled to "
            "100%. Look for a missing or extra row, or give plain numbers under 'weight'."
        )
    return weights


def _names(table: Table) -> list[str]:
    """Each made distinct by its row's number, since results are looked up by them."""
    if "name" not in table:
        return []
    names = [name or f"Scenario {row}" for row, name in enumerate(table.labels("name", False), 1)]
    if len(set(names)) == len(names):
        return names
    return [f"{name} ({row})" for row, name in enumerate(names, 1)]
