"""Damage each kind of input file at random: every one must give a result or an input error.

    python -m analysis.fuzz_readers --inputs 1000 --seed 1

A second process reads the files, so that a hang or a crash can be caught on any system.
"""

import argparse
import io
import logging
import math
import multiprocessing
import random
import re
import sys
import tempfile
import traceback
import warnings
import zipfile
from collections import Counter
from multiprocessing.connection import Connection
from pathlib import Path

from analysis.fuzz_samples import FILES, overrides_for

_JUNK = [
    word.encode()
    for word in (
        *("", "0", "-1", "2", "nan", "inf", "1e999", "1e-320", "1e17", "9" * 18, "9" * 400),
        *('"', ",", ";", "\n", "\t", " ", "\0", "é", "²", "[]", "{}", "(", "true", "1,250", ":"),
        *("<", "~", "#REF!", "total", "5%", "3 mph", "none", "bike", "a" * 5000, " " * 5000),
    )
]
_LONGEST_MESSAGE = 1500
#: The first use of the solver may have to compile it.
_SECONDS_TO_START = 600


def damaged(content: bytes, chance: random.Random) -> bytes:
    if content.startswith(b"PK") and chance.random() < 0.8:
        return _with_damaged_part(content, chance)
    for _ in range(chance.choice((1, 1, 1, 2, 3))):
        words = [word.span() for word in re.finditer(rb"[\w.]+|[^\w\0]", content)] or [(0, 0)]
        start, end = chance.choice(words)
        junk = chance.choice([*_JUNK, *(chance.randbytes(size) for size in (1, 1, 2, 3))])
        other = content[slice(*chance.choice(words))]
        line = content.rfind(b"\n", 0, start) + 1
        overwritten = content[:start] + junk + content[start + len(junk) :]
        # HDF5 checks its own length, so any other damage would stop at the first check.
        if content.startswith(b"\x89HDF") and chance.random() < 0.9:
            content = overwritten
            continue
        content = chance.choice(
            [
                *[content[:start] + junk + content[end:]] * 4,
                content[:start] + other + content[end:],
                content[:start] + junk + content[start:],
                overwritten,
                content[:start],
                content[:end] + content[line:],
                content[:line] + content[content.find(b"\n", start) + 1 :],
                content.replace(content[start:end], junk[:20]),
            ]
        )
    return content


def _with_damaged_part(content: bytes, chance: random.Random) -> bytes:
    """A workbook that is a sound archive, so that the damage reaches its cells."""
    with (
        zipfile.ZipFile(io.BytesIO(content)) as whole,
        zipfile.ZipFile(out := io.BytesIO(), "w") as copy,
    ):
        target = chance.choice(
            [n for n in whole.namelist() if re.search("sheet1|Strings|workbook", n)]
        )
        for name in whole.namelist():
            part = whole.read(name)
            copy.writestr(name, damaged(part, chance) if name == target else part)
    return out.getvalue()


def _read(folder: Path, name: str) -> None:
    """Use the file as a run would."""
    import stochnet
    from stochnet.io.reading import Reading
    from stochnet.io.scenario_table import read_scenarios
    from stochnet.io.zone_table import read_zone_table

    if name == "result.nc":
        stochnet.summary(stochnet.load_result(folder / name))
        return
    study = stochnet.load_study(folder, overrides=overrides_for(name))
    if name == "zones.csv":
        read_zone_table(folder / name, study.network, Reading())
    elif name == "scenarios.csv":
        _require_finite(read_scenarios(study, folder / name, Reading()).values.sum())
    else:
        if name == "study.toml" and study.uncertainty:
            _require_finite(stochnet.sample(study, samples=4).values.sum())
        _require_finite(stochnet.assign(study).vehicle_hours)


def _require_finite(number: float) -> None:
    if not math.isfinite(number):
        raise ArithmeticError(f"the result is {number}")


def _serve(pipe: Connection, folder: Path) -> None:
    from stochnet import ComputationError, InputError

    logging.disable()
    _read(folder, "study.toml")
    # A warning from NumPy would reach the user's terminal.
    warnings.simplefilter("error", RuntimeWarning)
    pipe.send("ready")
    while True:
        name = pipe.recv()
        try:
            _read(folder, name)
            pipe.send("read")
        except InputError as error:
            # A message may quote one very long word of the user's.
            problems = (re.sub(r"(.)\1{99,}", "", problem) for problem in error.problems)
            brief = all(0 < len(problem) < _LONGEST_MESSAGE for problem in problems)
            pipe.send(
                "refused" if brief and error.problems else f"unwieldy message: {error!s:.300}"
            )
        except ComputationError:
            pipe.send("refused")
        except Exception:
            pipe.send(traceback.format_exc(limit=-3))


class Reader:
    """The second process, started again after each hang or crash."""

    def __init__(self, folder: Path, seconds: float) -> None:
        self._folder, self._seconds = folder, seconds
        self._process: multiprocessing.process.BaseProcess | None = None
        for name, content in FILES.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)

    def outcome(self, name: str, content: bytes) -> str:
        """Either "read" or "refused", or else what went wrong."""
        if self._process is None:
            self._start()
        (self._folder / name).write_bytes(content)
        self._pipe.send(name)
        try:
            answer = self._pipe.recv() if self._pipe.poll(self._seconds) else None
            fault = f"hang: no answer in {self._seconds:g} s"
        except (EOFError, OSError):
            answer, fault = None, "crash: the process died"
        if answer is None:
            self.stop()
        (self._folder / name).write_bytes(FILES[name])
        return answer or fault

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._process = None

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, self._folder), daemon=True)
        self._process.start()
        theirs.close()
        if not self._pipe.poll(_SECONDS_TO_START):
            raise TimeoutError("the sound study was not read")
        self._pipe.recv()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*", help=f"by default all: {', '.join(FILES)}")
    parser.add_argument("--inputs", type=int, default=200, help="damaged copies of each file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=60, help="the time allowed for each")
    parser.add_argument("--keep", type=Path, help="a folder for the copies that fail")
    options = parser.parse_args()
    failures = 0
    with tempfile.TemporaryDirectory() as place:
        reader = Reader(Path(place), options.seconds)
        try:
            for name in options.files or FILES:
                failures += _fuzz(reader, name, options)
        finally:
            reader.stop()
    return int(failures > 0)


def _fuzz(reader: Reader, name: str, options: argparse.Namespace) -> int:
    """Print the outcomes for one kind of file, and return how many were failures."""
    if (sound := reader.outcome(name, FILES[name])) != "read":
        print(f"{name}, undamaged: {sound}")
        return 1
    counts: Counter[str] = Counter()
    for number in range(options.inputs):
        content = damaged(FILES[name], random.Random(f"{options.seed} {name} {number}"))
        outcome = reader.outcome(name, content)
        if outcome not in ("read", "refused"):
            print(f"{name}, input {number}: {outcome}")
            outcome = "failed"
            if options.keep:
                options.keep.mkdir(parents=True, exist_ok=True)
                (options.keep / f"{number}-{name.replace('/', '-')}").write_bytes(content)
        counts[outcome] += 1
    tally = ", ".join(f"{counts[kind]} {kind}" for kind in ("read", "refused", "failed"))
    print(f"{name}: {tally}", flush=True)
    return counts["failed"]


if __name__ == "__main__":
    sys.exit(main())
