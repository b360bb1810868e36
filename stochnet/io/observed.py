"""The `[observed]` table of a study: inputs that have become known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from stochnet.errors import InputError, suggestion
from stochnet.model.inputs import (
    FAMILIES,
    MULTIPLIER,
    ONSET,
    Uncertainty,
    family_of,
    input_label,
    input_names,
    owner_of,
    owners_of,
    project_of,
)
from stochnet.model.study import Assumption, Study
from stochnet.model.timeline import years_from_now
from stochnet.uncertainty.conditioning import given


def with_observed(study: Study, table: Mapping[str, Any], uncertainty: Uncertainty | None) -> Study:
    """The study with these inputs fixed, and its other inputs' distribution given them.

    `uncertainty` is as it was written, with any inputs of built projects.
    """
    if not table:
        return study
    inputs = input_names(study.owners, FAMILIES)
    # What was observed of a project that has been built since still says something of the others.
    built = [each.id for each in study.decided if each.status == "built"]
    inputs += tuple(name for name in input_names(owners_of(built, 0), FAMILIES) if project_of(name))
    if faults := [fault for key in table if (fault := _fault(key, table[key], inputs))]:
        raise InputError(*(f"{study.source}: {fault}" for fault in faults))
    observed = {name: float(table[name]) for name in inputs if name in table}
    for name in (each for each in observed if family_of(each).scale is ONSET):
        observed[name] = years_from_now(observed[name], study.economics.base_year)
    warnings, assumptions = [], []
    names = {owner_of(name): f"'{owner_of(name)}'" for name in observed}
    # A year's strikes are taken to say nothing of `hazard`.
    strikes = {name for name in observed if family_of(name).per == "strike"}
    uncertainty = uncertainty and uncertainty.restricted_to(set(inputs) - strikes)
    for name, value in observed.items():
        scale, drawn = family_of(name).scale, uncertainty and name in uncertainty.distributions
        if not drawn and not scale.usual[0] <= value <= scale.usual[1]:
            warnings.append(
                f"observed.{name}: {value:g} is far from what is usual. It is {scale.meaning}: "
                f"write {scale.example}."
            )
        unit = " times the study's figure" * (scale is MULTIPLIER)
        effect = "Other inputs are drawn given that" if drawn else "It says nothing of other inputs"
        text = f"Observed: {input_label(name, names)} is {value:g}{unit}. {effect}"
        assumptions.append(Assumption(text, f"observed.{name}"))
    if observed.get("elasticity", study.elasticity) != study.elasticity:
        warnings.append(
            "observed.elasticity differs from demand.elasticity, which the map and assign use. "
            "Change both together."
        )
    try:
        uncertainty = uncertainty and given(uncertainty, observed, warnings.append)
    except InputError as error:
        raise InputError(*(f"{study.source}: {fault}" for fault in error.problems)) from None
    return replace(
        study,
        uncertainty=uncertainty,
        observed={name: own for name, own in observed.items() if project_of(name) not in built},
        assumptions=(*study.assumptions, *assumptions),
        warnings=(*study.warnings, *warnings),
    )


def _fault(key: str, value: Any, inputs: tuple[str, ...]) -> str:
    if key not in inputs:
        if members := [name for name in inputs if family_of(name).name == key]:
            return f"observed: '{key}' is a family. Name one input, such as \"{members[0]}\"."
        return f"observed: '{key}' is not an input. {suggestion(key, inputs)}"
    scale = family_of(key).scale
    number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (number and scale.least <= value <= scale.most):
        return f"observed.{key}: {value!r} is not {scale.meaning}. Write {scale.example}."
    if key == "demand" and value == 0:
        return "observed.demand: 0 leaves no trips. Write 0.9 for 10% fewer."
    return ""
