"""What a plan is measured by besides money, and the limits that it must keep."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.model.arrays import Floats
from stochnet.model.project import Project

#: Yearly rates at a date.
MEASURES = ("distance", "hours", "delay", "trips", "co2", "crashes", "revenue")
SPENDING = "spending"
#: The objective "score:COLUMN", and the name of its plan.
SCORE = "score"

_OWN_COLUMNS = {
    "id": "id",
    "name": "name",
    "cost": "price",
    "benefit": "benefit",
    "upkeep": "upkeep",
}


@dataclass(frozen=True, eq=False)
class Limit:
    name: str
    #: SPENDING, one of MEASURES, or a numeric column of the projects.
    measure: str
    #: In years from now.
    date: float
    #: The share of scenarios in which it must be kept.
    confidence: float
    min: float = -math.inf
    max: float = math.inf
    #: What the bounds are on: the value, its share of all spending, or its change from do-nothing.
    kind: Literal["value", "share", "change"] = "value"
    #: By column, the values of which a candidate must have one.
    where: Mapping[str, tuple[str | float, ...]] = field(default_factory=dict)

    def counts(self, project: Project) -> bool:
        return all(
            plain(column_of(project, column)) in map(plain, wanted)
            for column, wanted in self.where.items()
        )


class Reach(NamedTuple):
    """`[access]`: a column of the zone table, and the time within which it is summed."""

    column: str
    minutes: float


def unit_of(measure: str, distance_unit: str, currency: str) -> str:
    hours = "vehicle-hours"
    units = {
        "distance": f"vehicle-{distance_unit}",
        "co2": "tonnes",
        "hours": hours,
        "delay": hours,
        "revenue": currency,
    }
    return units.get(measure, measure)


def plain(cell: Any) -> Any:
    """Text that differs only in case or spacing is the same, as are 3 and "3"."""
    if isinstance(cell, str):
        with suppress(ValueError):
            return float(cell)
        return " ".join(cell.casefold().replace("_", " ").rstrip(". ").split())
    return cell


def columns_of(projects: Iterable[Project]) -> list[str]:
    tags = (column for project in projects for column in project.tags)
    return list(dict.fromkeys([*tags, *_OWN_COLUMNS]))


def column_of(project: Project, column: str) -> Any:
    """None where the project has no value."""
    own = {name: getattr(project, key) for name, key in _OWN_COLUMNS.items()} | dict(project.tags)
    return next((cell for name, cell in own.items() if plain(name) == plain(column)), None)


def numbers_in(projects: Sequence[Project], column: str) -> Floats:
    """A column's values, with 0 for none. It must exist, and hold only numbers."""
    cells = [plain(column_of(project, column)) for project in projects]
    if all(cell is None for cell in cells):
        hint = suggestion(column, columns_of(projects))
        raise InputError(f"the projects have no column '{column}'. {hint}")
    for project, cell in zip(projects, cells, strict=True):
        if cell and (isinstance(cell, str) or not math.isfinite(cell)):
            raise InputError(
                f"column '{column}' of project '{project.id}' is "
                f"'{column_of(project, column)}'. Write a plain number."
            )
    return np.array([cell or 0 for cell in cells], float)
