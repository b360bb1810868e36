"""The uncertain inputs: their families, and a study's distributions and correlations for them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from stochnet.model.arrays import Floats, freeze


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
ELASTICITY = Scale(-5, 0, (-2, 0), "the elasticity itself, from -5 to 0", "-0.5")


class Family(NamedTuple):
    name: str
    #: What a planner calls a member. {} stands for its project or year.
    label: str
    #: What the family has one member for.
    per: Literal["study", "project", "year"] = "study"
    scale: Scale = MULTIPLIER
    #: Its value in the nominal scenario, or the attribute of the study that holds that.
    nominal: float | str = 1.0
    #: Whether every study has its columns, or only one that gives it a distribution.
    standard: bool = False

    def members(self, project_ids: Sequence[str], years: int) -> list[str]:
        if self.per == "study":
            return [self.name]
        owners = project_ids if self.per == "project" else range(1, years + 1)
        return [f"{self.name}:{owner}" for owner in owners]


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
    )
}


def input_names(project_ids: Sequence[str], years: int, extra: Collection[str]) -> tuple[str, ...]:
    """The members of the standard families and of those named, in the order of columns."""
    return tuple(
        name
        for family in FAMILIES.values()
        if family.standard or family.name in extra
        for name in family.members(project_ids, years)
    )


def family_of(name: str) -> Family:
    return FAMILIES[name.partition(":")[0]]


def owner_of(name: str) -> str:
    """The project id or year of an input, or "" if it belongs to the whole study."""
    return name.partition(":")[2]


def input_label(name: str, project_names: Mapping[str, str]) -> str:
    """An input in words. `project_names` is by id."""
    family, owner = family_of(name), owner_of(name)
    return family.label.format(project_names[owner] if family.per == "project" else owner)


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
    """Each factor's places among the inputs. A shock's years count as one factor."""
    factors: dict[str, list[int]] = {}
    for place, name in enumerate(inputs):
        family = family_of(name)
        factors.setdefault(family.name if family.per == "year" else name, []).append(place)
    return factors
