"""What every analysis shares: the pricer, the warnings, and the result that it hands back."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from stochnet.analyses.accuracy import checked_outcomes
from stochnet.analyses.caveats import cutting_caveat, plan_caveats
from stochnet.appraisal.pricing import Pricer, open_pricer
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.plan_text import TypedPlan, parse_plan, plan_text
from stochnet.model.study import Study
from stochnet.progress import log
from stochnet.results.appraisal_variables import appraisal_variables
from stochnet.results.congestion import Congestion
from stochnet.results.file import FORMAT
from stochnet.results.map import map_variables
from stochnet.results.variables import (
    cost_variables,
    scenario_variables,
    study_variables,
    timeline_variables,
    variable,
)
from stochnet.uncertainty.sampling import check_seed
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.version import __version__


class Run:
    """One analysis of one study. Make it first, check the other arguments, then `start` it."""

    def __init__(
        self, command: str, study: Study, settings: Settings | None, seed: int = 0
    ) -> None:
        self.command, self.study, self.seed = command, study, seed
        self.settings = settings or Settings()
        self.warnings: list[str] = []
        self._hashes = dict(study.file_hashes)
        check_seed(seed)
        self.warn(*study.warnings)

    def warn(self, *texts: str) -> None:
        for text in texts:
            self.warnings.append(text)
            log.warning(text)

    @contextmanager
    def start(self) -> Iterator[Pricer]:
        with open_pricer(self.study, self.settings) as self.pricer:
            self.congestion = Congestion(self.pricer)
            self.warn(*self.congestion.doubts())
            yield self.pricer

    def given_scenarios(self, source: Any) -> Scenarios:
        reading = Reading()
        scenarios = read_scenarios(self.study, source, reading)
        self.warn(*reading.warnings)
        self._hashes.update(reading.hashes)
        return scenarios

    def result(
        self,
        plans: Mapping[str, AnyPlan],
        lead: str,
        scenarios: Scenarios,
        source: str,
        options: Mapping[str, Any],
        extra: Mapping[str, xr.Variable] | None = None,
        exact: bool = False,
    ) -> xr.Dataset:
        """The plans priced on the scenarios, whose `source` is "fresh", "given" or "nominal".

        `lead` names the plan that the report follows in detail.
        """
        pricer, study = self.pricer, self.study
        distinct = list(dict.fromkeys([(), *plans.values()]))
        rows = [distinct.index(plan) for plan in plans.values()]
        record, errors = checked_outcomes(pricer, distinct, rows, scenarios, exact, self.warn)
        self.warn(*plan_caveats(study, plans, scenarios))
        self.warn(*cutting_caveat(pricer, plans[lead], exact))
        pieces = pricer.pieces(plans[lead], pricer.nominal, exact)
        parts = record.parts[[0, distinct.index(plans[lead])]]
        variables = {
            "projects": variable(
                "plan", [study.rules.typed(order_of(plan)) for plan in plans.values()]
            ),
            "steps": variable("plan", [plan_text(study, plan) for plan in plans.values()]),
            **scenario_variables(scenarios),
            **cost_variables(study, record, rows, nominal=False),
            **cost_variables(
                study, pricer.outcomes(distinct, pricer.nominal, exact), rows, nominal=True
            ),
            **study_variables(study),
            **timeline_variables(pricer, plans[lead], pieces, exact),
            **map_variables(pricer, self.congestion, pieces),
            **appraisal_variables(pricer, self.settings, plans[lead], pieces, parts, exact),
            **errors,
            **(extra or {}),
        }
        labels = {"plan": list(plans), "project": study.rules.ids, "input": scenarios.columns}
        coordinates = {
            name: variable(name, np.array(values, dtype=str)) for name, values in labels.items()
        }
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
            "equilibria_solved": pricer.surface.runner.solved,
        }
        return xr.Dataset(variables, coordinates, attributes)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else vars(value)


def named_plans(study: Study, plans: Sequence[TypedPlan]) -> dict[str, AnyPlan]:
    """Each plan under its name as typed."""
    if isinstance(plans, str) or not plans:
        raise InputError('plans: give a list of one or more, such as ["4,1", "4,1,5"].')
    return {
        typed if isinstance(typed, str) else ",".join(map(str, typed)): parse_plan(study, typed)
        for typed in plans
    }
