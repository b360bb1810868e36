"""The variables that every result holds, so that a report can be drawn from it alone."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stochnet.appraisal.batch import Record
from stochnet.appraisal.pricing import Piece, Pricer
from stochnet.model.case import Case
from stochnet.model.parts import PART_NAMES, benefit_cost_ratio
from stochnet.model.plan import DATES, AnyPlan
from stochnet.model.study import Study
from stochnet.results.few_pieces import curve_through
from stochnet.uncertainty.scenarios import Scenarios

Variables = dict[str, xr.Variable]

# Do-nothing is solved beside each of the plan's pieces only if that takes less than this.
_TIMELINE_SECONDS = 1.0


def variable(
    dimensions: str | tuple[str, ...], values: Any, units: str = "1", **notes: Any
) -> xr.Variable:
    return xr.Variable(dimensions, np.asarray(values), {"units": units, **notes})


def cost_variables(study: Study, record: Record, rows: list[int], nominal: bool) -> Variables:
    """The record's `rows` by plan and, unless `nominal`, by sample. Row 0 is do-nothing."""
    prefix, over, columns = (
        ("nominal_", ("plan",), 0) if nominal else ("", ("plan", "sample"), slice(None))
    )
    saving = record.pvc[0] - record.pvc
    amounts = {"pvc": record.pvc, "saving": saving} | dict(
        zip(PART_NAMES, np.moveaxis(record.parts, 2, 0), strict=True)
    )
    variables = {
        name: variable(over, values[rows][:, columns], study.currency)
        for name, values in amounts.items()
    }
    ratio = benefit_cost_ratio(saving, amounts["construction_cost"])
    variables["benefit_cost_ratio"] = variable(over, ratio[rows][:, columns])
    for place, name in enumerate(DATES):
        dates = record.dates[rows, columns, :, place]
        variables[name] = variable(
            (*over, "project"), np.where(np.isinf(dates), np.nan, dates), "year"
        )
    return {prefix + name: each for name, each in variables.items()}


def scenario_variables(scenarios: Scenarios) -> Variables:
    variables = {"inputs": variable(("sample", "input"), scenarios.values)}
    if scenarios.weights is not None:
        variables["sample_weight"] = variable("sample", scenarios.weights)
    if scenarios.names:
        variables["sample_name"] = variable("sample", scenarios.names)
    return variables


def study_variables(study: Study) -> Variables:
    projects = study.projects
    return {
        "project_name": variable("project", np.array([p.name for p in projects], dtype=str)),
        "project_description": variable(
            "project", np.array([p.description for p in projects], dtype=str)
        ),
        "project_duration": variable(
            "project", np.array([p.duration for p in projects], dtype=float), "year"
        ),
        "project_work_zone": variable(
            "project", np.array([p.has_work_zone for p in projects], dtype=np.int8)
        ),
        "project_cost": variable(
            "project", np.array([p.cost for p in projects], dtype=float), study.currency
        ),
        "project_requires": _relation(study.rules.requires),
        "project_excludes": _relation(study.rules.excludes),
        "project_deadline": variable(
            "project",
            np.array([p.deadline if p.mandatory else None for p in projects], dtype=float),
            "year",
        ),
        "project_mandatory": variable(
            "project", np.array([p.mandatory for p in projects], dtype=np.int8)
        ),
    }


def _relation(others: Sequence[Collection[int]]) -> xr.Variable:
    related = np.zeros((len(others), len(others)), np.int8)
    for row, own in zip(related, others, strict=True):
        row[list(own)] = 1
    return variable(("project", "other_project"), related)


def timeline_variables(
    pricer: Pricer, plan: AnyPlan, pieces: Sequence[Piece], exact: bool
) -> Variables:
    """One plan's travel cost and income over time, in the nominal scenario."""
    study = pricer.study
    hours, surface = sum(period.hours_per_year for period in study.periods), pricer.surface
    hourly = study.timeline.value_growth([piece.middle for piece in pieces]) / hours
    if pricer.surrogate is not None or len(pieces) * surface.seconds > _TIMELINE_SECONDS:
        without = pricer.pieces((), pricer.nominal, exact)
        nothing = curve_through(without, [each.yearly["travel_cost"] for each in without], pieces)
    else:
        cases = [Case(study.roadworks.do_nothing, piece.case.log_level) for piece in pieces]
        nothing = surface.prices.money(surface.solve(cases))[:, 0]
    own = [
        piece.yearly["travel_cost"] if any(piece.case.configuration) else base
        for piece, base in zip(pieces, nothing, strict=True)
    ]
    times, funds = pricer.funds(plan, exact)
    return {
        "piece_end": variable("piece", [piece.end for piece in pieces], "year"),
        "hourly_cost": variable("piece", hourly * np.array(own), f"{study.currency}/hour"),
        "hourly_cost_do_nothing": variable("piece", hourly * nothing, f"{study.currency}/hour"),
        "funds_date": variable("funds_step", times, "year"),
        "funds": variable("funds_step", funds, study.currency),
    }
