"""An on-disk cache of compiled code that can be trusted. All of it rests on numba's private parts.

numba's own cache misses edits to other files, raises on a truncated file, and raises or hangs at
import where nothing is writable.
"""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from platformdirs import user_cache_dir

from stochnet.folders import probe
from stochnet.progress import log

_PACKAGE = Path(__file__).parent


def keep_compiled(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give a numba function the cache. Any error but `OSError` means that numba has changed."""
    kept = _Cache(function)
    if not (hasattr(dispatcher, "_cache") and isinstance(kept._impl.locator, _Locator)):
        raise TypeError("its cache works in another way")
    dispatcher._cache = kept


class _Locator:
    """Where a function's code is kept, and the stamp that says whether it is fresh."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._function, self._folder = function, _folder_for(Path(file).parent)
        self._py_file = file

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        return cls(function, file)

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        if self._folder is None:
            raise PermissionError("no folder for it can be written")
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return _source_digest(self._function.__module__)

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Storage(CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class _Cache(FunctionCache):
    _impl_class = _Storage

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        try:
            loaded = super().load_overload(*arguments, **options)
        except Exception:  # Unpickling a damaged file can raise anything.
            loaded = None
            with suppress(Exception):
                self.flush()
        if loaded is None:
            _announce_compiling(
                "solver" if ".assignment." in self._py_func.__module__ else "appraisal"
            )
        return loaded

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        try:
            super().save_overload(*arguments, **options)
        except Exception:  # Like a full disk, a failure to pickle only costs time.
            _warn_unsaved()


@cache
def _folder_for(source: Path) -> Path | None:
    own = f"{source.name}-{hashlib.sha256(os.fsencode(source)).hexdigest()[:16]}"
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    for folder in (
        *([Path(chosen, own)] if chosen else []),
        source / "__pycache__",
        Path(user_cache_dir("stochnet", appauthor=False), "compiled", own),
    ):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe(folder)
            return folder
    return None


@cache
def _announce_compiling(part: str) -> None:
    seconds = {"solver": 10, "appraisal": 20}[part]
    log.info(f"Compiling the {part} for this machine: about {seconds} s, and kept for later runs.")


@cache
def _warn_unsaved() -> None:
    log.warning(
        "Some compiled code could not be saved, so the next run compiles it again. Free some disk "
        "space, or set NUMBA_CACHE_DIR to another folder."
    )


@cache
def _source_digest(module: str) -> str:
    """A hash of the module's source and, in turn, of the compiled modules that it imports."""
    source = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py").read_bytes()
    if b"from stochnet.compiled import" in source:
        for imported in re.findall(rb"(?m)^from (stochnet\.[\w.]+) import", source):
            with suppress(FileNotFoundError):  # A package, which holds no code of its own.
                source += _source_digest(imported.decode()).encode()
    return hashlib.sha256(source).hexdigest()
