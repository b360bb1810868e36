"""What every result holds of its plans, scenarios and projects."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from stochnet.appraisal.batch import Record
from stochnet.model.arrays import Floats
from stochnet.model.parts import PART_NAMES, benefit_cost_ratio
from stochnet.model.plan import DATES, AnyPlan, order_of
from stochnet.model.plan_text import plan_text
from stochnet.model.study import CLASS_KEYS, Study
from stochnet.results.schema import Variables
from stochnet.uncertainty.scenarios import Scenarios


def plan_variables(study: Study, plans: Mapping[str, AnyPlan]) -> Variables:
    return {
        "plan": np.array(list(plans), dtype=str),
        "projects": [study.rules.typed(order_of(plan)) for plan in plans.values()],
        "steps": [plan_text(study, plan) for plan in plans.values()],
    }


def cost_variables(record: Record, rows: list[int], nominal: bool) -> Variables:
    """The record's `rows` by plan and, unless `nominal`, by sample. Row 0 is do-nothing."""
    saving, parts = record.pvc[0] - record.pvc, np.moveaxis(record.parts, 2, 0)
    figures = {"pvc": record.pvc, "saving": saving, **dict(zip(PART_NAMES, parts, strict=True))}
    figures["benefit_cost_ratio"] = benefit_cost_ratio(saving, figures["construction_cost"])
    figures |= zip(DATES, np.moveaxis(finite_or_nan(record.dates), 3, 0), strict=True)
    figures["payment_date"] = finite_or_nan(record.payments.date)
    figures["payment_amount"] = record.payments.amount
    prefix, columns = ("nominal_", 0) if nominal else ("", slice(None))
    return {prefix + name: values[rows, columns] for name, values in figures.items()}


def finite_or_nan(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)


def scenario_variables(scenarios: Scenarios) -> Variables:
    variables: Variables = {"input": np.array(scenarios.columns, str), "inputs": scenarios.values}
    if scenarios.weights is not None:
        variables["sample_weight"] = scenarios.weights
    if scenarios.names:
        variables["sample_name"] = scenarios.names
    return variables


def study_variables(study: Study) -> Variables:
    def each(key: str, kind: type) -> np.ndarray:
        return np.array([getattr(project, key) for project in study.projects], kind)

    def relation(others: Sequence[Collection[int]]) -> np.ndarray:
        related = np.zeros((len(others), len(others)), np.int8)
        for row, own in zip(related, others, strict=True):
            row[list(own)] = 1
        return related

    classes = study.class_values
    return {
        "project": each("id", str),
        **{f"project_{key}": each(key, str) for key in ("name", "description")},
        **{f"project_{key}": each(key, float) for key in ("duration", "life", "upkeep", "benefit")},
        "project_cost": each("price", float),
        "project_construction_cost": each("cost", float),
        "project_work_zone": each("has_work_zone", np.int8),
        "project_mandatory": each("mandatory", np.int8),
        "project_deadline": np.where(each("mandatory", bool), each("deadline", float), np.nan),
        "project_requires": relation(study.rules.requires),
        "project_excludes": relation(study.rules.excludes),
        "vehicle_class": list(classes),
        "class_key": CLASS_KEYS,
        "class_value": [[own[key] for key in CLASS_KEYS] for own in classes.values()],
    }
