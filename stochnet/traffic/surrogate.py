"""The surrogate: a cheap model of traffic, and the equilibria that it is trained on."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.configuration import FINISHED, SPARED, UNDER_WORK, Configuration
from stochnet.traffic.equilibria import LOOSE_GAP, Equilibria
from stochnet.traffic.gaussian_process import GaussianProcess
from stochnet.traffic.intervals import Point
from stochnet.traffic.lookup import FROM_SURROGATE, INTERVAL_WIDTH
from stochnet.traffic.models import TrafficModel
from stochnet.traffic.surface import Effects, Surface

# Each project alone, as its state and its place in the range of demand. Work comes early, and
# lasts briefly. Costly networks get only the first few.
_SINGLES = ((FINISHED, 0.5), (UNDER_WORK, 0.2), (FINISHED, 0), (FINISHED, 1), (UNDER_WORK, 0.7))
_SINGLES_SECONDS, _LEAST_SINGLES = 100, 3
# Of the scenarios, this share at each end may lie outside the range that single projects cover.
_TAIL_PERCENT = 5
# A later set of scenarios may reach so much further in log demand without new solves.
_REACH = 0.06
# Where solves are costly it is trained on looser ones, which take half the time. Their error is a
# few times their gap, so that stays below this share of a typical project's effect.
_GAP_PER_EFFECT = 0.01
_PATHS = 3


def initial_design(equilibria: Equilibria) -> tuple[tuple[int, float], ...]:
    affordable = _SINGLES_SECONDS / (equilibria.seconds * max(1, len(equilibria.study.projects)))
    return _SINGLES[: max(_LEAST_SINGLES, int(affordable))]


class Surrogate:
    """One search's training set. `model` fits it, and a model once given out never changes."""

    def __init__(self, equilibria: Equilibria) -> None:
        self._equilibria, self._study = equilibria, equilibria.study
        self._training: Effects = {}
        #: For the search's own evaluations, whose solves then join the training set for free.
        self.surface = Surface(equilibria, self._training.update)
        self._singles: list[Point] = []
        self._passes = 0
        self._paths: deque[list[Point]] = deque(maxlen=_PATHS)
        self._low = self._high = 0.0
        self._gap = LOOSE_GAP if equilibria.costly else None
        self._fitted: tuple[int, GaussianProcess, TrafficModel] | None = None
        # Where solves are costly they are made at the very levels of the warm starts.
        self._spacing = INTERVAL_WIDTH / (1 if equilibria.costly else 4)

    @property
    def log_level(self) -> float:
        """One at which each project was solved alone."""
        return self._singles[0].log_level if self._singles else 0.0

    def model(self, refit: bool = True) -> TrafficModel:
        """Without `refit`, the last fit serves even if more has been solved since."""
        if not self._singles:
            count, channels = self._study.roadworks.size, self._equilibria.width
            return TrafficModel(FROM_SURROGATE, np.zeros((count, 3, count, 3, 3 * channels)))
        if self._fitted is None or (refit and self._fitted[0] != len(self._training)):
            fit = GaussianProcess(
                self._training,
                self._singles,
                (self._low, self._high),
                self._path,
                self._study.roadworks,
            )
            model = TrafficModel(FROM_SURROGATE, fit.terms(), self._gap)
            self._fitted = len(self._training), fit, model
        return self._fitted[2]

    def train(self, points: Iterable[Point]) -> None:
        self._training.update(self.surface.effects(points, self._gap))

    def cover(self, log_levels: Floats, most_passes: int | None = None) -> None:
        """Train on each project alone, across demand levels of shape (scenarios, dates)."""
        low = float(np.percentile(log_levels.min(axis=1), _TAIL_PERCENT))
        high = float(np.percentile(log_levels.max(axis=1), 100 - _TAIL_PERCENT))
        if not self._singles or low < self._low - _REACH or high > self._high + _REACH:
            self._low, self._high = min(self._low, low), max(self._high, high)
            self._singles, self._passes = [], 0
        for state, share in initial_design(self._equilibria)[self._passes : most_passes]:
            level = self._low + share * (self._high - self._low)
            alone = [self._study.alone(each, state) for each in range(len(self._study.projects))]
            others = self._in_other_baselines(alone, state) if self._passes < 2 else ()
            points = [self.point(each, level) for each in (*alone, *others)]
            self.train(points)
            if not self._passes:
                self._tighten(points)
            self._singles += [point for point in points if point not in self._singles]
            self._passes += 1

    def acquire(self, points: Sequence[Point], sums: Floats, count: int) -> None:
        """Train on the `count` points that say most about weighted sums of them all."""
        if points and self._fitted:
            chosen = self._fitted[1].acquire(points, sums, count, self._path)
            self.train(points[place] for place in chosen)
            self._fitted = None

    def centre_on(self, points: Iterable[Point]) -> None:
        """Make later fits closest around these, which a good plan goes through."""
        self._paths.append(list(points))

    def point(self, configuration: Configuration, log_level: float) -> Point:
        """The nearest on which it would train."""
        level = round(log_level / self._spacing) * self._spacing
        return Point(self._equilibria.plain(configuration), level)

    @property
    def _path(self) -> list[Point]:
        return [Point(self._study.roadworks.today, 0.0), *chain(*self._paths)]

    def _in_other_baselines(
        self, alone: list[Configuration], state: int
    ) -> Iterator[Configuration]:
        """Each of these beside each committed project and each event, and each stretch spared.

        A road that is idle today may be the only way round a closure.
        """
        roadworks, effective = self._study.roadworks, self._equilibria.effective
        committed = range(roadworks.first_committed, roadworks.first_stretch)
        events = [roadworks.acting(event) for event in range(len(roadworks.events))]
        for states in (*({each: state} for each in committed), *events):
            if not any(effective[each] for each in states.items()):
                continue
            for own in alone:
                both = roadworks.configuration(dict(enumerate(own)) | states)
                if not self._study.closures.refusal(both):
                    yield both
            for stretch in states if len(states) > 1 and state == FINISHED else ():
                yield roadworks.configuration(states | {stretch: SPARED})

    def _tighten(self, points: Sequence[Point]) -> None:
        """Make the gap fine enough for effects like those of these points."""
        effects = [size for point in points if (size := np.abs(self._training[point]).max())]
        if self._gap and effects:
            gap = 10.0 ** np.floor(np.log10(_GAP_PER_EFFECT * np.median(effects)))
            if gap < self._gap / 2:
                self._gap = float(gap)
                self.train(points)
