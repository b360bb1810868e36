"""Solved cases on disk, shared between runs. A faulty cache only ever costs time."""

import math
import os
import sqlite3
import time
import zlib
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_dir

from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.progress import log

FORMAT = 1
FILE_NAME = "equilibria.sqlite"

# A kill loses at most this many seconds of finished work.
_SAVE_EVERY = 0.25
# Other runs hold the lock for far less.
_WAIT_SECONDS = 2.0
_DEFAULT_MEGABYTES = 2000.0
# A full cache is cut to this share of its limit, so that not every run has to rewrite the file.
_KEPT_SHARE = 0.8


def cache(folder: str | os.PathLike[str] | None = None, *, clear: bool = False) -> dict[str, Any]:
    """Describe the cache of solved equilibria, after deleting it if `clear` is set.

    Args:
        folder: The cache's folder. By default that in STOCHNET_CACHE, or else the user's.

    Returns:
        Its `path`, `entries` (None if it cannot be read), `bytes`, `limit_bytes` and
        `cleared_bytes`.
    """
    path, limit = _file_in(folder), _limit()
    entries: int | None = 0
    try:
        size = path.stat().st_size if path.exists() else 0
        if clear:
            _delete(path)
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Check the folder, and that no run is using it."
        ) from None
    if size and not clear:
        entries = None
        with (
            suppress(sqlite3.Error),
            closing(sqlite3.connect(path, timeout=_WAIT_SECONDS)) as connection,
        ):
            entries = connection.execute("SELECT count(*) FROM solves").fetchone()[0]
    return {
        "path": str(path),
        "entries": entries,
        "bytes": 0 if clear else size,
        "limit_bytes": limit,
        "cleared_bytes": size if clear else 0,
    }


class Cache:
    """Maps a key, which hashes all that affects a case, to its numbers."""

    def __init__(self, folder: str | os.PathLike[str] | bool) -> None:
        self._usable = folder is not False
        self._path = _file_in(None if isinstance(folder, bool) else folder)
        self._limit = _limit() if self._usable else 0
        self._connection: sqlite3.Connection | None = None
        self._unsaved: list[tuple[bytes, bytes, int]] = []
        self._used: set[bytes] = set()
        self._saved_at = time.monotonic()
        self._wait = _WAIT_SECONDS
        self._grown = self._rebuilt = False
        self._warned: set[str] = set()

    def fetch(self, keys: Sequence[bytes]) -> dict[bytes, Floats]:
        found = {}

        def read(connection: sqlite3.Connection) -> None:
            for first in range(0, len(keys), 500):
                batch = keys[first : first + 500]
                query = f"SELECT * FROM solves WHERE key IN ({','.join('?' * len(batch))})"
                for key, numbers, checksum in connection.execute(query, batch).fetchall():
                    if isinstance(numbers, bytes) and checksum == zlib.crc32(key + numbers):
                        found[key] = np.frombuffer(numbers, "<f8")
                    else:
                        self._warn("has damaged entries. They are solved again.")

        if keys:
            self._attempt(read)
        self._used.update(found)
        return found

    def add(self, key: bytes, numbers: Floats) -> None:
        if self._usable:
            packed = np.asarray(numbers, "<f8").tobytes()
            self._unsaved.append((key, packed, zlib.crc32(key + packed)))
        if time.monotonic() - self._saved_at > _SAVE_EVERY:
            self.save()

    def save(self) -> None:
        def write(connection: sqlite3.Connection) -> None:
            connection.executemany("INSERT OR REPLACE INTO solves VALUES (?, ?, ?)", self._unsaved)
            _mark_used(connection, [key for key, *_ in self._unsaved])

        if self._unsaved and self._attempt(write):
            self._unsaved, self._grown = [], True
        self._saved_at = time.monotonic()

    def close(self) -> None:
        self.save()
        if connection := self._connection:
            # Housekeeping is worth no warning: the cache may be read-only, or busy.
            with suppress(sqlite3.Error, OSError):
                if self._used:
                    with connection:
                        _mark_used(connection, sorted(self._used))
                if self._grown and self._path.stat().st_size > self._limit:
                    _trim(connection, self._limit)
        self._disconnect()
        self._usable = False

    def _attempt(self, action: Callable[[sqlite3.Connection], None]) -> bool:
        """Whether the action was carried out, as one transaction."""
        if not self._usable:
            return False
        try:
            with self._connection or self._connect() as connection:
                action(connection)
            return True
        except (sqlite3.Error, OSError, ValueError) as error:
            self._disconnect()
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                self._wait = 0
                self._warn("is locked by another program. This run uses it whenever it is free.")
                return False
            # The plain error is that of a table with other columns.
            damaged = code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
            if damaged and not self._rebuilt:
                self._rebuilt = True
                with suppress(OSError):
                    _delete(self._path)
                    self._warn("was damaged, and has been started afresh.")
                    return self._attempt(action)
            self._usable, self._unsaved = False, []
            self._warn(
                f"cannot be used ({error}), so this run goes on without it. Choose another folder "
                "with --cache."
            )
            return False

    def _connect(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        # The runner lets one thread at a time use it.
        connection = sqlite3.connect(self._path, timeout=self._wait, check_same_thread=False)
        self._connection = connection
        # Each row carries a checksum, so a power cut cannot make one wrong unnoticed.
        connection.execute("PRAGMA synchronous = OFF")
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version not in (0, FORMAT):
            raise ValueError(f"it has format {version}, from a later release")
        if version == 0:
            connection.execute(
                "CREATE TABLE IF NOT EXISTS solves "
                "(key BLOB PRIMARY KEY, numbers BLOB, checksum INTEGER) WITHOUT ROWID"
            )
            connection.execute(f"PRAGMA user_version = {FORMAT}")
        return connection

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            log.warning(f"The cache {self._path} {text}")


def _mark_used(connection: sqlite3.Connection, keys: Sequence[bytes]) -> None:
    """Dates have a table of their own, so that earlier releases can share the file."""
    connection.execute(
        "CREATE TABLE IF NOT EXISTS uses (key BLOB PRIMARY KEY, time REAL) WITHOUT ROWID"
    )
    now = time.time()
    connection.executemany("INSERT OR REPLACE INTO uses VALUES (?, ?)", ((k, now) for k in keys))


def _trim(connection: sqlite3.Connection, limit: int) -> None:
    """Drop the entries that were used longest ago. One with no date is the oldest."""

    def size() -> int:
        pages = connection.execute("PRAGMA page_count").fetchone()[0]
        return int(pages * connection.execute("PRAGMA page_size").fetchone()[0])

    while size() > limit:
        entries = connection.execute(
            "SELECT key, length(numbers) + 100 FROM solves LEFT JOIN uses USING (key) ORDER BY time"
        ).fetchall()
        if not entries:
            return
        sizes = np.cumsum([length for _, length in entries])
        last = np.searchsorted(sizes, sizes[-1] * (1 - _KEPT_SHARE * limit / size()))
        with connection:
            for table in ("solves", "uses"):
                doomed = (entry[:1] for entry in entries[: last + 1])
                connection.executemany(f"DELETE FROM {table} WHERE key = ?", doomed)
        connection.execute("VACUUM")


def _file_in(folder: str | os.PathLike[str] | None) -> Path:
    if folder is None:
        folder = os.environ.get("STOCHNET_CACHE") or user_cache_dir("stochnet", appauthor=False)
    return Path(folder) / FILE_NAME


def _limit() -> int:
    typed = os.environ.get("STOCHNET_CACHE_MB") or _DEFAULT_MEGABYTES
    with suppress(ValueError):
        if 0 < float(typed) < math.inf:
            return round(float(typed) * 1e6)
    raise InputError(f"STOCHNET_CACHE_MB is '{typed}'. Set it to megabytes above 0, such as 500.")


def _delete(path: Path) -> None:
    for file in (path, path.with_name(f"{path.name}-journal")):
        file.unlink(missing_ok=True)
