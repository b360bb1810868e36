"""What plans with conditions add to a result."""

from collections.abc import Mapping

from stochnet.appraisal.pricing import Pricer
from stochnet.model.plan import AnyPlan
from stochnet.results.statistics import estimate
from stochnet.results.variables import Variables, variable
from stochnet.uncertainty.scenarios import Scenarios


def adapting_variables(
    pricer: Pricer, plans: Mapping[str, AnyPlan], recommended: str, reported: Scenarios
) -> Variables:
    fixed, timed, adaptive = pricer.pvc(
        [plans[name] for name in (recommended, "timed", "adaptive")], reported
    )
    return {
        f"value_of_{name}": variable(
            "bound", estimate(gain, reported.weights), pricer.study.currency
        )
        for name, gain in (("waiting", fixed - timed), ("adapting", timed - adaptive))
    }
