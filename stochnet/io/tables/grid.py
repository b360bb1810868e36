"""Rows of cells from a delimited text file, a workbook, a GIS layer or a data frame."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from stochnet.errors import InputError
from stochnet.io.gis import column_names, is_gis_file, layers_in, read_layer
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, as_cell
from stochnet.io.tables.workbook import Layout, read_sheets
from stochnet.wording import listed

#: How well the first of these rows serves as the header of the rest. 0 is not at all.
HeaderScore = Callable[[Sequence[Sequence[Cell]]], float]

_TITLE_ROWS = 40


class Grid(NamedTuple):
    name: str
    #: The header, then every row that is not empty, each with its line in the file.
    rows: list[list[Cell]]
    lines: list[int]
    #: Whether "1.250" may be taken for one and a quarter when nothing says otherwise.
    point_by_default: bool = True
    #: The rows above the header.
    titles: Sequence[Sequence[Cell]] = ()
    layout: Layout = Layout()
    #: Of a GIS layer, whose lines are its features from 1: their geometries, and their system.
    shapes: Any = None
    crs: str = ""

    @property
    def file(self) -> str:
        """The name without its folders, for warnings and assumptions, which are published."""
        return PurePath(self.name).name

    def place(self, line: int) -> str:
        return f"{self.name}, {'line' if self.shapes is None else 'feature'} {line}"


def read_grid(
    source: Any, name: str, score: HeaderScore, reading: Reading, sheet: str | None = None
) -> Grid:
    """The table in a file (a `Path`) or a data frame, which messages then call `name`.

    A file of sheets or layers gives `sheet` if it has that, and else the one that scores best.
    """
    if not isinstance(source, Path):
        return _from_frame(source, name)
    if is_gis_file(source, reading):
        return _from_layers(source, score, reading, sheet)
    content = reading.content(source)
    if content.startswith(b"PK\3\4"):
        return _from_workbook(source, content, score, reading, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: this is an old or protected workbook. Save it as xlsx or CSV.")
    return _from_text(source, reading.text(source), score)


def _from_text(path: Path, text: str, score: HeaderScore) -> Grid:
    def rows(delimiter: str, strict: bool) -> Iterator[tuple[int, list[Cell]]]:
        lines: Any = io.StringIO(text)
        if delimiter == " ":
            lines = (line.replace("\t", " ").strip().removesuffix(";").rstrip() for line in lines)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
        line = 1
        try:
            for row in reader:
                cells: list[Cell] = [cell.strip().replace("\xa0", " ") for cell in row]
                if any(cells):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            if strict and "expected after" in str(error):
                # Padding after a closing quote is harmless, unlike a quote left open.
                yield from (row for row in rows(delimiter, False) if row[0] >= line)
            elif strict:
                raise InputError(
                    f"{path}, line {line}: a quotation mark is never closed. Close or remove it."
                ) from None

    # Geometry cells outgrow the default, which is global to the process.
    csv.field_size_limit(max(csv.field_size_limit(), 10_000_000))
    declared = re.match(r'"?sep=([,;\t|])"?\n', text, re.IGNORECASE)
    tops = {
        delimiter: [cells for _, cells in islice(rows(delimiter, False), 3 * _TITLE_ROWS)]
        for delimiter in (declared[1] if declared else ",;\t| ")
    }
    headers = {delimiter: _header(top, score) for delimiter, top in tops.items()}
    # Split at spaces, headers such as "PE Duration" seem to hold more names than they do.
    even = {each for each, (fit, at) in headers.items() if fit and _is_even(tops[each][at:])}
    if even and " " not in even:
        headers.pop(" ", None)
    delimiter = max(headers, key=lambda each: headers[each][0])
    grid = _grid(str(path), list(rows(delimiter, True)), headers[delimiter][1])
    return grid._replace(point_by_default=delimiter in ", ")


def _from_workbook(
    path: Path, content: bytes, score: HeaderScore, reading: Reading, sheet: str | None
) -> Grid:
    sheets = read_sheets(path, content)
    if sheet in sheets:
        sheets = {sheet: sheets[sheet]}
    headers = {
        name: _header([cells for _, cells in rows[: 3 * _TITLE_ROWS]], score)
        for name, (rows, _) in sheets.items()
    }
    if not headers:
        raise InputError(f"{path}: the workbook has no visible sheet. Add the table to one.")
    best = max(headers, key=lambda name: headers[name][0])
    rivals = [name for name in headers if headers[name][0] == headers[best][0] > 0]
    if len(rivals) > 1:
        reading.warn(
            f"{path.name}: sheets {listed(rivals)} each hold such a table, and '{best}' was read. "
            "For another, move it to the front or, for demand, set demand.matrix."
        )
    rows, layout = sheets[best]
    return _grid(f"{path}, sheet {best}", rows, headers[best][1])._replace(layout=layout)


def _from_layers(path: Path, score: HeaderScore, reading: Reading, name: str | None) -> Grid:
    names = list(layers_in(path))
    if name is None:
        fits = {each: score([column_names(path, each)]) for each in names}
        if not fits:
            raise InputError(f"{path}: it has no layer. Export it again.")
        name, *rivals = (each for each in names if fits[each] == max(fits.values()))
        if rivals:
            reading.warn(
                f"{path.name}: layer '{name}' was read, but {listed(rivals)} would fit as well. "
                "For another, save that in a file of its own."
            )
    columns, shapes, crs, _ = read_layer(path, name, reading)
    cells = [
        own.tolist() if own.dtype.kind == "f" else list(map(as_cell, own.tolist()))
        for own in columns.values()
    ]
    # NaN is how a layer's empty numbers come.
    rows = [[cell if cell == cell else "" for cell in row] for row in zip(*cells, strict=True)]
    if not columns and shapes is not None:
        rows = [[] for _ in shapes]
    title = f"{path}, layer {name}" if len(names) > 1 else str(path)
    return Grid(title, [list(columns), *rows], list(range(len(rows) + 1)), shapes=shapes, crs=crs)


def _from_frame(frame: Any, name: str) -> Grid:
    if not hasattr(frame, "itertuples"):
        raise InputError(f"{name}: give a path or a pandas DataFrame, not {type(frame).__name__}.")
    if any(level in frame.columns for level in frame.index.names):
        frame = frame.reset_index(drop=True)
    # The index comes first, as in a saved frame: it holds a square matrix's origins.
    header = [*frame.index.names, *frame.columns]
    rows = (
        (*index, *row) if frame.index.nlevels > 1 else (index, *row)
        for index, *row in frame.astype(object).where(frame.notna(), float("nan")).itertuples()
    )
    return _grid(
        name, [(line, list(map(as_cell, row))) for line, row in enumerate([header, *rows])]
    )


def _header(rows: list[list[Cell]], score: HeaderScore) -> tuple[float, int]:
    """The best score among the first rows, and the first row to reach it."""
    scores = [score(rows[start:]) for start in range(min(len(rows), _TITLE_ROWS))] or [0]
    return max(scores), scores.index(max(scores))


def _is_even(rows: list[list[Cell]]) -> bool:
    return len(rows) > 1 and len(rows[0]) > 1 and all(len(row) == len(rows[0]) for row in rows)


def _grid(name: str, rows: list[tuple[int, list[Cell]]], header: int = 0) -> Grid:
    if not rows:
        raise InputError(f"{name}: the file is empty. Give it a header row and data.")
    cells, lines = [row for _, row in rows], [line for line, _ in rows]
    return Grid(name, cells[header:], lines[header:], titles=cells[:header])
