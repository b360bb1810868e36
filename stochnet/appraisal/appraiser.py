"""Evaluates plans in scenarios, solving whatever equilibria that turns out to need."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from stochnet.appraisal.access import AccessTable
from stochnet.appraisal.baseline import Baseline, baseline_of, events_of
from stochnet.appraisal.batch import Record, Workspace, empty_pieces, evaluate_plans, workspace
from stochnet.appraisal.cash import funds_of
from stochnet.appraisal.pieces import Pieces
from stochnet.appraisal.programme import Scenario, plans_of, programme_of, scenarios_of
from stochnet.appraisal.rates import read_rates
from stochnet.appraisal.trajectory import Trajectory
from stochnet.assignment.settings import Settings
from stochnet.errors import ComputationError
from stochnet.evaluation.allowance import Allowance
from stochnet.evaluation.runner import Runner
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.money import Payments
from stochnet.model.parts import PARTS
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.study import Study
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.models import EXACT, INTERPOLATED, TrafficModel
from stochnet.traffic.surface import Surface
from stochnet.uncertainty.scenarios import Scenarios, nominal_scenario

# Less work than this is not worth handing to another thread.
_SHARE_SECONDS = 4e-4

_Arrays = tuple[Scenario, Baseline | None]


class Appraiser:
    """The compiled appraisal of one study, on a response surface.

    Each method's result is a function of its arguments alone, whatever was called before, and
    several threads may call at once.
    """

    def __init__(self, surface: Surface) -> None:
        self.surface, self.equilibria = surface, surface.equilibria
        self.study, self._runner = self.equilibria.study, self.equilibria.runner
        self.allowance = self._runner.allowance
        self.nominal = nominal_scenario(self.study)
        self._programme = programme_of(self.equilibria)
        self._events = events_of(self.study) if self.study.has_baseline else None
        self._funds = funds_of(self.study) if self.study.overtaking else None
        self._access = AccessTable(self.study.closures)
        #: Workspaces not in use, each with the surrogate's terms whose sums its cursor remembers.
        self._idle: list[tuple[Workspace, Floats | None]] = []
        self._prepared: WeakKeyDictionary[Scenarios, dict[bool, _Arrays]] = WeakKeyDictionary()

    def pvc(
        self, plans: Sequence[AnyPlan], scenarios: Scenarios, traffic: TrafficModel = INTERPOLATED
    ) -> Floats:
        """Shape (plans, scenarios)."""
        return self._evaluate(plans, scenarios, traffic, "pvc").pvc

    def evaluate(
        self, plans: Sequence[AnyPlan], scenarios: Scenarios, traffic: TrafficModel = INTERPOLATED
    ) -> Record:
        """PVC with its parts, dates and payments."""
        return self._evaluate(plans, scenarios, traffic, "all")

    def dates(
        self, plans: Sequence[AnyPlan], scenarios: Scenarios, traffic: TrafficModel = INTERPOLATED
    ) -> Floats:
        """Shape (plans, scenarios, projects, DATES). Without tolls they need no equilibrium."""
        return self._evaluate(plans, scenarios, traffic, "dates").dates

    def schedules(
        self, plans: Sequence[AnyPlan], scenarios: Scenarios, traffic: TrafficModel = INTERPOLATED
    ) -> Record:
        """Dates and payments alone."""
        return self._evaluate(plans, scenarios, traffic, "payments")

    def rates(
        self, dates: Floats, scenarios: Scenarios, times: Sequence[float], traffic: TrafficModel
    ) -> Floats:
        """All channels by plan, scenario and time, for plans that have these `dates`."""
        found = np.full((*dates.shape[:2], len(times), self.equilibria.width), np.nan)
        arrays, candidates = (
            self._arrays(scenarios, traffic),
            np.arange(dates.shape[2], dtype=np.uint32),
        )
        cursor = self.surface.table.cursor()
        while True:
            self._runner.check_time()
            curves = self.surface.table.curves(traffic)
            read_rates(*arrays, curves, cursor, candidates, dates, np.array(times, float), found)
            if (noted := cursor.misses.noted[0]) == len(cursor.misses.kinds):
                cursor = self.surface.table.cursor(4 * noted)
            elif noted:
                self.surface.fill([cursor], traffic)
            else:
                return found

    def trajectory(
        self, plan: AnyPlan, scenario: Scenarios, traffic: TrafficModel = INTERPOLATED
    ) -> Trajectory:
        """The pieces into which the plan cuts the horizon in a single scenario."""
        room = empty_pieces(self.study, len(self.equilibria.parts), with_do_nothing=True)
        self._evaluate([plan], scenario, traffic, "pvc", room)
        pieces = Pieces._make(column[: room.filled[0]] for column in room)
        elasticity = float(scenario["elasticity"][0])
        own = None if elasticity == self.study.elasticity else elasticity
        value_of_time = scenario["value_of_time"] * np.exp(pieces.log_value_growth)
        cases, nothing = (
            [
                Case(configuration.tobytes(), log_level, elasticity=own)
                for configuration, log_level in zip(states, pieces.log_level.tolist(), strict=True)
            ]
            for states in pieces.states.swapaxes(0, 1)
        )
        return Trajectory(
            pieces.start,
            pieces.end,
            cases,
            self.equilibria.money(pieces.traffic),
            self.equilibria.money(pieces.without),
            nothing,
            pieces.repairs,
            pieces.share,
            pieces.share * pieces.years * np.exp(pieces.log_discount),
            np.where(self.equilibria.timed, value_of_time[:, None], 1.0)
            * self.equilibria.price_paths.T[((pieces.start + pieces.end) / 2).astype(int)],
        )

    def received(
        self, plan: AnyPlan, traffic: TrafficModel = INTERPOLATED
    ) -> tuple[Floats, Floats]:
        """Dates, and the money of the day that each fund has received by then, as planned."""
        study, timeline, budget = self.study, self.study.timeline, self.study.budget
        times = np.append(timeline.dates[timeline.dates < timeline.horizon], timeline.horizon)
        tolls = np.zeros(len(times))
        if budget.toll_share:
            own = self.trajectory(plan, self.nominal, traffic).ordinary()
            prices = own.growth[:, 0] * np.exp(
                np.interp(own.middle, timeline.dates, timeline.log_inflation)
            )
            travel = np.cumsum((own.end - own.start) * own.yearly[:, 0] * prices)
            times = np.union1d(times, own.end)
            tolls = budget.toll_share * np.interp(times, [0, *own.end], [0, *travel])
        by_date = [budget.initial + self.nominal["budget"] * self.nominal.income[0]]
        by_date += [
            self.nominal[f"fund:{each.name}"] * timeline.received(each) for each in study.funds
        ]
        received = np.array([np.interp(times, timeline.dates, own) for own in by_date])
        received[0] += tolls
        return times, received

    def _evaluate(
        self,
        plans: Sequence[AnyPlan],
        scenarios: Scenarios,
        traffic: TrafficModel,
        wanted: Literal["pvc", "dates", "payments", "all"],
        pieces: Pieces | None = None,
    ) -> Record:
        """Passes over what the record lacks, each followed by the solves that it missed."""
        shape = len(plans), len(scenarios)
        whole = shape if wanted == "all" else (0, 0)
        stages, funds = np.diff(self._programme.first_stage), len(self.study.all_funds)
        paying = wanted in ("payments", "all")
        lengths = (stages[list(order_of(plan))].sum() for plan in plans if paying)
        listed = (*(shape if paying else (0, 0)), max(lengths, default=0))
        record = Record(
            np.full(shape, np.nan),
            np.empty((*whole, len(PARTS))),
            np.full((*(whole if wanted == "pvc" else shape), len(self.study.projects), 3), np.inf),
            Payments(
                np.full(listed, -1, np.int32),
                np.full(listed, -1, np.int32),
                np.full(listed, np.inf),
                np.zeros(listed),
            ),
            # Only a single scenario's are ever shown, and they would take much memory.
            np.zeros((*(whole if len(scenarios) == 1 else (0, 0)), funds, listed[-1])),
            np.zeros((*whole, funds)),
        )
        if not len(plans):
            return record
        steps, arrays, size = plans_of(plans), self._arrays(scenarios, traffic), record.pvc.size
        seconds = size * plan_seconds(self.study, len(steps.project) / len(plans))
        shares = min(self._runner.cores, size, math.ceil(seconds / _SHARE_SECONDS))
        work = [self._workspace(traffic) for _ in range(shares)]

        def walk(share: int) -> None:
            own = work[share] if pieces is None else work[share]._replace(pieces=pieces)
            span = size * share // shares, size * (share + 1) // shares
            curves = self.surface.table.curves(traffic)
            evaluate_plans(
                self._programme,
                *arrays,
                self._funds,
                steps,
                curves,
                own,
                record,
                *span,
                wanted in ("dates", "payments"),
            )

        while np.isnan(record.pvc).any():
            self._runner.check_time()
            others = self._runner.threads.map(walk, range(1, shares))
            walk(0)
            list(others)
            if not self._supply(work, traffic):
                break
        self._idle += [(each, traffic.terms) for each in work]
        if not np.isfinite(record.pvc).all():
            raise ComputationError("some costs are too large to compute. Check the study's units.")
        return record

    def _supply(self, work: list[Workspace], traffic: TrafficModel) -> bool:
        """Find what a pass lacked, and say whether it lacked anything."""
        missed = [(each.cursor.misses.noted[0], len(each.cursor.misses.kinds)) for each in work]
        # Make more room if misses were lost, since which were lost would depend on the cores.
        if full := [room for noted, room in missed if noted == room]:
            cursor = partial(self.surface.table.cursor, 4 * max(full))
            work[:] = [workspace(self.equilibria, cursor(), each.access) for each in work]
            return True
        if unknown := any(each.access.noted[0] for each in work):
            work[:] = [each._replace(access=self._access.filled(each.access)) for each in work]
        if unsolved := any(noted for noted, _ in missed):
            self.surface.fill([each.cursor for each in work], traffic)
        return unknown or unsolved

    def _workspace(self, traffic: TrafficModel) -> Workspace:
        try:
            work, terms = self._idle.pop()
        except IndexError:
            return workspace(self.equilibria, self.surface.table.cursor(), self._access.empty())
        if traffic.approximate and terms is not traffic.terms:
            work.cursor.effect_codes[:] = 0
        return work

    def _arrays(self, scenarios: Scenarios, traffic: TrafficModel) -> _Arrays:
        prepared, exact = self._prepared.setdefault(scenarios, {}), traffic is EXACT
        if exact not in prepared:
            with self._runner.lock:
                blends = self.surface.layers.blends(scenarios["elasticity"], exact)
            baseline = self._events and baseline_of(self.study, self._events, scenarios)
            prepared[exact] = scenarios_of(scenarios, blends), baseline
        return prepared[exact]


def plan_seconds(study: Study, length: float) -> float:
    """A rough time to evaluate one plan of this length in one scenario."""
    economics = study.economics
    pieces = economics.horizon / economics.step + 10 * length + length**2 / 5
    return 2e-8 * pieces * (1 + len(study.events) + 4 * study.overtaking)


@contextmanager
def open_appraiser(
    study: Study, settings: Settings | None = None, allowance: Allowance | None = None
) -> Iterator[Appraiser]:
    with Runner(settings or Settings(), allowance) as runner:
        yield Appraiser(Surface(Equilibria(study, runner)))
