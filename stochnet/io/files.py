"""Writing files so that a failure never leaves half of one, and typed text stays text."""

import csv
import hashlib
import io
import math
import os
import re
import sys
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, takewhile
from pathlib import Path
from typing import Any

from stochnet.errors import InputError
from stochnet.folders import NO_ROOM, probe
from stochnet.progress import log
from stochnet.wording import listed, printable

FIGURE_ENDINGS = (".png", ".svg", ".pdf")

_FORMATS = re.compile(
    r"\.(xls[xmb]?|od[st]|docx?|pptx?|pdf|png|svg|jpe?g|gif|tiff?|x?html?|xml|ya?ml|toml|tntp|"
    r"(geo)?json|shp|dbf|gpkg|km[lz]|omx|mtx|h(df)?5|nc|parquet|feather|pkl|np[yz]|mat|sqlite|db|"
    r"zip|gz|bz2|xz)"
)

# No file takes this long to write.
_ABANDONED_SECONDS = 3600


def write_bytes(path: Path, content: bytes | memoryview) -> None:
    """Write a draft beside `path`, which takes its place only when whole.

    Libraries build their files in memory and come here. Left to write for themselves, they crash
    on a full disk, and HDF5 needs locks that a network share may lack.
    """
    draft = path.parent / f".{path.name}.{os.getpid()}.draft"
    with making(path.parent, path):
        try:
            remove_drafts(path.parent)
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def making(folder: Path, target: Path) -> Iterator[None]:
    """Make a folder in which to write `target`, and take it away again if that fails."""
    new: list[Path] = []
    try:
        new += takewhile(lambda each: not each.exists(), (folder, *folder.parents))
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException as error:
        for each in new:
            with suppress(OSError):
                each.rmdir()
        if isinstance(error, OSError):
            raise unwritable(target, error) from None
        raise


def remove_drafts(folder: Path, pattern: str = ".*.draft") -> None:
    """Clear away what runs that were killed left half written."""
    for draft in folder.glob(pattern):
        if writer := re.fullmatch(r"\..+\.(\d{1,9})\.draft", draft.name):
            with suppress(OSError):
                if is_abandoned(draft, int(writer[1])):
                    draft.unlink()


def is_abandoned(file: Path, writer: int | None) -> bool:
    """Whether the process that was writing a file is gone."""
    # On Windows, asking after a process in this way would interrupt it.
    if writer and sys.platform != "win32":
        try:
            os.kill(writer, 0)
        except ProcessLookupError:
            return True
        except PermissionError:
            pass
    return time.time() - file.stat().st_mtime > _ABANDONED_SECONDS


def unwritable(path: Path, error: OSError) -> InputError:
    remedy = "Free some space, or choose" if error.errno in NO_ROOM else "Choose"
    return InputError(
        f"{path}: cannot be written ({error.strerror or error}). {remedy} another place."
    )


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode(errors="replace"))


def check_writable(folder: Path) -> None:
    """Refuse before a long run a place where its result could not be saved."""
    try:
        existing = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        probe(existing)
    except OSError as error:
        raise unwritable(folder, error) from None


def check_output(path: Path, endings: Sequence[str], input_hashes: Collection[str] = ()) -> None:
    """Refuse before any work a file of an unknown format, in a wrong place, or that is an input.

    "" among `endings` stands for any other ending, under which a table is written as CSV.
    """
    if os.path.isdir(path):  # noqa: PTH112 (never raises, unlike Path's)
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'out'}{endings[0]}.")
    if input_hashes and (found := digest(path)) and found in input_hashes:
        raise InputError(
            f"{path} is one of the files just read, and was left alone. Choose another name."
        )
    ending = path.suffix.casefold()
    if ending not in endings:
        choices = listed([each for each in endings if each]).replace(" and ", " or ")
        if "" not in endings:
            raise InputError(f"{path}: the ending decides the format. End the name in {choices}.")
        if names_a_format(path):
            log.warning(f"{path} will hold CSV, despite its ending. End the name in {choices}.")
    check_writable(path.parent)


def names_a_format(path: Path) -> bool:
    return bool(_FORMATS.fullmatch(path.suffix.casefold()))


def digest(path: Path) -> str:
    """The hash by which a study knows a file that it read. Empty if there is no such file."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]], delimiter: str = ",") -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(
        map(_inert, row) for row in chain([header], rows)
    )
    return buffer.getvalue()


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]], delimiter: str = ","
) -> None:
    """Excel needs a byte-order mark to read text beyond ASCII, so such a table gets one."""
    text = csv_text(header, rows, delimiter)
    write_text(path, text if text.isascii() else "\ufeff" + text)


def _inert(cell: Any) -> Any:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe leads it."""
    if isinstance(cell, str):
        cell = printable(cell)
        return (
            f"'{cell}" if re.match(r"\s*[=+@-]", cell) and not re.fullmatch(r"-\d+", cell) else cell
        )
    return "" if isinstance(cell, float) and math.isnan(cell) else cell
