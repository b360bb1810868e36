"""Evaluates batches of cases: from the cache where known, else over the cores or a cluster."""

import math
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import Any, Self

import joblib
import numpy as np

from stochnet.assignment.interface import Evaluator
from stochnet.assignment.settings import Settings
from stochnet.evaluation.allowance import Allowance, Outlook
from stochnet.evaluation.cache import Cache
from stochnet.evaluation.cluster import Cluster
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.progress import task

# Below this much work, starting joblib costs more than it saves.
_PARALLEL_SECONDS = 0.03
_CHUNK_SECONDS = 0.1
# Briefer solves are mostly Python, so threads would only wait for each other.
_THREADED_SECONDS = 7e-4
#: The time of a solve to a loose gap, as a share of a full one's.
LOOSE_EFFORT = 0.5


class Runner:
    """Solves each case once, for any number of threads.

    Use as a context manager, which saves the cache and leaves the cluster.
    """

    def __init__(self, settings: Settings, allowance: Allowance | None = None) -> None:
        self.settings, self.allowance = settings, allowance or Allowance()
        self.cores = min(
            joblib.cpu_count() if settings.jobs in (None, -1) else settings.jobs,
            4 * joblib.cpu_count(),
        )
        #: Cases computed in this run, as opposed to found in the cache.
        self.solved = 0
        self.outlook = Outlook()
        #: Held while solving, or while storing what was solved. One batch fills the cores.
        self.lock = threading.RLock()
        #: `Evaluator.seconds` of the study's own equilibria, by which the time for one is judged.
        self.typical_seconds = 0.0
        # What solving has taken, and what the evaluators expected it to.
        self._solving_seconds = self._expected_seconds = 0.0
        self._known: dict[bytes, Floats] = {}
        self._open = ExitStack()
        self._cluster = None
        if settings.scheduler:
            self._cluster = self._open.enter_context(closing(Cluster(settings.scheduler)))
        self._cache = self._open.enter_context(closing(Cache(settings.cache)))
        #: For batches of plans. A search has thousands, each far briefer than one call of joblib.
        self.threads = self._open.enter_context(ThreadPoolExecutor(self.cores))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self._open.close()

    def check_time(self) -> None:
        allowance = self.allowance
        self.outlook.tell(len(self._known), allowance.seconds_per_case, allowance.seconds_left())
        allowance.check()

    def unsolved(self, evaluator: Evaluator, cases: Sequence[Case]) -> dict[bytes, Case]:
        with self.lock:
            return self._unsolved([evaluator.key(case) for case in cases], cases)

    def evaluate(self, evaluator: Evaluator, cases: Sequence[Case], effort: float = 1.0) -> Floats:
        """One row of the evaluator's numbers for each case. `effort` scales its `seconds`."""
        keys = [evaluator.key(case) for case in cases]
        with self.lock:
            fresh = {
                key: case for key, case in zip(keys, cases, strict=True) if key not in self._known
            }
            unsolved = self._unsolved(keys, cases)
            self.outlook.done += effort * sum(
                effort_of(fresh[key]) for key in fresh.keys() - unsolved.keys()
            )
            self._solve(evaluator, unsolved, effort)
        return np.array([self._known[key] for key in keys])

    def _solve(self, evaluator: Evaluator, cases: dict[bytes, Case], effort: float) -> None:
        # In order of level, so that neighbours share the solution that they start from.
        todo = sorted(cases.items(), key=lambda item: item[1].log_level)
        started, before = time.monotonic(), self._solving_seconds
        with task(evaluator.activity, len(todo)) as advance:
            for chunk in self._results(evaluator, todo):
                for key, numbers in chunk:
                    self._known[key] = numbers
                    self._cache.add(key, numbers)
                self.solved += len(chunk)
                self._solving_seconds = before + time.monotonic() - started
                done = effort * sum(effort_of(cases[key]) for key, _ in chunk)
                self.outlook.done += done
                self._expected_seconds += done * evaluator.seconds
                pace = self._solving_seconds / self._expected_seconds
                self.allowance.seconds_per_case = pace * (self.typical_seconds or evaluator.seconds)
                advance(len(chunk))
                self.check_time()
        if len(todo) * evaluator.seconds > _PARALLEL_SECONDS:
            self._cache.save()

    def _unsolved(self, keys: list[bytes], cases: Sequence[Case]) -> dict[bytes, Case]:
        self._known.update(self._cache.fetch([key for key in keys if key not in self._known]))
        return {key: case for key, case in zip(keys, cases, strict=True) if key not in self._known}

    def _results(
        self, evaluator: Evaluator, todo: list[tuple[bytes, Case]]
    ) -> Iterator[list[tuple[bytes, Floats]]]:
        size = max(
            1, min(int(_CHUNK_SECONDS / evaluator.seconds), math.ceil(len(todo) / (2 * self.cores)))
        )
        chunks = [todo[first : first + size] for first in range(0, len(todo), size)]
        if self._cluster and chunks:
            chunks = yield from self._cluster.spread(
                _evaluate_chunk, evaluator, chunks, self.check_time
            )
        brief = len(chunks) < 2 or len(todo) * evaluator.seconds < _PARALLEL_SECONDS
        if self.cores == 1 or brief or evaluator.seconds < _THREADED_SECONDS:
            yield from (_evaluate_chunk(evaluator, chunk) for chunk in chunks)
        else:
            # The solvers release the interpreter's lock, so threads do and can share their starts.
            parallel = joblib.Parallel(self.cores, "threading", return_as="generator_unordered")
            yield from _spread(parallel, evaluator, chunks)


def effort_of(case: Case) -> float:
    return LOOSE_EFFORT if case.gap else 1.0


def _evaluate_chunk(
    evaluator: Evaluator, chunk: list[tuple[bytes, Case]]
) -> list[tuple[bytes, Floats]]:
    return [(key, evaluator.evaluate(case)) for key, case in chunk]


def _spread(parallel: joblib.Parallel, evaluator: Evaluator, chunks: list[Any]) -> Iterator[Any]:
    """Each chunk's results, without joblib's warning when a deadline or Ctrl-C leaves some."""
    results = parallel(joblib.delayed(_evaluate_chunk)(evaluator, chunk) for chunk in chunks)
    try:
        while (result := next(results, None)) is not None:
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):
            results.close()
