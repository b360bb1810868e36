"""Projects as the user wrote them, tied to the network's links."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from stochnet.errors import InputError
from stochnet.io.funds import priced
from stochnet.io.keys.project import NewLinkKeys, RoadKeys
from stochnet.io.keys.study import StudyKeys
from stochnet.io.link_finder import link_finder
from stochnet.io.project_table import WrittenProject
from stochnet.io.reading import Reading
from stochnet.io.units import LENGTHS
from stochnet.model.money import Fund
from stochnet.model.network import Network
from stochnet.model.project import NewLink, Project
from stochnet.wording import listed

if TYPE_CHECKING:
    from stochnet.io.corridors import Corridors
    from stochnet.io.drawings import Drawings


#: The keys that a `Project` holds in another form.
_RESOLVED = {
    *("corridor", "road", "one_way", "geometry"),
    *("add_lanes", "cost_year", "toll", "build_network"),
}


def resolve_projects(
    entries: list[WrittenProject],
    network: Network,
    study: StudyKeys,
    funds: Sequence[Fund],
    reading: Reading,
) -> tuple[Project, ...]:
    roads = RoadFinder(network, reading)
    counts = Counter(entry.keys.id for entry in entries)
    projects = []
    for place, keys, worded in entries:
        prefix = f"{place}: project '{keys.id}': "
        if counts[keys.id] > 1:
            reading.problems.append(f"{prefix}this id is used twice. Give each project its own.")
        if "," in keys.id:
            reading.problems.append(
                f"{prefix}commas separate the ids in a plan. Remove it from the id."
            )
        before = len(reading.problems)
        links = roads.links(keys, f"Project '{keys.id}'", prefix)
        with reading.collecting(prefix):
            if keys.add_lanes and len(reading.problems) == before:
                _check_lanes(links, network)
        new_links: list[NewLink] = []
        for new in keys.new_links:
            with reading.collecting(prefix):
                new_links += _new_links(new, network)
        tied = {
            "name": keys.name or keys.id,
            "links": tuple(sorted(links)),
            "roads": network.roads(sorted(links)),
            "new_links": tuple(new_links),
            "added_lanes": keys.add_lanes,
            "worded": worded,
            "requires": tuple(keys.requires),
            "excludes": tuple(keys.excludes),
            "prevents": tuple(keys.prevents),
        }
        if keys.crashes_per_year:
            prevented = keys.crashes_per_year * (1 - keys.crashes)
            worth = prevented * (study.economics.cost_per_crash or 0)
            tied |= {
                "crashes": 1.0,
                "crashes_prevented": prevented,
                "benefit": keys.benefit + worth,
            }
        with reading.collecting(prefix):
            tied |= priced(keys, study, funds)
        if keys.status != "candidate":
            tied |= {"mandatory": False, "deadline": None, "requires": ()}
        plain = keys.model_dump(exclude=_RESOLVED)
        projects.append(Project(**{**plain, **tied}))
    return tuple(projects)


class RoadFinder:
    """The links that a project's or an event's keys name."""

    def __init__(self, network: Network, reading: Reading) -> None:
        self._network, self._reading, self._find = network, reading, link_finder(network)

    def links(self, keys: RoadKeys, subject: str, prefix: str) -> set[int]:
        """Warnings begin with `subject`, and faults with `prefix`."""
        links: set[int] = set()
        for link in keys.links:
            with self._reading.collecting(prefix):
                links.update(self._find(link))
        if keys.corridor or keys.road:
            with self._reading.collecting(prefix):
                links.update(_along_roads(keys, subject, self._corridors, self._reading))
        if keys.geometry:
            with self._reading.collecting(prefix):
                warn = self._reading.warn
                beneath = self._drawings.links(
                    keys.geometry, keys.one_way, lambda text: warn(f"{subject}: {text}")
                )
                links.update(beneath)
                ids = listed(
                    list(dict.fromkeys(self._network.link_ids[link] for link in beneath)), 8
                )
                self._reading.assume(f"{subject}: its geometry lies over link {ids}", "links")
        return links

    @cached_property
    def _drawings(self) -> "Drawings":
        from stochnet.io.drawings import Drawings

        return Drawings(self._network)

    @cached_property
    def _corridors(self) -> "Corridors":
        from stochnet.io.corridors import Corridors  # Its libraries are slow to import.

        return Corridors(self._network)


def _along_roads(
    keys: RoadKeys, subject: str, corridors: "Corridors", reading: Reading
) -> list[int]:
    def warn(text: str) -> None:
        reading.warn(f"{subject}: {text}")

    def note(text: str) -> None:
        reading.assume(f"{subject}: {text}", "corridor")

    if keys.corridor:
        return [
            link
            for nodes in keys.corridor
            for link in corridors.through(nodes, keys.road, keys.one_way, warn, note)
        ]
    if keys.road and keys.one_way:
        raise InputError("one_way needs a corridor to say which way. Add its first and last node.")
    return [link for name in keys.road for link in corridors.whole(name, warn)]


def _check_lanes(links: set[int], network: Network) -> None:
    if not links:
        raise InputError("add_lanes needs roads to widen. Give links, corridor or road.")
    unknown = sorted({network.link_ids[link] for link in links if not network.lanes[link] > 0})
    if unknown:
        raise InputError(
            f"add_lanes needs the lanes of link {listed(unknown, 5)}, which the network does not "
            "give. Fill them in, or use capacity: 1.5 turns two lanes into three."
        )


def _new_links(new: NewLinkKeys, network: Network) -> list[NewLink]:
    if new.tail == new.head:
        raise InputError(f"a new link leads from node {new.tail} to itself. Correct one end.")
    length = new.length
    if new.length_unit and length:
        if not network.metres_per_length:
            raise InputError(
                "a new link's length has a unit, but the network's is unknown. Set "
                "network.length_unit."
            )
        length = float(f"{length * LENGTHS[new.length_unit] / network.metres_per_length:.14g}")
    values = new.capacity, new.minutes, length, new.alpha, new.beta, new.crashes, new.toll
    return [
        NewLink(tail, head, *values)
        for tail, head in [(new.tail, new.head), (new.head, new.tail)][: 1 + new.two_way]
    ]
