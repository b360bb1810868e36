"""Each input's share of the spread in a plan's result, from `sensitivity`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr

from stochnet.report import style
from stochnet.report.names import input_heading, input_name
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.results.summary import CONVERGED, summary
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import listed, sentence

_SHOWN, _ON_SCREEN = 12, 4
_TITLES = {"saving": "Saving over doing nothing", "pvc": "PVC"}
_OUTPUT_NAMES = {"pvc": "PVC", "saving": "the saving"}


def section(view: View) -> Section | None:
    if view.command != "sensitivity":
        return None
    tables = _index_tables(view)
    saving, pvc = (list(_findings(view, output)) for output in reversed(_OUTPUT_NAMES))
    short = list(map(_top_rows, tables[:2]))
    varies = int(view.result["shapley_share"].sel(output="saving").notnull().any())
    return Section(
        "What the result depends on",
        "The saving is what informs a decision: most of the spread in PVC comes whatever is "
        "built. Black lines are 95% intervals. A long bar moves the result, but need not change "
        "which plan is best.",
        plots=[plot_indices],
        tables=tables,
        # The first sentence repeats the tables.
        screen=[*short, *saving[varies:]],
        printed=tables,
        findings=saving + pvc,
        sheets=_sheets(view),
        brief=list(_largest_share(view)),
    )


def _top_rows(table: TextTable) -> TextTable:
    cut = f" (top {_ON_SCREEN} of {len(table.rows)})" * (len(table.rows) > _ON_SCREEN)
    return table._replace(title=table.title + cut, rows=table.rows[:_ON_SCREEN], note="")


def _largest_share(view: View) -> Iterator[Answer]:
    shares = view.result["shapley_share"].sel(output="saving")
    if shares.notnull().any():
        family = input_name(view, str(shares.idxmax().item()))
        share = min(float(shares.max()), 1)
        yield Answer(
            Question.CHANGE, f"About {share:.0%} of the doubt about the saving comes from {family}."
        )


def _sheets(view: View) -> dict[str, list[Row]]:
    found = summary(view.result)
    sheets = {
        method: [
            {"output": output, key: name, **index}
            for output, indices in found[method].items()
            for name, index in (indices or {}).items()
        ]
        for method, key in (("sobol", "input"), ("shapley", "family"))
    }
    sheets["second_order"] = [
        {"output": output, **pair}
        for output, pairs in found.get("second_order", {}).items()
        for pair in pairs
    ]
    return sheets


def _findings(view: View, output: str) -> Iterator[str]:
    found, name = summary(view.result), _OUTPUT_NAMES[output]
    sobol, shapley = found["sobol"][output], found["shapley"][output]
    if sobol is None or shapley is None:
        yield (f"{sentence(name)} is the same in every scenario, so there is no spread to explain.")
        return
    family = max(shapley, key=lambda key: shapley[key]["share"])
    top, *others = sorted(sobol, key=lambda key: -sobol[key]["ST"])
    least = sobol[top]["ST"] - sobol[top]["ST_conf"]
    level = [
        input_name(view, key)
        for key in others
        if sobol[key]["ST"] + sobol[key]["ST_conf"] > max(least, 0)
    ]
    yield (
        f"The largest share of the variance in {name} comes from {input_name(view, family)}: "
        f"{shapley[family]['share']:.0%}, with the study's correlations. The largest single "
        f"input is {input_name(view, top)}, with a total index of {sobol[top]['ST']:.2f} "
        "when correlations are "
        f"off{f', about level with {listed(level, 3)}' if level else ''}."
    )
    if loose := {
        input_name(view, key): None
        for key, index in (*sobol.items(), *shapley.items())
        if not index["converged"]
    }:
        yield (
            f"Not converged for {name}: {listed(list(loose), 4)} (interval wider than "
            f"±{CONVERGED:g}). Raise --samples."
        )


def _index_tables(view: View) -> list[TextTable]:
    found = summary(view.result)
    outputs = [
        output
        for output in reversed(_OUTPUT_NAMES)
        if found["sobol"][output] and found["shapley"][output]
    ]
    if not outputs:
        return []
    sobol, shapley = (
        [found[method][output] for output in outputs] for method in ("sobol", "shapley")
    )
    names = ["PVC" if output == "pvc" else "Saving" for output in outputs]
    active = sorted(
        (name for name in sobol[0] if any(each[name]["ST"] for each in sobol)),
        key=lambda name: -sobol[0][name]["ST"],
    )
    marks = "± is a 95% margin; ~0 cannot be told from zero."
    tables = [
        TextTable(
            "Sobol indices, with correlations off",
            ["Input", *(f"{name}, {order}" for name in names for order in ("alone", "total"))],
            [
                [
                    input_heading(view, name),
                    *(
                        _index(each[name][key], each[name][f"{key}_conf"])
                        for each in sobol
                        for key in ("S1", "ST")
                    ),
                ]
                for name in active
            ],
            note="The share of variance that an input causes alone (first order), and in total "
            "with its interactions. These assume independent inputs. Inputs not listed have "
            f"no effect. {marks}",
        ),
        TextTable(
            "Shapley shares, with the study's correlations",
            ["Family", *names],
            [
                [
                    input_heading(view, family),
                    *(_index(each[family]["share"], each[family]["conf"]) for each in shapley),
                ]
                for family in sorted(shapley[0], key=lambda name: -shapley[0][name]["share"])
            ],
            note="Shares add up to 1. A family can earn a share only by moving with another: a "
            "budget that rises with growth shares in growth's effect, even if the budget "
            f"itself changes little. {marks}",
        ),
    ]
    for output in outputs if "second_order" in found else ():
        pairs = sorted(found["second_order"][output], key=lambda pair: -pair["S2"])[:10]
        rows = [
            [
                sentence(" with ".join(input_name(view, name) for name in pair["inputs"])),
                _index(pair["S2"], pair["S2_conf"]),
            ]
            for pair in pairs
        ]
        tables.append(
            TextTable(
                f"Largest second-order Sobol indices of {_OUTPUT_NAMES[output]}",
                ["Inputs", "Index"],
                rows,
                note=marks,
            )
        )
    return tables


def _index(value: float, margin: float) -> str:
    if value == margin == 0:
        return "0"
    if abs(value) <= margin:
        return f"~0 ± {max(margin, 0.001):.3f}"
    return "<0.001" if value + margin < 0.001 else f"{value:.3f} ± {max(margin, 0.001):.3f}"


def plot_indices(result: xr.Dataset) -> style.Figure:
    view = View(result)
    total = np.nan_to_num(result["sobol_ST"].values).max(axis=0)
    shown = [place for place in np.argsort(-total, kind="stable")[:_SHOWN] if total[place] > 0]
    heights = [max(len(shown), 2), result.sizes["family"]]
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
            range(len(shares)),
            shares,
            0.6,
            xerr=errors,
            color=style.ORANGE,
            error_kw={"linewidth": 0.8},
        )
        sobol.set_title(f"{title}\nSobol indices, correlations off", fontsize=10)
        shapley.set_title("Shapley shares, correlations on", fontsize=10)
        shapley.set(xlim=(0, 1.05), xlabel="Share of variance")
        style.label_rows(
            sobol,
            [
                input_heading(view, name)
                for name in result[result["sobol_ST"].dims[1]].values[shown].tolist()
            ]
            or [""],
        )
        style.label_rows(
            shapley, [input_heading(view, name) for name in result["family"].values.tolist()]
        )
        for each in (sobol, shapley) if own["sobol_ST"].isnull().all() else ():
            each.text(0.5, 0.5, "does not vary", ha="center", transform=each.transAxes)
    style.legend(figure, axes[0])
    return figure
