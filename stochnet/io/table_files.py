"""Writing a table in the format that its file's ending names."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from stochnet.errors import InputError
from stochnet.io.files import replacing, write_csv, write_text
from stochnet.wording import printable

#: A .txt is CSV, as is a name whose ending names no format.
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".json", ".txt", "")

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """NaN is written as an empty cell, and JSON is a list with one object for each row."""
    ending = path.suffix.casefold()
    if ending == ".xlsx":
        _write_workbook(path, [header, *rows])
    elif ending == ".json":
        write_text(path, json.dumps([record(header, row) for row in rows]))
    else:
        write_csv(path, header, rows, "\t" if ending == ".tsv" else ",")


def record(header: Sequence[str], row: Sequence[Any]) -> dict[str, Any]:
    return dict(zip(header, map(_known, row), strict=True))


def _known(cell: Any) -> Any:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _write_workbook(path: Path, rows: list[Sequence[Any]]) -> None:
    import openpyxl  # Slow to import.
    from openpyxl.cell import WriteOnlyCell

    if len(rows) > _SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS:
        raise InputError(
            f"{path}: {len(rows):,} rows of {len(rows[0]):,} columns do not fit a sheet. "
            "Write a .csv."
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return _known(value)
        text = WriteOnlyCell(sheet, re.sub("[\ufffe\uffff]", " ", printable(value))[:_CELL_LENGTH])
        text.data_type = "s"  # Or text that begins with = would become a formula.
        return text

    for row in rows:
        sheet.append(list(map(cell, row)))
    with replacing(path) as draft:
        book.save(draft)
