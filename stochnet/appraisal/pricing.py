"""Prices plans in scenarios, solving whatever equilibria that turns out to need."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from stochnet.appraisal.access import AccessTable
from stochnet.appraisal.batch import Record, price_plans, workspace
from stochnet.appraisal.programme import Plans, Scenario, plans_of, programme_of, scenarios_of
from stochnet.assignment.settings import Settings
from stochnet.errors import ComputationError
from stochnet.evaluation.runner import Runner
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.parts import PARTS
from stochnet.model.plan import DATES, FINISH, START, AnyPlan
from stochnet.model.study import Study
from stochnet.surface.lookup import ANCHORED, EXACT, INTERPOLATED, SURROGATE, Cursor, Curves
from stochnet.surface.surface import Surface
from stochnet.uncertainty.scenarios import Scenarios, nominal_scenario

# Less work than this is not worth handing to another thread.
_SHARE_SECONDS = 4e-4


class Piece(NamedTuple):
    """A span of time with one configuration, priced at its midpoint."""

    start: float
    end: float
    case: Case
    #: Money a year at today's prices, by the name of each traffic part that is in use.
    yearly: dict[str, float]

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


class Pricer:
    """The compiled appraisal and the response surface, tied to one study.

    Given `surrogate`, its methods take traffic from those terms instead of the surface. Given
    `exact`, they solve each piece at its own demand level and elasticity.
    """

    def __init__(self, study: Study, surface: Surface, threads: Executor) -> None:
        self.study, self.surface, self._threads = study, surface, threads
        #: The terms to rely on unless others are given. None is the surface itself.
        self.surrogate: Floats | None = None
        #: What `audit` has found, by draw and part. Its mean corrects the terms relied on.
        self.residuals: WeakKeyDictionary[Scenarios, dict[AnyPlan, Floats]] = WeakKeyDictionary()
        self.nominal = nominal_scenario(study)
        self._programme = programme_of(study, surface.prices.parts)
        self._access_table = AccessTable(study.closures)
        cores = range(surface.runner.cores)
        self._work = [workspace(self._programme, surface.table.cursor()) for _ in cores]
        self._access = [self._access_table.empty() for _ in cores]
        #: The terms whose sums the cursors remember.
        self._summed: Floats | None = None
        self._prepared: WeakKeyDictionary[Scenarios, dict[bool, Scenario]] = WeakKeyDictionary()

    def seconds(self, length: float) -> float:
        """A rough time to price one plan of this length in one scenario."""
        economics = self.study.economics
        return 2e-8 * (economics.horizon / economics.step + 10 * length + length**2 / 5)

    def pvc(
        self,
        plans: Sequence[AnyPlan],
        scenarios: Scenarios,
        surrogate: Floats | None = None,
        anchored: bool = False,
    ) -> Floats:
        """PVC by plan and scenario. If `anchored`, solves at nearby levels correct `surrogate`."""
        return self._price(
            plans, scenarios, False, surrogate, detailed=False, anchored=anchored
        ).pvc

    def outcomes(
        self,
        plans: Sequence[AnyPlan],
        scenarios: Scenarios,
        exact: bool = False,
        surrogate: Floats | None = None,
        anchored: bool = False,
    ) -> Record:
        """PVC with its parts and dates."""
        return self._price(plans, scenarios, exact, surrogate, anchored=anchored)

    def dates(
        self, plans: Sequence[AnyPlan], scenarios: Scenarios, surrogate: Floats | None = None
    ) -> Floats:
        """By plan, scenario, project and DATES. Without tolls they need no equilibrium."""
        return self._price(plans, scenarios, False, surrogate, dates_only=True).dates

    def pieces(
        self,
        plan: AnyPlan,
        scenario: Scenarios,
        exact: bool = False,
        surrogate: Floats | None = None,
    ) -> list[Piece]:
        """The pieces into which the plan cuts the horizon in a single scenario."""
        record = self._price([plan], scenario, exact, surrogate)
        dates = record.dates[0, 0]
        found, prices = self._work[0].pieces, self.surface.prices
        count = int(np.argmax(found.end >= self._programme.horizon)) + 1
        ends, names = found.end[:count].tolist(), [part.name for part in prices.parts]
        elasticity = float(scenario["elasticity"][0])
        own = None if elasticity == self.study.elasticity else elasticity
        scale = np.ones(len(names))
        if self._corrects(exact, surrogate) and plan in self.residuals.get(scenario, ()):
            # So that the pieces still add up to the corrected parts.
            places = [PARTS.index(part) for part in prices.parts]
            parts = record.parts[0, 0, places]
            priced = parts - self.residuals[scenario][plan].mean(axis=0)[places]
            np.divide(parts, priced, out=scale, where=priced != 0)
        starts = np.array([0.0, *ends[:-1]])[:, None]
        states = (dates[:, START] <= starts).astype(np.uint8) + (dates[:, FINISH] <= starts)
        return [
            Piece(
                start,
                end,
                Case(configuration.tobytes(), log_level, elasticity=own),
                dict(zip(names, money, strict=True)),
            )
            for start, end, configuration, log_level, money in zip(
                starts[:, 0].tolist(),
                ends,
                states,
                found.log_level[:count].tolist(),
                (prices.money(found.traffic[:count]) * scale).tolist(),
                strict=True,
            )
        ]

    def funds(self, plan: AnyPlan, exact: bool = False) -> tuple[Floats, Floats]:
        """Dates, and all the money received until each in the nominal scenario."""
        timeline, budget = self.study.timeline, self.study.budget
        times = np.append(timeline.dates[timeline.dates < timeline.horizon], timeline.horizon)
        tolls = np.zeros(len(times))
        if budget.toll_share:
            pieces = self.pieces(plan, self.nominal, exact)
            travel = [
                (p.end - p.start) * p.yearly["travel_cost"] * timeline.value_growth(p.middle)
                for p in pieces
            ]
            ends = [0, *(piece.end for piece in pieces)]
            times = np.union1d(times, ends)
            tolls = budget.toll_share * np.interp(times, ends, np.cumsum([0, *travel]))
        income = np.interp(times, timeline.dates, self.nominal.income[0])
        return times, budget.initial + income + tolls

    def _price(
        self,
        plans: Sequence[AnyPlan],
        scenarios: Scenarios,
        exact: bool,
        surrogate: Floats | None,
        detailed: bool = True,
        dates_only: bool = False,
        anchored: bool = False,
    ) -> Record:
        correcting = self._corrects(exact, surrogate) and not dates_only
        surrogate = self.surrogate if surrogate is None else surrogate
        mode = EXACT if exact else INTERPOLATED if surrogate is None else SURROGATE
        mode = ANCHORED if anchored else mode
        count, shape = len(self.study.projects), (len(plans), len(scenarios))
        extent = shape if detailed else (0, 0)
        record = Record(
            np.full(shape, np.nan),
            np.empty((*((0, 0) if dates_only else extent), len(PARTS))),
            np.full((*extent, count, len(DATES)), np.inf),
        )
        if not len(plans):
            return record
        steps, arrays = plans_of(plans), self._arrays(scenarios, exact)
        if mode >= SURROGATE and surrogate is not self._summed:
            self._summed = surrogate
            for work in self._work:
                work.cursor.effect_codes[:] = 0
        while np.isnan(record.pvc).any():
            self.surface.runner.check_time()
            curves = self.surface.table.curves(mode, surrogate)
            self._walk(steps, arrays, curves, record, dates_only)
            cursors = [work.cursor for work in self._work]
            if self._outgrown(cursors):
                continue
            unknown = any(access.noted[0] for access in self._access)
            if unknown:
                self._access = self._access_table.filled(self._access)
            if any(cursor.misses.noted[0] for cursor in cursors):
                self.surface.fill(cursors, mode)
            elif not unknown:
                break
        if not np.isfinite(record.pvc).all():
            raise ComputationError("some costs are too large to compute. Check the study's units.")
        if correcting:
            self._correct(record, plans, scenarios)
        return record

    def _outgrown(self, cursors: list[Cursor]) -> bool:
        """Make more room if misses were lost, since which were lost would depend on the cores."""
        room = len(cursors[0].misses.kinds)
        if all(cursor.misses.noted[0] < room for cursor in cursors):
            return False
        self._work = [
            work._replace(cursor=self.surface.table.cursor(4 * room)) for work in self._work
        ]
        return True

    def _corrects(self, exact: bool, surrogate: Floats | None) -> bool:
        return self.surrogate is not None and surrogate is None and not exact

    def _correct(self, record: Record, plans: Sequence[AnyPlan], scenarios: Scenarios) -> None:
        audited = self.residuals.get(scenarios, {})
        for row, plan in enumerate(plans if audited else ()):
            if plan in audited:
                shift = audited[plan].mean(axis=0)
                record.pvc[row] += shift @ [part.sign for part in PARTS]
                record.parts[row : row + 1] += shift

    def _arrays(self, scenarios: Scenarios, exact: bool) -> Scenario:
        prepared = self._prepared.setdefault(scenarios, {})
        if exact not in prepared:
            blends = self.surface.layers.blends(scenarios["elasticity"], exact)
            prepared[exact] = scenarios_of(scenarios, blends)
        return prepared[exact]

    def _walk(
        self, plans: Plans, scenarios: Scenario, curves: Curves, record: Record, dates_only: bool
    ) -> None:
        """One pass over what the record lacks, shared among the cores."""
        size = record.pvc.size
        seconds = size * self.seconds(len(plans.project) / len(record.pvc))
        shares = min(len(self._work), size, math.ceil(seconds / _SHARE_SECONDS))

        def walk(share: int) -> None:
            price_plans(
                self._programme,
                scenarios,
                plans,
                curves,
                self._access[share],
                self._work[share],
                record,
                size * share // shares,
                size * (share + 1) // shares,
                dates_only,
            )

        others = self._threads.map(walk, range(1, shares))
        walk(0)
        list(others)


@contextmanager
def open_pricer(study: Study, settings: Settings | None = None) -> Iterator[Pricer]:
    settings = settings or Settings()
    # A search prices thousands of batches, each far briefer than one call of joblib.
    with Runner(settings) as runner, ThreadPoolExecutor(runner.cores) as threads:
        yield Pricer(study, Surface(study, settings, runner), threads)
