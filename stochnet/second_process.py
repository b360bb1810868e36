"""A second process, for work that is all Python and so cannot use another core from a thread.

It imports slow libraries while the command is busy with other things, and later calls them. It only
saves time: whatever it fails to do is done again in the first process, where errors are reported.
"""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

Value = TypeVar("Value")

# Calls take a few seconds. One that takes this long is done again in the first process.
_PATIENCE_SECONDS = 30.0

_running: ContextVar[ProcessPoolExecutor | None] = ContextVar("second process", default=None)


@contextmanager
def second_process(*modules: str) -> Iterator[None]:
    """While the block runs, `begin` has a process to hand to. It imports `modules` when idle."""
    others = set(multiprocessing.active_children())
    with ExitStack() as ending:
        # Some systems allow no more processes, or lack the semaphores.
        with suppress(OSError, NotImplementedError), _sheltered():
            # Forking is not safe on macOS, nor anywhere once there are threads.
            pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _prepare)
            ending.callback(pool.shutdown)
            pool.submit(int)  # The first call starts the process.
            for process in set(multiprocessing.active_children()) - others:
                ending.callback(process.kill)
            # While this process too holds the pipe, the pool waits for ever for the rest of an
            # answer that was cut short. There is no public way to let go of it.
            with suppress(AttributeError):
                pool._result_queue._writer.close()  # type: ignore[attr-defined]
            ending.callback(_running.reset, _running.set(pool))
            threading.Thread(target=_preload, args=(pool, modules), daemon=True).start()
        yield


def begin(function: Callable[..., Value], *arguments: Any) -> Callable[[], Value]:
    """Start a call, and return what waits for its value."""
    pool, here = _running.get(), partial(function, *arguments)
    if pool is None:
        return here
    try:
        future = pool.submit(here)
    except RuntimeError:  # The process has died.
        return here

    def wait() -> Value:
        with suppress(Exception):
            return future.result(_PATIENCE_SECONDS)
        _running.set(None)
        return here()

    return wait


@contextmanager
def _sheltered() -> Iterator[None]:
    """Processes started here write no errors, and take no script in the folder for a library."""
    with ExitStack() as restoring, Path(os.devnull).open("wb") as nowhere:
        errors = os.dup(2)
        restoring.callback(os.close, errors)
        restoring.callback(os.dup2, errors, 2)
        os.dup2(nowhere.fileno(), 2)
        if not os.environ.get("PYTHONSAFEPATH"):
            os.environ["PYTHONSAFEPATH"] = "1"
            restoring.callback(os.environ.pop, "PYTHONSAFEPATH")
        yield


def _preload(pool: ProcessPoolExecutor, modules: tuple[str, ...]) -> None:
    """One at a time, so that a call never waits behind more than one."""
    with suppress(Exception):
        for module in modules:
            pool.submit(_load, module).result()


def _load(module: str) -> None:
    import_module(module)


def _prepare() -> None:
    """In the second process, which must end with the first even if that is killed."""

    def follow() -> None:
        if first := multiprocessing.parent_process():
            first.join()
            os._exit(0)

    gc.disable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()
