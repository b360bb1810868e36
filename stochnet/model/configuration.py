"""What a configuration of projects and events does to the network."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress, repeat

import numpy as np

from stochnet.errors import InputError
from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.demand import Demand, Period, VehicleClass, trip_count
from stochnet.model.event import Event, stretches_of
from stochnet.model.network import Network, reachable
from stochnet.model.project import Project
from stochnet.wording import listed

NOT_STARTED, UNDER_WORK, FINISHED = 0, 1, 2
#: The states of an event's stretch. One is SPARED only while another of that event ACTS.
CALM, ACTS, SPARED = 0, 1, 2

#: One state for each candidate, then each committed project, then each stretch of an event. These
#: are its elements. Bytes are compact, hashable and readable as an array.
Configuration = bytes


class Roadworks:
    """The network with every project's new links appended, and how each state alters it."""

    def __init__(
        self, network: Network, projects: Sequence[Project], events: Sequence[Event] = ()
    ) -> None:
        """`projects` are the candidates, then the committed, then the built."""
        self.projects, self.events = tuple(projects), tuple(events)
        self.stretches = stretches_of(events, projects)
        statuses = Counter(project.status for project in projects)
        #: Where the committed projects begin among the elements, and where the stretches do.
        self.first_committed = statuses["candidate"]
        self.first_stretch = self.first_committed + statuses["committed"]
        self.size = self.first_stretch + len(self.stretches)
        self._built = bytes([FINISHED]) * statuses["built"]
        #: By element and state: what is left of that state without the candidates.
        self.baseline_states = np.zeros((self.size, 3), np.uint8)
        self.baseline_states[self.first_committed :] = NOT_STARTED, UNDER_WORK, FINISHED
        self.baseline_states[self.first_stretch :, SPARED] = ACTS
        self.existing = network
        self.network = _with_new_links(network, projects)
        #: The network as it stands, before any work or event.
        self.today: Configuration = bytes(self.size)
        ends = len(network.link_ids) + np.cumsum([0, *(len(p.new_links) for p in projects)])
        #: Per project: positions of the links that it adds, and of those that it alters.
        self.added = [np.arange(ends[index], ends[index + 1]) for index in range(len(projects))]
        self.altered = [
            np.array([*dict.fromkeys((*p.links, *(own.link for own in p.changes)))], dtype=np.intp)
            for p in projects
        ]
        self._changes = _changes_by_key(projects)

        # One row per project and link, so that a configuration is applied without a loop.
        pairs = [(index, link) for index, own in enumerate(projects) for link in own.links]
        self._owner, self._link = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        self._builder = np.repeat(np.arange(len(projects)), np.diff(ends))
        capacity = np.array([(1, p.work_capacity, p.capacity) for p in projects]).reshape(-1, 3)
        self._time = np.array([(1, p.work_time, p.time) for p in projects]).reshape(-1, 3)
        self._crashes = np.array([(1, p.work_crashes, p.crashes) for p in projects]).reshape(-1, 3)
        self._new_crashes = [link.crashes for p in projects for link in p.new_links]
        gain = np.maximum(capacity - 1, 0) * (np.arange(3) == FINISHED)
        self._capacity = np.where(gain > 0, 1.0, capacity)
        #: By project and state: whether it closes its roads.
        self.closing = (capacity == 0) & np.array([bool(p.links) for p in projects], bool)[:, None]
        # A road that one project closes, another that requires it may open again.
        closed = {own.link for p in projects for own in p.changes if own[1:3] == ("capacity", 0)}
        routes = [
            [own.value for own in p.changes if own.key == "capacity" and own.link in closed]
            for p in projects
        ]
        self.closing[:, FINISHED] |= np.array([0 in own for own in routes], bool)
        #: By element and state: whether it changes which routes there are.
        self.opens_or_closes = np.zeros((self.size, 3), bool)
        of_projects, of_events = np.split(self.opens_or_closes, [self.first_stretch])
        of_projects[:] = self.closing[: self.first_stretch]
        of_projects[np.diff(ends)[: self.first_stretch] > 0, FINISHED] = True
        of_projects[np.array(list(map(bool, routes)), bool)[: self.first_stretch], FINISHED] = True
        of_events[:, ACTS] = [events[own.event].closes for own in self.stretches]
        # By row and state: what is added to the original capacity, as a share of it.
        self._gain = gain[self._owner]
        lanes = np.array([p.added_lanes for p in projects], dtype=float)[self._owner]
        widened = np.flatnonzero(lanes)
        self._gain[widened, FINISHED] += lanes[widened] / network.lanes[self._link[widened]]

    def configuration(self, states: Mapping[int, int]) -> Configuration:
        """Today's, with these elements in other states."""
        found = bytearray(self.size)
        for element, state in states.items():
            found[element] = state
        return bytes(found)

    def baseline(self, configuration: Configuration) -> Configuration:
        """The same committed work and the same events acting, without the candidates."""
        if self.first_committed == self.size:
            return self.today
        states = np.frombuffer(configuration, np.uint8)
        return self.baseline_states[np.arange(self.size), states].tobytes()

    def acting(self, event: int, work: Mapping[int, int] | None = None) -> dict[int, int]:
        """The states of an event's stretches, but for those that this committed `work` spares."""
        return {
            element: ACTS
            for element, own in enumerate(self.stretches, self.first_stretch)
            if own.event == event and FINISHED not in map((work or {}).get, own.preventers)
        }

    def project_states(self, configuration: Configuration) -> Integers:
        """Of all `projects`, the built ones too."""
        return np.frombuffer(configuration[: self.first_stretch] + self._built, np.uint8)

    def calm(self, configuration: Configuration) -> Configuration:
        """With no event acting."""
        return configuration[: self.first_stretch] + self.today[self.first_stretch :]

    def hit(self, configuration: Configuration) -> Iterator[tuple[Event, list[int]]]:
        """Each event that acts, with links that it acts on."""
        for own, state in zip(self.stretches, configuration[self.first_stretch :], strict=True):
            if state == ACTS:
                yield self.events[own.event], list(own.links)

    def barred(self, configuration: Configuration, vehicles: VehicleClass) -> list[int]:
        """The links that events close to a class."""
        hit = self.hit(configuration)
        return [link for event, links in hit if vehicles.name in event.bans for link in links]

    def factors(self, configuration: Configuration) -> tuple[Floats, Floats]:
        """Per link, the multipliers of capacity and of `network_in`'s free-flow time.

        Capacity 0 is closed. A new capacity counts as the multiplier that would give it.
        """
        states = self.project_states(configuration)
        rows = self._owner, states[self._owner]
        count = len(self.network.link_ids)
        capacity = 1.0 + np.bincount(
            self._link, self._gain[np.arange(len(self._link)), rows[1]], count
        )
        changed, values = self._new_values("capacity", states)
        ratios, gained = values / self.network.capacity[changed], capacity[changed]
        capacity[changed] = np.where(ratios > 1, gained + ratios - 1, gained * ratios)
        np.multiply.at(capacity, self._link, self._capacity[rows])
        capacity[len(self.existing.link_ids) :] = states[self._builder] == FINISHED
        time = np.ones(count)
        np.multiply.at(time, self._link, self._time[rows])
        for event, links in self.hit(configuration):
            capacity[links] *= event.capacity
            time[links] *= event.time
        return capacity, time

    def network_in(self, configuration: Configuration) -> Network:
        """With the new values of the finished projects, but for capacity, which `factors` gives."""
        states, arrays = self.project_states(configuration), {}
        for key in self._changes.keys() - {"capacity"}:
            links, values = self._new_values(key, states)
            if len(links):
                arrays[key] = getattr(self.network, key).astype(float)
                arrays[key][links] = values
        return replace(self.network, **arrays) if arrays else self.network

    def class_in(self, configuration: Configuration, vehicles: VehicleClass) -> VehicleClass:
        """A toll that a project sets is the same for every class."""
        links = self._new_values("toll", self.project_states(configuration))[0]
        if not (vehicles.tolls and len(links)):
            return vehicles
        return replace(vehicles, tolls=tuple(own for own in vehicles.tolls if own[0] not in links))

    def _new_values(self, key: str, states: Integers) -> tuple[Integers, Floats]:
        if key not in self._changes:
            return np.zeros(0, np.intp), np.zeros(0)
        owners, links, values = self._changes[key]
        finished = np.flatnonzero(states[owners] == FINISHED)
        links, first = np.unique(links[finished], return_index=True)
        return links, values[finished[first]]

    def crash_factors(self, configuration: Configuration) -> Floats:
        """Per link, the multiplier of its crash cost."""
        states = self.project_states(configuration)
        factors = np.ones(len(self.network.link_ids))
        factors[len(self.existing.link_ids) :] = self._new_crashes
        np.multiply.at(factors, self._link, self._crashes[self._owner, states[self._owner]])
        return factors

    def crash_effect(self, index: int, state: int) -> str:
        """Like `effect`, for what the state does to crashes."""
        project, factor = self.projects[index], float(self._crashes[index, state])
        new = project.new_links if state == FINISHED else ()
        parts: list[object] = [(link, link.crashes) for link in new if link.crashes != 1]
        if project.links and factor != 1:
            parts.append(("crashes", sorted(project.links), factor))
        return "".join(map(repr, parts))

    def effect(self, element: int, state: int) -> str:
        """A text that is equal for equal changes to traffic, and empty for none."""
        if element < self.first_stretch:
            return self._project_effect(element, state)
        own = self.stretches[element - self.first_stretch]
        event = self.events[own.event]
        changes = own.links, float(event.capacity), float(event.time), sorted(event.bans)
        return repr(("event", *changes)) * (state == ACTS and event.moves_traffic)

    def built_effects(self) -> list[str]:
        built = range(self.first_stretch, len(self.projects))
        return sorted(filter(None, (self._project_effect(each, FINISHED) for each in built)))

    def _project_effect(self, index: int, state: int) -> str:
        project = self.projects[index]
        if state == NOT_STARTED:
            return ""
        finished = state == FINISHED
        capacity = project.capacity if finished else project.work_capacity
        time = project.time if finished else project.work_time
        parts: list[object] = list(project.new_links) if finished else []
        parts += [(link, "toll", link.toll) for link in project.new_links if finished and link.toll]
        if project.links and (capacity, time) != (1, 1):
            parts.append((state, sorted(project.links), float(capacity), float(time)))
        if finished and project.added_lanes:
            lanes = self.existing.lanes[list(project.links)] / project.added_lanes
            parts.append(("lanes", sorted(zip(project.links, lanes.tolist(), strict=True))))
        if finished and project.changes:
            parts.append(sorted(map(tuple, project.changes)))
        return "".join(map(repr, parts))

    def check_routes(self, configuration: Configuration, periods: Sequence[Period]) -> None:
        """Refuse a configuration whose projects leave trips without a route. Events may."""
        configuration = self.calm(configuration)
        for period in periods:
            self.check_free_routes(configuration, period)
        states = self.project_states(configuration)
        closing = np.flatnonzero(self.closing[np.arange(len(states)), states])
        lost = len(closing) and self.stranded(self.factors(configuration)[0] > 0, periods)
        if lost:
            remedy = (
                "Leave it some capacity, or make it require a project that opens a detour."
                if len(closing) == 1
                else "Leave one some capacity, or keep them apart with `requires` or `excludes`."
            )
            names = [f"'{self.projects[project].id}'" for project in closing]
            raise InputError(
                f"closing the roads of project {listed(names)} strands {lost}. {remedy}"
            )

    def check_free_routes(self, configuration: Configuration, period: Period) -> None:
        """Refuse new links that make an elastic trip cost nothing: its demand would have no end."""
        network = self.network_in(configuration)
        instant = network.minutes == 0
        new = np.arange(len(instant)) >= len(self.existing.link_ids)
        if not (instant & new).any():
            return
        instant &= self.factors(configuration)[0] > 0
        for kind, demand in period.classes:
            if not (period.elasticity if kind.elasticity is None else kind.elasticity):
                continue
            free = instant & (kind.fixed_cost(network) == 0)
            ends = demand.origin[demand.travelled], demand.destination[demand.travelled]
            now, before = (reachable(network, *ends, links) for links in (free, free & ~new))
            if (now & ~before).any():
                names = [network.link_ids[link] for link in np.flatnonzero(free & new)]
                raise InputError(
                    f"new link {listed(names, 3)} takes 0 minutes, so some trips would cost "
                    "nothing, and with an elasticity they would grow without end. Give it minutes."
                )

    def cut_off(
        self,
        open_links: Flags,
        vehicles: VehicleClass,
        demand: Demand,
        configuration: Configuration,
    ) -> Integers:
        """The cells in which a class has trips, and no route over the links that it may use."""
        cells, allowed = np.flatnonzero(demand.travelled), open_links.copy()
        allowed[[*vehicles.banned, *self.barred(configuration, vehicles)]] = False
        origin, destination = demand.origin[cells], demand.destination[cells]
        return cells[~reachable(self.network, origin, destination, allowed)]

    def stranded(
        self,
        open_links: Flags,
        periods: Sequence[Period],
        configuration: Configuration | None = None,
        classes: Flags | None = None,
    ) -> str | None:
        """In words, some trips that have no route over these links, if there are any.

        The bans of a `configuration`'s events apply too. Only the `classes` marked are tried.
        """
        nodes = self.network.node_ids
        for period in periods:
            for kind, demand in compress(
                period.classes, repeat(True) if classes is None else classes
            ):
                if len(lost := self.cut_off(open_links, kind, demand, configuration or self.today)):
                    of_class = f" of class '{kind.name}'" if period.by_class else ""
                    trips, when = demand.trips[lost].sum(), ""
                    if not trips and demand.future is not None:
                        trips, when = demand.future[lost].sum(), " future"
                    return (
                        f"{trip_count(trips)}{when} trips{of_class}, such as node "
                        f"{nodes[demand.origin[lost[0]]]} to {nodes[demand.destination[lost[0]]]}"
                    )
        return None


def _changes_by_key(projects: Sequence[Project]) -> dict[str, tuple[Integers, Integers, Floats]]:
    """The projects, links and values, with those of the highest rank first."""
    rows: dict[str, list[tuple[int, int, int, float]]] = {}
    for index, project in enumerate(projects):
        for link, key, value, rank in project.changes:
            rows.setdefault(key, []).append((-rank, index, link, value))
    columns = {key: np.array(sorted(own)).T for key, own in rows.items()}
    return {key: (own[1].astype(int), own[2].astype(int), own[3]) for key, own in columns.items()}


def _with_new_links(network: Network, projects: Sequence[Project]) -> Network:
    links = [link for project in projects for link in project.new_links]
    if not links:
        return network
    nodes = {node: position for position, node in enumerate(network.node_ids)}
    for link in links:
        nodes.setdefault(link.tail, len(nodes))
        nodes.setdefault(link.head, len(nodes))
    added = list(nodes)[len(network.node_ids) :]
    places = {
        node: point
        for link in links
        if link.line
        for node, point in ((link.tail, link.line[0]), (link.head, link.line[-1]))
    }
    numbered = enumerate(links, len(network.link_ids))
    bends = [(number, *point) for number, link in numbered for point in link.line[1:-1]]
    return replace(network, bends=np.vstack([network.bends, *bends])).extended(
        added,
        [f"{p.id}:{link.tail}>{link.head}" for p in projects for link in p.new_links],
        passable=True,
        coordinates=np.reshape([places.get(node, (np.nan, np.nan)) for node in added], (-1, 2)),
        tail=[nodes[link.tail] for link in links],
        head=[nodes[link.head] for link in links],
        **{
            name: [getattr(link, name) for link in links]
            for name in ("capacity", "minutes", "alpha", "beta", "length", "toll")
        },
    )
