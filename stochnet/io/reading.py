"""The one door through which input files are opened, and the record of what was assumed."""

import codecs
import hashlib
import locale
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BufferedReader
from itertools import chain, count
from pathlib import Path
from typing import Any

from stochnet.errors import InputError, nearest
from stochnet.model.study import Assumption

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@contextmanager
def _opened(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Name a file.") from None


@dataclass
class Reading:
    """Collects hashes, assumptions, warnings and problems while one study's files are read."""

    folder: Path = field(default_factory=Path)
    hashes: dict[str, str] = field(default_factory=dict)
    assumptions: list[Assumption] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    #: The study's `[columns]`: by table and header, what a column means.
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    #: By key, the value that would settle a guess, or the choices if it is in doubt. For `init`.
    drafts: dict[str, str | list[str]] = field(default_factory=dict)

    def assume(self, text: str, key: str = "") -> None:
        if (text, key) not in self.assumptions:
            self.assumptions.append(Assumption(text, key))

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    @contextmanager
    def collecting(self, prefix: str = "") -> Iterator[None]:
        """Keep the block's problems for `raise_problems`, so that all are reported together."""
        try:
            yield
        except InputError as error:
            self.problems += [prefix + problem for problem in error.problems]

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def locate(self, name: str | os.PathLike[str], place: str) -> Path:
        """The existing file or folder that `place` names, relative to the study."""
        path = self.folder / os.path.expanduser(name)  # noqa: PTH111 (never raises, unlike Path's)
        # A study written on Windows should open elsewhere.
        for candidate in (path, self.folder / str(name).replace("\\", "/")):
            if os.path.exists(candidate):  # noqa: PTH110 (likewise)
                return candidate
        parent = os.path.isdir(path.parent)  # noqa: PTH112
        match = (
            nearest(path.name, (each.name for each in path.parent.iterdir())) if parent else None
        )
        remedy = f"Did you mean '{match}'?" if match else "Check the path."
        raise InputError(f"{place}: there is no file {path}. {remedy}")

    def source(self, given: Any, written: str | None, place: str) -> Any:
        """What the caller handed over from Python, or else the file that the study names."""
        if isinstance(given, str | os.PathLike):
            return Reading().locate(given, place.rpartition(": ")[2])
        if given is not None:
            return given
        if written is None:
            raise InputError(f"{place} is missing. Add it.")
        return self.locate(written, place)

    def content(self, path: Path) -> bytes:
        with _opened(path) as file:
            content = file.read()
        self._keep(path, hashlib.sha256(content).hexdigest())
        return content

    def start(self, path: Path) -> bytes:
        """Enough of the file to tell its format."""
        with _opened(path) as file:
            return file.read(20_000)

    def record(self, path: Path) -> None:
        """Keep the hash of a file that is too large to hold in memory."""
        with _opened(path) as file:
            self._keep(path, hashlib.file_digest(file, "sha256").hexdigest())

    def _keep(self, path: Path, digest: str) -> None:
        """Results are published, so they name files without the folders of the machine."""
        inside = path.is_relative_to(self.folder) and not (
            path.is_absolute() and self.folder == Path()
        )
        name = path.relative_to(self.folder).as_posix() if inside else path.name
        # Files in different folders may share a name.
        names = chain([name], (f"{name} ({number})" for number in count(2)))
        self.hashes[next(n for n in names if self.hashes.get(n, digest) == digest)] = digest

    def text(self, path: Path) -> str:
        """The file's text, in any usual encoding, with every line ending in a line feed."""
        content = self.content(path)
        try:
            text = self._decoded(path, content)
        except UnicodeDecodeError:
            text = "\0"
        if "\0" in text:
            raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if not text.isascii():
            text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "")
        # Text copied from a page of Markdown. The lines stay, so that their numbers hold.
        if text.startswith("```"):
            text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
        return text.rstrip("\x1a")

    def _decoded(self, path: Path, content: bytes) -> str:
        for mark, encoding in _MARKS:
            if content.startswith(mark):
                return content.decode(encoding)
        start = content[:400]
        for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
            if zeros.count(0) > len(zeros) / 2:
                return content.decode(encoding)
        try:
            return content.decode("utf-8")
        except UnicodeDecodeError:
            # A file in a code page was most likely saved on the Windows machine that reads it.
            page = locale.getencoding() if sys.platform == "win32" else "cp1252"
            self.warn(
                f"{path.name} is not UTF-8 and was read in the Windows code page {page}. "
                "If names look wrong, save it as UTF-8."
            )
            return content.decode(page, errors="replace")
