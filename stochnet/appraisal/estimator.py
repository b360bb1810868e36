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
from stochnet.model.arrays import Floats, Integers
from stochnet.model.parts import PARTS, SIGNS
from stochnet.model.plan import AnyPlan, conditions_of
from stochnet.model.study import Study
from stochnet.traffic.models import EXACT, INTERPOLATED, TrafficModel
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import regression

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
# New solves for each project of a plan. It meets about three configurations a project, each at
# one level if demand is flat, along one path in one scenario, or across the spread of many.
_SOLVES_FLAT, _SOLVES_ONE_SCENARIO, _SOLVES_MANY_SCENARIOS = 0.2, 5, 25
# For each project of a plan, over thousands of fresh scenarios: true solves, and anchors.
_SOLVES_TO_REPORT, _ANCHORS_TO_REPORT = 150, 30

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
        rough: bool = False,
    ) -> None:
        """`workload` is about how many other cases the run needs. Figures get a share.

        Given `draws`, every plan stays on `traffic`, and its control variate has so many. They
        are solved to a tenth of the gap to which the surrogate was trained, or if `rough`, just
        as it was trained.
        """
        self.appraiser, self.traffic, self.workload = appraiser, traffic, workload
        self.study, self.equilibria = appraiser.study, appraiser.equilibria
        self._gap = traffic.gap and traffic.gap / (1 if rough else 10)
        # The coarse matrix is solved at the study's own elasticity alone.
        rough = rough and bool(traffic.gap) and "elasticity" not in self.study.inputs
        self._yearly = self.equilibria.rough_yearly if rough else self.equilibria.yearly
        #: The share of the travel cost by which the gap of its direct solves may move it.
        self.noise = max(self.equilibria.noise, 3 * (self._gap or 0))
        cases = _SHARE_OF_TIME * appraiser.allowance.cases_left() / len(self.study.periods)
        self._final_solves = min(self.solves("final plan"), cases / PLANS_REPORTED / 2) * (
            not draws
        )
        self._anchored = traffic.anchored()
        most = math.inf if traffic.approximate else _INTERPOLATED_DRAWS
        affordable = min(self.solves("control variate"), most, cases / PLANS_REPORTED)
        self.draws = draws or int(max(HURRIED_DRAWS, affordable))
        self._known: WeakKeyDictionary[Scenarios, dict[AnyPlan, Floats]] = WeakKeyDictionary()

    def solves(self, figure: str, copies: int = 1) -> int:
        """The solves that one of so many copies of a figure may take."""
        seconds = copies * self.equilibria.seconds
        return self.appraiser.allowance.solves(figure, seconds, self.workload / copies)

    def traffic_of(self, plan: AnyPlan) -> TrafficModel:
        """The truest that is affordable. Each limit on bids can double a plan's equilibria."""
        limits = sum(own.cost < math.inf for own in conditions_of(plan))
        size = len(plan) * 2.0 ** min(limits, 30) * math.sqrt(variety(self.study))
        if self.traffic.approximate and _SOLVES_TO_REPORT * size < self._final_solves:
            return INTERPOLATED
        return self._anchored if _ANCHORS_TO_REPORT * size < self._final_solves else self.traffic

    def uncorrected(self, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Floats:
        """PVC of shape (plans, scenarios), each plan's on its own traffic model."""
        pvc = np.empty((len(plans), len(scenarios)))
        for traffic, rows in self._by_traffic(plans).items():
            pvc[rows] = self.appraiser.pvc([plans[row] for row in rows], scenarios, traffic)
        return pvc

    def record(self, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Record:
        """Like `uncorrected`, with parts, dates and payments."""
        record = self.appraiser.evaluate(plans, scenarios, self.traffic)
        truer = {
            each: rows for each, rows in self._by_traffic(plans).items() if each is not self.traffic
        }
        for traffic, rows in truer.items():
            true = self.appraiser.evaluate([plans[row] for row in rows], scenarios, traffic)
            arrays = ((*own[:3], *own.payments, *own[4:]) for own in (record, true))
            for kept, own in zip(*arrays, strict=True):
                if len(own):
                    kept[rows, ..., : own.shape[-1]] = own
        return record

    def pvc(
        self, plans: Sequence[AnyPlan], scenarios: Scenarios, drawn_from: Scenarios | None = None
    ) -> Estimate[Floats]:
        """Shape (plans, scenarios). The errors are those of each plan's mean.

        The direct solves that correct it are `drawn_from` the same scenarios, unless from others.
        """
        # First, so that its solves come in large batches and the draws find them known.
        pvc = self.uncorrected(plans, scenarios)
        shift, errors, method = self._correction(plans, scenarios, drawn_from or scenarios)
        return Estimate(pvc + shift @ SIGNS, errors, method)

    def evaluate(self, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Estimate[Record]:
        record = self.record(plans, scenarios)
        shift, errors, method = self._correction(plans, scenarios, scenarios)
        corrected = record._replace(pvc=record.pvc + shift @ SIGNS, parts=record.parts + shift)
        return Estimate(corrected, errors, method)

    def drawn_rows(self, scenarios: Scenarios) -> Integers:
        """The scenario of each draw."""
        return self._draws(scenarios)[0]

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
        loose = [case._replace(gap=self._gap) for case in cases]
        solved = dict(zip(cases, self._yearly(loose), strict=True))
        for plan, draws in new.items():
            misses = [
                (draw.weights * ([solved[case] for case in draw.cases] - draw.yearly)).sum(axis=0)
                for draw in draws
            ]
            own = self.equilibria.by_part(np.array(misses))
            # Repeated draws are spread wider, so that they leave their mean as unsure as it is.
            spread = (own - own.mean(axis=0)) * math.sqrt(self.draws / len(own))
            known[plan] = own.mean(axis=0) + spread[np.arange(self.draws) * len(own) // self.draws]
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

    def _by_traffic(self, plans: Sequence[AnyPlan]) -> dict[TrafficModel, list[int]]:
        rows: dict[TrafficModel, list[int]] = {}
        for row, plan in enumerate(plans):
            rows.setdefault(self.traffic_of(plan), []).append(row)
        return rows

    def _correction(
        self, plans: Sequence[AnyPlan], scenarios: Scenarios, drawn_from: Scenarios
    ) -> Estimate[Floats]:
        """What to add to the parts, shape (plans, scenarios or 1, PARTS), by regression.

        A surrogate's error grows with the traffic, so it is fitted as a straight line in
        do-nothing's PVC. That corrects the tails as well as the mean (Cochran 1977, chapter 7).
        """
        if not self.traffic.approximate:
            return Estimate(
                np.zeros((len(plans), 1, len(PARTS))), np.zeros((len(plans), 1)), "solved"
            )
        residuals, rows = self.residuals(plans, drawn_from), self.drawn_rows(drawn_from)
        drawn = self.appraiser.pvc([()], drawn_from.select(rows))[0]
        nothing = self.appraiser.pvc([()], scenarios)[0]
        fitted = np.array([self.traffic_of(plan).approximate for plan in plans])
        line = regression(drawn, residuals, np.append(drawn, nothing)) * fitted[:, None, None]
        errors = (residuals - line[:, : len(rows)]) @ SIGNS
        return Estimate(line[:, len(rows) :], errors, "control variate")

    def _draws(self, scenarios: Scenarios) -> tuple[Integers, Floats]:
        """Scenarios at random, and a date from each equal share of the discounted horizon."""
        random = np.random.default_rng(0)
        rows = random.choice(len(scenarios), self.draws, p=scenarios.weights)
        return rows, (np.arange(self.draws) + random.random(self.draws)) / self.draws

    def _drawn(self, plan: AnyPlan, scenarios: Scenarios) -> list[Trajectory]:
        """For each draw, the piece that stands for the whole horizon."""
        (rows, shares), timeline = self._draws(scenarios), self.study.timeline
        traffic = self.traffic_of(plan)
        # Interpolation needs few draws, so every so many stands for those between.
        every = 1 if traffic.approximate else math.ceil(self.draws / _INTERPOLATED_DRAWS)
        rows, shares = rows[every // 2 :: every], shares[every // 2 :: every]
        whole = {
            row: self.appraiser.trajectory(plan, scenarios.alone(row), traffic)
            for row in np.unique(rows).tolist()
        }
        # The pieces of a lone scenario may be few enough to solve them all, which leaves no error.
        if len(scenarios) == 1 and len(whole[0].cases) <= self.draws:
            return [whole[0]]
        return [
            whole[row].span_at(share, timeline) for row, share in zip(rows, shares, strict=True)
        ]


def _stratified(trajectory: Trajectory, signs: Floats) -> Trajectory:
    """The piece in the middle of each of a few equal shares of all that is saved or lost.

    Pieces that lose have strata of their own, since work zones hit other zones than roads help.
    """
    savings = (trajectory.weights * (trajectory.without - trajectory.yearly)) @ signs
    if not savings.any():
        savings += np.abs(trajectory.years)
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


def solves_per_plan(projects: int, scenarios: Scenarios) -> float:
    """Roughly what it takes to evaluate one more plan on true equilibria."""
    each = _SOLVES_ONE_SCENARIO if len(scenarios) == 1 else _SOLVES_MANY_SCENARIOS
    return (
        projects * variety(scenarios.study) * (each if scenarios.log_levels.any() else _SOLVES_FLAT)
    )


def variety(study: Study) -> float:
    """About how many times as many configurations a plan meets for the baseline's changes."""
    recurring = sum(event.recurring and event.moves_traffic for event in study.events)
    return (1 + recurring) * (1 + (len(study.owners["dated"]) + len(study.committed) / 2) / 2)
