"""Events that befall the network whatever is built, unless a project prevents them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stochnet.model.project import Project, describe_factors
from stochnet.wording import counted, duration, listed


@dataclass(frozen=True)
class Event:
    """Dated if it has a `start`, and otherwise recurring."""

    id: str
    name: str
    #: Distinct positions among the network's links.
    links: tuple[int, ...] = ()
    #: Multipliers while it acts. A capacity of 0 closes its links.
    capacity: float = 1.0
    time: float = 1.0
    #: The names of the vehicle classes to which it closes its links.
    bans: tuple[str, ...] = ()
    start: float | None = None
    #: None is for ever.
    duration: float | None = None
    #: Strikes in the first year, on average.
    rate: float = 0.0
    rate_growth: float = 0.0
    repair_cost: float = 0.0

    @property
    def recurring(self) -> bool:
        return self.start is None

    @property
    def moves_traffic(self) -> bool:
        return bool(self.links) and ((self.capacity, self.time) != (1, 1) or bool(self.bans))

    @property
    def closes(self) -> bool:
        """Whether it takes routes away from any class."""
        return bool(self.links) and (self.capacity == 0 or bool(self.bans))

    @property
    def description(self) -> str:
        """What it does, for the user to confirm."""
        effects = [describe_factors(self.capacity, self.time, 1)]
        effects += [f"no {listed(self.bans)}"] * bool(self.bans)
        text = f"{', '.join(filter(None, effects)) or 'no change'} on "
        text += counted(len(self.links), "link")
        return text + (f" for {duration(self.duration)}" if self.duration is not None else "")


class Stretch(NamedTuple):
    """The links of one event that the same projects would spare."""

    #: Positions among the events, and among the projects.
    event: int
    preventers: tuple[int, ...]
    links: tuple[int, ...]
    #: Of all the event's links.
    share: float


def stretches_of(events: Sequence[Event], projects: Sequence[Project]) -> list[Stretch]:
    """In the order of the events. What a built project spares is left out."""
    stretches = []
    for place, event in enumerate(events):
        own = {index: each for index, each in enumerate(projects) if event.id in each.prevents}
        by_preventers: dict[tuple[int, ...], list[int]] = {} if event.links else {tuple(own): []}
        for link in event.links:
            sparing = (index for index, each in own.items() if link in (each.links or (link,)))
            by_preventers.setdefault(tuple(sparing), []).append(link)
        # Those that committed work will spare go last, so that the first stands for the event.
        for preventers in sorted(by_preventers, key=lambda each: max(each, default=0)):
            links = by_preventers[preventers]
            if all(projects[index].status != "built" for index in preventers):
                share = len(links) / len(event.links) if links else 1.0
                stretches.append(Stretch(place, preventers, tuple(links), share))
    return stretches
