"""The uncertain inputs: their families, and a study's distributions and correlations for them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from stochnet.model.arrays import Floats, freeze
from stochnet.model.event import Event


class Scale(NamedTuple):
    """What kind of number an input is."""

    #: Values beyond these are refused.
    least: float
    most: float
    #: A mean or a typed value beyond these is probably in other units.
    usual: tuple[float, float]
    meaning: str
    example: str


MULTIPLIER = Scale(0, 1e5, (0.35, 5), "a multiplier on the study's figure", "1.2 for 20% more")
RATE = Scale(-1 + 1e-9, 1 - 1e-9, (-0.1, 0.1), "a yearly rate, as a fraction", "0.025 for 2.5%")
SHIFT = RATE._replace(usual=(-0.25, 0.25), meaning="added to a year's growth rate, as a fraction")
ESCALATION = RATE._replace(usual=(-0.1, 0.3))
ELASTICITY = Scale(-5, 0, (-2, 0), "the elasticity itself, from -5 to 0", "-0.5")
ONSET = Scale(-1e4, 1e4, (-50, 300), "a date, in years from now or as a calendar year", "6")
COUNT = Scale(0, 1e4, (0, 50), "the number of strikes in that year", "0 for none")

#: What a family has one member for. A strike is a year of a recurring event.
Per = Literal["study", "project", "year", "dated", "recurring", "strike", "fund"]
#: A study's ids of each of these.
Owners = Mapping[Per, Sequence[str]]


def owners_of(
    projects: Iterable[str], years: int, events: Sequence[Event] = (), funds: Iterable[str] = ()
) -> Owners:
    numbers = [str(year) for year in range(1, years + 1)]
    recurring = [event.id for event in events if event.recurring]
    return {
        "project": list(projects),
        "year": numbers,
        "fund": list(funds),
        "dated": [event.id for event in events if not event.recurring],
        "recurring": recurring,
        "strike": [f"{event}:{year}" for event in recurring for year in numbers],
    }


class Family(NamedTuple):
    name: str
    #: What a planner calls a member. {} stands for its owner.
    label: str
    per: Per = "study"
    scale: Scale = MULTIPLIER
    #: Its value in the nominal scenario, or the attribute of the study that holds that.
    nominal: float | str = 1.0
    #: Whether every study has its columns, or only one that gives it a distribution.
    standard: bool = False

    def members(self, owners: Owners) -> list[str]:
        if self.per == "study":
            return [self.name]
        return [f"{self.name}:{owner}" for owner in owners[self.per]]


FAMILIES: Mapping[str, Family] = {
    family.name: family
    for family in (
        Family("growth", "growth", "study", RATE, "nominal_growth", True),
        Family("budget", "the budget", standard=True),
        Family("cost", "the cost of {}", "project", standard=True),
        Family("duration", "the duration of {}", "project", standard=True),
        Family("demand", "base demand"),
        Family("value_of_time", "the value of time"),
        Family("elasticity", "elasticity", "study", ELASTICITY, "elasticity"),
        Family("late_cost", "the late overrun of {}", "project"),
        Family("growth_shock", "the shock to growth in year {}", "year", SHIFT, 0.0),
        Family("budget_shock", "the shock to the budget in year {}", "year"),
        Family("onset", "the onset of {}", "dated", ONSET),
        Family("hazard", "the frequency of {}", "recurring"),
        Family("hits", "the number of strikes of {}", "strike", COUNT),
        Family("fund", "the money in {}", "fund"),
        Family(
            "escalation",
            "construction inflation",
            "study",
            ESCALATION,
            "nominal_escalation",
        ),
    )
}


def input_names(owners: Owners, extra: Collection[str]) -> tuple[str, ...]:
    """The members of the standard families and of those named, in the order of columns."""
    return tuple(
        name
        for family in FAMILIES.values()
        if family.standard or family.name in extra
        for name in family.members(owners)
    )


def family_of(name: str) -> Family:
    return FAMILIES[name.partition(":")[0]]


def owner_of(name: str) -> str:
    """The project, event, fund or year of an input, or "" if it belongs to the whole study."""
    return name.partition(":")[2]


def project_of(name: str) -> str:
    """The id of the project that an input belongs to, or "" if there is none."""
    return owner_of(name) if family_of(name).per == "project" else ""


def factor_of(name: str) -> str:
    """The years of a shock count as one factor, as do those of an event's strikes."""
    return name.rpartition(":")[0] if family_of(name).per in ("year", "strike") else name


def input_label(name: str, names: Mapping[str, str]) -> str:
    """An input or a factor in words. `names` are those of its owners by id, where they have any."""
    family, owner = family_of(name), owner_of(name)
    return family.label.format(names.get(owner, owner) if family.per != "year" else owner)


Sampling = Literal["sobol", "latin-hypercube", "random"]


class Distribution(Protocol):
    def quantile(self, probability: Floats) -> Floats: ...

    def expectation(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Uncertainty:
    #: By input, in the order of a scenario's columns. An input that is absent stays nominal.
    distributions: Mapping[str, Distribution]
    #: The Gaussian copula's correlations between those inputs.
    correlation: Floats
    sampling: Sampling = "sobol"

    def __post_init__(self) -> None:
        freeze(self)

    def restricted_to(self, inputs: Collection[str]) -> "Uncertainty | None":
        """The joint distribution of these inputs alone, or None if all of them are certain."""
        kept = {name: each for name, each in self.distributions.items() if name in inputs}
        rows = [name in kept for name in self.distributions]
        return Uncertainty(kept, self.correlation[rows][:, rows], self.sampling) if kept else None


def factors_of(inputs: Iterable[str]) -> dict[str, list[int]]:
    """Each factor's places among the inputs."""
    factors: dict[str, list[int]] = {}
    for place, name in enumerate(inputs):
        factors.setdefault(factor_of(name), []).append(place)
    return factors


def factor_values(inputs: Iterable[str], values: Floats) -> dict[str, Floats]:
    """Each factor by scenario. A shock is the mean of its years, and strikes are their sum."""
    return {
        name: values[:, places].sum(axis=1)
        / (1 if family_of(name).per == "strike" else len(places))
        for name, places in factors_of(inputs).items()
    }
