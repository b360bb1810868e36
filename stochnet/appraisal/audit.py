"""How far priced plans lie from direct solves, in scenarios and at dates drawn at random.

Each draw takes a scenario and a date, and solves the piece of each plan that holds the date. The
residual, over the chance of drawing that piece, is an unbiased estimate of the error in mean PVC.
All plans share the draws, so their differences are paired and many solves serve several.

Where the pricer relies on the surrogate, the mean residual corrects the plan from then on: the
surrogate is a control variate.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.model.arrays import Floats
from stochnet.model.parts import PARTS
from stochnet.model.plan import AnyPlan
from stochnet.uncertainty.scenarios import Scenarios

# Draws may take about so long for each plan, within bounds. Interpolation needs few, as its
# residuals are only reported.
_SECONDS, _DRAWS, _INTERPOLATED_DRAWS = 5.0, (16, 200), 24
# Under a time limit: the fewest, and the share of the time left that they may take.
HURRIED_DRAWS, _SHARE_OF_TIME = 4, 0.6
# For changes to a plan, one for each project: the time for all, and the bounds on each one's draws.
_CHANGES_SECONDS, _CHANGE_DRAWS = 0.8, (12, 64)
_SIGNS = [part.sign for part in PARTS]


class _Draw(NamedTuple):
    piece: Piece
    #: From money a year during the piece to a present value, over the chance of the draw.
    weight: float
    #: The further factor on what is priced in time.
    value_of_time: float


def draw_count(pricer: Pricer, relying: bool) -> int:
    count = int(np.clip(_SECONDS / pricer.surface.seconds, *_DRAWS))
    return count if relying else min(count, _INTERPOLATED_DRAWS)


def change_draw_count(pricer: Pricer) -> int:
    seconds = pricer.surface.seconds * len(pricer.study.projects)
    return int(np.clip(_CHANGES_SECONDS / seconds, *_CHANGE_DRAWS))


def audit(pricer: Pricer, plans: Sequence[AnyPlan], scenarios: Scenarios) -> Floats:
    """By plan and draw: direct solves less what the pricer now gives, in mean PVC."""
    known, relying = pricer.residuals.setdefault(scenarios, {}), pricer.surrogate is not None
    if new := [plan for plan in dict.fromkeys([(), *plans]) if plan not in known]:
        count = len(known[()]) if known else _affordable(pricer, relying, len(new))
        known.update(zip(new, _residuals(pricer, new, scenarios, count), strict=True))
    residuals = np.array([known[plan] for plan in plans]) @ _SIGNS
    return residuals - residuals.mean(axis=1, keepdims=True) if relying else residuals


def can_audit_changes(pricer: Pricer) -> bool:
    """Whether any time limit leaves room for one change for each project."""
    plans = 1 + len(pricer.study.projects)
    cases = change_draw_count(pricer) * plans * len(pricer.study.periods)
    return pricer.surface.runner.can_spare(cases)


def audit_changes(
    pricer: Pricer, plan: AnyPlan, changed: Sequence[AnyPlan], scenarios: Scenarios
) -> Floats:
    """By changed plan and draw: what direct solves add to its rise in mean PVC over `plan`."""
    count = change_draw_count(pricer)
    residuals = np.array(_residuals(pricer, [plan, *changed], scenarios, count)) @ _SIGNS
    return residuals[1:] - residuals[0]


def _affordable(pricer: Pricer, relying: bool, plans: int) -> int:
    cases = _SHARE_OF_TIME * pricer.surface.runner.cases_left() / len(pricer.study.periods)
    return int(max(HURRIED_DRAWS, min(draw_count(pricer, relying), cases / plans)))


def _residuals(
    pricer: Pricer, plans: list[AnyPlan], scenarios: Scenarios, count: int
) -> list[Floats]:
    """For each plan, by draw and part."""
    surface, random = pricer.surface, np.random.default_rng(0)
    rows = random.choice(len(scenarios), count, p=scenarios.weights).tolist()
    # One date from each equal share of the discounted horizon.
    shares = (np.arange(count) + random.random(count)) / count
    singles = {row: scenarios.select([row]) for row in set(rows)}
    cut = {(plan, row): pricer.pieces(plan, own) for plan in plans for row, own in singles.items()}
    # The pieces of a lone scenario may be few enough to solve them all, which leaves no error.
    whole = len(scenarios) == 1 and max(map(len, cut.values())) <= count
    draws = [
        _every_piece(pricer, cut[plan, 0], scenarios)
        if whole
        else [
            _drawn(pricer, cut[plan, row], singles[row], share)
            for row, share in zip(rows, shares.tolist(), strict=True)
        ]
        for plan in plans
    ]
    flat = [draw for own in draws for draw in own]
    direct = surface.prices.money(surface.solve([draw.piece.case for draw in flat]))
    residuals = np.zeros((len(flat), len(PARTS)))
    for channel, part in enumerate(surface.prices.parts):
        timed = part.price == "value_of_time"
        priced = [draw.piece.yearly[part.name] for draw in flat]
        weights = [draw.weight * (draw.value_of_time if timed else 1) for draw in flat]
        residuals[:, PARTS.index(part)] = (direct[:, channel] - priced) * weights
    by_plan = np.split(residuals, np.cumsum([len(own) for own in draws])[:-1])
    return [np.tile(own.sum(axis=0), (count, 1)) if whole else own for own in by_plan]


def _every_piece(pricer: Pricer, pieces: list[Piece], scenario: Scenarios) -> list[_Draw]:
    timeline, multiplier = pricer.study.timeline, float(scenario["value_of_time"][0])
    return [
        _Draw(
            piece,
            (piece.end - piece.start) * float(timeline.discount(piece.middle)),
            multiplier * float(timeline.value_growth(piece.middle)),
        )
        for piece in pieces
    ]


def _drawn(pricer: Pricer, pieces: list[Piece], scenario: Scenarios, share: float) -> _Draw:
    timeline = pricer.study.timeline
    reached = np.interp([0, *(piece.end for piece in pieces)], timeline.dates, timeline.annuity)
    place = min(int(np.searchsorted(reached, share * reached[-1], "right")), len(pieces)) - 1
    (draw,) = _every_piece(pricer, [pieces[place]], scenario)
    return draw._replace(weight=draw.weight * reached[-1] / (reached[place + 1] - reached[place]))
