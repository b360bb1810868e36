"""The Gaussian process behind the surrogate.

Each channel of a configuration, less its baseline's, is a sum over single projects and their pairs,
each term a parabola in log demand level. Triples of projects interact too, so the terms can be
right only locally: a solve counts for less the further it lies from the best plan.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg

from stochnet.model.arrays import Flags, Floats
from stochnet.model.configuration import ACTS, FINISHED, SPARED, UNDER_WORK, Roadworks
from stochnet.traffic.intervals import Point
from stochnet.traffic.lookup import TERM_UNIT

# Prior spreads: a pair's term against the geometric mean of its two projects' own, and the
# constant, slope and curvature of a term over the range of demand.
_INTERACTION = 0.1
_SHAPE = np.array([1.0, 0.6, 0.25])
# What the terms cannot express: kinks, against a typical effect and against the total, and triples,
# against the distance from the plan in hand.
_KINKS, _TOTAL, _TRIPLES = 0.04, 0.002, 0.025
_MOST_OBSERVATIONS, _OBSERVATIONS_PER_STATE = 2000, 27
# They are those nearest to the path among so many of the latest.
_LATEST = 12_000
# A project with next to no effect alone may still have this much of a typical one with others.
_LEAST_SIZE = 0.3
_NARROWEST_RANGE = 0.1


class _Features(NamedTuple):
    #: By point, and by project and state: 1 where it is in that state, unless not started.
    present: Floats
    #: By point: the three shapes at its level.
    shapes: Floats
    #: By point and setting: whether it holds.
    settings: Flags


class GaussianProcess:
    """A fit to solved points, which never changes (Rasmussen and Williams 2006, algorithm 2.1).

    With z a point's 0 or 1 for each project and state, s each state's effect alone and p(x) the
    three shapes at log level x, the prior covariance of two points is

        k = p(x) . p(x') * (sum(s^2 z z') + (0.1 * sum(s z z'))^2 / 2).

    Its first part is the single projects and its second the pairs, so the posterior mean can be
    written out as a table of terms that the kernels add up. A setting is a state of committed work,
    or an event that acts. Each that both points share adds sum(t^2 z z') to the bracket, where t is
    how much it changed each state's effect alone.
    """

    def __init__(
        self,
        training: Mapping[Point, Floats],
        singles: Sequence[Point],
        levels: tuple[float, float],
        path: Sequence[Point],
        roadworks: Roadworks,
    ) -> None:
        """`singles` hold one project each. The fit is closest around the points of `path`."""
        # Columns: 1, u and u squared as polynomials in log level, where u runs from -1 to 1.
        middle, half = sum(levels) / 2, max(levels[1] - levels[0], _NARROWEST_RANGE) / 2
        powers = np.array([[1, -middle, middle**2], [0, 1, -2 * middle], [0, 0, 1]])
        self._to_level = powers * _SHAPE / half ** np.arange(3)

        #: By element and state: whether that state is a plan's doing.
        self._planned = (roadworks.baseline_states != np.arange(3)).ravel()
        self._settings = _settings_of(roadworks)
        alone, _, settings = self._features(singles)
        effects = np.array([training[point] for point in singles])
        # A state is sized in the fewest settings in which it was tried.
        counts = settings.sum(axis=1, keepdims=True)
        plain = alone * (counts == np.where(alone, counts, len(self._settings)).min(axis=0))
        sizes = _root_mean_squares(plain, effects)
        self._typical = float(np.median(sizes[sizes > 0])) if sizes.any() else 1e-6
        self._sizes = sizes + _LEAST_SIZE * self._typical
        changes = effects - [
            training.get(_in_today(point, roadworks), 0 * effects[0]) for point in singles
        ]
        self._changes = [
            _root_mean_squares(alone[own], changes[own]) + _INTERACTION * self._sizes
            for own in settings.T
        ]
        centre = self._features(path).present

        most = min(
            _MOST_OBSERVATIONS,
            _OBSERVATIONS_PER_STATE * len(sizes) + len(singles) * bool(settings.any()),
        )
        points = list(training)[-_LATEST:]
        if len(points) > most:
            nearest = np.argsort(self._distance(self._features(points), centre), kind="stable")
            points = [points[place] for place in nearest[:most]]
        points = list(dict.fromkeys([*singles, *points]))
        values = np.array([training[point] for point in points])
        self._known = known = self._features(points)
        covariance = self._prior(known, known)
        covariance[np.diag_indices(len(points))] += self._noise(known, centre)
        self._factor = scipy.linalg.cholesky(
            covariance.T, lower=True, overwrite_a=True, check_finite=False
        )
        self._weights = scipy.linalg.cho_solve((self._factor, True), values, check_finite=False)

    def terms(self) -> Floats:
        """The posterior mean, in the layout of `Curves.surrogate`."""
        (present, shapes, settings), sizes = self._known, self._sizes
        by_term = np.hstack([own[:, None] * shapes @ self._to_level.T for own in self._weights.T])
        terms = np.empty((len(sizes), len(sizes), by_term.shape[1]))
        for term, weight in enumerate(by_term.T):
            pairs = _INTERACTION**2 * np.outer(sizes, sizes) * ((present.T * weight) @ present)
            np.fill_diagonal(pairs, pairs.diagonal() / 2 + sizes**2 * (weight @ present))
            for states, holds, changes in zip(
                self._settings, settings.T, self._changes, strict=True
            ):
                own = changes**2 * ((weight * holds) @ present)
                # An element is in one state at a time, so it has no pair with itself.
                same = np.arange(len(own)) // 3 == states[0] // 3
                pairs[states] += own * ~same
                pairs[:, states] += (own * ~same)[:, None]
                pairs[same, same] += own[same]
            terms[:, :, term] = np.round(pairs / TERM_UNIT) * TERM_UNIT
        return terms.reshape(len(sizes) // 3, 3, len(sizes) // 3, 3, -1)

    def acquire(
        self, points: Sequence[Point], sums: Floats, count: int, path: Sequence[Point]
    ) -> list[int]:
        """The places of the points whose solves most reduce the variance of some weighted sums.

        This is acquisition by variance reduction (Cohn 1996): solving point j removes
        sum(cov(sum, j)^2) / (var(j) + noise). `sums` has shape (sums, points). Every choice allows
        for those before it, so a whole batch can be solved at once. `path` is that of the next fit.
        """
        own = self._features(points)
        prior, noise = self._prior(own, own), self._noise(own, self._features(path).present)
        explained = scipy.linalg.solve_triangular(
            self._factor, self._prior(own, self._known).T, lower=True, check_finite=False
        )
        covariance = prior - explained.T @ explained
        variances, shared = covariance.diagonal().copy(), sums @ covariance
        chosen: list[int] = []
        learned = np.zeros((min(count, len(points)), len(points)))
        for step in range(len(learned)):
            gains = np.einsum("ij,ij->j", shared, shared) / (variances + noise)
            gains[chosen] = -1
            chosen.append(best := int(gains.argmax()))
            spread = np.sqrt(variances[best] + noise[best])
            learned[step] = (covariance[best] - learned[:step, best] @ learned[:step]) / spread
            shared -= np.outer(shared[:, best] / spread, learned[step])
            variances = np.maximum(variances - learned[step] ** 2, 0)
        return chosen

    def _features(self, points: Sequence[Point]) -> _Features:
        joined = np.frombuffer(b"".join(point.configuration for point in points), np.uint8)
        states = joined.reshape(len(points), -1, 1)
        present = (states == np.arange(3)).reshape(len(points), -1)
        settings = np.array([present[:, own].any(axis=1) for own in self._settings], bool)
        powers = np.vander([point.log_level for point in points], 3, increasing=True)
        return _Features(
            1.0 * (present & self._planned),
            powers @ self._to_level,
            settings.reshape(-1, len(points)).T,
        )

    def _prior(self, rows: _Features, columns: _Features) -> Floats:
        covariance = (rows.present * self._sizes) @ columns.present.T
        covariance *= covariance
        covariance *= _INTERACTION**2 / 2
        covariance += (rows.present * self._sizes**2) @ columns.present.T
        for own, theirs, changes in zip(
            rows.settings.T, columns.settings.T, self._changes, strict=True
        ):
            shared = (rows.present[own] * changes**2) @ columns.present[theirs].T
            covariance[np.ix_(own, theirs)] += shared
        covariance *= rows.shapes @ columns.shapes.T
        return covariance

    def _distance(self, features: _Features, path: Floats) -> Floats:
        """The sizes of the states in which each point differs from the path, but the largest.

        Pairs can express what any one project does at every stage of a plan.
        """
        present, sizes = features.present, self._sizes
        apart = path @ sizes - 2 * (present * sizes) @ path.T
        differing = np.abs(present - path[apart.argmin(axis=1)]) * sizes
        return differing.sum(axis=1) - differing.max(axis=1)

    def _noise(self, features: _Features, path: Floats) -> Floats:
        kinks = (_KINKS * self._typical) ** 2 + (_TOTAL * features.present @ self._sizes) ** 2
        for holds, changes in zip(features.settings.T, self._changes, strict=True):
            kinks += holds * (_KINKS * features.present @ changes) ** 2
        return kinks + (_TRIPLES * self._distance(features, path)) ** 2


def _settings_of(roadworks: Roadworks) -> list[list[int]]:
    """The places, by element and state, of the states that show each setting to hold."""
    committed = range(roadworks.first_committed, roadworks.first_stretch)
    settings = [[3 * each + state] for each in committed for state in (UNDER_WORK, FINISHED)]
    firsts = (
        min(own) for event in range(len(roadworks.events)) if (own := roadworks.acting(event))
    )
    return settings + [[3 * first + ACTS, 3 * first + SPARED] for first in firsts]


def _in_today(point: Point, roadworks: Roadworks) -> Point:
    count = roadworks.first_committed
    return point._replace(configuration=point.configuration[:count] + roadworks.today[count:])


def _root_mean_squares(present: Floats, effects: Floats) -> Floats:
    """By state: that of the largest channel, over the points in which it is present."""
    squares = np.abs(effects).max(axis=1) ** 2
    return np.sqrt(present.T @ squares / np.maximum(present.sum(axis=0), 1))
