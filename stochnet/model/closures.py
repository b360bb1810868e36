"""Which closures strand trips together."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from stochnet.errors import InputError
from stochnet.model.configuration import FINISHED, UNDER_WORK, Configuration, Roadworks
from stochnet.model.demand import Period
from stochnet.model.plan import Plan


class Closures:
    def __init__(self, roadworks: Roadworks, periods: Sequence[Period]) -> None:
        self._roadworks, self._periods = roadworks, periods
        self._refusals: dict[Configuration, InputError | None] = {}
        closing = roadworks.closing
        #: By candidate: whether it closes roads in a study where closures can strand trips at all.
        self.risky = closing[: roadworks.first_committed].any(axis=1) & self._can_strand()
        #: By element and state: whether that state is a project's that closes or opens a road.
        self.matters = roadworks.opens_or_closes.copy()
        self.matters[roadworks.first_stretch :] = False

    def refusal(self, configuration: Configuration) -> InputError | None:
        """Why the configuration cannot be, if it leaves trips without a route."""
        states = np.frombuffer(configuration, np.uint8)
        key = (states * self.matters[np.arange(len(states)), states]).tobytes()
        if key not in self._refusals:
            try:
                self._roadworks.check_routes(key, self._periods)
                self._refusals[key] = None
            except InputError as error:
                self._refusals[key] = error
        return self._refusals[key]

    def obstacle(self, plan: Plan) -> InputError | None:
        """Why a step strands trips even if it waits for all work before it to finish."""
        if not self.risky.any():
            return None
        roadworks = self._roadworks
        committed = range(roadworks.first_committed, roadworks.first_stretch)
        states = bytearray(roadworks.configuration(dict.fromkeys(committed, FINISHED)))
        for project in plan:
            for state in (UNDER_WORK, FINISHED):
                states[project] = state
                if self.risky[project] and (refusal := self.refusal(bytes(states))):
                    return refusal
        return None

    def conflicts(self, prerequisites: Sequence[Sequence[int]]) -> list[tuple[int, int]]:
        """The pairs of projects whose closures strand trips when both are in force."""
        found = []
        worst = np.where(self._roadworks.closing[:, UNDER_WORK], UNDER_WORK, FINISHED)
        for first, second in combinations(np.flatnonzero(self.risky).tolist(), 2):
            needs = [*prerequisites[first], *prerequisites[second]]
            states = np.zeros(self._roadworks.size, np.uint8)
            states[[first, second]] = worst[[first, second]]
            states[needs] = FINISHED
            if self.refusal(states.tobytes()):
                found.append((first, second))
        return found

    def _can_strand(self) -> bool:
        roadworks = self._roadworks
        closers = np.flatnonzero(roadworks.closing.any(axis=1))
        if not len(closers):
            return False
        open_links = np.arange(len(roadworks.network.link_ids)) < len(roadworks.existing.link_ids)
        for project in closers:
            open_links[roadworks.altered[project]] = False
        return roadworks.stranded(open_links, self._periods) is not None
