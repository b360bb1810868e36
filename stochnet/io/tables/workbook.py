"""A workbook's visible sheets as rows of cells, with what their looks say of those cells."""

import io
import posixpath
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple
from xml.etree import ElementTree

from stochnet.errors import InputError
from stochnet.io.tables.cells import UNSCALED, Cell, Formatted, as_cell

_MOST_CELLS = 120_000_000

Rows = list[tuple[int, list[Cell]]]


class Layout(NamedTuple):
    """What a reader of the sheet sees and its values do not say, by line."""

    hidden: frozenset[int] = frozenset()
    struck: frozenset[int] = frozenset()
    #: Per line: the range, such as "F2:F3", and the columns in which it covers an empty cell.
    merged: Mapping[int, Sequence[tuple[str, range]]] = MappingProxyType({})


def read_sheets(path: Path, content: bytes) -> dict[str, tuple[Rows, Layout]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _sheets(path, content)
    except InputError:
        raise
    except Exception:  # A damaged archive raises whatever zipfile or the XML parser meets.
        raise InputError(f"{path}: this workbook cannot be read. Save it again as xlsx.") from None


def _sheets(path: Path, content: bytes) -> dict[str, tuple[Rows, Layout]]:
    import openpyxl  # Slow to import, and most studies have no workbook.

    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = _sheet_parts(archive)
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    sheets = {}
    size = 0
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()
        written.reset_dimensions()
        rows: Rows = []
        struck = set()
        for line, (row, typed) in enumerate(zip(sheet.rows, written.values, strict=True), 1):
            size += len(row) + 100
            if size > _MOST_CELLS:
                raise InputError(f"{path}: sheet {sheet.title} is too large. Save it as CSV.")
            cells = list(map(_value, row, typed))
            if any(cell != "" for cell in cells):
                rows.append((line, cells))
                if any(cell.value is not None and cell.font.strike for cell in row[:3]):
                    struck.add(line)
        hidden, ranges = _hidden_and_merged(archive.read(parts[sheet.title]))
        sheets[sheet.title] = rows, Layout(hidden, frozenset(struck), _fill_down(rows, ranges))
    return sheets


def _value(cell: Any, formula: Any) -> Cell:
    if cell.value is None:
        # A formula that was never computed must fail as a number, not pass as a blank.
        return as_cell(formula if cell.data_type == "n" else None)
    if cell.data_type == "n" and (unit := _shown_unit(cell.number_format)):
        number = Formatted(cell.value)
        number.unit = unit
        return number
    return as_cell(cell.value)


@lru_cache(maxsize=256)
def _shown_unit(number_format: str) -> str:
    positive = re.sub(r"\[[^\]]*\]|[_*].", "", number_format.split(";")[0])
    literal = r'"([^"]*)"|\\(.)'
    code = re.sub(literal, "", positive)
    if "%" in code:
        return "+%" if "+" in positive else "%"
    if re.search(r"[0#],+(?![,0#])", code):
        return UNSCALED
    words = "".join(map("".join, re.findall(literal, positive))).strip()
    return words if re.search(r"[^\W\d]", words) and "%" not in words else ""


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet lies in the archive. openpyxl's streaming mode does not tell its layout."""

    def related(part: str) -> list[tuple[ElementTree.Element, str]]:
        folder, name = posixpath.split(part)
        listing = ElementTree.fromstring(archive.read(posixpath.join(folder, f"_rels/{name}.rels")))
        return [
            (each, posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/"))
            for each in listing
        ]

    book = next(part for each, part in related("") if each.attrib["Type"].endswith("Document"))
    parts = {each.attrib["Id"]: part for each, part in related(book)}
    return {
        sheet.attrib["name"]: parts[value]
        for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        for name, value in sheet.attrib.items()
        if name.endswith("}id") and value in parts
    }


def _hidden_and_merged(sheet: bytes) -> tuple[frozenset[int], list[str]]:
    hidden, ranges, line = set(), [], 0
    if b"hidden" in sheet or b"mergeCell" in sheet:
        for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
            if element.tag.endswith("}row"):
                line = int(element.get("r", line + 1))
                if element.get("hidden") in ("1", "true"):
                    hidden.add(line)
                element.clear()
            elif element.tag.endswith("}mergeCell"):
                ranges.append(element.attrib["ref"])
    return frozenset(hidden), ranges


def _fill_down(rows: Rows, ranges: list[str]) -> dict[int, list[tuple[str, range]]]:
    """Give a merged cell's value to each row that it spans, and say which cells it covers."""
    from openpyxl.utils import range_boundaries

    lines = [line for line, _ in rows]
    covered: dict[int, list[tuple[str, range]]] = {}
    for name in ranges:
        left, top, right, bottom = range_boundaries(name)
        spanned = rows[bisect_left(lines, top) : bisect_right(lines, bottom)]
        if not spanned or spanned[0][0] != top or spanned[0][1][left - 1 : left] in ([], [""]):
            continue
        for line, cells in spanned:
            cells += [""] * (left - len(cells))
            cells[left - 1] = spanned[0][1][left - 1]
            covered.setdefault(line, []).append((name, range(left - (line > top), right)))
    return covered
