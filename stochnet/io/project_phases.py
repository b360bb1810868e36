"""A project sheet's phases, and the check of their total."""

from typing import Any

import numpy as np

from stochnet.io.money_columns import TOTAL, phases_of
from stochnet.io.reading import Reading
from stochnet.io.tables.amounts import DASH, amounts
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Flags, Floats
from stochnet.wording import listed


def add_phases(rows: list[dict[str, Any]], table: Table, built: Flags, reading: Reading) -> None:
    """Give each row its `phases`, and as `cost` that of construction alone."""
    phases = phases_of(table)
    keys = [*(f"{phase} cost" for phase in phases), "cost", TOTAL]
    for key in keys[:-1]:
        table.translate(key, DASH)
    *parts, construction, total = amounts(table, keys, reading)
    costs = np.nan_to_num(parts)
    durations = np.array([table.numbers(f"{phase} duration") for phase in phases])
    slack = _rounding(table, keys, np.array([*parts, construction, total]))
    rest, unstated = total - costs.sum(axis=0), np.isnan(construction)
    table.refuse(
        unstated & np.isnan(total) & ~built,
        "cost" if "cost" in table else TOTAL,
        "is empty. Fill it in",
    )
    table.refuse(unstated & (rest < -slack), TOTAL, "is less than its phases. Correct them")
    if len(off := np.flatnonzero((abs(rest - construction) > slack) & ~built)):
        row, title = off[0], table.title(TOTAL)
        reading.warn(
            f"{table.file}, line {listed([str(table.lines[each]) for each in off])}: '{title}' is "
            f"not the sum of the phases ({total[row]:,.0f} against "
            f"{costs[:, row].sum() + construction[row]:,.0f}), and only they are paid. Correct "
            f'them, or set columns.projects."{title}" = "ignore".'
        )
    construction = np.where(unstated, np.fmax(rest, 0), construction)
    for index, own in enumerate(rows):
        own["cost"] = float(construction[index])
        own["phases"] = [
            {"name": phase, "cost": cost, "duration": duration}
            for phase, cost, duration in zip(
                phases,
                costs[:, index].tolist(),
                np.nan_to_num(durations[:, index]).tolist(),
                strict=True,
            )
            if cost or duration
        ]
    last = f"'{table.title('cost')}'" if "cost" in table else "the rest of the total"
    reading.assume(f"{table.file}: {listed(phases)} come before construction, which costs {last}")
    untimed = (np.isnan(durations) & (costs > 0)).any(axis=1)
    if instant := [phase for phase, lacks in zip(phases, untimed, strict=True) if lacks]:
        reading.assume(
            f"{table.file}: {listed(instant)} take no time where no column such as "
            f"'{instant[0]} duration' gives it"
        )


def _rounding(table: Table, keys: list[str], values: Floats) -> Floats:
    """How far each total, the last row of `values`, may be from its parts by rounding alone."""
    step = max(np.nanmax(table.quantities(key)[1], initial=1) for key in keys)
    while step > 0.01 and (abs(values / step - np.round(values / step)) > 1e-6).any():
        step /= 10
    # Round figures say little of their precision, so it is held between these shares.
    return np.minimum(np.maximum(step * len(keys) / 2, 0.001 * values[-1]), 0.05 * values[-1])
