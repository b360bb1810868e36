"""The inputs that move with a plan's saving."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr

from stochnet.model.arrays import Floats
from stochnet.model.inputs import family_of, owner_of, project_of
from stochnet.report import style
from stochnet.report.names import input_heading, input_name, plan_name, sampled_inputs
from stochnet.report.section import Answer, Question, Section
from stochnet.report.sections.indices import plot_indices
from stochnet.results.schema import has
from stochnet.results.view import View
from stochnet.uncertainty.statistics import rank_correlation

_SHOWN = 12


def section(view: View) -> Section | None:
    if view.command == "sensitivity":
        return None
    # Rank correlations take the scenarios as equally likely.
    if view.samples < 20 or view.has("weights"):
        return None
    if not (plan := view.lead).projects or plan.data["saving"].std() == 0:
        return None
    closest = list(_closest_input(view))
    return Section(
        "What the result depends on",
        "The inputs that move most with the saving, with 95% intervals. A bar to the right "
        "means that more of the input goes with a larger saving. Inputs move together, so "
        "one project's bar holds some of the others' effect: stochnet sensitivity separates the "
        "causes.",
        plots=[plot_sensitivity],
        screen=closest,
        brief=[Answer(Question.CHANGE, text) for text in closest],
    )


def _closest_input(view: View) -> Iterator[str]:
    """Never one project of several, which would take the credit for all that move with it."""
    found = _rank_correlations(view)
    whole = [name for name in found if not project_of(name) or family_of(name).name not in found]
    # Three standard errors, since it is the largest of many.
    if whole and abs(value := found[whole[0]]) > 3 / np.sqrt(view.samples):
        yield (
            f"The best predictor of the saving is {input_name(view, whole[0])}: the higher it is, "
            f"the {'more' if value > 0 else 'less'} is saved."
        )


def plot_sensitivity(result: xr.Dataset) -> style.Figure:
    """Sobol indices and Shapley shares where the result has them, else rank correlations."""
    view = View(result)
    style.require_scenarios(view)
    return plot_indices(result) if has(result, "indices") else _correlations(view)


def _rank_correlations(view: View) -> dict[str, float]:
    """Of each input that bears on the plan with its saving, the strongest first.

    A family that varies in several projects also counts as a whole, weighted by their prices.
    """
    plan = view.lead
    spent = view.result["project_cost"].values * view.mean(plan.data["funded"].notnull())
    absent = set(view.project_ids) - set(plan.projects)
    inputs = {
        name: values
        for name, values in sampled_inputs(view).items()
        if project_of(name) not in absent and np.ptp(values)
    }
    members: dict[str, list[Floats]] = {}
    for name in (each for each in inputs if project_of(each) in plan.projects):
        weight = spent[view.project_ids.index(owner_of(name))]
        members.setdefault(family_of(name).name, []).append(weight * inputs[name])
    inputs |= {family: np.sum(own, axis=0) for family, own in members.items() if len(own) > 1}
    found = {
        name: value
        for name, values in inputs.items()
        if not np.isnan(value := rank_correlation(values, plan.data["saving"].values))
    }
    return dict(sorted(found.items(), key=lambda item: -abs(item[1])))


def _correlations(view: View) -> style.Figure:
    found = _rank_correlations(view)
    names = list(found)[:_SHOWN]
    values = np.array([found[name] for name in names])
    # Fisher's transformation gives the interval.
    scores, margin = (
        np.arctanh(np.clip(values, -0.999999, 0.999999)),
        2.02 / np.sqrt(max(view.samples - 3, 1)),
    )
    errors = np.abs(np.tanh(scores + np.array([[-margin], [margin]])) - values)
    figure, (axes,) = style.panels(0.9 + 0.32 * max(len(names), 2))
    axes.barh(
        range(len(names)),
        values,
        0.6,
        xerr=errors,
        color=[style.SKY if value > 0 else style.ORANGE for value in values],
        error_kw={"linewidth": 1},
    )
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    axes.set(
        xlim=(-1, 1),
        xlabel=f"Rank correlation with the saving of {plan_name(view, view.lead)}",
    )
    style.label_rows(axes, [input_heading(view, name) for name in names])
    return figure
