"""Where simulation and assignment part: on each project alone, and on each link.

Both are compared at the base year's demand times each level.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stochnet.errors import InputError
from stochnet.model.case import Case
from stochnet.model.configuration import FINISHED, NOT_STARTED, UNDER_WORK, Configuration
from stochnet.model.study import Study
from stochnet.simulation.signals import NO_SIGNAL
from stochnet.simulation.two_models import TwoModels

_STAGES = {"under_work": UNDER_WORK, "finished": FINISHED}


class Disagreement:
    def __init__(self, study: Study, projects: Sequence[int], levels: Sequence[float]) -> None:
        self._study, self._projects, self._levels = study, projects, levels
        #: By the project's place and the stage's: the network without it, and with it.
        self._pairs = {
            (row, column): pair
            for row, project in enumerate(projects)
            for column, state in enumerate(_STAGES.values())
            if (pair := _without_and_with(study, project, state))
        }

    def cases(self) -> list[Case]:
        configurations = [each for pair in self._pairs.values() for each in pair]
        return [
            case
            for each in (self._study.roadworks.today, *configurations)
            for case in self._at_levels(each)
        ]

    def variables(self, models: TwoModels, busiest: int) -> dict[str, Any]:
        return self._project_savings(models, models.simulation.seeds) | self._links(models, busiest)

    def _at_levels(self, configuration: Configuration) -> list[Case]:
        return [Case(configuration, math.log(level)) for level in self._levels]

    def _project_savings(self, models: TwoModels, seeds: int) -> dict[str, Any]:
        shape = len(self._projects), len(_STAGES), len(self._levels)
        assigned, simulated = np.full(shape, np.nan), np.full((*shape, seeds), np.nan)
        for place, pair in self._pairs.items():
            before, after = map(self._at_levels, pair)
            gained = (models.trip_value(after) - models.trip_value(before)).sum(axis=0)
            saved = (models.assigned(before) - models.assigned(after)).sum(axis=0)
            by_seed = (models.simulated(before) - models.simulated(after)).sum(axis=0)
            assigned[place], simulated[place] = saved + gained, by_seed + gained[:, None]
        ids = np.array([self._study.projects[project].id for project in self._projects], dtype=str)
        return {
            "simulated_project": ids,
            "project_stage": list(_STAGES),
            "assigned_project_saving": assigned,
            "simulated_project_saving": simulated,
        }

    def _links(self, models: TwoModels, busiest: int) -> dict[str, Any]:
        """With nothing built, in the busiest period."""
        if models.signals is None:
            return {}
        roadworks = self._study.roadworks
        network, cases = roadworks.network, self._at_levels(roadworks.today)
        flow, minutes = (each[busiest] for each in models.equilibria.link_loads(cases))
        runs = np.array([(run.flow, run.minutes) for run in models.runs(busiest, cases)])
        means = runs.reshape(len(cases), -1, *runs.shape[1:]).mean(axis=1)
        phase = models.signals.phases(roadworks, roadworks.factors(roadworks.today)[0] > 0)
        signalised = np.isin(np.arange(len(network.node_ids)), network.head[phase != NO_SIGNAL])
        return {
            "assigned_link_flow": flow,
            "simulated_link_flow": means[:, 0],
            "assigned_link_minutes": minutes,
            "simulated_link_minutes": means[:, 1],
            "link_free_minutes": network.minutes,
            "node_id": np.array(network.node_ids, dtype=str),
            "node_signal": signalised.astype(np.int8),
        }


def _without_and_with(
    study: Study, project: int, state: int
) -> tuple[Configuration, Configuration] | None:
    """Only what it requires is built. None if the state changes nothing, or strands trips."""
    pair = study.alone(project, NOT_STARTED), study.alone(project, state)
    try:
        for configuration in pair:
            study.roadworks.check_routes(configuration, study.periods)
    except InputError:
        return None
    return pair if study.roadworks.effect(project, state) else None
