"""The round values that conditions may take, and the scores of plans that have them."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from stochnet.model.arrays import Floats, Integers
from stochnet.model.plan import ALWAYS, OBJECTIVES, AnyPlan, changed, steps_of
from stochnet.search.scoreboard import Scoreboard

#: Every threshold is a multiple of its condition's unit.
UNITS = {"cost": 0.05, "traffic": 0.01, "year": 0.25}

# What `--plan` accepts.
_COSTS, _MOST_TRAFFIC = (0.2, 20), 9.5
_MOST_COST_LIMITS = 40
# A condition is worth a board's attention if it gains this share of its project's cost, and more
# than the share of PVC that interpolation blurs.
_MATERIAL, _BLUR = 1e-3, 1e-6


def rounded(name: str, values: Iterable[float]) -> list[float]:
    unit = UNITS[name]
    return list(dict.fromkeys(round(round(value / unit) * unit, 2) for value in values))


class Thresholds:
    """The values worth trying in a set of scenarios. What does not vary gets no condition."""

    def __init__(self, board: Scoreboard) -> None:
        scenarios, study = board.scenarios, board.appraiser.study
        self._bids, self._compulsory = scenarios.family("cost"), study.rules.compulsory
        growth = scenarios.log_levels - scenarios.log_levels[:, :1]
        most = math.exp(np.quantile(growth.max(axis=1), 0.98))
        varies = np.ptp(growth, axis=0).max() > 1e-9
        self._spans = {
            "year": (0.0, study.economics.horizon),
            "traffic": (1.0, min(most, _MOST_TRAFFIC) if varies else 1.0),
        }

    def costs(self, project: int) -> list[float]:
        bids = self._bids[:, project]
        if project in self._compulsory or not np.ptp(bids):
            return []
        low, high = np.clip([bids.min(), bids.max()], *_COSTS)
        count = min(_MOST_COST_LIMITS, 2 * math.ceil((high - low) / UNITS["cost"]) + 1)
        limits = rounded("cost", np.linspace(low, high, count).tolist())
        return [limit for limit in limits if bids.min() <= limit < bids.max()]

    def spread(self, name: str, project: int, count: int) -> list[float]:
        """Dates or levels of traffic across all that the scenarios reach."""
        values = np.linspace(*self._spans[name], count + 2)[1:-1].tolist()
        return self._possible(name, project, values)

    def near(self, name: str, project: int, value: float, moves: Sequence[int]) -> list[float]:
        """Those so many units either side of a value."""
        value = max(value, self._spans[name][0])
        values = [value + sign * move * UNITS[name] for move in moves for sign in (-1, 1)]
        return self._possible(name, project, values)

    def _possible(self, name: str, project: int, values: list[float]) -> list[float]:
        if name == "traffic" and project in self._compulsory:
            return []
        low, high = self._spans[name]
        return [value for value in rounded(name, values) if low < value < high]


class Judge:
    """One objective on a board's scenarios, for plans with conditions."""

    def __init__(self, board: Scoreboard, objective: str) -> None:
        board = board.for_objective(objective)
        self.board, self._objective = board, objective
        self._bids, self._rules = board.scenarios.family("cost"), board.rules
        blur = _BLUR * float(np.abs(board.do_nothing).mean())
        #: By project: the least that a condition on it must gain.
        self.material = [
            max(_MATERIAL * each.price, blur) for each in board.appraiser.study.projects
        ]
        self._known: dict[AnyPlan, Floats] = {}

    def pvc(self, plans: Sequence[AnyPlan]) -> Floats:
        board = self.board
        new = [plan for plan in dict.fromkeys(plans) if plan not in self._known]
        evaluated = board.appraiser.pvc(new, board.scenarios, board.traffic)
        found = dict(zip(new, evaluated, strict=True))
        rows = np.array([found[plan] if plan in found else self._known[plan] for plan in plans])
        if len(self._known) * len(board.scenarios) > 5_000_000:
            self._known.clear()
        self._known |= found
        return rows

    def with_limits(self, plans: Sequence[AnyPlan], project: int, limits: list[float]) -> Floats:
        """PVC by plan, limit on the project's bids, and scenario. The plans set no such limit.

        A scenario either keeps the step or skips it, so two plans give the PVC of every limit.
        """
        kept = self.pvc(plans)[:, None]
        if limits == [math.inf]:
            return kept
        # Bids come after a project's phases, which are paid for either way.
        phased = self.board.appraiser.study.projects[project].phases
        others = [
            changed(plan, project, cost=-1.0) if phased else self._rules.skipping(plan, project)
            for plan in plans
        ]
        skipped = self.pvc(others)[:, None]
        return np.where(self._bids[:, project] <= np.array(limits)[:, None], kept, skipped)

    def scores(self, pvc: Floats, rows: Integers | slice = slice(None)) -> Floats:
        """The objective over the last axis, or over some `rows` of it."""
        board, pvc = self.board, pvc[..., rows]
        weights = board.scenarios.weights
        if weights is not None:
            weights = weights[rows] / weights[rows].sum()
        if self._objective == "expected":
            return np.average(pvc, axis=-1, weights=weights)
        scores = board.attitude.scores(
            pvc.reshape(-1, pvc.shape[-1]), board.do_nothing[rows], board.best_pvc[rows], weights
        )
        return scores[:, OBJECTIVES.index(self._objective)].reshape(pvc.shape[:-1])

    def score(self, plan: AnyPlan) -> float:
        return float(self.scores(self.pvc([plan]))[0])

    def burden(self, plan: AnyPlan) -> float:
        """What a plan must gain to be worth its conditions, and a little for each step."""
        return sum(
            self.material[project] * (1e-3 + (0 if own == ALWAYS else len(own.stated())))
            for project, own in steps_of(plan).items()
        )
