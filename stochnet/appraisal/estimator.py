"""Figures about chosen plans from a budget of direct solves, each with its error and method.

Every such figure is a weighted sum over the pieces of a trajectory. Where the budget covers them,
all are solved. Otherwise a sample of them is, and a cheap traffic model guides the choice or
serves as a control variate.
"""

import math
from collections.abc import Callable, Sequence
from typing import Generic, Literal, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.batch import Record
from stochnet.appraisal.trajectory import Trajectory
from stochnet.model.arrays import Floats
from stochnet.model.parts import PARTS, SIGNS
from stochnet.model.plan import AnyPlan
from stochnet.traffic.models import EXACT, INTERPOLATED, TrafficModel
from stochnet.uncertainty.scenarios import Scenarios

#: The fewest draws that a time limit leaves, and about how many plans a result has to correct.
HURRIED_DRAWS, PLANS_REPORTED = 4, 5
# Interpolation needs few, as its residuals are only reported.
_INTERPOLATED_DRAWS = 24
# The share of a time limit's remainder that the draws may take.
_SHARE_OF_TIME = 0.6
#: The pieces that stand for all where they cannot all be solved.
STRATA = 4
# Losses or gains below this share of both together get no piece of their own.
_SLIGHT = 0.03

Figure = TypeVar("Figure")


class Estimate(NamedTuple, Generic[Figure]):
    value: Figure
    #: Draws of its error along the last axis, whose `reach` bounds it. Plans share their draws, so
    #: the difference of two rows is the error of the difference.
    errors: Floats
    method: Literal["solved", "sampled", "control variate"]


class Estimator:
    """Evaluates on one traffic model, and corrects what that gets wrong. It changes nothing."""

    def __init__(
        self,
        appraiser: Appraiser,
        traffic: TrafficModel = INTERPOLATED,
        workload: float = 0,
        draws: int | None = None,
    ) -> None:
        """`workload` is about how many other cases the run needs. Figures get a share."""
        self.appraiser, self.traffic, self.workload = appraiser, traffic, workload
        self.study, self.equilibria = appraiser.study, appraiser.equilibria
        if draws is None:
            cases = _SHARE_OF_TIME * appraiser.allowance.cases_left() / len(self.study.periods)
            most = math.inf if traffic.approximate else _INTERPOLATED_DRAWS
            affordable = min(self.solves("control variate"), most, cases / PLANS_REPORTED)
            draws = int(max(HURRIED_DRAWS, affordable))
        self.draws = draws
        self._known: WeakKeyDictionary[Scenarios, dict[AnyPlan, Floats]] = WeakKeyDictionary()

    def solves(self, figure: str, copies: int = 1) -> int:
        """The solves that one of so many copies of a figure may take."""
        seconds = copies * self.equilibria.seconds
        return self.appraiser.allowance.solves(figure, seconds, self.workload / copies)

    def pvc(self, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Estimate[Floats]:
        """Shape (plans, scenarios). The errors are those of each plan's mean."""
        shift, errors, method = self._correction(plans, scenarios)
        pvc = self.appraiser.pvc(plans, scenarios, self.traffic) + (shift @ SIGNS)[:, None]
        return Estimate(pvc, errors, method)

    def evaluate(self, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Estimate[Record]:
        shift, errors, method = self._correction(plans, scenarios)
        record = self.appraiser.evaluate(plans, scenarios, self.traffic)
        pvc, parts = record.pvc + (shift @ SIGNS)[:, None], record.parts + shift[:, None]
        return Estimate(record._replace(pvc=pvc, parts=parts), errors, method)

    def residuals(self, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Floats:
        """Direct solves less the traffic model in mean PVC, shape (plans, draws, PARTS).

        Each draw takes a scenario and a date at random, and solves the piece of each plan that
        holds the date. Its residual over its chance is an unbiased estimate of the model's error.
        All plans share the draws, so their differences are paired and many solves serve several.
        """
        known = self._known.setdefault(scenarios, {})
        new = {
            plan: self._drawn(plan, scenarios) for plan in dict.fromkeys(plans) if plan not in known
        }
        # In one batch, to fill the cores.
        cases = [case for draws in new.values() for draw in draws for case in draw.cases]
        solved = dict(zip(cases, self.equilibria.yearly(cases), strict=True))
        for plan, draws in new.items():
            residuals = np.zeros((self.draws, len(PARTS)))
            residuals[:, self.equilibria.places] = [
                (draw.weights * ([solved[case] for case in draw.cases] - draw.yearly)).sum(axis=0)
                for draw in draws
            ]
            known[plan] = residuals
        return np.array([known[plan] for plan in plans])

    def difference(
        self,
        without: Trajectory,
        planned: Trajectory,
        figure: Callable[[Trajectory, Trajectory, bool], tuple[Figure, float]],
    ) -> Estimate[Figure]:
        """A figure of do-nothing less the plan that needs solves which no traffic model holds.

        `figure` is given the pieces to solve and whether they are a sample, and returns its value
        and error. They are all of both, or a few of the plan's and do-nothing beside each.
        """
        budget = self.solves("exact pieces" if self.traffic is EXACT else "pieces")
        without = planned.beside() if self.study.economics.pieces == "paired" else without
        if sampled := len({*without.cases, *planned.cases}) > budget:
            planned = _stratified(planned, SIGNS[self.equilibria.places] * self.equilibria.timed)
            without = planned.beside()
        value, error = figure(without, planned, sampled)
        return Estimate(value, np.array([error]), "sampled" if sampled else "solved")

    def _correction(self, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Estimate[Floats]:
        """What to add to each plan's parts: the model is a control variate for direct solves."""
        if not self.traffic.approximate:
            return Estimate(np.zeros((len(plans), len(PARTS))), np.zeros((len(plans), 1)), "solved")
        residuals = self.residuals(plans, scenarios)
        shift = residuals.mean(axis=1)
        return Estimate(shift, (residuals - shift[:, None]) @ SIGNS, "control variate")

    def _drawn(self, plan: AnyPlan, scenarios: Scenarios) -> list[Trajectory]:
        """For each draw, the piece that stands for the whole horizon."""
        random, timeline = np.random.default_rng(0), self.study.timeline
        rows = random.choice(len(scenarios), self.draws, p=scenarios.weights).tolist()
        # One date from each equal share of the discounted horizon.
        shares = (np.arange(self.draws) + random.random(self.draws)) / self.draws
        whole = {
            row: self.appraiser.trajectory(plan, scenarios.alone(row), self.traffic)
            for row in sorted(set(rows))
        }
        # The pieces of a lone scenario may be few enough to solve them all, which leaves no error.
        if len(scenarios) == 1 and len(whole[0].cases) <= self.draws:
            return [whole[0]]
        return [
            own.sample(np.diff(np.interp([0, *own.end], timeline.dates, timeline.annuity)), share)
            for own, share in zip((whole[row] for row in rows), shares[:, None], strict=True)
        ]


def _stratified(trajectory: Trajectory, signs: Floats) -> Trajectory:
    """The piece in the middle of each of a few equal shares of all that is saved or lost.

    Pieces that lose have strata of their own, since work zones hit other zones than roads help.
    """
    savings = (trajectory.weights * (trajectory.without - trajectory.yearly)) @ signs
    if not savings.any():
        savings += trajectory.years
    lost = -savings[savings < 0].sum() / np.abs(savings).sum()
    cuts, sizes, net = np.arange(STRATA + 1) / STRATA, np.abs(savings), 1.0
    if _SLIGHT < lost < 1 - _SLIGHT:
        losing = np.clip(round(STRATA * lost), 1, STRATA - 1)
        cuts[:] = np.interp(cuts, [0, losing / STRATA, 1], [0, lost, 1])
    else:
        sizes *= savings * savings.sum() > 0
        net = abs(savings.sum()) / sizes.sum()
    order = np.argsort(savings >= 0, kind="stable")
    middles = (cuts[1:] + cuts[:-1]) / 2
    return trajectory.select(order).sample(sizes[order], middles, net * np.diff(cuts))
