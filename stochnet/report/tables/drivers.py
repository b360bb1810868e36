"""Tables of what drives a plan's result."""

import numpy as np

from stochnet.model.uncertainty import FAMILIES, family_of
from stochnet.report.findings.drivers import OUTPUT_NAMES
from stochnet.results.summary import summary
from stochnet.results.view import View
from stochnet.text_table import TextTable


def index_tables(view: View) -> list[TextTable]:
    found = summary(view.result)
    outputs = [
        output
        for output in reversed(OUTPUT_NAMES)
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
                    name,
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
                [family, *(_index(each[family]["share"], each[family]["conf"]) for each in shapley)]
                for family in shapley[0]
            ],
            note="Shares add up to 1. A family can earn a share only by moving with another: a "
            "budget that rises with growth shares in growth's effect, even if the budget "
            f"itself changes little. {marks}",
        ),
    ]
    for output in outputs if "second_order" in found else ():
        pairs = sorted(found["second_order"][output], key=lambda pair: -pair["S2"])[:10]
        rows = [
            [" with ".join(pair["inputs"]), _index(pair["S2"], pair["S2_conf"])] for pair in pairs
        ]
        tables.append(
            TextTable(
                f"Largest second-order Sobol indices of {OUTPUT_NAMES[output]}",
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


def inputs_table(view: View) -> TextTable:
    """How widely each family varies in the scenarios reported on."""
    families = np.array([family_of(name) for name in view.result["input"].values.tolist()])
    rows = []
    for family in FAMILIES:
        values = view.result["inputs"].values[:, families == family]
        if values.size and np.ptp(values, axis=0).any():
            figures = (*np.percentile(values, [10, 50, 90]), values.mean())
            form = "{:.1%} a year" if family == "growth" else "{:.0%}"
            rows.append([family, *map(form.format, figures)])
    note = "All but growth are against the study's figures. The projects' draws are pooled."
    header = ["Input", "P10", "P50", "P90", "Mean"]
    return TextTable(f"Uncertain inputs in {view.scenarios}", header, rows, note=note)
