"""Projects: the candidates, and the work that is decided already."""

from calendar import month_name
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from stochnet.model.money import BUDGET, CONSTRUCTION
from stochnet.model.network import DEFAULT_ALPHA, DEFAULT_BETA
from stochnet.wording import counted, duration, listed

#: The keys of a project that are multipliers.
FACTORS = ("capacity", "time", "work_capacity", "work_time", "crashes", "work_crashes")

Status = Literal["candidate", "committed", "built"]


@dataclass(frozen=True)
class NewLink:
    """One direction of a new road, between node ids that may themselves be new."""

    tail: str
    head: str
    capacity: float
    minutes: float
    length: float = 0.0
    alpha: float = DEFAULT_ALPHA
    beta: float = DEFAULT_BETA
    #: Left out of the text that caches are keyed on, since it moves no traffic.
    crashes: float = field(default=1.0, repr=False)
    #: Added to that text only where there is one, so that older caches stay valid.
    toll: float = field(default=0.0, repr=False)
    #: The x and y of its ends and bends, in order, where they are known.
    line: tuple[tuple[float, float], ...] = field(default=(), repr=False, compare=False)


class Change(NamedTuple):
    """A new value for one link, which holds once its project is finished."""

    link: int
    #: An array of `Network`. A capacity of 0 closes the link.
    key: str
    value: float
    #: Where two finished projects set one value, that of the higher rank holds.
    rank: int = 0


class Phase(NamedTuple):
    """Work before construction, such as design, which is paid for on its own."""

    name: str
    cost: float
    duration: float


@dataclass(frozen=True)
class Project:
    id: str
    name: str
    cost: float
    duration: float
    #: Distinct positions among the network's links.
    links: tuple[int, ...] = ()
    capacity: float = 1.0
    time: float = 1.0
    work_capacity: float = 1.0
    work_time: float = 1.0
    new_links: tuple[NewLink, ...] = ()
    #: Ids of other projects.
    requires: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()
    mandatory: bool = False
    earliest: float = 0.0
    life: float | None = None
    upkeep: float = 0.0
    #: The date by which a mandatory project must be funded. None is the horizon.
    deadline: float | None = None
    #: Multipliers of the crash cost on its links.
    crashes: float = 1.0
    work_crashes: float = 1.0
    #: Money a year once finished, which the user worked out elsewhere.
    benefit: float = 0.0
    #: Lanes gained by each of its links, whose capacity grows in proportion to those it has.
    added_lanes: float = 0.0
    #: For the description alone: the roads that its links lie on, and the calendar year of time 0.
    roads: tuple[str, ...] = field(default=(), repr=False)
    base_year: int | None = field(default=None, repr=False)
    #: The multipliers that were written beyond doubt, as -25% is.
    worded: tuple[str, ...] = field(default=(), repr=False, compare=False)
    status: Status = "candidate"
    #: Ids of the events that spare its links once it is finished, or all theirs if it has none.
    prevents: tuple[str, ...] = ()
    #: The funds that may pay for it, in the order drawn on, each with the most that it may cover.
    funds: tuple[tuple[str, float], ...] = ((BUDGET, 1.0),)
    #: `cost` and `duration` are those of construction alone. All costs are in money of time 0.
    phases: tuple[Phase, ...] = ()
    #: The user's own columns, such as its district.
    tags: Mapping[str, str | float] = field(default_factory=dict, repr=False, compare=False)
    #: Crashes a year on record at its site, and how many of them it prevents once finished.
    crashes_per_year: float = 0.0
    crashes_prevented: float = 0.0
    changes: tuple[Change, ...] = field(default=(), repr=False)

    @property
    def price(self) -> float:
        """Its cost over all phases."""
        return self.cost + sum(phase.cost for phase in self.phases)

    @property
    def stages(self) -> tuple[Phase, ...]:
        """Its phases, then its construction."""
        return *self.phases, Phase(CONSTRUCTION, self.cost, self.duration)

    @property
    def has_work_zone(self) -> bool:
        return bool(self.links) and (self.work_capacity, self.work_time) != (1, 1)

    @property
    def description(self) -> str:
        """What it does and the rules that bind it, for the user to confirm."""
        ends = {(link.tail, link.head) for link in self.new_links}
        two_way = sum((head, tail) in ends for tail, head in ends)
        finished = describe_factors(self.capacity, self.time, self.crashes)
        if self.added_lanes:
            lanes = f"{self.added_lanes:+g} lane{'s' * (self.added_lanes != 1)}"
            finished = f"{lanes}, {finished}" if finished else lanes
        during = self.links and describe_factors(
            self.work_capacity, self.work_time, self.work_crashes
        )
        where = counted(len(self.links), "link")
        if any(road.casefold() not in self.name.casefold() for road in self.roads):
            where += f" of {listed(self.roads, 3)}"
        funds = [name + f" (up to {most:.0%})" * (most < 1) for name, most in self.funds]
        parts = (
            self.status != "candidate" and self.status,
            self.links
            and (finished or not self.changes)
            and f"{finished or 'no change'} on {where}",
            *self._described_changes(),
            two_way and counted(two_way // 2, "new two-way link"),
            len(ends) - two_way and counted(len(ends) - two_way, "new one-way link"),
            during and f"{during} during work",
            self.crashes_prevented and f"crashes {-self.crashes_prevented:+.3g} a year",
            self.phases and f"after {listed([phase.name for phase in self.phases])}",
            funds != [BUDGET] and f"from {listed(funds)}",
            self.prevents and f"prevents {listed(self.prevents)}",
            self.requires and f"requires {listed(self.requires)}",
            self.excludes and f"excludes {listed(self.excludes)}",
            self.mandatory and "mandatory",
            self.deadline is not None and f"funded {self._before(self.deadline)}",
            self.earliest and f"no work {self._before(self.earliest)}",
        )
        return "; ".join(str(part) for part in parts if part)

    def _described_changes(self) -> Iterator[str]:
        kinds: dict[str, list[float]] = {}
        for change in self.changes:
            closed = (change.key, change.value) == ("capacity", 0)
            kinds.setdefault("closed" if closed else change.key, []).append(change.value)
        for key, values in kinds.items():
            span = " to ".join(dict.fromkeys(f"{own:,.6g}" for own in (min(values), max(values))))
            links = counted(len(values), "link")
            yield f"{links} closed" if key == "closed" else f"{key} {span} on {links}"

    def _before(self, time: float) -> str:
        if self.base_year is None:
            return f"within {duration(time)}"
        years, month = divmod(int(12 * time + 0.05), 12)
        return f"before {f'{month_name[month + 1]} ' if month else ''}{self.base_year + years}"


def describe_factors(capacity: float, time: float, crashes: float) -> str:
    if capacity == 0:
        return "closed"
    changes = {"capacity": capacity, "time": time, "crashes": crashes}
    return ", ".join(f"{name} {factor - 1:+.0%}" for name, factor in changes.items() if factor != 1)
