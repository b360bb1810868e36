"""Writing a table in the format that its file's ending names."""

import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from stochnet.errors import InputError
from stochnet.io.files import write_bytes, write_csv, write_text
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
    from xlsxwriter import Workbook  # Slow to import.

    if len(rows) > _SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS:
        raise InputError(
            f"{path}: {len(rows):,} rows of {len(rows[0]):,} columns do not fit a sheet. "
            "Write a .csv."
        )
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Sheet")
        sheet.freeze_panes(1, 0)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(map(_known, cells)):
                if not isinstance(cell, str):
                    sheet.write(row, column, cell)
                elif cell:
                    # Plain `write` would make a formula of text that begins with =.
                    text = re.sub("[\ufffe\uffff]", " ", printable(cell))
                    sheet.write_string(row, column, text[:_CELL_LENGTH])
    write_bytes(path, content.getbuffer())
