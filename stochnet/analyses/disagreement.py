"""Where simulation and assignment part: on each project alone, and on each link.

Both are compared at the base year's demand times each level.
"""

import math
from collections.abc import Sequence

import numpy as np

from stochnet.analyses.run import Run
from stochnet.analyses.two_models import TwoModels
from stochnet.errors import InputError
from stochnet.model.case import Case
from stochnet.model.configuration import FINISHED, NOT_STARTED, UNDER_WORK, Configuration
from stochnet.model.study import Study
from stochnet.results.variables import Variables, variable
from stochnet.simulation.signals import NO_SIGNAL

_STAGES = {"under_work": UNDER_WORK, "finished": FINISHED}


class Disagreement:
    def __init__(self, run: Run, projects: Sequence[int], levels: Sequence[float]) -> None:
        self._run, self._projects, self._levels = run, projects, levels
        #: By the project's place and the stage's: the network without it, and with it.
        self._pairs = {
            (row, column): pair
            for row, project in enumerate(projects)
            for column, state in enumerate(_STAGES.values())
            if (pair := _without_and_with(run.study, project, state))
        }

    def cases(self) -> list[Case]:
        configurations = [each for pair in self._pairs.values() for each in pair]
        return [
            case
            for each in (self._run.study.roadworks.do_nothing, *configurations)
            for case in self._at_levels(each)
        ]

    def variables(self, models: TwoModels, seeds: int) -> Variables:
        return self._project_savings(models, seeds) | self._links(models)

    def _at_levels(self, configuration: Configuration) -> list[Case]:
        return [Case(configuration, math.log(level)) for level in self._levels]

    def _project_savings(self, models: TwoModels, seeds: int) -> Variables:
        shape = len(self._projects), len(_STAGES), len(self._levels)
        assigned, simulated = np.full(shape, np.nan), np.full((*shape, seeds), np.nan)
        for place, pair in self._pairs.items():
            before, after = map(self._at_levels, pair)
            gained = (models.trip_value(after) - models.trip_value(before)).sum(axis=0)
            saved = (models.assigned(before) - models.assigned(after)).sum(axis=0)
            by_seed = (models.simulated(before) - models.simulated(after)).sum(axis=0)
            assigned[place], simulated[place] = saved + gained, by_seed + gained[:, None]
        study = self._run.study
        over, unit = ("simulated_project", "project_stage", "level"), f"{study.currency}/year"
        ids = np.array([study.projects[project].id for project in self._projects], dtype=str)
        return {
            "simulated_project": variable("simulated_project", ids),
            "project_stage": variable("project_stage", list(_STAGES)),
            "assigned_project_saving": variable(over, assigned, unit),
            "simulated_project_saving": variable((*over, "simulation_seed"), simulated, unit),
        }

    def _links(self, models: TwoModels) -> Variables:
        """With nothing built, in the busiest period."""
        if models.signals is None:
            return {}
        roadworks, busiest = self._run.study.roadworks, self._run.congestion.busiest
        network, cases = roadworks.network, self._at_levels(roadworks.do_nothing)
        flow, minutes = (each[busiest] for each in self._run.pricer.surface.link_loads(cases))
        runs = np.array([(run.flow, run.minutes) for run in models.runs(busiest, cases)])
        means = runs.reshape(len(cases), -1, *runs.shape[1:]).mean(axis=1)
        phase = models.signals.phases(roadworks, roadworks.factors(roadworks.do_nothing)[0] > 0)
        signalised = np.isin(np.arange(len(network.node_ids)), network.head[phase != NO_SIGNAL])
        over = "level", "link"
        return {
            "assigned_link_flow": variable(over, flow, "cars/hour"),
            "simulated_link_flow": variable(over, means[:, 0], "cars/hour"),
            "assigned_link_minutes": variable(over, minutes, "minute"),
            "simulated_link_minutes": variable(over, means[:, 1], "minute"),
            "link_free_minutes": variable("link", network.minutes, "minute"),
            "node_id": variable("node", np.array(network.node_ids, dtype=str)),
            "node_signal": variable("node", signalised.astype(np.int8)),
        }


def _without_and_with(
    study: Study, project: int, state: int
) -> tuple[Configuration, Configuration] | None:
    """Only what it requires is built. None if the state changes nothing, or strands trips."""
    states = np.full(len(study.projects), NOT_STARTED, dtype=np.uint8)
    states[list(study.rules.prerequisites[project])] = FINISHED
    before = states.tobytes()
    states[project] = state
    pair = before, states.tobytes()
    try:
        for configuration in pair:
            study.roadworks.check_routes(configuration, study.periods)
    except InputError:
        return None
    return pair if study.roadworks.effect(project, state) else None
