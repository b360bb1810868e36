"""Keeps a condition only if it earns its place on scenarios that did not choose it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from stochnet.model.arrays import Flags, Floats
from stochnet.model.plan import ALWAYS, AnyPlan, changed, order_of, steps_of
from stochnet.search.conditions import Judge, Thresholds
from stochnet.uncertainty.scenarios import FEW_FUTURES, Scenarios

_FOLDS = 10
# A plan's gain must exceed so many standard errors: a one-sided test at 5%. Each condition in it
# needs fewer, since dropping a sound one costs as much as keeping an unsound one.
_MARGIN, _STEP_MARGIN = 1.645, 0.5

_RIVAL_VALUES = 12


class CrossValidation:
    """Tests a plan's conditions out of sample, with the jackknife's error over ten folds.

    The judge's scenarios are fresh draws. Or, given `thresholds`, they are those that chose, and
    each fold is scored under the threshold that the other folds would choose (Stone 1974).
    """

    def __init__(
        self,
        judge: Judge,
        allows: Callable[[Sequence[AnyPlan]], Flags],
        thresholds: Thresholds | None = None,
    ) -> None:
        self._judge, self._allows, self._thresholds = judge, allows, thresholds
        self._rules = judge.board.rules
        rows = _possible_rows(judge.board.scenarios)
        folds = len(rows) if len(rows) <= FEW_FUTURES else _FOLDS
        self._folds = [rows[first::folds] for first in range(folds)]
        self._others = [np.setdiff1d(rows, fold) if folds > 1 else rows for fold in self._folds]
        self._is_sample = len(rows) > FEW_FUTURES

    def pruned(self, plan: AnyPlan) -> AnyPlan:
        """The plan less each condition, or whole step, that it does about as well without."""
        before = None
        while plan != before:
            before = plan
            for project, own in reversed(steps_of(before).items()):
                for name in own.stated():
                    if project in order_of(plan):
                        plan = self._tried(plan, project, name)
        return plan

    def with_few_limits(self, plan: AnyPlan, most: int) -> AnyPlan:
        """The plan with only its most valuable limits on bids."""
        limited = [project for project, own in steps_of(plan).items() if own.cost < math.inf]
        if len(limited) <= most:
            return plan
        limited.sort(key=lambda project: self._judge.score(self._simpler(plan, project, "cost")))
        for project in limited[:-most]:
            if project in order_of(plan):
                plan = self._simpler(plan, project, "cost")
        return plan

    def prefers(self, plan: AnyPlan, other: AnyPlan) -> bool:
        own, theirs = self._judge.pvc([plan, other])
        return self._beats(own, theirs, 0.0, _MARGIN * self._is_sample)

    def _tried(self, plan: AnyPlan, project: int, name: str) -> AnyPlan:
        judge, simpler = self._judge, self._simpler(plan, project, name)
        own, theirs = judge.pvc([plan, simpler])
        if self._thresholds:
            own = self._held_out(plan, project, name, self._thresholds, theirs)
        margin = _STEP_MARGIN * self._is_sample
        return plan if self._beats(own, theirs, judge.material[project], margin) else simpler

    def _simpler(self, plan: AnyPlan, project: int, name: str) -> AnyPlan:
        """The better of doing without the condition and without its step, as deadlines allow."""
        plans = [changed(plan, project, **{name: getattr(ALWAYS, name)})]
        if project not in self._rules.compulsory:
            plans.append(self._rules.skipping(plan, project))
        allowed = [each for each, ok in zip(plans, self._allows(plans), strict=True) if ok]
        return min(allowed, key=self._judge.score, default=plan)

    def _held_out(
        self, plan: AnyPlan, project: int, name: str, thresholds: Thresholds, simpler: Floats
    ) -> Floats:
        """Each scenario's PVC under the threshold, or none, that the other folds choose."""
        judge = self._judge
        if name == "cost":
            always = changed(plan, project, cost=math.inf)
            rivals = judge.with_limits([always], project, thresholds.costs(project))[0]
        else:
            values = thresholds.spread(name, project, _RIVAL_VALUES)
            values.append(getattr(steps_of(plan)[project], name))
            rivals = judge.pvc([changed(plan, project, **{name: each}) for each in sorted(values)])
        held_out = simpler.copy()
        for fold, others in zip(self._folds, self._others, strict=True):
            scores = judge.scores(rivals, others)
            if scores.min() < judge.scores(simpler[None], others)[0]:
                ties = np.flatnonzero(scores == scores.min())
                held_out[fold] = rivals[ties[len(ties) // 2], fold]
        return held_out

    def _beats(self, own: Floats, theirs: Floats, material: float, margin: float) -> bool:
        """Whether the gain is material, and beyond its error by the jackknife over the folds."""
        pair = np.array([own, theirs])
        gains = [np.diff(self._judge.scores(pair, rows)).item() for rows in self._others]
        error = math.sqrt((len(gains) - 1) * np.var(gains))
        return np.diff(self._judge.scores(pair)).item() > max(material, margin * error)


def _possible_rows(scenarios: Scenarios) -> np.ndarray:
    weights = scenarios.weights
    return np.arange(len(scenarios)) if weights is None else np.flatnonzero(weights)
