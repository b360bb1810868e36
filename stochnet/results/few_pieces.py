"""Which pieces to solve afresh for a figure that the response surface does not hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.model.arrays import Flags, Floats
from stochnet.model.case import Case
from stochnet.model.study import Study

# All pieces are solved if that takes about so long. Else a few stand for them, at two solves each.
_SECONDS, _EXACT_SECONDS, _FEW = 0.5, 10.0, 4
# Losses or gains below this share of both together get no piece of their own.
_SLIGHT = 0.03


class Weighted(NamedTuple):
    """Cases, and the span of time that each stands for."""

    cases: list[Case]
    #: Discounted years, and the same scaled by the growth in the value of time. Where a few cases
    #: stand for all, do-nothing's `years` are scaled to count trips, and the rest to count savings.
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
    savings = _rough_savings(without, planned)
    levels = np.exp([case.log_level for case in every.cases])
    examples, shares, growths = [], [], []
    for members in _groups(every.timed_years * savings):
        # The piece in the middle of the group's saving, scaled up to all of it.
        sizes = np.cumsum(members * every.timed_years * np.abs(savings))
        middle = int((members & (sizes >= sizes[-1] / 2)).argmax())
        examples.append(planned[middle])
        shares.append(members * (savings / savings[middle] if savings[middle] else 1))
        growths.append(members * levels / levels[middle])
    cases = [piece.case for piece in examples]
    nothing = [case._replace(configuration=study.roadworks.do_nothing) for case in cases]
    timed_years = np.array(shares) @ every.timed_years
    return Chosen(
        Weighted(nothing, np.array(growths) @ every.years, timed_years),
        Weighted(cases, np.array(shares) @ every.years, timed_years),
        examples,
    )


def _groups(savings: Floats) -> Flags:
    """By group and piece: a few runs of pieces with equal shares of all that is saved or lost.

    Pieces that lose come first, since work zones hit other zones than finished roads help.
    """
    order = np.argsort(savings >= 0, kind="stable")
    sizes = np.abs(savings[order]) if savings.any() else np.ones(len(savings))
    shares = (np.cumsum(sizes) - sizes / 2) / sizes.sum()
    lost = sizes[savings[order] < 0].sum() / sizes.sum()
    cuts = np.linspace(0, 1, _FEW + 1)
    if _SLIGHT < lost < 1 - _SLIGHT:
        losing = int(np.clip(round(_FEW * lost), 1, _FEW - 1))
        cuts = np.interp(np.arange(_FEW + 1), [0, losing, _FEW], [0, lost, 1])
    numbers = np.empty(len(savings), int)
    numbers[order] = np.digitize(shares, cuts[1:-1])
    return numbers == np.unique(numbers)[:, None]


def _weighted(study: Study, pieces: Sequence[Piece]) -> Weighted:
    middles = [piece.middle for piece in pieces]
    years = study.timeline.discount(middles) * [piece.end - piece.start for piece in pieces]
    cases = [piece.case for piece in pieces]
    return Weighted(cases, years, years * study.timeline.value_growth(middles))


def curve_through(pieces: Sequence[Piece], values: ArrayLike, at: Sequence[Piece]) -> Floats:
    """From a positive value of each of do-nothing's pieces, its value at others' demand levels."""
    known, levels = (np.array([each.case.log_level for each in own]) for own in (pieces, at))
    logs = np.log(np.maximum(values, 1e-100))
    degree = min(5, len(np.unique(known.round(6))) - 1)
    return np.exp(Polynomial.fit(known, logs, degree)(levels) if degree else logs[0] + 0 * levels)


def _rough_savings(without: Sequence[Piece], planned: Sequence[Piece]) -> Floats:
    """Each planned piece's yearly saving in time."""
    nothing, own = (
        np.array([each.yearly["travel_cost"] - each.yearly.get("trip_value", 0) for each in pieces])
        for pieces in (without, planned)
    )
    return curve_through(without, nothing, planned) - own
