"""Everything that a study file says, read and checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from stochnet.model.arrays import Floats
from stochnet.model.closures import Closures
from stochnet.model.configuration import Roadworks
from stochnet.model.demand import Period
from stochnet.model.inputs import Uncertainty, family_of, input_names, owner_of
from stochnet.model.money import Budget, Economics, UsedPreset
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
        ids = [project.id for project in self.projects]
        families = {family_of(name).name for name in (*drawn, *self.observed)}
        return input_names(ids, self.timeline.years, families)

    @cached_property
    def rules(self) -> Rules:
        return Rules(self.projects)

    @cached_property
    def roadworks(self) -> Roadworks:
        return Roadworks(self.network, self.projects)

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

    def by_year(self, values: tuple[float, ...]) -> Floats:
        """One value for each year that the horizon touches, the last given one repeated."""
        return self.timeline.by_year(values)

    def demand_level(self, time: float) -> float:
        """Nominal demand after `time` years, as a multiple of the base."""
        faster, years = nominal_value(self, "growth") - self.nominal_growth, self.timeline.years
        shifts = [faster + nominal_value(self, f"growth_shock:{y + 1}") for y in range(years)]
        return nominal_value(self, "demand") * self.timeline.demand_level(time, shifts)


def nominal_value(study: Study, name: str) -> float:
    """An uncertain input's value, or a whole family's, in the nominal scenario."""
    value = study.observed.get(name, family_of(name).nominal)
    return getattr(study, value) if isinstance(value, str) else value


def bearing_on(study: Study, factors: Mapping[str, Value], *plans: AnyPlan) -> dict[str, Value]:
    """Without the factors of projects that none of the plans holds."""
    owners = {"", *(study.rules.ids[project] for plan in plans for project in order_of(plan))}
    return {name: value for name, value in factors.items() if owner_of(name) in owners}
