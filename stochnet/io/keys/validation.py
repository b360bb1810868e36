"""Tables of keys as users write them, and their faults in the user's terms."""

import re
from collections.abc import Mapping
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from stochnet.errors import InputError, suggestion


class Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)

    @model_validator(mode="before")
    @classmethod
    def _in_any_letter_case(cls, data: Any) -> Any:
        """Where a key takes one of a few words, "Per Lane" stands for "per-lane"."""
        if not isinstance(data, dict):
            return data
        spelt = dict(data)
        for name, field in cls.model_fields.items():
            if isinstance(typed := data.get(field.alias or name), str):
                words = {_plain(word): word for word in _words_in(field.annotation)}
                spelt[field.alias or name] = words.get(_plain(typed), typed)
        return spelt


def _plain(word: str) -> str:
    return re.sub(r"[\s_-]", "", word.casefold())


def _words_in(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [word for word in get_args(annotation) if isinstance(word, str)]
    return [word for member in get_args(annotation) for word in _words_in(member)]


Model = TypeVar("Model", bound=Keys)


def validated(model: type[Model], data: Mapping[str, Any], place: str, table: str = "") -> Model:
    """The data as `model`, or an error that lists every problem in the user's terms.

    Each message begins with `place`, and names keys as members of `table`.
    """
    try:
        return model.model_validate(data)
    except ValidationError as error:
        prefix = f"{place}: " if place else ""
        problems = (prefix + _explain(model, data, fault, table) for fault in error.errors())
        raise InputError(*dict.fromkeys(problems)) from None


def _explain(model: Any, data: Any, fault: Mapping[str, Any], path: str) -> str:
    fields: dict[str, Any] = {}
    for step in fault["loc"]:
        if isinstance(step, str):
            fields = {f.alias or name: f for name, f in getattr(model, "model_fields", {}).items()}
            model = _table_in(fields[step].annotation) if step in fields else None
            data = data.get(step) if isinstance(data, Mapping) else None
            path += f"{'' if path.endswith(' ') or not path else '.'}{step}"
        elif isinstance(data, list):
            data = data[step]
            name = data.get("id", data.get("name")) if isinstance(data, Mapping) else None
            path += f" '{name}', " if name is not None else f" number {step + 1}, "
    path = path.removesuffix(", ")
    if fault["type"] == "extra_forbidden":
        return f"unknown key {path}. {suggestion(step, fields)}"
    if fault["type"] == "missing":
        example = fields[step].examples
        return f"{path} is missing. Add it{f': {step} = {example[0]}' if example else ''}."
    if fault["type"] == "value_error":
        message = str(fault["ctx"]["error"])
        return f"{path}: {message}{'' if message.endswith(('.', '?')) else '.'}"
    rule = fault["msg"].removeprefix("Input should ").removeprefix("List should ")
    rule = {
        "be greater than or equal to 0": "not be negative",
        "be a valid number": "be a number, written without quotes",
        "be a valid boolean": "be true or false",
        "be a valid string": "be text in quotes",
    }.get(rule, "be a table of keys" if fault["type"] == "model_type" else rule)
    typed = fault["input"]
    if (
        fault["type"] == "float_type"
        and isinstance(typed, str)
        and re.search(r"[^\d\s.,_-]", typed)
    ):
        # Merely dropping the unit of "18 months" would make it 18 years.
        key = next((each for each in reversed(fault["loc"]) if each in fields), None)
        meaning = fields[key].description if key else None
        rule = "be converted to a plain number" + (f" ({meaning.rstrip('.')})" if meaning else "")
    if fault["type"] == "list_type":
        rule = f"be a list: write [[{path}]] with double brackets" if model else "be a [list]"
    if {"growth", "rate_growth", "discount_rate", "toll_share"}.intersection(fault["loc"]):
        rule += " (a fraction: 0.025 for 2.5%)"
    return f"{path} is {repr(fault['input'])[:60]}, but must {rule.removeprefix('String should ')}."


def _table_in(annotation: Any) -> Any:
    candidates = (annotation, *get_args(annotation))
    return next((c for c in candidates if isinstance(c, type) and issubclass(c, Keys)), None)
