"""What a reader must know of the plans in a result before comparing them."""

import math
from collections.abc import Iterator, Mapping

from stochnet.model.plan import AnyPlan, conditions_of, order_of
from stochnet.model.study import Study
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.wording import listed


def plan_caveats(study: Study, plans: Mapping[str, AnyPlan], scenarios: Scenarios) -> Iterator[str]:
    rules = study.rules
    for name, plan in plans.items():
        order = order_of(plan)
        if order and (left := [f"'{rules.ids[p]}'" for p in rules.mandatory if p not in order]):
            yield (
                f"Plan {name} leaves out mandatory project {listed(left)}. It is priced as typed, "
                "and gains by not paying for it."
            )
    on_bids = any(each.cost < math.inf for plan in plans.values() for each in conditions_of(plan))
    late = scenarios.family("late_cost")
    if on_bids and (scenarios.family("cost") != 1).any() and (late == 1).all():
        yield (
            "A condition on cost takes the whole overrun as known before work starts, which "
            "flatters it. Put the part that appears later in uncertainty.late_cost."
        )
