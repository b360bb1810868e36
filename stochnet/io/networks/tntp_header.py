"""What the header of a TNTP network says its columns are."""

import re
from collections.abc import Mapping, Sequence

from stochnet.errors import InputError, suggestion
from stochnet.io.networks.export_columns import NODE_KEYS
from stochnet.io.networks.link_values import PER_LANE
from stochnet.io.tables.cells import Cell
from stochnet.io.tables.columns import GMNS_NAMES, folded

FIELDS = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed")
NEEDED = 7

_TITLES = {
    "capacity": r"cap",
    "length": r"len|dist",
    "speed": r".*speed",
    "free_flow_time": r"free|fft|.*time",
    "b": r"b$|alpha",
    "power": r"pow|beta",
    "toll": r".*toll",
    "type": r".*(?:type|class)",
    "lanes": r".*lanes?$",
}


def capacity_is_per_lane(headers: list[str]) -> bool:
    return any(re.search(rf"\bcap[^\t]{{0,30}}?(?:{PER_LANE})", header) for header in headers)


def capacity_is_daily(remarks: str) -> bool:
    between = r"(?:[ _(\[:=,/]|units?|is|are|in|of|per|lane|ln|veh(?:icles)?|cars|pc[ue]s?){0,20}"
    daily = r"(?:daily|day|vpd(?:pl)?|aadt|24[ _]?h(?:ours?|rs?)?|(?<=/)d)"
    after = rf"cap(?:acity|acities)?{between}{daily}(?![a-z]|_(?!per))"
    before = rf"(?<!per )(?<!/){daily}[ _]cap"
    return bool(re.search(f"(?<![a-z])(?:{after}|{before})", remarks))


def is_tntp_header(titles: Sequence[Cell]) -> bool:
    """Whether the third to the seventh are TNTP's own columns."""
    return {_field(folded(title)) for title in titles[2:NEEDED]} == {*FIELDS[2:NEEDED]}


def _field(title: str) -> str:
    return next((name for name, form in _TITLES.items() if re.match(form, title)), "")


def as_stated(
    names: list[str], headers: list[str], stated: Mapping[str, str | list[str]], file: str
) -> list[str]:
    """With the meanings that `[network.columns]` gives to the header's titles."""
    cuts = (_titles(header.strip("~; \t"), len(names)) for header in reversed(headers))
    titles = list(map(folded, next(filter(None, cuts), ())))
    fields = dict(
        zip(
            ("from", "to", "capacity", "length", "minutes", "alpha", "beta", "speed"),
            FIELDS,
            strict=True,
        )
    )
    fields |= {"toll": "toll", "lanes": "lanes"}
    names = list(names)
    for ours, title in stated.items():
        if GMNS_NAMES.get(ours, ours) in NODE_KEYS:
            continue
        if ours not in fields:
            raise InputError(
                f"network.columns.{ours}: TNTP has no such column. {suggestion(ours, fields)}"
            )
        if folded(str(title)) not in titles:
            hint = suggestion(str(title), titles) if titles else "Give each column a title."
            raise InputError(f"network.columns.{ours}: {file} has no column '{title}'. {hint}")
        if fields[ours] in names:
            names[names.index(fields[ours])] = f"field {names.index(fields[ours]) + 1}"
        names[titles.index(folded(str(title)))] = fields[ours]
    return names


def _titles(header: str, width: int) -> list[str]:
    """Empty unless the header can be cut into as many as there are columns."""
    cuts = (re.split(separator, header) for separator in (r"\s*\t\s*", r"\s{2,}", r"\s+"))
    return next((titles for titles in cuts if len(titles) == width), [])


def column_names(headers: list[str], width: int) -> list[str]:
    """A name for each of `width` columns: the usual ones, unless a header gives others."""
    names = [*FIELDS, "toll"]
    for header in reversed(headers):
        plain = re.sub(rf"[(\[][^()\[\]]*[)\]]|_?(?:{PER_LANE})", "", header).strip("~; \t")
        if "cap" not in plain:
            continue
        if found := _one_by_one(plain, width) or _by_words(plain):
            names = found
            if "toll" not in found or "lanes" in found or found[:NEEDED] != [*FIELDS[:NEEDED]]:
                break
    names = (names + [""] * width)[:width]
    return [
        name if name and name not in names[:place] else f"field {place + 1}"
        for place, name in enumerate(names)
    ]


def _one_by_one(header: str, width: int) -> list[str] | None:
    """The names in a header that can be cut into as many titles as there are columns."""
    if not (names := list(map(_field, _titles(header, width)))):
        return None
    first = names[2:NEEDED] if {*names[2:NEEDED]} == {*FIELDS[2:NEEDED]} else FIELDS[2:NEEDED]
    # A title that is not understood leaves the ninth column its usual meaning.
    if names[8:9] == [""] and "toll" not in names and "lanes" not in names:
        names[8] = "toll"
    return [*FIELDS[:2], *first, *names[NEEDED:]]


def _by_words(header: str) -> list[str] | None:
    words = re.findall(r"speed|toll|type|lane", header)
    if "lane" in words:
        last = [*words[words.index("toll") :], ""] if "toll" in words else ["", "", *words][-2:]
        return [*FIELDS, *({"toll": "toll", "lane": "lanes"}.get(word, "") for word in last)]
    return [*FIELDS] if "speed" in words and "toll" not in words else None
