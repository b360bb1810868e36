"""The leading plan appraised in full: its ledger, who gains, and the trips that it draws."""

from collections.abc import Sequence

import numpy as np

from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.assignment.settings import Settings
from stochnet.model.arrays import Floats
from stochnet.model.parts import SIGNS
from stochnet.model.plan import AnyPlan
from stochnet.model.study import CLASS_KEYS, Study
from stochnet.results.few_pieces import choose_pieces
from stochnet.results.gains import gain_variables
from stochnet.results.induced import induced_variables
from stochnet.results.ledger import Ledger
from stochnet.results.variables import Variables, variable

# Who gains and the induced trips are left out if a time limit leaves no room for so many solves.
_CASES = 30


def appraisal_variables(
    pricer: Pricer,
    settings: Settings,
    plan: AnyPlan,
    pieces: Sequence[Piece],
    parts: Floats,
    exact: bool,
) -> Variables:
    """`pieces` are the plan's nominal ones. `parts` are do-nothing's and its own, by scenario."""
    study = pricer.study
    without = pricer.pieces((), pricer.nominal, exact)
    dates = pricer.outcomes([plan], pricer.nominal, exact).dates[0, 0]
    ledger = Ledger.of(study, (without, pieces), dates)
    variables = ledger.variables(study) | _price_variables(study)
    variables["saving_by_part"] = variable(
        ("sample", "part"), SIGNS * (parts[0] - parts[1]) + 0.0, study.currency
    )
    if not plan or pricer.surface.runner.cases_left() < _CASES * len(study.periods):
        return variables
    savings = SIGNS * np.subtract(*ledger.by_year(study.timeline.discount_rates).sum(axis=1))
    chosen = choose_pieces(pricer, without, pieces, exact)
    variables |= gain_variables(pricer, chosen, savings)
    if any(values["elasticity"] for values in study.class_values.values()):
        variables |= induced_variables(pricer, settings, plan, pieces[-1], chosen, savings.sum())
    return variables


def _price_variables(study: Study) -> Variables:
    classes, yearly = study.class_values, f"{study.currency}/year"
    values = [[own[key] for key in CLASS_KEYS] for own in classes.values()]
    return {
        "vehicle_class": variable("vehicle_class", list(classes)),
        "class_key": variable("class_key", CLASS_KEYS),
        "class_value": variable(("vehicle_class", "class_key"), values, "as in the study"),
        **{
            f"project_{key}": variable(
                "project", np.array([getattr(each, key) for each in study.projects], float), units
            )
            for key, units in (("life", "year"), ("upkeep", yearly), ("benefit", yearly))
        },
    }
