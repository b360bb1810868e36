"""The one table reader: named columns of labels and numbers, however the file was saved."""

import copy
import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import (
    UNSCALED,
    Cell,
    DecimalMark,
    Formatted,
    is_error,
    is_missing,
    is_prose,
    label,
    readings,
    truth,
)
from stochnet.io.tables.columns import Columns, folded, is_near_miss, our_name
from stochnet.io.tables.grid import Grid, read_grid
from stochnet.io.tables.header import read_header
from stochnet.io.tables.measures import number_and_unit
from stochnet.io.tables.rows import read_rows
from stochnet.model.arrays import Flags, Floats
from stochnet.wording import listed

_SHOWN = 3
_FAILED = "is a spreadsheet's error. Mend its formula, or type the value"


class Table:
    """A grid whose columns are found by key. Messages name the file, the line and the column."""

    def __init__(self, grid: Grid, columns: Columns, reading: Reading) -> None:
        self.name, self.file = grid.name, grid.file
        self._point_by_default, self._grid = grid.point_by_default, grid._replace(rows=[])
        self.crs = grid.crs
        self.columns = columns
        header = read_header(grid, columns)
        self.header, self._position, self.units = header.names, header.positions, header.units
        self._rows, self.lines, left_out = read_rows(grid, header, columns, reading)
        #: The text of titles, headings and footnotes.
        self.remarks = [" ".join(map(label, row)) for row in (*grid.titles, *left_out)]
        if absent := sorted(columns.settled.keys() - set(map(folded, self.header))):
            reading.warn(
                f"{self.file} has no column {listed(absent)}. Correct columns.{columns.section}."
            )

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, key: str) -> bool:
        return key in self._position

    def title(self, key: str) -> str:
        """The column's header as the file has it."""
        return self.header[self._position[key]] if key in self else key

    @property
    def unknown(self) -> list[str]:
        used = set(self._position.values())
        return [name for place, name in enumerate(self.header) if name and place not in used]

    def unknown_columns(self) -> dict[str, list[str]]:
        places = {name: self.header.index(name) for name in self.unknown}
        return {
            name: [label(row[place]) if place < len(row) else "" for row in self._rows]
            for name, place in places.items()
        }

    def as_written(self, names: Iterable[str]) -> list[dict[str, Cell]]:
        """Each row's filled cells under these headers: numbers where beyond doubt, else text."""
        rows: list[dict[str, Cell]] = [{} for _ in self._rows]
        for name in names:
            place = self.header.index(name)
            cells = [row[place] if place < len(row) else "" for row in self._rows]
            marks = _marks_shown(cells)
            for row, cell in zip(rows, cells, strict=True):
                if not is_missing(cell):
                    number = self._by_marks(cell, marks)
                    row[name] = label(cell) if number is None else number
        return rows

    def require(self, *keys: str) -> None:
        if missing := [f"'{key}'" for key in keys if key not in self]:
            if self.columns.section == "links":
                ours = [f"network.columns.{our_name(key)}" for key in keys if key not in self]
                raise InputError(
                    f"{self.name}: there is no column {listed(missing)}. Add it, or set "
                    f"{listed(ours)} to one of {listed([name[:40] for name in self.header], 40)}."
                )
            raise InputError(
                f"{self.name}: there is no column {listed(missing)}. Add it to the header, "
                f"which now reads: {listed([name[:40] for name in self.header], 12)}."
                + " If you rename a column, put its unit in brackets after the name."
                * any(key in self.columns.measures and key not in self for key in keys)
            )

    def refuse_misspellings(self, only_absent: bool = False, spared: Container[str] = ()) -> None:
        """Refuse a column that is a near miss of a key: ignoring it would lose the user's data."""
        problems = []
        for name, cells in self.unknown_columns().items():
            if folded(name) in self.columns.settled:
                continue
            bracketed = name.endswith((")", "]"))
            near = [
                key
                for key in self.columns.keys
                if not ((only_absent or bracketed) and key in self)
                and is_near_miss(folded(name), folded(key))
                and not (key in self.columns.numbers and is_prose(cells))
            ]
            key = min(near, key=self.__contains__, default="")
            if key and key not in spared and not self.columns.knows(name):
                remedy = "Correct it, or give it a name unlike any key."
                if bracketed and re.match(rf"{re.escape(folded(key))}_?[(\[]", folded(name)):
                    measure = self.columns.measures.get(key)
                    remedy = (
                        "What the brackets say is not understood. Convert the values if need be, "
                        f"then name it '{key}'"
                    ) + (f": each cell is {measure.advice}." if measure else ".")
                problems.append(
                    f"{self.name}: unknown column '{name}'. Did you mean '{key}'? {remedy}"
                )
        if problems:
            raise InputError(*problems)

    def ignore(self, key: str) -> None:
        """Treat the key's column as an unknown one."""
        del self._position[key]
        self.units.pop(key, None)

    def rename(self, key: str, new: str) -> None:
        """Read the key's column as `new`, in place of any that was."""
        self._position[new], self.units[new] = self._position.pop(key), self.units.pop(key, "")

    def take_items(self, key: str, split: Callable[[Cell], Sequence[Cell]]) -> "Table":
        """Empty a column of lists into a table of its own, with a row for each item."""
        items = copy.copy(self)
        items._rows, items.lines = [], []
        items.header, items._position = [self.title(key)], {key: 0}
        for row, line, cell in zip(self._rows, self.lines, self.cells(key), strict=True):
            for item in split(cell):
                items._rows.append([item])
                items.lines.append(line)
                row[self._position[key]] = ""
        return items

    def translate(self, key: str, words: Mapping[str, str]) -> None:
        """Replace each cell of the column that is one of the regular expressions in `words`."""
        for pattern, meaning in words.items():
            for row, cell in zip(self._rows, self.cells(key), strict=True):
                if re.fullmatch(pattern, label(cell), re.IGNORECASE):
                    row[self._position[key]] = meaning

    def fill(self, key: str, wanted: Sequence[bool], cell: Cell) -> None:
        """Put a cell in those of the `wanted` rows that have none in the column."""
        for row, own in compress(zip(self._rows, self.cells(key), strict=True), wanted):
            if key in self and is_missing(own):
                row += [""] * (self._position[key] + 1 - len(row))
                row[self._position[key]] = cell

    def list_ignored(self, reading: Reading) -> None:
        if self.unknown:
            reading.assume(f"{self.file}: ignored columns {listed(self.unknown, 20)}")

    def keep(self, wanted: Flags) -> None:
        self._rows = [row for row, keep in zip(self._rows, wanted, strict=True) if keep]
        self.lines = [line for line, keep in zip(self.lines, wanted, strict=True) if keep]

    def cells(self, key: str) -> list[Cell]:
        if key not in self:
            return [""] * len(self)
        place = self._position[key]
        return [row[place] if place < len(row) else "" for row in self._rows]

    def labels(self, key: str, required: bool = False) -> list[str]:
        cells = self.cells(key)
        meaning = {cell: label(cell) for cell in set(cells)}
        labels = [meaning[cell] for cell in cells]
        if key != "name" and any(map(is_error, meaning)):
            self.refuse(list(map(is_error, cells)), key, _FAILED)
        if required:
            self.refuse([not each for each in labels], key, "is empty. Fill it in")
        return labels

    def flags(self, key: str, default: bool) -> Flags:
        cells = self.cells(key)
        meaning = {cell: default if is_missing(cell) else truth(cell) for cell in set(cells)}
        self.refuse([meaning[cell] is None for cell in cells], key, "is not yes or no. Write one")
        return np.array([meaning[cell] for cell in cells], dtype=bool)

    def numbers(self, key: str, blank: float | None = np.nan, signed: bool = False) -> Floats:
        """The column's finite numbers, none negative unless `signed`, converted by any unit.

        An empty cell gives `blank`, or is refused if that is None. Where `blank` is NaN the
        column is optional, and words such as NA count as empty.
        """
        values, sizes = self.quantities(key, blank, signed)
        # 18 times a twelfth and 1.1 times a million should leave no rounding error.
        stated = np.flatnonzero((sizes > 0) & (sizes != 1))
        values[stated] = [float(f"{each:.15g}") for each in values[stated] * sizes[stated]]
        return values

    def quantities(
        self, key: str, blank: float | None = np.nan, signed: bool = False
    ) -> tuple[Floats, Floats]:
        """Like `numbers`, but as written, with the size of each one's unit: NaN if it has none.

        A unit in the cell overrides one in the header, or in a row under the header.
        """
        cells, measure = self.cells(key), self.columns.measures.get(key)
        size = measure.size(self.unit(key)) if measure and self.unit(key) else None
        sizes = np.full(len(cells), size or np.nan)
        values = self._plain(cells)
        if measure and (values is None or Formatted in set(map(type, cells))):
            cells, units = self._parts(key)
            known = {unit: 1 if unit == UNSCALED else measure.size(unit) for unit in set(units)}
            strange = [bool(unit) and known[unit] is None for unit in units]
            self.refuse(strange, key, f"is not understood. Write {measure.advice}")
            sizes = np.array([known[unit] if unit else size for unit in units], dtype=float)
            values = None
        if values is None:
            meaning = {cell: self._number(cell, key, blank) for cell in set(cells)}
            faults = {fault for fault in meaning.values() if isinstance(fault, str)}
            if faults:
                raise InputError(
                    *(
                        problem
                        for fault in sorted(faults)
                        for problem in self.faults([meaning[c] == fault for c in cells], key, fault)
                    )
                )
            values = np.array([meaning[cell] for cell in cells], dtype=float)
        if not signed:
            self.refuse(values < 0, key, "is negative. Write 0 or more")
        self.refuse(np.abs(values) > 1e18, key, "is implausibly large. Correct it")
        return values, sizes

    def unit(self, key: str) -> str:
        """The unit that the column's header or the row under it states, as written."""
        return self.units.get(key, "")

    def _parts(self, key: str) -> tuple[list[Cell], list[str]]:
        """The column's numbers and their units, apart."""
        cells, measure = self.cells(key), self.columns.measures.get(key)
        if measure is None:
            return cells, [""] * len(cells)
        texts = {c: number_and_unit(c, measure) for c in set(cells) if isinstance(c, str)}
        parts = [texts[c] if isinstance(c, str) else number_and_unit(c, measure) for c in cells]
        return [number for number, _ in parts], [unit for _, unit in parts]

    def refuse(self, faulty: Any, key: str, fault: str) -> None:
        if problems := self.faults(faulty, key, fault):
            raise InputError(*problems)

    def faults(self, faulty: Any, key: str, fault: str) -> list[str]:
        """A message for each of the first few faulty rows of a column."""
        rows = np.flatnonzero(faulty)
        cells = self.cells(key) if len(rows) else []
        problems = [
            f"{self.place(row)}, column '{self.title(key)}': {_shown(cells[row])} {fault}."
            for row in rows[:_SHOWN]
        ]
        if len(rows) > _SHOWN:
            problems[-1] += f" Likewise on {len(rows) - _SHOWN:,} more lines."
        return problems

    def place(self, row: int) -> str:
        return self._grid.place(self.lines[row])

    @property
    def shapes(self) -> Any:
        """Each row's shapely geometry, or None for one without. None for a plain table."""
        shapes = self._grid.shapes
        return None if shapes is None else shapes[np.array(self.lines, int) - 1]

    def _plain(self, cells: list[Cell]) -> Floats | None:
        """The quick way, for a column that a program wrote."""
        if not self._point_by_default or self._has_commas:
            return None
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def _number(self, cell: Cell, key: str, blank: float | None) -> float | str:
        """The cell's value, or what is wrong with it."""
        if cell == "" or (blank is not None and np.isnan(blank) and is_missing(cell)):
            return "is empty. Fill it in" if blank is None else blank
        found = readings(cell)
        if is_error(cell):
            return _FAILED
        if str(cell).startswith("="):
            return "is a formula with no saved value. Open the workbook, and save it again"
        if not found:
            measure = self.columns.measures.get(key)
            remedy = measure.advice if measure else "it in digits"
            remedy = "0 if there is none" if blank == 0 and is_missing(cell) else remedy
            return f"is not a finite number. Write {remedy}"
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if (number := self._by_marks(cell, self._marks[key])) is not None:
            return number
        return (
            "is ambiguous: its mark may separate thousands or decimals. "
            "Write it without thousands separators, or with more or fewer than three decimals"
        )

    def _by_marks(self, cell: Cell, marks: set[DecimalMark]) -> float | None:
        """The cell's number, by the decimal marks of its column or else of the table."""
        found = readings(cell)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        marks = marks or set().union(*self._marks.values())
        if not marks and self._point_by_default and "," not in str(cell):
            marks = {"."}
        return found[next(iter(marks))] if len(marks) == 1 else None

    @cached_property
    def _has_commas(self) -> bool:
        return any(
            "," in "".join(map(str, self.cells(key))) for key in self.columns.numbers if key in self
        )

    @cached_property
    def _marks(self) -> dict[str, set[DecimalMark]]:
        return {key: _marks_shown(self._parts(key)[0]) for key in self.columns.numbers}


def _marks_shown(cells: Iterable[Cell]) -> set[DecimalMark]:
    """The decimal marks of the cells that have only one reading."""
    return {mark for found in map(readings, set(cells)) if len(found) == 1 for mark in found}


def read_table(source: Any, name: str, columns: Columns, reading: Reading) -> Table:
    return Table(read_grid(source, name, columns.score, reading), columns, reading)


def _shown(cell: Cell) -> str:
    return "the cell" if cell == "" else f"'{str(cell)[:40]}'"
