"""Values that replace a study's own for one run, as `--set` gives them."""

import os
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from stochnet.errors import InputError, suggestion
from stochnet.io.keys.validation import Model, validated

Overrides = Mapping[str, Any] | Iterable[str]
#: By id, then by key.
Changes = dict[str, dict[str, Any]]

#: The lists whose entries can be set one by one, and the key that names an entry.
_ENTRIES = {"project": "id", "event": "id", "fund": "name", "limit": "name"}


def parse_overrides(overrides: Overrides) -> dict[str, Any]:
    if isinstance(overrides, Mapping):
        return {
            key: os.fspath(v) if isinstance(v, os.PathLike) else v for key, v in overrides.items()
        }
    values = {}
    for override in overrides:
        key, equals, value = (part.strip() for part in override.partition("="))
        if not (key and equals):
            raise InputError(f"--set {override}: write table.key=value, such as budget.annual=5e6.")
        try:
            values[key] = tomllib.loads(f"value = {value}")["value"]
        except ValueError:
            values[key] = value
    return values


def apply_overrides(tables: dict[str, Any], values: dict[str, Any]) -> dict[str, Changes]:
    """Apply the overrides, but return those of single entries, which may come from a sheet."""
    by_kind: dict[str, Changes] = {kind: {} for kind in _ENTRIES}
    for override, value in values.items():
        *path, key = (part.strip("\"'") for part in override.split("."))
        if len(path) > 1 and path[0] in by_kind:
            by_kind[path[0]].setdefault(".".join(path[1:]), {})[key] = value
            continue
        table = tables
        for part in path:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise InputError(
                    f"--set {override}: '{part}' is not a table of keys. Set it whole."
                )
        table[key] = value
    return by_kind


def overridden(
    kind: str, entries: Sequence[tuple[str, Model]], changes: Changes
) -> list[tuple[str, Model]]:
    """Entries of one kind with their changes, each beside the place where it was last written."""
    entries, ids = list(entries), [getattr(keys, _ENTRIES[kind]) for _, keys in entries]
    for name, own in changes.items():
        place = f"--set {kind}.{name}"
        if name not in ids:
            raise InputError(f"{place}: there is no such {kind}. {suggestion(name, ids)}")
        keys = entries[ids.index(name)][1]
        changed = {**keys.model_dump(by_alias=True), **own}
        entries[ids.index(name)] = place, validated(type(keys), changed, place)
    return entries
