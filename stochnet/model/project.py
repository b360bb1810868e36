"""Candidate projects."""

from dataclasses import dataclass

from stochnet.model.network import DEFAULT_ALPHA, DEFAULT_BETA

#: Positions in the study's projects, in the order of building. The empty plan is do-nothing.
Plan = tuple[int, ...]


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
