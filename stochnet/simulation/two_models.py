"""A year's travel cost of the same cases, by assignment and by simulation."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.parts import PARTS
from stochnet.progress import log
from stochnet.simulation.layout import short_approaches
from stochnet.simulation.settings import Simulation, rounds_of
from stochnet.simulation.signals import NO_SIGNAL, place_signals
from stochnet.simulation.sumo import Simulated, Sumo
from stochnet.traffic.equilibria import Equilibria
from stochnet.wording import counted, listed, running_time


class TwoModels:
    """Costs are by period and case, at today's value of time for each class."""

    def __init__(self, equilibria: Equilibria, simulation: Simulation, seed: int) -> None:
        study, self.equilibria, self.simulation = equilibria.study, equilibria, simulation
        self.signals = None
        if simulation.junctions == "signals":
            self.signals = place_signals(study.roadworks, study.periods)
        self._sumos = [
            Sumo(study.roadworks, period, simulation, self.signals) for period in study.periods
        ]
        self.share = self._sumos[0].layout.share
        self._seeds = [seed * 1000 + repeat for repeat in range(simulation.seeds)]
        #: By period and class: a year's cost of one vehicle-hour an hour.
        self._worth = np.outer(
            [period.hours_per_year for period in study.periods],
            equilibria.prices(PARTS[0]),
        )

    def simulate(self, cases: Iterable[Case]) -> None:
        """Make at once all the runs that will be asked for."""
        runner, seeded = self.equilibria.runner, self._seeded(dict.fromkeys(cases))
        seconds = [
            sumo.seconds * math.exp(case.log_level)
            for sumo in self._sumos
            for case in runner.unsolved(sumo, seeded).values()
        ]
        wait = running_time(sum(seconds) / runner.cores)
        runs = counted(len(seconds) * rounds_of(self.simulation), "SUMO run")
        log.info(f"{runs} to make: {wait}, as a rough estimate. Jams take longer.")
        for sumo in self._sumos:
            runner.evaluate(sumo, seeded)

    def runs(self, period: int, cases: Sequence[Case]) -> list[Simulated]:
        """Each case's seeds in turn."""
        sumo = self._sumos[period]
        return [
            sumo.read(row) for row in self.equilibria.runner.evaluate(sumo, self._seeded(cases))
        ]

    def simulated(self, cases: Sequence[Case]) -> Floats:
        """With a last axis for the seed."""
        costs = [
            [run.class_hours @ worth for run in self.runs(period, cases)]
            for period, worth in enumerate(self._worth)
        ]
        return np.reshape(costs, (len(costs), len(cases), -1))

    def assigned(self, cases: Sequence[Case]) -> Floats:
        return self._priced([each.vehicle_hours for each in self.equilibria.outcomes(cases)])

    def trip_value(self, cases: Sequence[Case]) -> Floats:
        """What the trips gained are worth. Both models have the same trips."""
        return self._priced([each.trip_value_hours for each in self.equilibria.outcomes(cases)])

    def _priced(self, hours: Sequence[Floats]) -> Floats:
        return (np.array(hours) * self._worth[:, None]).sum(axis=2)

    def _seeded(self, cases: Iterable[Case]) -> list[Case]:
        return [case._replace(seed=seed) for case in cases for seed in self._seeds]

    def doubts(self) -> Iterator[str]:
        """What the runs leave out."""
        study = self.equilibria.study
        if any(event.recurring or event.closes for event in study.events):
            yield (
                "The comparison with SUMO leaves recurring events and stranded trips out of both "
                "models' travel costs."
            )
        if self.share < 1:
            yield (
                "The simulated roads cannot hold the study's capacities. Capacities and demand "
                f"were both scaled to {self.share:.0%}, which keeps their ratios, and totals "
                "scaled back."
            )
        period, network = study.periods[0], study.roadworks.network
        if any(
            period.elasticity if kind.elasticity is None else kind.elasticity
            for kind, _ in period.classes
        ):
            yield (
                "SUMO drives the trips that each equilibrium induces or suppresses, but their "
                "number does not answer the simulated delays. Where those are longer than "
                "assignment's, fewer would really travel."
            )
        if self.signals and self.simulation.mode == "micro":
            approaches = self.signals.phase != NO_SIGNAL
            if len(short := short_approaches(network, self._sumos[0].layout, approaches)):
                yield (
                    f"Link {listed([network.link_ids[link] for link in short], 5)} is too short "
                    "to hold the queue at its signal, and may pass less than its capacity. "
                    "--mode meso has room for it."
                )
