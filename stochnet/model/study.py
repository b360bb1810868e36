"""Everything that a study file says, read and checked."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from stochnet.model.arrays import Flags, Floats
from stochnet.model.closures import Closures
from stochnet.model.configuration import FINISHED, Configuration, Roadworks
from stochnet.model.demand import Period
from stochnet.model.event import Event
from stochnet.model.goals import MEASURES, Limit, Reach
from stochnet.model.inputs import (
    Owners,
    Uncertainty,
    family_of,
    input_names,
    owner_of,
    owners_of,
    project_of,
)
from stochnet.model.money import BUDGET, Budget, Economics, Fund, UsedPreset
from stochnet.model.network import Network
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.project import Project
from stochnet.model.rules import Rules
from stochnet.model.timeline import Timeline

Value = TypeVar("Value")

#: What a vehicle class may set for itself, or leave to the study.
CLASS_KEYS = (
    *("pce", "elasticity", "distance_weight", "toll_weight"),
    *("value_of_time", "operating_cost", "crash_cost", "emission_cost"),
)


class Assumption(NamedTuple):
    """Something taken for granted while reading, and the key that overrides it."""

    text: str
    key: str


@dataclass(frozen=True, eq=False)
class Study:
    """A network, its demand, the candidate projects, the money and what is uncertain."""

    name: str
    network: Network
    periods: tuple[Period, ...]
    #: One rate a year, the last repeated.
    growth: tuple[float, ...]
    economics: Economics
    budget: Budget
    projects: tuple[Project, ...]
    uncertainty: Uncertainty | None = None
    currency: str = "$"

    #: What messages call the study: its file's name as the user gave it.
    source: str = "study"
    #: The study file as written, and the overrides that replaced parts of it.
    text: str = ""
    overrides: tuple[str, ...] = ()
    #: SHA-256 of each file read, by its path as the study gives it.
    file_hashes: Mapping[str, str] = field(default_factory=dict)
    assumptions: tuple[Assumption, ...] = ()
    #: Likely mistakes that can be seen without solving anything.
    warnings: tuple[str, ...] = ()

    # Callers may give fields by position, so new ones go last.
    #: The network's unit of length, in `economics.distance_unit`. 0 if it is not known.
    distance_per_length: float = 0.0
    #: The zone table: by column, each zone's value.
    zone_table: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    preset: UsedPreset | None = None
    #: The user's own plans by name, each as `--plan` takes it.
    plans: Mapping[str, str] = field(default_factory=dict)
    #: The inputs that have become known. `uncertainty` is that of the others, given these.
    observed: Mapping[str, float] = field(default_factory=dict)
    #: Committed and built projects. `projects` are the candidates alone.
    decided: tuple[Project, ...] = ()
    events: tuple[Event, ...] = ()
    #: Besides the budget.
    funds: tuple[Fund, ...] = ()
    limits: tuple[Limit, ...] = ()
    access: Reach | None = None
    #: Whether its measures are wanted. They take solves of their own.
    measured: bool = False
    #: Reads the same sources again: a partial call of load_study, with its overrides by keyword.
    #: `replace` drops it, since the sources no longer say what the changed study does.
    reread: Callable[..., "Study"] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        # `replace` may have taken away projects or years that had distributions.
        if self.uncertainty and not self.uncertainty.distributions.keys() <= set(self.inputs):
            object.__setattr__(self, "uncertainty", self.uncertainty.restricted_to(self.inputs))

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The names of a scenario's inputs, in the order of its columns."""
        drawn = self.uncertainty.distributions if self.uncertainty else ()
        families = {family_of(name).name for name in (*drawn, *self.observed)}
        return input_names(self.owners, families)

    @cached_property
    def owners(self) -> Owners:
        ids = (project.id for project in (*self.projects, *self.committed))
        return owners_of(ids, self.timeline.years, self.events, (each.name for each in self.funds))

    @cached_property
    def all_funds(self) -> tuple[Fund, ...]:
        """The budget first."""
        budget = self.budget
        return Fund(BUDGET, budget.annual, budget.initial, lapse=budget.lapse), *self.funds

    def sources(self, project: Project) -> list[tuple[int, float]]:
        """Its funds' places among `all_funds`, each with the most that it may cover."""
        places = {fund.name: place for place, fund in enumerate(self.all_funds)}
        return [
            (places[name], min(most, self.all_funds[places[name]].share))
            for name, most in project.funds
        ]

    @cached_property
    def overtaking(self) -> bool:
        """Whether a step may be paid before an earlier one."""
        phased = any(project.phases for project in self.projects)
        return bool(self.budget.queue == "overtaking" or self.funds or phased or self.budget.lapse)

    @cached_property
    def committed(self) -> tuple[Project, ...]:
        return tuple(project for project in self.decided if project.status == "committed")

    @property
    def has_baseline(self) -> bool:
        """Whether anything happens to the network if nothing is built."""
        return bool(self.committed or self.events)

    @cached_property
    def awaited(self) -> list[list[int]]:
        """By candidate: the elements of the committed projects that it requires."""
        committed = list(enumerate(self.committed, len(self.projects)))
        return [[at for at, each in committed if each.id in own.requires] for own in self.projects]

    def needs(self, project: int) -> list[int]:
        """The elements of all that must be finished before a candidate, directly or not."""
        awaited = (each for own in self.rules.chain(project) for each in self.awaited[own])
        return [*self.rules.prerequisites[project], *awaited]

    def alone(self, project: int, state: int) -> Configuration:
        """A candidate in some state, with only what it requires finished."""
        states = dict.fromkeys(self.needs(project), FINISHED)
        return self.roadworks.configuration(states | {project: state})

    def finished(self, projects: Iterable[int]) -> Configuration:
        """These candidates and all committed work finished, and no event acting."""
        committed = range(len(self.projects), self.roadworks.first_stretch)
        return self.roadworks.configuration(dict.fromkeys((*projects, *committed), FINISHED))

    @cached_property
    def rules(self) -> Rules:
        return Rules(self.projects, self.decided)

    @cached_property
    def roadworks(self) -> Roadworks:
        built = [project for project in self.decided if project.status == "built"]
        return Roadworks(self.network, [*self.projects, *self.committed, *built], self.events)

    @cached_property
    def closures(self) -> Closures:
        return Closures(self.roadworks, self.periods)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.economics, self.budget, self.growth)

    @property
    def nominal_growth(self) -> float:
        return self.timeline.nominal_growth

    @property
    def nominal_escalation(self) -> float:
        return self.timeline.nominal_escalation

    @property
    def elasticity(self) -> float:
        return self.periods[0].elasticity

    @property
    def class_values(self) -> dict[str, dict[str, float]]:
        """By class: each of CLASS_KEYS as it applies, whether its own or the study's."""
        period = self.periods[0]
        return {
            kind.name: {
                key: next(
                    float(value)
                    for owner in (kind, period, self.network, self.economics)
                    if (value := getattr(owner, key, None)) is not None
                )
                for key in CLASS_KEYS
            }
            for kind, _ in period.classes
        }

    @property
    def stranded_prices(self) -> list[float | None]:
        """By class: what a trip with no route costs, if the study says."""
        own = (kind.stranded_trip for kind, _ in self.periods[0].classes)
        return [self.economics.stranded_trip if each is None else each for each in own]

    @property
    def co2(self) -> Floats:
        """Tonnes per vehicle and `distance_unit`, by class and year. 0 where it is not given."""
        own = (kind.co2 or self.economics.co2 or (0.0,) for kind, _ in self.periods[0].classes)
        return np.array(list(map(self.by_year, own))) / 1e6

    @cached_property
    def sets_tolls(self) -> bool:
        """Whether any project does."""
        return any(
            any(link.toll for link in own.new_links)
            or any(each.key == "toll" for each in own.changes)
            for own in (*self.projects, *self.decided)
        )

    @property
    def counts_tolls(self) -> bool:
        return self.measured and "revenue" in self.measures

    @property
    def measures(self) -> list[str]:
        """Those of MEASURES that it has the figures for."""
        priced = any(own["crash_cost"] for own in self.class_values.values())
        known = {
            "distance": self.distance_per_length and self.network.length.any(),
            "co2": self.co2.any(),
            "revenue": self.sets_tolls
            or self.network.toll.any()
            or any(kind.tolls for kind, _ in self.periods[0].classes),
            "crashes": (priced and self.economics.cost_per_crash)
            or any(project.crashes_per_year for project in (*self.projects, *self.committed)),
        }
        return [name for name in MEASURES if known.get(name, True)]

    def stranded(self, configuration: Configuration, classes: Flags | None = None) -> str | None:
        """In words, some trips that have no route, of any class or of those marked."""
        open_links = self.roadworks.factors(configuration)[0] > 0
        return self.roadworks.stranded(open_links, self.periods, configuration, classes)

    def do_nothing_at(self, date: float) -> Configuration:
        """In the nominal scenario, with no recurring event acting."""
        states = {}
        for element, own in enumerate(self.committed, len(self.projects)):
            finish = own.earliest + own.duration * nominal_value(self, f"duration:{own.id}")
            states[element] = (own.earliest <= date) + (finish <= date)
        for place, event in enumerate(self.events):
            start = (
                math.inf if event.recurring else max(0, nominal_value(self, f"onset:{event.id}"))
            )
            if start <= date < start + (math.inf if event.duration is None else event.duration):
                states |= self.roadworks.acting(place, states)
        return self.roadworks.configuration(states)

    def by_year(self, values: tuple[float, ...]) -> Floats:
        """One value for each year that the horizon touches, the last given one repeated."""
        return self.timeline.by_year(values)

    def demand_level(self, time: float, growth: float | None = None) -> float:
        """Nominal demand after `time` years, as a multiple of the base, or at another `growth`."""
        growth = nominal_value(self, "growth") if growth is None else growth
        faster, years = growth - self.nominal_growth, self.timeline.years
        shifts = [faster + nominal_value(self, f"growth_shock:{y + 1}") for y in range(years)]
        return nominal_value(self, "demand") * self.timeline.demand_level(time, shifts)


def nominal_value(study: Study, name: str) -> float:
    """An uncertain input's value, or a whole family's, in the nominal scenario.

    Strikes have none of their own, since their mean follows `hazard`.
    """
    if family_of(name).per == "dated" and name not in study.observed:
        return next(event.start or 0.0 for event in study.events if event.id == owner_of(name))
    value = study.observed.get(name, family_of(name).nominal)
    return getattr(study, value) if isinstance(value, str) else value


def bearing_on(study: Study, factors: Mapping[str, Value], *plans: AnyPlan) -> dict[str, Value]:
    """Without the factors of candidates that none of the plans holds."""
    held = {study.rules.ids[project] for plan in plans for project in order_of(plan)}
    absent = set(study.rules.ids) - held
    return {name: value for name, value in factors.items() if project_of(name) not in absent}
