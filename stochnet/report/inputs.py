"""The uncertain inputs as the report shows them."""

import numpy as np

from stochnet.model.arrays import Floats
from stochnet.model.inputs import ELASTICITY, MULTIPLIER, family_of, input_label, owner_of
from stochnet.report.names import quoted
from stochnet.results.view import View
from stochnet.wording import sentence


def sampled_inputs(view: View) -> dict[str, Floats]:
    """Each input by scenario. A shock's years count as one input, their mean."""
    columns: dict[str, list[Floats]] = {}
    for name, values in zip(
        view.result["input"].values.tolist(), view.result["inputs"].values.T, strict=True
    ):
        family = family_of(name)
        columns.setdefault(family.name if family.per == "year" else name, []).append(values)
    return {name: np.mean(values, axis=0) for name, values in columns.items()}


def input_name(view: View, name: str) -> str:
    """An input, or a whole family, for a sentence."""
    family, owner = family_of(name), owner_of(name)
    if family.per == "project":
        if not owner:
            return family.label.format("the projects")
        return input_label(name, {owner: quoted(view, [view.project_ids.index(owner)])})
    return input_label(name, {}).removesuffix(" in year ")


def input_heading(view: View, name: str) -> str:
    return sentence(input_name(view, name).removeprefix("the "))


def input_value(name: str, value: float, of: str = " of the estimate") -> str:
    scale = family_of(name).scale
    if scale is MULTIPLIER:
        return f"{value:.0%}{of}"
    return f"{value:z.2f}" if scale is ELASTICITY else f"{value:z.1%} a year"
