"""Prices plans in scenarios, solving whatever equilibria the scheduler turns out to need."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.schedule import FINISH, PARTS, START, Programme, Record, price_plans
from stochnet.assignment.settings import Settings
from stochnet.errors import ComputationError
from stochnet.evaluation.runner import Runner
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.project import Plan
from stochnet.model.study import Study
from stochnet.surface.lookup import EXACT, INTERPOLATED, MODELLED, Curves
from stochnet.surface.surface import Surface, apart
from stochnet.uncertainty.scenarios import Scenarios, nominal_scenario

# Less work than this is not worth handing to another thread.
_SHARE_SECONDS = 4e-4


class Piece(NamedTuple):
    """A stretch of time with one configuration, priced at its midpoint."""

    start: float
    end: float
    case: Case
    vehicle_hours_per_year: float


class Pricer:
    """The scheduler and the response surface, tied to one study."""

    def __init__(self, study: Study, surface: Surface, threads: Executor) -> None:
        self.study, self.surface, self._threads = study, surface, threads
        self.nominal = Scenarios(study, nominal_scenario(study))
        self._programme = _programme(study)
        self._cursors = [surface.cursor() for _ in range(surface.runner.cores)]

    def seconds(self, length: float) -> float:
        """A rough time to price one plan of this length in one scenario."""
        economics = self.study.economics
        return 2e-8 * (economics.horizon / economics.step + 10 * length + length**2 / 5)

    def pvc(
        self, plans: Sequence[Plan], scenarios: Scenarios, effects: Floats | None = None
    ) -> Floats:
        """PVC by plan and scenario. With `effects`, traffic comes from that model of it."""
        return self._price(plans, scenarios, effects=effects).pvc

    def outcomes(
        self,
        plans: Sequence[Plan],
        scenarios: Scenarios,
        exact: bool = False,
        effects: Floats | None = None,
    ) -> Record:
        """PVC with its parts and dates. `exact` solves each piece at its own demand level."""
        return self._price(plans, scenarios, exact, effects, detailed=True)

    def pieces(
        self, plan: Plan, scenario: Scenarios, exact: bool = False, effects: Floats | None = None
    ) -> list[Piece]:
        """The pieces into which the plan cuts the horizon in a single scenario."""
        economics = self.study.economics
        room = math.ceil(economics.horizon / economics.step) + 2 * len(plan) + 2
        record = self._price([plan], scenario, exact, effects, detailed=True, pieces=room)
        dates, start, pieces = record.dates[0, 0], 0.0, []
        for end, log_level, hours in record.pieces.tolist():
            states = (dates[:, [START, FINISH]] <= start).sum(axis=1).astype(np.uint8)
            pieces.append(Piece(start, end, Case(states.tobytes(), log_level), hours))
            if (start := end) >= economics.horizon:
                break
        return pieces

    def funds(self, plan: Plan, exact: bool = False) -> tuple[Floats, Floats]:
        """Dates, and all the money received until each in the nominal scenario."""
        programme = self._programme
        years = np.arange(len(programme.budget), dtype=float)
        times = np.append(years[years < programme.horizon], programme.horizon)
        tolls = np.zeros(len(times))
        if programme.toll_share:
            pieces = self.pieces(plan, self.nominal, exact)
            hours = np.cumsum([0, *((p.end - p.start) * p.vehicle_hours_per_year for p in pieces)])
            ends = [0, *(piece.end for piece in pieces)]
            times = np.union1d(times, ends)
            tolls = programme.toll_share * programme.value_of_time * np.interp(times, ends, hours)
        return times, programme.initial + np.interp(times, years, programme.budget) + tolls

    def _price(
        self,
        plans: Sequence[Plan],
        scenarios: Scenarios,
        exact: bool = False,
        effects: Floats | None = None,
        detailed: bool = False,
        pieces: int = 0,
    ) -> Record:
        mode = EXACT if exact else INTERPOLATED if effects is None else MODELLED
        count, shape = len(self.study.projects), (len(plans), len(scenarios))
        extent = shape if detailed else (0, 0)
        record = Record(
            np.full(shape, np.nan),
            np.empty((*extent, len(PARTS))),
            np.full((*extent, count, 3), np.inf),
            np.empty((pieces, 3)),
        )
        while np.isnan(record.pvc).any():
            self.surface.runner.check_time()
            self._walk(plans, scenarios, self.surface.curves(mode, effects), record)
            if not any(cursor.miss_count[0] for cursor in self._cursors):
                break
            self.surface.fill(self._cursors, mode)
        if not np.isfinite(record.pvc).all():
            raise ComputationError("some costs are too large to compute. Check the study's units.")
        return record

    def _walk(
        self, plans: Sequence[Plan], scenarios: Scenarios, curves: Curves, record: Record
    ) -> None:
        """One pass of the scheduler over what the record lacks, shared among the cores."""
        projects = np.fromiter(chain.from_iterable(plans), np.uint32)
        first_project = np.cumsum([0, *map(len, plans)], dtype=np.int64)
        count, size = len(self.study.projects), record.pvc.size
        seconds = size * self.seconds(len(projects) / len(plans))
        shares = min(len(self._cursors), math.ceil(seconds / _SHARE_SECONDS))

        def walk(share: int) -> None:
            price_plans(
                self._programme,
                scenarios.log_levels,
                scenarios.inputs,
                curves,
                self._cursors[share],
                projects,
                first_project,
                apart(3 * count, float).reshape(count, 3),
                record,
                size * share // shares,
                size * (share + 1) // shares,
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


def _programme(study: Study) -> Programme:
    economics, budget, requires = study.economics, study.budget, study.rules.requires

    def by_project(name: str) -> Floats:
        return np.array([getattr(project, name) or 0 for project in study.projects], dtype=float)

    return Programme(
        horizon=float(economics.horizon),
        step=float(economics.step),
        discounting=math.log1p(economics.discount_rate),
        value_of_time=float(economics.value_of_time),
        initial=float(budget.initial),
        toll_share=float(budget.toll_share),
        when_funded=budget.start_work == "when-funded",
        budget=np.append(0.0, np.cumsum(study.by_year(budget.annual))),
        cost=by_project("cost"),
        duration=by_project("duration"),
        earliest=by_project("earliest"),
        life=by_project("life"),
        upkeep=by_project("upkeep"),
        first_required=np.cumsum([0, *map(len, requires)], dtype=np.int64),
        required=np.fromiter(chain.from_iterable(requires), np.int64),
    )
