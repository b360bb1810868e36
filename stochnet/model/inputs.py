"""The uncertain inputs: each family's members, nominal value, valid range and label."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from stochnet.model.study import Study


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
    nominal: Callable[["Study"], float] = lambda study: 1.0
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
        Family("growth", "growth", "study", RATE, lambda study: study.nominal_growth, True),
        Family("budget", "the budget", standard=True),
        Family("cost", "the cost of {}", "project", standard=True),
        Family("duration", "the duration of {}", "project", standard=True),
        Family("demand", "base demand"),
        Family("value_of_time", "the value of time"),
        Family("elasticity", "elasticity", "study", ELASTICITY, lambda study: study.elasticity),
        Family("late_cost", "the late overrun of {}", "project"),
        Family("growth_shock", "the shock to growth in year {}", "year", SHIFT, lambda study: 0.0),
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
