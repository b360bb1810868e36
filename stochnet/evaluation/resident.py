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

    def evaluate(self, case: Case) -> Floats:
        resident = get_worker().plugins[self.name]
        assert isinstance(resident, Resident)
        return resident.evaluator.evaluate(case)
