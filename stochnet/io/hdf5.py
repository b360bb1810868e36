"""Checks that come before HDF5 reads a file, since some damage sends it into an endless loop.

The loop is in C and deaf to Ctrl-C. Each check raises `ValueError` for a damaged file.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

# Readers of HDF5 ignore what follows its end, and a program that edits the file cuts it off.
_SEAL = b"\nstochnet sha256 "
_SEAL_LENGTH = len(_SEAL) + 64

# For one object's attributes and text, which take milliseconds.
_TRIAL_SECONDS = 5.0
# faulthandler's timer needs no interpreter, so it can end the loop. A value of a type that h5py
# cannot read is no sign of damage.
_TRIAL = """
import contextlib, faulthandler, sys, h5py

def read(_, item):
    faulthandler.dump_traceback_later(float(sys.argv[2]), exit=True)
    for name in item.attrs:
        with contextlib.suppress(Exception):
            item.attrs[name]
    with contextlib.suppress(Exception):
        if item.dtype.hasobject:
            item[()]

print("begun", flush=True)
faulthandler.dump_traceback_later(float(sys.argv[2]), exit=True)
with open(sys.argv[1], "rb") as raw, h5py.File(raw) as file:
    read("/", file)
    file.visititems(read)
faulthandler.cancel_dump_traceback_later()
"""


def sealed(content: bytes | memoryview) -> bytes:
    """A file's bytes, followed by their checksum."""
    return b"".join((content, _seal(content)))


def check_whole(path: Path, content: bytes) -> None:
    """Check a file by its seal, or by a trial if it has none."""
    body, ending = memoryview(content)[:-_SEAL_LENGTH], content[-_SEAL_LENGTH:]
    if not ending.startswith(_SEAL):
        _try_reading(path)
    elif ending != _seal(body):
        raise ValueError("the checksum differs")


def check_heaps(path: Path) -> None:
    """Try a file only if it has a global heap, where the loop is. Most OMX files have none."""
    with path.open("rb") as file:
        # Blocks overlap, or the signature could lie across two.
        block = b""
        while more := file.read(2**20):
            if b"GCOL" in (block := block[-4:] + more):
                return _try_reading(path)


def _seal(content: bytes | memoryview) -> bytes:
    return _SEAL + hashlib.sha256(content).hexdigest().encode()


def _try_reading(path: Path) -> None:
    """Read the file in a process that can be lost. A trial that cannot begin proves nothing."""
    # -P keeps the working folder off the path, where any script could pass for a library.
    command = [sys.executable, "-P", "-c", _TRIAL, os.fspath(path), str(_TRIAL_SECONDS)]
    try:
        trial = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    except OSError:
        return
    if b"begun" in trial.stdout and trial.returncode:
        raise ValueError("HDF5 failed, hung or crashed")
