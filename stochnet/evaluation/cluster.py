"""A Dask cluster, which hands back whatever it has no workers for."""

import logging
import time
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import uuid4

from stochnet.assignment.interface import Evaluator
from stochnet.errors import ComputationError, InputError
from stochnet.evaluation.allowance import OutOfTime
from stochnet.progress import log

_ANSWER_SECONDS = 10
# Between counts of the workers, while no result comes.
_QUIET_SECONDS = 1.0
# These tell of a lost scheduler in pages of tracebacks, where one warning does.
_NOISY = ("distributed.client", "distributed.batched")


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. Install it with: pip install ".[cluster]"'
            ) from None
        try:
            self._client = Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        self._names: dict[Evaluator, str] = {}
        self._gone = self._warned = False
        for name in _NOISY:
            logging.getLogger(name).addFilter(self._has_no_traceback)

    def close(self) -> None:
        with suppress(Exception):  # A cluster that has gone needs no tidying.
            if self._client.status == "running" and not self._gone:
                for name in self._names.values():
                    self._client.unregister_worker_plugin(name)
        self._client.close()
        for name in _NOISY:
            logging.getLogger(name).removeFilter(self._has_no_traceback)

    def _has_no_traceback(self, record: logging.LogRecord) -> bool:
        return not record.exc_info

    def spread(
        self,
        work: Callable[[Any, Any], Any],
        evaluator: Evaluator,
        chunks: list[Any],
        check_time: Callable[[], None],
    ) -> Generator[Any, None, list[Any]]:
        """Yield `work(evaluator, chunk)` of each chunk as it ends. Return the chunks not done."""
        from distributed import KilledWorker, as_completed

        if not self._has_workers():
            return self._handed_back(chunks)
        left: dict[Any, Any] = {}
        try:
            task = partial(work, self._stand_in(evaluator))
            futures = self._client.map(task, chunks, key=f"solve-{uuid4()}", pure=False)
            left = dict(zip(futures, chunks, strict=True))
            # Dask waits for ever for a worker, so nothing here may block on a result.
            ended = as_completed(futures, self._client.loop, with_results=True)
            heard = time.monotonic()
            while left:
                if ended.has_ready():
                    future, result = next(ended)
                    if isinstance(result, BaseException):
                        raise result
                    del left[future]
                    yield result
                elif time.monotonic() - heard < _QUIET_SECONDS:
                    time.sleep(0.002)
                    continue
                elif self._has_workers():
                    check_time()
                else:
                    break
                heard = time.monotonic()
        except (InputError, ComputationError, OutOfTime):
            raise
        except Exception as error:  # Whatever the network or a worker raises.
            if not isinstance(error, KilledWorker | CancelledError) and self._has_workers():
                raise ComputationError(
                    f"the cluster failed ({type(error).__name__}: {error}). Check that its workers "
                    "have this release of stochnet, then run again to go on from here."
                ) from error
            return self._handed_back(list(left.values()) or chunks)
        finally:
            for future in left:
                future.release()
        return self._handed_back(list(left.values()))

    def _stand_in(self, evaluator: Evaluator) -> Any:
        from stochnet.evaluation.resident import Resident, StandIn

        if evaluator not in self._names:
            name = f"stochnet-{uuid4()}"
            self._client.register_plugin(Resident(evaluator), name)
            self._names[evaluator] = name
        return StandIn(self._names[evaluator])

    def _has_workers(self) -> bool:
        """Workers may come back. A scheduler that once fails to answer is not asked again."""
        if not self._gone:
            with suppress(Exception):  # Whatever the network raises.
                client = self._client
                return bool(client.sync(client.nthreads, callback_timeout=_ANSWER_SECONDS))
        self._gone = True
        return False

    def _handed_back(self, chunks: list[Any]) -> list[Any]:
        if chunks and not self._warned:
            self._warned = True
            log.warning(
                "The cluster has lost its workers, or has none yet. This machine solves in their "
                "place until there are some."
            )
        return chunks
