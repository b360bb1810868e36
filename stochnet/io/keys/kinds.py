"""The kinds of value that several keys share."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from stochnet.io.tables.cells import label


def as_label(value: Any) -> Any:
    if type(value) is int:
        return str(value)
    return label(value) if isinstance(value, str | float) else value


def as_list(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


def as_link(value: Any) -> str | tuple[str, str]:
    ends = [as_label(end) for end in as_list(value)]
    if len(ends) != 1 + isinstance(value, list | tuple) or not all(
        isinstance(e, str) for e in ends
    ):
        raise ValueError(f"{value!r} is neither a link id nor a [from, to] pair")
    return (ends[0], ends[1]) if len(ends) == 2 else ends[0]


Label = Annotated[str, BeforeValidator(as_label), Field(min_length=1)]
Labels = Annotated[list[Label], BeforeValidator(as_list)]
Link = Annotated[str | tuple[str, str], BeforeValidator(as_link)]
Amount = Annotated[float, Field(ge=0, le=1e18)]
Positive = Annotated[float, Field(gt=0, le=1e18)]
Factor = Annotated[float, Field(ge=0, le=1e6)]
Growth = Annotated[float, Field(gt=-1, lt=1)]
