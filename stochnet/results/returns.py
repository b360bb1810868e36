"""The internal rate of return and the payback year of a plan, or why it has none."""

from typing import NamedTuple

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.parts import PART_NAMES, SIGNS
from stochnet.results.ledger import Ledger
from stochnet.wording import listed

_CONSTRUCTION, _RESIDUAL = map(PART_NAMES.index, ("construction_cost", "residual_value"))
# The discount rates that a study may have, closest together where rates of return are usual.
_RATES = np.concatenate([np.arange(-0.49, 0.5, 0.01), np.geomspace(0.5, 100, 60)])
_NOTHING_PAID = "nothing is paid for construction within the horizon"


class Finding(NamedTuple):
    value: float | None
    #: Why there is no value, or what to beware of. It completes a sentence.
    note: str = ""


def rate_of_return(ledger: Ledger) -> Finding:
    """The one discount rate at which the saving is zero."""
    if not ledger.amount[:, _CONSTRUCTION].any():
        return Finding(None, _NOTHING_PAID)
    rates = _break_even_rates(ledger)
    if len(rates) > 1:
        named = listed([f"{rate:.1%}" for rate in rates])
        return Finding(None, f"gains and losses alternate, so the saving is zero at {named}")
    # At a high rate it matters that the plan cuts time at other dates than do-nothing, since the
    # whole network's cost is discounted from each midpoint.
    others = _break_even_rates(_on_shared_midpoints(ledger))
    doubt = (
        "with each step's traffic netted before it is discounted, the rate is "
        f"{f'{others[0]:.0%}' if others else 'not defined'}. A shorter economics.step settles it"
    )
    if not rates:
        verb = "saves" if ledger.saving(0.0) > 0 else "loses"
        span = f"{_RATES[0]:.0%} to {_RATES[-1]:,.0%}"
        note = f"the plan {verb} money at every discount rate from {span}"
        return Finding(None, f"{note}. But {doubt}" if others else note)
    close = others and abs(others[0] - rates[0]) <= max(0.01, 0.1 * abs(rates[0]))
    return Finding(rates[0], "" if close else f"that is rough: {doubt}")


def _break_even_rates(ledger: Ledger) -> list[float]:
    """Negative ones count only where there is no other."""
    gains = np.array([ledger.saving(rate) > 0 for rate in _RATES])
    rates = [
        _bisected(ledger, *_RATES[place : place + 2].tolist())
        for place in np.flatnonzero(gains[:-1] != gains[1:])
    ]
    return [rate for rate in rates if rate >= 0] or rates


def _bisected(ledger: Ledger, low: float, high: float) -> float:
    """scipy.optimize takes longer to import than a small study takes to run."""
    gains = ledger.saving(low) > 0
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if (ledger.saving(middle) > 0) == gains else (low, middle)
    return low


def _on_shared_midpoints(ledger: Ledger) -> Ledger:
    without = ledger.state == 0
    shared = ledger.date[without][np.searchsorted(ledger.start[without], ledger.start, "right") - 1]
    traffic = (ledger.project < 0) & ~np.isnan(ledger.date)
    return ledger._replace(date=np.where(traffic, shared, ledger.date))


def payback_year(ledger: Ledger, rates: Floats, first_year: int) -> Finding:
    """From whose end the discounted saving so far, without residual value, is never negative."""
    without, planned = ledger.by_year(rates)
    paid = np.flatnonzero(planned[:, _CONSTRUCTION])
    if not len(paid):
        return Finding(None, _NOTHING_PAID)
    residual = planned[:, _RESIDUAL]
    so_far = np.cumsum((without - planned) @ SIGNS - residual)
    behind = np.flatnonzero(so_far < -1e-9 * planned[:, _CONSTRUCTION].sum())
    year = max([paid[0], *(behind + 1)])
    if year < len(so_far):
        return Finding(first_year + int(year))
    note = "the discounted benefits do not cover the costs within the horizon"
    return Finding(None, note + " without the residual value" * bool(so_far[-1] > -residual.sum()))
