"""Warnings of columns that were not read, but look as if they would change the answer."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing, label, readings, truth
from stochnet.io.tables.columns import IGNORE, folded, our_name
from stochnet.io.tables.table import Table

#: Tables often have several names and types for a row, and it matters little which is read.
_DESCRIPTIONS = ("name", "facility_type")


class Look(NamedTuple):
    """What a column's name may suggest."""

    #: A regular expression, sought in the folded name.
    words: str
    #: The key that such a column would be read as, if there is one.
    key: str = ""
    #: A sentence on what the key means, or on what to do where there is none.
    advice: str = ""
    #: The values that would change nothing. Yes counts as 1, and no as 0.
    idle: tuple[float | str, ...] = ()
    #: Whether it matters even if the key has a column.
    beside: bool = False
    #: Whether it matters only if the rows differ.
    varying: bool = False
    #: Whether it never matters, whatever a later look would say.
    harmless: bool = False


def warn_of_unread(table: Table, looks: Sequence[Look], reading: Reading) -> None:
    """Warn of each unread column that rivals a read one, or by the first look that fits it."""
    for name, cells in table.unknown_columns().items():
        if table.columns.settled.get(folded(name)) == IGNORE or _is_note(name):
            continue
        if not (values := {_value(cell) for cell in set(cells) if not is_missing(cell)}):
            continue
        look = next((each for each in looks if re.search(each.words, folded(name))), None)
        rival = table.columns.key_of(name) or ""
        key = rival if rival in table else look.key if look else ""
        if key in table:
            if list(map(_value, cells)) == [_value(label(cell)) for cell in table.cells(key)]:
                continue
            if key == rival and key not in _DESCRIPTIONS and not _is_certain(table, key):
                reading.warn(
                    f"{table.file}: column '{table.title(key)}' was read as {key}, and '{name}' is "
                    f"ignored. For the right one, {_remedy(table, table.title(key), key)}."
                )
                continue
        if not look or values <= set(look.idle) or (look.varying and len(set(cells)) == 1):
            continue
        if look.harmless or (look.key in table and not look.beside):
            continue
        reads = f"If it means {look.key}, {_remedy(table, name, look.key)}." if look.key else ""
        dismisses = f"If it does not matter, {_remedy(table, name, IGNORE)}."
        sentences = (f"{table.file}: column '{name}' is ignored.", reads, look.advice, dismisses)
        reading.warn(" ".join(filter(None, sentences)))


def _is_note(name: str) -> bool:
    return bool(re.search("note|comment|remark", folded(name)))


def _is_certain(table: Table, key: str) -> bool:
    """Whether the user chose the key's column, by its own name or in the study."""
    title, columns = table.title(key), table.columns
    return folded(title) in columns.settled or columns.name_and_unit(title)[0] in (
        key,
        "project_id",
    )


def _value(cell: str) -> float | str:
    flag = truth(cell)
    return readings(cell).get(".", cell.casefold()) if flag is None else float(flag)


def _remedy(table: Table, name: str, meaning: str) -> str:
    if table.columns.section == "links" and meaning != IGNORE:
        return f'set network.columns.{our_name(meaning)} = "{" ".join(name.split())}"'
    if section := table.columns.section:
        quoted = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else f'"{" ".join(name.split())}"'
        return f'set columns.{section}.{quoted} = "{meaning}"'
    return "put 'note' in its name" if meaning == IGNORE else f"name it '{meaning}'"
