"""Figures of what drives a plan's result."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochnet.model.uncertainty import family_of
from stochnet.report.figures import style
from stochnet.results.statistics import rank_correlation
from stochnet.results.view import View

_SHOWN = 12
_TITLES = {"saving": "Saving over doing nothing", "pvc": "PVC"}


def plot_sensitivity(result: xr.Dataset) -> Figure:
    """Sobol indices and Shapley shares where the result has them, else rank correlations."""
    view = View(result)
    style.require_scenarios(view)
    return _indices(result) if "sobol_ST" in result else _correlations(view)


def _correlations(view: View) -> Figure:
    saving, built = view.lead.data["saving"].values, set(view.lead.projects)
    found = {
        name: value
        for name, values in zip(
            view.result["input"].values.tolist(), view.result["inputs"].values.T, strict=True
        )
        if (name == family_of(name) or name.partition(":")[2] in built)
        and not np.isnan(value := rank_correlation(values, saving))
    }
    names = sorted(found, key=lambda name: -abs(found[name]))[:_SHOWN]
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
    axes.set(xlim=(-1, 1), xlabel=f"Rank correlation with the saving of plan {view.lead.letter}")
    style.label_rows(axes, names)
    return figure


def _indices(result: xr.Dataset) -> Figure:
    total = np.nan_to_num(result["sobol_ST"].values).max(axis=0)
    shown = [place for place in np.argsort(-total, kind="stable")[:_SHOWN] if total[place] > 0]
    heights = [max(len(shown), 2), 4]
    figure, axes = style.panels(
        2 + 0.36 * sum(heights), 2, 2, sharex=True, sharey="row", height_ratios=heights
    )
    for column, (output, title) in enumerate(_TITLES.items()):
        own, sobol, shapley = result.sel(output=output), axes[column], axes[2 + column]
        bars = (
            ("S1", -0.19, style.SKY, "alone (first order)"),
            ("ST", 0.19, style.BLUE, "in total"),
        )
        for order, offset, colour, label in bars:
            values, errors = (
                np.nan_to_num(own[f"sobol_{name}"].values[shown])
                for name in (order, f"{order}_conf")
            )
            sobol.barh(
                np.arange(len(shown)) + offset,
                values,
                0.36,
                xerr=errors,
                color=colour,
                label=label,
                error_kw={"linewidth": 0.8},
            )
        shares, errors = (
            np.nan_to_num(own[f"shapley_{name}"].values) for name in ("share", "conf")
        )
        shapley.barh(
            range(4), shares, 0.6, xerr=errors, color=style.ORANGE, error_kw={"linewidth": 0.8}
        )
        sobol.set_title(f"{title}\nSobol indices, correlations off", fontsize=10)
        shapley.set_title("Shapley shares, correlations on", fontsize=10)
        shapley.set(xlim=(0, 1.05), xlabel="Share of variance")
        style.label_rows(sobol, result["input"].values[shown].tolist() or [""])
        style.label_rows(shapley, result["family"].values.tolist())
        for each in (sobol, shapley) if own["sobol_ST"].isnull().all() else ():
            each.text(0.5, 0.5, "does not vary", ha="center", transform=each.transAxes)
    style.legend(figure, axes[0])
    return figure
