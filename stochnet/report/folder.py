"""A run's folder: result.nc, report.html, the workbook, the GeoPackage and the CSV tables."""

import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import xarray as xr

from stochnet.errors import InputError
from stochnet.io.files import is_abandoned, making, remove_drafts, write_csv, write_text
from stochnet.report.geopackage import write_geopackage
from stochnet.report.page import page_text
from stochnet.report.section import Row
from stochnet.report.sections import sections
from stochnet.report.workbook.book import write_workbook
from stochnet.results.file import write_result
from stochnet.results.view import View
from stochnet.second_process import begin


def save(result: xr.Dataset, out: str | os.PathLike[str] | None = None) -> Path:
    """Write a result's files, over none that exist, and return their folder.

    That is `out`, unless it already holds such files. Then, or by default under reports/, a new
    folder is made, named after the command and the time.
    """
    view, parent = View(result), Path("reports" if out is None else out)
    page = begin(page_text, result)
    tables: dict[str, list[Row]] = {}
    try:
        tables = spreadsheets(view)
    finally:
        # Whatever fails after this, the run itself is kept.
        folder = _keep(
            result,
            parent,
            None if out is None else ["report.html", "results.xlsx", "results.gpkg", *tables],
        )
    try:
        for name, rows in tables.items():
            write_csv(folder / name, list(rows[0]), (list(row.values()) for row in rows))
        write_workbook(view, folder / "results.xlsx")
        if view.has("map"):
            write_geopackage(view, tables, folder / "results.gpkg")
        write_text(folder / "report.html", page())
    except InputError as error:
        raise InputError(f"{error} The run itself is kept in {folder / 'result.nc'}.") from None
    return folder


def _keep(result: xr.Dataset, parent: Path, names: list[str] | None) -> Path:
    """Write result.nc in `parent` if none of `names` is there, or else in a new folder within."""
    with making(parent, parent):
        remove_drafts(parent, "*/.*.draft")
        free = names is not None and not any((parent / name).exists() for name in names)
        folder = parent if free and _claim(parent) else _new_folder(parent, result.attrs["command"])
        try:
            write_result(result, folder / "result.nc")
        except BaseException:
            if folder != parent:
                with suppress(OSError):
                    folder.rmdir()
            raise
        finally:
            (folder / ".writing").unlink(missing_ok=True)
    return folder


def _claim(folder: Path) -> bool:
    """Whether this run, and no other at the same moment, may write here."""
    claim = folder / ".writing"
    with suppress(OSError, ValueError, OverflowError):
        if is_abandoned(claim, int(claim.read_bytes() or 0)):
            claim.unlink()
    try:
        with claim.open("xb") as file:
            file.write(b"%d" % os.getpid())
    except FileExistsError:
        return False
    except OSError:
        claim.unlink(missing_ok=True)
        raise
    if (folder / "result.nc").exists():
        claim.unlink()
        return False
    return True


def _new_folder(parent: Path, command: str) -> Path:
    stem = f"{command}-{datetime.now():%Y%m%d-%H%M%S}"
    for attempt in count(1):
        folder = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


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
