"""Which pieces to solve afresh for a figure that the response surface does not hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.study import Study

# All pieces are solved if that takes about so long. Else a few stand for them, at two solves each.
_SECONDS, _EXACT_SECONDS, _FEW = 0.5, 10.0, 4


class Weighted(NamedTuple):
    """Cases, and the span of time that each stands for."""

    cases: list[Case]
    #: Discounted years, and the same scaled by the growth in the value of time.
    years: Floats
    timed_years: Floats


class Chosen(NamedTuple):
    without: Weighted
    planned: Weighted
    #: The plan's pieces that stand for all. Empty if all are solved.
    examples: Sequence[Piece] = ()


def choose_pieces(
    pricer: Pricer, without: Sequence[Piece], planned: Sequence[Piece], exact: bool
) -> Chosen:
    study = pricer.study
    every = _weighted(study, planned)
    affordable = max(2 * _FEW, (_EXACT_SECONDS if exact else _SECONDS) / pricer.surface.seconds)
    if len({piece.case for piece in (*without, *planned)}) <= affordable:
        return Chosen(_weighted(study, without), every)
    # Each of a few spans of equal weight goes by the piece whose saving is nearest to its mean.
    weights, savings = every.timed_years, _rough_savings(without, planned)
    spans = (_FEW * (np.cumsum(weights) - weights / 2) / weights.sum()).astype(int)
    examples, members = [], spans == np.unique(spans)[:, None]
    for own in members:
        apart = np.abs(savings - np.average(savings[own], weights=weights[own]))
        examples.append(planned[int(np.where(own, apart, np.inf).argmin())])
    few = Weighted([piece.case for piece in examples], members @ every.years, members @ weights)
    nothing = [case._replace(configuration=study.roadworks.do_nothing) for case in few.cases]
    return Chosen(few._replace(cases=nothing), few, examples)


def _weighted(study: Study, pieces: Sequence[Piece]) -> Weighted:
    middles = [piece.middle for piece in pieces]
    years = study.timeline.discount(middles) * [piece.end - piece.start for piece in pieces]
    cases = [piece.case for piece in pieces]
    return Weighted(cases, years, years * study.timeline.value_growth(middles))


def _rough_savings(without: Sequence[Piece], planned: Sequence[Piece]) -> Floats:
    """Each planned piece's yearly saving in time, against a curve through do-nothing's pieces."""

    def points(pieces: Sequence[Piece]) -> Floats:
        return np.array(
            [
                (each.case.log_level, each.yearly["travel_cost"] - each.yearly.get("trip_value", 0))
                for each in pieces
            ]
        ).T

    (known, costs), (levels, own) = points(without), points(planned)
    degree = min(4, len(np.unique(known.round(6))) - 1)
    return (Polynomial.fit(known, costs, degree)(levels) if degree else costs[0]) - own
