"""Solved cases on disk, shared between runs. A faulty cache only ever costs time."""

import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from platformdirs import user_cache_dir

from stochnet.model.arrays import Floats
from stochnet.progress import log

FORMAT = 1
FILE_NAME = "equilibria.sqlite"

# A kill loses at most this many seconds of finished work.
_SAVE_EVERY = 0.25


class Cache:
    """Maps a key, which hashes all that affects a case, to its numbers."""

    def __init__(self, folder: str | os.PathLike[str] | bool) -> None:
        self._connection: sqlite3.Connection | None = None
        self._unsaved: list[tuple[bytes, bytes, int]] = []
        self._saved_at = time.monotonic()
        self._warned = False
        if folder is False:
            return
        if folder is True:
            folder = os.environ.get("STOCHNET_CACHE") or user_cache_dir("stochnet", appauthor=False)
        self._path = Path(folder) / FILE_NAME
        with self._guarded():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = connection = sqlite3.connect(self._path, timeout=20)
            # Each row carries a checksum, so a power cut cannot make one wrong unnoticed.
            connection.execute("PRAGMA synchronous = OFF")
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            if version not in (0, FORMAT):
                raise sqlite3.DatabaseError(f"it has format {version}, from a later release")
            if version == 0:
                connection.execute(
                    "CREATE TABLE IF NOT EXISTS solves "
                    "(key BLOB PRIMARY KEY, numbers BLOB, checksum INTEGER) WITHOUT ROWID"
                )
                connection.execute(f"PRAGMA user_version = {FORMAT}")

    def fetch(self, keys: Sequence[bytes]) -> dict[bytes, Floats]:
        found = {}
        with self._guarded():
            for first in range(0, len(keys) if self._connection else 0, 500):
                batch = keys[first : first + 500]
                query = f"SELECT * FROM solves WHERE key IN ({','.join('?' * len(batch))})"
                assert self._connection
                for key, numbers, checksum in self._connection.execute(query, batch).fetchall():
                    if isinstance(numbers, bytes) and checksum == zlib.crc32(key + numbers):
                        found[key] = np.frombuffer(numbers, "<f8")
                    elif not self._warned:
                        self._warned = True
                        log.warning(
                            f"The cache {self._path} has damaged entries. They are solved again."
                        )
        return found

    def add(self, key: bytes, numbers: Floats) -> None:
        packed = np.asarray(numbers, "<f8").tobytes()
        self._unsaved.append((key, packed, zlib.crc32(key + packed)))
        if time.monotonic() - self._saved_at > _SAVE_EVERY:
            self.save()

    def save(self) -> None:
        if self._connection and self._unsaved:
            with self._guarded(), self._connection as connection:
                connection.executemany(
                    "INSERT OR REPLACE INTO solves VALUES (?, ?, ?)", self._unsaved
                )
        self._unsaved, self._saved_at = [], time.monotonic()

    def close(self) -> None:
        self.save()
        if self._connection:
            self._connection.close()
            self._connection = None

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, ValueError) as error:
            log.warning(
                f"The cache {self._path} cannot be used ({error}), so this run goes on without it. "
                "Delete that file, or choose another folder with --cache."
            )
            self._unsaved = []
            self.close()
