"""What a reader must know of the plans in a result before comparing them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.study import Study
from stochnet.results.adapting import overrun_caveat
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.wording import figure, listed, money

# The share of the saving above which the length of a step is worth a warning.
_CUTTING_SHARE = 0.03


def cutting_caveat(pricer: Pricer, plan: AnyPlan, exact: bool) -> Iterator[str]:
    """Pricing a piece at its midpoint errs a little, and a plan cuts more pieces than do-nothing.

    On a large network that difference can rival what small projects save.
    """
    study, nominal = pricer.study, pricer.nominal
    nothing, own = (pricer.pieces(each, nominal, exact) for each in ((), plan))
    if len(nothing) < 2:
        return
    middles = [piece.middle for piece in nothing]
    signs = [part.sign for part in pricer.surface.prices.parts]
    yearly = np.array([list(piece.yearly.values()) for piece in nothing]) @ signs
    if yearly.min() <= 0:
        return
    slope, level = np.polyfit(middles, np.log(yearly * study.timeline.discount(middles)), 1)

    def shortfall(pieces: Sequence[Piece]) -> float:
        """By how much the midpoint rule falls short of that exponential."""
        return sum(
            np.exp(level + slope * piece.middle) * slope**2 * (piece.end - piece.start) ** 3 / 24
            for piece in pieces
        )

    missed = shortfall(nothing) - shortfall(own)
    saving = float(np.subtract(*pricer.outcomes([(), plan], nominal, exact).pvc[:, 0]))
    if missed > _CUTTING_SHARE * abs(saving) > 0:
        yield (
            "Each step of time is priced at its midpoint, which understates the saving by about "
            f"{money(missed, study.currency, 2)}. Set economics.step to "
            f"{figure(study.economics.step / 4)} years or less."
        )


def plan_caveats(study: Study, plans: Mapping[str, AnyPlan], scenarios: Scenarios) -> Iterator[str]:
    rules = study.rules
    for name, plan in plans.items():
        order = order_of(plan)
        if order and (left := [f"'{rules.ids[p]}'" for p in rules.mandatory if p not in order]):
            yield (
                f"Plan {name} leaves out mandatory project {listed(left)}. It is priced as typed, "
                "and gains by not paying for it."
            )
    # Of the plan that a search offers unasked, this is said beside its worth.
    typed = [plan for name, plan in plans.items() if name != "adaptive"]
    if caveat := overrun_caveat(typed, scenarios):
        yield caveat
