"""Each plan in each of a few futures that the user gave."""

from collections.abc import Mapping, Sequence
from itertools import compress

from stochnet.appraisal.estimator import Estimator
from stochnet.model.plan import AnyPlan, order_of
from stochnet.model.plan_text import plan_text
from stochnet.results.schema import Variables
from stochnet.search.method import SearchResult
from stochnet.uncertainty.scenarios import Scenarios, future_names


def future_variables(
    estimator: Estimator,
    plans: Mapping[str, AnyPlan],
    futures: Scenarios,
    searches: Sequence[SearchResult] = (),
) -> Variables:
    """The best plan in a future is the best of `plans`, and of what its own search found."""
    study, count, shown = estimator.study, len(futures), [(), *plans.values()]
    pvc = estimator.pvc(shown, futures).value
    best, lowest = [], []
    for place in range(count):
        future, rivals = futures.alone(place), list(dict.fromkeys(plans.values()))
        if searches:
            allowed = compress(rivals, searches[place].board.allows(rivals))
            rivals = [plan for plan in allowed if study.rules.compulsory <= set(order_of(plan))]
            rivals.insert(0, searches[place].plan)
        costs = estimator.uncorrected(rivals, future)[:, 0]
        best.append(rivals[int(costs.argmin())])
        # Measured from a plan that is shown, so as to share its correction by direct solves.
        near = shown.index(best[-1]) if best[-1] in shown else int(pvc[:, place].argmin())
        lowest.append(
            pvc[near, place] + (costs.min() - estimator.uncorrected([shown[near]], future).item())
        )
    return {
        "future": future_names(futures.names, count),
        "future_weight": futures.probabilities,
        "future_pvc": pvc[1:],
        "future_saving": pvc[0] - pvc[1:],
        "future_best_projects": [study.rules.typed(order_of(plan)) for plan in best],
        "future_best_steps": [plan_text(study, plan) for plan in best],
        "future_best_saving": pvc[0] - lowest,
    }


def drawn_variables(
    estimator: Estimator, plans: Mapping[str, AnyPlan], drawn: Scenarios
) -> Variables:
    """For a result whose samples are the given futures."""
    pvc = estimator.pvc([(), *plans.values()], drawn).value
    return {"drawn_pvc": pvc[1:], "drawn_saving": pvc[0] - pvc[1:]}
