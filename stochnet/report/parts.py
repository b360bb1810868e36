"""The parts of PVC that a result has to show."""

from stochnet.model.parts import PARTS, Part
from stochnet.results.view import View


def held_parts(view: View) -> list[Part]:
    return [part for part in PARTS if part.name in view.result]


def priced_parts(view: View) -> list[Part]:
    """Those that are not zero throughout."""
    return [part for part in held_parts(view) if view.result[part.name].values.any()]
