"""Keeps an evaluator on every Dask worker, present or still to come.

Dask runs a task where its input lies. Sent as an input, the evaluator would leave most workers
idle, for Dask thins out any copies.
"""

from dataclasses import dataclass

from distributed import WorkerPlugin, get_worker

from stochnet.assignment.interface import Evaluator
from stochnet.model.arrays import Floats
from stochnet.model.case import Case


class Resident(WorkerPlugin):
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator


@dataclass(frozen=True)
class StandIn:
    """What a task carries in the evaluator's place: the name of its resident."""

    name: str
    #: With one thread in the cluster, joblib runs tasks in the calling process.
    local: Evaluator | None = None

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return StandIn, (self.name,)

    def evaluate(self, case: Case) -> Floats:
        if self.local is not None:
            return self.local.evaluate(case)
        resident = get_worker().plugins[self.name]
        assert isinstance(resident, Resident)
        return resident.evaluator.evaluate(case)
