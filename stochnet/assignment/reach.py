"""How much of something each zone can reach within a time, as an `Evaluator`."""

from collections.abc import Sequence

from stochnet.assignment.evaluators import Assignment
from stochnet.assignment.interface import digest
from stochnet.model.arrays import Floats
from stochnet.model.case import Case


class WithinReach:
    """By the first class's least-cost routes. A zone reaches all that is in itself."""

    def __init__(
        self, assignment: Assignment, nodes: Sequence[int], amounts: Floats, minutes: float
    ) -> None:
        self._assignment, self._nodes, self._amounts, self._minutes = (
            assignment,
            nodes,
            amounts,
            minutes,
        )
        self.activity, self.seconds = assignment.activity, assignment.seconds

    def key(self, case: Case) -> bytes:
        return digest(
            "reach", self._nodes, self._amounts, self._minutes, self._assignment.key(case)
        )

    def evaluate(self, case: Case) -> Floats:
        minutes = self._assignment.equilibrium(case).skims(self._nodes)[0][0]
        return ((minutes <= self._minutes) * self._amounts).sum(axis=1)
