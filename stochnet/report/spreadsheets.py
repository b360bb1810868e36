"""A result's CSV tables, with numbers in full."""

from collections.abc import Iterator
from typing import Any

from stochnet.report.section import Row
from stochnet.report.sections import sections
from stochnet.results.view import View


def spreadsheets(view: View) -> dict[str, list[Row]]:
    """Rows by file name. Tables with no rows are left out."""
    tables = {
        f"{name}.csv": [_flat(row) for row in rows]
        for section in sections(view)
        for name, rows in section.sheets.items()
    }
    return {name: rows for name, rows in tables.items() if rows}


def _flat(row: Row) -> Row:
    # The scenarios are thousands of rows that need no work.
    return row if set(map(type, row.values())) == {float} else dict(_flattened(row))


def _flattened(row: Row, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{key}_")
        elif isinstance(value, list) and key.endswith(("interval", "range")):
            yield from zip((f"{key}_low", f"{key}_high"), value, strict=True)
        else:
            yield prefix + key, ", ".join(value) if isinstance(value, list) else value
