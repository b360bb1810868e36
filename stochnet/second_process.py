"""A second process, for work that is all Python and so cannot use another core from a thread.

It imports slow libraries while the command is busy with other things, and later calls them. It only
saves time: whatever it fails to do is done again in the first process, where errors are reported.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from queue import SimpleQueue
from typing import Any, TypeVar

Value = TypeVar("Value")

_running: ContextVar[subprocess.Popen | None] = ContextVar("second process", default=None)


@contextmanager
def second_process(*modules: str) -> Iterator[None]:
    """While the block runs, `begin` has a process to hand to. It imports `modules` when idle."""
    try:
        process = subprocess.Popen(
            # -P keeps a study's folder off the path, where any script could pass for a library.
            [sys.executable, "-P", "-m", __name__, *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
    except OSError:
        yield
        return
    token = _running.set(process)
    try:
        yield
    finally:
        _running.reset(token)
        process.kill()
        with suppress(OSError):
            process.communicate()


def begin(function: Callable[..., Value], *arguments: Any) -> Callable[[], Value]:
    """Start a call, and return what waits for its value. Wait for one before beginning the next."""
    process, here = _running.get(), partial(function, *arguments)
    if process is None or process.stdin is None or (replies := process.stdout) is None:
        return here
    try:
        pickle.dump(pickle.dumps(here), process.stdin)
        process.stdin.flush()
    except OSError:
        return here

    def wait() -> Value:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return pickle.load(replies)
        return here()

    return wait


def _serve(modules: list[str]) -> None:
    """Answer calls until one fails or the first process ends."""
    calls: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    gc.disable()
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            while modules and calls.empty():
                import_module(modules.pop(0))
            replies.write(pickle.dumps(pickle.loads(calls.get())()))
            replies.flush()
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve(sys.argv[1:])
