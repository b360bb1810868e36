"""What a reader must know of the plans in a result before comparing them."""

from collections.abc import Iterator, Mapping

from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.study import Study
from stochnet.results.adapting import overrun_caveat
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
    # Of the plan that a search offers unasked, this is said beside its worth.
    typed = [plan for name, plan in plans.items() if name != "adaptive"]
    if caveat := overrun_caveat(typed, scenarios):
        yield caveat
