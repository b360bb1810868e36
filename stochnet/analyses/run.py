"""What every analysis shares: the equilibria, the warnings, and the result that it hands back."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
import xarray as xr

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.batch import Record
from stochnet.appraisal.estimator import Estimator, solves_per_plan
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError
from stochnet.evaluation.allowance import Allowance
from stochnet.evaluation.memory import require_memory
from stochnet.evaluation.runner import Runner
from stochnet.explain.accuracy import checked_record, cutting_caveat, plan_caveats
from stochnet.explain.congestion import Congestion
from stochnet.explain.events import baseline_variables, strike_caveats
from stochnet.explain.gains import gain_variables, induced_variables
from stochnet.explain.goals import (
    access_variables,
    limit_caveats,
    limit_variables,
    measure_variables,
    tag_variables,
)
from stochnet.explain.ledger import ledger_of, ledger_variables, timeline_variables
from stochnet.explain.map import map_variables
from stochnet.explain.plans import (
    cost_variables,
    plan_variables,
    scenario_variables,
    study_variables,
)
from stochnet.explain.programme import programme_variables
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios
from stochnet.model.parts import SIGNS
from stochnet.model.plan import FINISH, AnyPlan
from stochnet.model.plan_text import TypedPlan, parse_plan
from stochnet.model.study import Study
from stochnet.progress import log
from stochnet.results.file import FORMAT
from stochnet.results.schema import OUT_OF_TIME, Variables, dataset
from stochnet.search.find_plans import Findings, Goal, find_plans
from stochnet.search.forecast import least_solves
from stochnet.traffic.equilibria import Equilibria
from stochnet.traffic.models import EXACT, INTERPOLATED
from stochnet.traffic.surface import Surface
from stochnet.uncertainty.sampling import check_seed
from stochnet.uncertainty.scenarios import Scenarios, nominal_scenario
from stochnet.version import __version__

# Who gains and the induced trips are left out if a time limit leaves no room for so many solves.
_CASES_FOR_GAINS = 30


class Run:
    """One analysis of one study. Make it first, check the other arguments, then `start` it."""

    def __init__(
        self,
        command: str,
        study: Study,
        settings: Settings | None,
        seed: int = 0,
        allowance: Allowance | None = None,
    ) -> None:
        self.command, self.study, self.seed = command, study, seed
        self.settings, self.allowance = settings or Settings(), allowance or Allowance()
        self.nominal = nominal_scenario(study)
        self.warnings: list[str] = []
        self._hashes = dict(study.file_hashes)
        check_seed(seed)
        self.warn(*study.warnings)

    def warn(self, *texts: str) -> None:
        for text in texts:
            self.warnings.append(text)
            log.warning(text)

    @contextmanager
    def start(self, runner: Runner | None = None) -> Iterator[Appraiser]:
        """On a runner of its own, unless it is lent one."""
        with nullcontext(runner) if runner else Runner(self.settings, self.allowance) as own:
            require_memory(self.study, 1 if self.settings.scheduler else own.cores)
            self.equilibria = Equilibria(self.study, own)
            appraiser = Appraiser(Surface(self.equilibria))
            self.congestion = Congestion(appraiser)
            self.warn(*self.congestion.doubts())
            yield appraiser

    def search(
        self, scenarios: Scenarios, goals: Mapping[str, Goal], **options: Any
    ) -> tuple[Findings, Estimator]:
        """What the searches found, and the estimator with which to report on it."""
        runner = self.equilibria.runner
        # If do-nothing was in the cache, so may the rest be.
        cold = runner.solved > 0 and self.equilibria.costly
        self.allowance.require(
            cold * least_solves(self.study) * self.equilibria.seconds / runner.cores
        )
        found = find_plans(
            self.equilibria, scenarios, goals, seed=self.seed, warn=self.warn, **options
        )
        return found, Estimator(found.board.appraiser, found.board.traffic, len(found.met))

    def given_scenarios(self, source: Any) -> Scenarios:
        reading = Reading()
        scenarios = read_scenarios(self.study, source, reading)
        self.warn(*reading.warnings)
        self._hashes.update(reading.hashes)
        return scenarios

    def result(
        self,
        estimator: Estimator,
        plans: Mapping[str, AnyPlan],
        lead: str,
        scenarios: Scenarios,
        source: str,
        options: Mapping[str, Any],
        extra: Variables | None = None,
    ) -> xr.Dataset:
        """The plans evaluated on the scenarios, whose `source` is "fresh", "given" or "nominal".

        `lead` names the plan that the report follows in detail.
        """
        study = self.study
        self.warn(*self.allowance.caveats())
        distinct = list(dict.fromkeys([(), *plans.values()]))
        rows = [distinct.index(plan) for plan in plans.values()]
        record, errors = checked_record(estimator, distinct, rows, scenarios, self.warn)
        self.warn(*plan_caveats(study, plans, scenarios))
        self.warn(*strike_caveats(scenarios, "--validation"))
        nominal, row = record, distinct.index(plans[lead])
        if source != "nominal":
            nominal = estimator.record(distinct, self.nominal)
        variables = {
            **plan_variables(study, plans),
            **scenario_variables(scenarios),
            **cost_variables(record, rows, nominal=False),
            **cost_variables(nominal, rows, nominal=True),
            **study_variables(study),
            **self._in_detail(estimator, plans[lead], nominal, row),
            "saving_by_part": SIGNS * (record.parts[0] - record.parts[row]) + 0.0,
            **programme_variables(estimator, plans[lead], nominal, record, row, scenarios),
            **tag_variables(study),
            **measure_variables(estimator, plans[lead], nominal, record, row, scenarios),
            **limit_variables(estimator, record, rows, scenarios),
            **baseline_variables(estimator, plans[lead], scenarios),
            **errors,
            **(extra or {}),
        }
        self.warn(*limit_caveats(variables, list(plans), lead, scenarios, source == "fresh"))
        return self.dataset(variables, lead, source, options)

    def dataset(
        self, variables: Variables, lead: str, source: str, options: Mapping[str, Any]
    ) -> xr.Dataset:
        study = self.study
        solver = {
            "solver": self.settings.solver,
            "gap": self.settings.target_gap,
            "flow_change": self.settings.flow_change,
        }
        attributes = {
            "format": FORMAT,
            "version": __version__,
            "command": self.command,
            "seed": self.seed if self.seed < 2**63 else str(self.seed),
            "options": json.dumps({**options, **solver, "set": study.overrides}, default=_plain),
            "study_name": study.name,
            "study_text": study.text,
            "input_hashes": json.dumps(self._hashes),
            "currency": study.currency,
            "economics": json.dumps(vars(study.economics)),
            "budget": json.dumps(vars(study.budget)),
            "demand": json.dumps(
                {
                    "growth": study.growth,
                    "hours_per_year": {each.name: each.hours_per_year for each in study.periods},
                }
            ),
            "assumptions": json.dumps(study.assumptions),
            "warnings": json.dumps(self.warnings),
            "sample_source": source,
            "lead_plan": lead,
            "plan_names": json.dumps(dict(study.plans)),
            "equilibria_solved": self.equilibria.runner.solved,
        }
        return dataset(variables, attributes)

    def _in_detail(
        self, estimator: Estimator, plan: AnyPlan, nominal: Record, row: int
    ) -> Variables:
        """Of one plan, which is that `row` of the nominal record."""
        study, equilibria = self.study, self.equilibria
        without, planned = (
            estimator.appraiser.trajectory(each, self.nominal, estimator.traffic_of(each))
            for each in ((), plan)
        )
        # Scaled to add up to the record, which direct solves may have corrected.
        before, after = nominal.parts[[0, row], 0]
        savings = SIGNS * (nominal.parts[0, 0] - nominal.parts[row, 0])
        if study.economics.pieces == "paired":
            after = after - before + equilibria.by_part(planned.beside().present_values)
        else:
            self.warn(*cutting_caveat(equilibria, without, planned, savings.sum()))
        without, planned = (
            without.adding_up_to(before, equilibria.places),
            planned.adding_up_to(after, equilibria.places),
        )
        payments, finish = nominal.payments.of(row, 0), nominal.dates[row, 0, :, FINISH]
        variables = {
            **timeline_variables(estimator, plan, planned),
            **map_variables(estimator, self.congestion, planned),
            **access_variables(estimator, planned, self.congestion.busiest),
            **ledger_variables(study, ledger_of(equilibria, without, planned, payments, finish)),
        }
        elastic = any(values["elasticity"] for values in study.class_values.values())
        if plan and self.allowance.cases_left() < _CASES_FOR_GAINS * len(study.periods):
            topics = ["omitted.gains", "omitted.induced"][: 1 + elastic]
            variables |= dict.fromkeys(topics, OUT_OF_TIME)
        elif plan:
            variables |= gain_variables(estimator, without, planned, savings)
            if elastic:
                variables |= induced_variables(estimator, plan, without, planned, savings.sum())
        return variables


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else vars(value)


def named_plans(study: Study, plans: Sequence[TypedPlan]) -> dict[str, AnyPlan]:
    """Each plan under its name as typed."""
    if isinstance(plans, str) or not plans:
        raise InputError(
            'plans: give one or more, as --plan 4,1 or ["4,1", "4,1,5"], or name some in [plans].'
        )
    return {
        typed if isinstance(typed, str) else ",".join(map(str, typed)): parse_plan(study, typed)
        for typed in plans
    }


def estimator_for(
    appraiser: Appraiser, plans: Iterable[AnyPlan], scenarios: Scenarios, exact: bool = False
) -> Estimator:
    """For plans that the user names, on true equilibria."""
    workload = sum(solves_per_plan(len(plan), scenarios) for plan in plans)
    return Estimator(appraiser, EXACT if exact else INTERPOLATED, workload)
