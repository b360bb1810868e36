"""A Dask cluster, as a backend of joblib."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

import joblib

from stochnet.assignment.interface import Evaluator
from stochnet.errors import ComputationError, InputError


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. Install it with: pip install ".[cluster]"'
            ) from None
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        self._names: dict[Evaluator, str] = {}

    def close(self) -> None:
        with suppress(Exception):  # A cluster that has gone needs no tidying.
            if self._client.status == "running":
                for name in self._names.values():
                    self._client.unregister_worker_plugin(name)
        self._client.close()

    @contextmanager
    def working(self, evaluator: Evaluator) -> Iterator[tuple[joblib.Parallel, Any]]:
        """A `Parallel` on the workers, and what stands for the evaluator in its calls."""
        from stochnet.evaluation.resident import Resident, StandIn

        try:
            if evaluator not in self._names:
                self._names[evaluator] = f"stochnet-{uuid4()}"
                self._client.register_plugin(Resident(evaluator), self._names[evaluator])
            with joblib.parallel_config("dask", client=self._client, wait_for_workers_timeout=60):
                parallel = joblib.Parallel(-1, batch_size=1, return_as="generator_unordered")
            yield parallel, StandIn(self._names[evaluator], evaluator)
        except (InputError, ComputationError):
            raise
        except Exception as error:  # Whatever the network or a worker raises.
            raise ComputationError(
                f"the cluster failed ({type(error).__name__}: {error}). Check that its workers "
                "are up and have this release of stochnet, then run again to go on from here."
            ) from error
