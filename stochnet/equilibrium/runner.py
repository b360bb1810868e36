"""Evaluates batches of cases: from the store where known, else over the cores or a cluster."""

import math
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any, Self

import joblib
import numpy as np

from stochnet.equilibrium.evaluator import Case, Evaluator
from stochnet.equilibrium.settings import Settings
from stochnet.equilibrium.store import Store
from stochnet.errors import ComputationError, InputError
from stochnet.model.arrays import Floats
from stochnet.progress import task

#: Below this much work, starting joblib costs more than it saves.
PARALLEL_SECONDS = 0.03
_CHUNK_SECONDS = 0.1


class OutOfTime(Exception):
    """The deadline passed. What was solved until then is kept."""


class Runner:
    """Use as a context manager, which saves the store and leaves the cluster."""

    def __init__(self, settings: Settings) -> None:
        self.cores = min(
            joblib.cpu_count() if settings.jobs in (None, -1) else settings.jobs,
            4 * joblib.cpu_count(),
        )
        #: Cases computed in this run, as opposed to found in the store.
        self.solved = 0
        #: On the monotonic clock.
        self.deadline = math.inf
        self._known: dict[bytes, Floats] = {}
        self._backends: dict[Evaluator, Any] = {}
        self._open = ExitStack()
        self._client = (
            self._open.enter_context(_connect(settings.scheduler)) if settings.scheduler else None
        )
        self._store = self._open.enter_context(closing(Store(settings.cache)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self._open.close()

    def check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def unsolved(self, evaluator: Evaluator, cases: Sequence[Case]) -> dict[bytes, Case]:
        return self._unsolved([evaluator.key(case) for case in cases], cases)

    def evaluate(self, evaluator: Evaluator, cases: Sequence[Case]) -> Floats:
        """One row of the evaluator's numbers for each case."""
        keys = [evaluator.key(case) for case in cases]
        # In order of level, so that neighbours share the solution that they start from.
        todo = sorted(self._unsolved(keys, cases).items(), key=lambda item: item[1].log_level)
        with task(evaluator.activity, len(todo)) as advance:
            for chunk in self._results(evaluator, todo):
                for key, numbers in chunk:
                    self._known[key] = numbers
                    self._store.add(key, numbers)
                self.solved += len(chunk)
                advance(len(chunk))
                self.check_time()
        if len(todo) * evaluator.seconds > PARALLEL_SECONDS:
            self._store.save()
        return np.array([self._known[key] for key in keys])

    def _unsolved(self, keys: list[bytes], cases: Sequence[Case]) -> dict[bytes, Case]:
        self._known.update(self._store.fetch([key for key in keys if key not in self._known]))
        return {key: case for key, case in zip(keys, cases, strict=True) if key not in self._known}

    def _results(
        self, evaluator: Evaluator, todo: list[tuple[bytes, Case]]
    ) -> Iterator[list[tuple[bytes, Floats]]]:
        size = max(
            1, min(int(_CHUNK_SECONDS / evaluator.seconds), math.ceil(len(todo) / (2 * self.cores)))
        )
        chunks = [todo[first : first + size] for first in range(0, len(todo), size)]
        calls = [joblib.delayed(_evaluate_chunk)(evaluator, chunk) for chunk in chunks]
        if self._client and chunks:
            yield from self._on_cluster(evaluator, calls)
        elif self.cores == 1 or len(chunks) < 2 or len(todo) * evaluator.seconds < PARALLEL_SECONDS:
            yield from (_evaluate_chunk(evaluator, chunk) for chunk in chunks)
        else:
            # The solvers release the interpreter's lock, so threads do and can share their starts.
            yield from _quietly(
                joblib.Parallel(self.cores, backend="threading", return_as="generator_unordered")(
                    calls
                )
            )

    def _on_cluster(self, evaluator: Evaluator, calls: list[Any]) -> Iterator[Any]:
        try:
            if evaluator not in self._backends:
                with joblib.parallel_config(
                    backend="dask",
                    client=self._client,
                    scatter=[evaluator],
                    wait_for_workers_timeout=60,
                ):
                    self._backends[evaluator] = joblib.parallel.get_active_backend()[0]
            yield from _quietly(
                joblib.Parallel(
                    -1,
                    backend=self._backends[evaluator],
                    batch_size=1,
                    return_as="generator_unordered",
                )(calls)
            )
        except (InputError, ComputationError):
            raise
        except Exception as error:  # Whatever the network or a worker raises.
            raise ComputationError(
                f"the cluster failed ({type(error).__name__}: {error}). Check that its workers "
                "are up and have this release of stochnet, then run again to go on from here."
            ) from error


def _evaluate_chunk(
    evaluator: Evaluator, chunk: list[tuple[bytes, Case]]
) -> list[tuple[bytes, Floats]]:
    return [(key, evaluator.evaluate(case)) for key, case in chunk]


def _quietly(results: Any) -> Iterator[Any]:
    """joblib's results, without its warning when a deadline or Ctrl-C leaves some unread."""
    try:
        while (result := next(results, None)) is not None:
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):
            results.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install it with: pip install ".[cluster]"'
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
