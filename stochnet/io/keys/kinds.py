"""The kinds of value that several keys share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from stochnet.io.tables.cells import label
from stochnet.io.units import LENGTHS, SPEEDS, TIMES, require_unit


def as_label(value: Any) -> Any:
    if type(value) is int:
        return str(value)
    return label(value) if isinstance(value, str | float) else value


def as_list(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


def _as_link(value: Any) -> str | tuple[str, str]:
    ends = [as_label(end) for end in as_list(value)]
    if len(ends) != 1 + isinstance(value, list | tuple) or not all(
        isinstance(e, str) for e in ends
    ):
        raise ValueError(f"{value!r} is neither a link id nor a [from, to] pair")
    return (ends[0], ends[1]) if len(ends) == 2 else ends[0]


Label = Annotated[str, BeforeValidator(as_label), Field(min_length=1)]
Name = Annotated[str, BeforeValidator(as_label)]
Labels = Annotated[list[Label], BeforeValidator(as_list)]
Links = Annotated[
    list[Annotated[str | tuple[str, str], BeforeValidator(_as_link)]], BeforeValidator(as_list)
]
Amount = Annotated[float, Field(ge=0, le=1e18)]
ByYear = Annotated[list[Amount], BeforeValidator(as_list), Field(min_length=1)]
Positive = Annotated[float, Field(gt=0, le=1e18)]
Factor = Annotated[float, Field(ge=0, le=1e6)]
Growth = Annotated[float, Field(gt=-1, lt=1)]
TimeUnit = Annotated[str, AfterValidator(lambda word: require_unit(word, TIMES))]
LengthUnit = Annotated[str, AfterValidator(lambda word: require_unit(word, LENGTHS))]
SpeedUnit = Annotated[str, AfterValidator(lambda word: require_unit(word, SPEEDS))]
