"""Scenarios that the user supplies: one column per input, one row per scenario."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.io.reading import Reading
from stochnet.io.tables import multipliers
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.measures import RATE
from stochnet.io.tables.table import Table, read_table
from stochnet.model.arrays import Floats
from stochnet.model.inputs import FAMILIES, MULTIPLIER, family_of, input_names
from stochnet.model.study import Study
from stochnet.uncertainty.sampling import check_count
from stochnet.uncertainty.scenarios import Scenarios, columns_with, nominal_scenario
from stochnet.wording import listed

_OTHER_NAMES = {
    "name": ("scenario", "scenario_name", "future"),
    "weight": ("probability", "prob", "likelihood", "chance"),
}


def read_scenarios(study: Study, source: Any, reading: Reading) -> Scenarios:
    """The scenarios of a file or DataFrame. An input without a column stays nominal."""
    source = reading.source(source, None, "scenarios")
    possible = input_names(study.rules.ids, study.timeline.years, FAMILIES)
    measures = {
        name: multipliers.MULTIPLIER if family_of(name).scale is MULTIPLIER else RATE
        for name in possible
    }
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
    given = [name for name in possible if name in table]
    if not given or not len(table):
        raise InputError(
            f"{table.name}: it holds no scenarios. Give one row for each, under columns such as "
            f"{listed(study.inputs[:3])}."
        )
    check_count(study, len(table), table.name)
    if table.unknown:
        reading.warn(f"{table.file}: ignored columns {listed(table.unknown)}.")
    if missing := _missing(columns_with(study, given), given):
        reading.warn(
            f"{table.file} has no column for {listed(missing, 40)}: nominal values are used."
        )
    values: dict[str, Floats] = {}
    for name in given:
        with reading.collecting():
            values[name] = _values(table, name, reading)
    with reading.collecting():
        weights = _weights(table)
    reading.raise_problems()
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


def _values(table: Table, name: str, reading: Reading) -> Floats:
    scale = family_of(name).scale
    if scale is MULTIPLIER:
        values = multipliers.multipliers(table, name, reading, blank=None)
    else:
        values = table.numbers(name, None, signed=scale.least < 0)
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


def _weights(table: Table) -> Floats | None:
    if "weight" not in table:
        return None
    weights = table.numbers("weight", None)
    if not weights.any():
        raise InputError(f"{table.name}: every weight is 0. Give each scenario its probability.")
    return weights


def _names(table: Table) -> list[str]:
    """Each made distinct by its row's number, since results are looked up by them."""
    if "name" not in table:
        return []
    names = [name or f"Scenario {row}" for row, name in enumerate(table.labels("name", False), 1)]
    if len(set(names)) == len(names):
        return names
    return [f"{name} ({row})" for row, name in enumerate(names, 1)]
