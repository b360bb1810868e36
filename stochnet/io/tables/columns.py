"""The columns that a reader knows, and how loosely a header may name them."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from unicodedata import normalize

from stochnet.errors import InputError, suggestion
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, label
from stochnet.io.tables.measures import Measure

#: What a study says of a column to dismiss it.
IGNORE = "ignore"

#: What `[network.columns]` calls those columns whose names in GMNS are not plain.
GMNS_NAMES = {
    "from": "from_node_id",
    "to": "to_node_id",
    "id": "link_id",
    "speed": "free_speed",
    "type": "facility_type",
    "uses": "allowed_uses",
    "node": "node_id",
    "zone": "zone_id",
    "x": "x_coord",
    "y": "y_coord",
}

_TOTALS = {"total", "totals", "grand_total", "sum", "subtotal", "summe", "gesamt"}


def folded(header: Cell) -> str:
    """A header without its letter case and padding."""
    text = re.sub(r"\s*:\s*", ":", label(header).casefold()).lstrip("#~ ")
    return re.sub(r"[\s_-]+", "_", text)


def our_name(key: str) -> str:
    return next((ours for ours, own in GMNS_NAMES.items() if own == key), key)


# A long table has millions of such cells, but few different ones.
@lru_cache(1024)
def keyword(cell: Cell) -> str:
    """A cell that holds one of a few known words, however that was typed."""
    return folded(normalize("NFKC", label(cell))).removesuffix(".")


def is_total(cell: Cell) -> bool:
    return folded(cell).rstrip(":") in _TOTALS


class Columns:
    """The columns that a reader knows. Each key may have other names, most preferred first.

    A number with a measure may be written with a unit. `sections` says that no row of data is a
    lone cell, so that headings and subtotals can be told from data anywhere in the table.
    """

    def __init__(
        self,
        labels: Iterable[str] = (),
        numbers: Iterable[str] = (),
        aliases: Mapping[str, Sequence[str]] | None = None,
        measures: Mapping[str, Measure] | None = None,
        sections: bool = False,
    ) -> None:
        self.labels, self.numbers = tuple(labels), tuple(numbers)
        self.keys = (*self.labels, *self.numbers)
        self.measures = measures or {}
        self.sections = sections
        self._name({key: (key, *(aliases or {}).get(key, ())) for key in self.keys})
        #: The table's name under the study's `[columns]`, and what that says by folded header.
        self.section = ""
        self.settled: dict[str, str] = {}

    def _name(self, names: Mapping[str, Sequence[str]]) -> None:
        self.names = names
        self._known = {folded(name): key for key, own in names.items() for name in own}

    def extended(
        self,
        labels: Sequence[str],
        measures: Mapping[str, Measure],
        names: Mapping[str, Sequence[str]] | None = None,
    ) -> "Columns":
        """With further keys. `names` gives all the names of a key, be it new or old."""
        columns = copy.copy(self)
        columns.labels = (*self.labels, *labels)
        columns.numbers = tuple(dict.fromkeys((*self.numbers, *measures)))
        columns.keys = (*columns.labels, *columns.numbers)
        columns.measures = {**self.measures, **measures}
        columns._name({**{key: (key,) for key in columns.keys}, **self.names, **(names or {})})
        return columns

    def as_settled(
        self, section: str, reading: Reading, widest: "Columns | None" = None
    ) -> "Columns":
        """With the meanings that the study gives to this table's headers.

        `widest` has the keys by which these may yet be extended, which are meanings too.
        """
        columns, known = copy.copy(self), widest or self
        columns.section, columns.settled = section, {}
        for header, meaning in reading.columns.get(section, {}).items():
            if folded(meaning) != IGNORE and not known.knows(meaning):
                raise InputError(
                    f"columns.{section}.{header}: '{meaning}' is no column that is read. "
                    f"{suggestion(meaning, (IGNORE, *known.keys))}"
                )
            columns.settled[folded(header)] = meaning if known.knows(meaning) else IGNORE
        return columns

    def score(self, rows: Sequence[Sequence[Cell]]) -> float:
        return len(self._known.keys() & {self.name_and_unit(cell)[0] for cell in rows[0]})

    def knows(self, header: Cell) -> bool:
        return self.key_of(header) is not None

    def key_of(self, header: Cell) -> str | None:
        return self._known.get(self.name_and_unit(header)[0])

    def name_and_unit(self, header: Cell) -> tuple[str, str]:
        """A header's folded name, and the unit after it if the name is known and takes one."""
        meaning = self.settled.get(folded(header))
        if meaning == IGNORE:
            return "", ""
        if meaning is None:
            return self._as_written(header)
        # "Estimate ($M)" keeps its unit, unless the study gives one.
        text = label(header)
        tails = (text[cut.start() :] for cut in re.finditer(r"[\W_]", text))
        with_units = (self._as_written(f"{meaning} {tail}") for tail in tails)
        plain = self._as_written(meaning)
        return plain if plain[1] else next((each for each in with_units if each[1]), plain)

    def _as_written(self, header: Cell) -> tuple[str, str]:
        text = label(header)
        if folded(text) in self._known or len(text) > 100:
            return folded(text), ""
        text = text.rstrip("*?:.†¹²³ ")
        cuts = [found.start() for found in re.finditer(r"[\W_]", text)]
        for cut in [len(text), *reversed(cuts)]:
            name, unit = folded(text[:cut].rstrip("*?.,/ ")), text[cut:].strip(" _,\n")
            if (key := self._known.get(name)) is None:
                continue
            if not unit or (key in self.labels and re.fullmatch(r"\(.*\)|\[.*\]", unit)):
                return name, ""
            if key in self.measures and self.measures[key].size(unit) is not None:
                return name, unit
        return folded(header), ""


def is_near_miss(name: str, key: str) -> bool:
    if len(key) < 4:
        return False
    # With brackets that were not understood, even the key itself is a miss: they may say months.
    name = re.sub(r"_?[(\[].*", "", name)
    if sorted(name) == sorted(key):
        return True
    if re.sub(r"\d", "", name) == re.sub(r"\d", "", key):
        return ":" in key
    matcher = SequenceMatcher(None, name, key)
    return matcher.real_quick_ratio() >= 0.8 and matcher.ratio() >= 0.8
