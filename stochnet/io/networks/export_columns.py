"""What the columns of a link table mean, by `[network.columns]` and by modellers' usual names."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.io.gis import NAME_LETTERS
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, is_missing, label, readings
from stochnet.io.tables.columns import GMNS_NAMES, IGNORE, Columns, folded, our_name
from stochnet.io.tables.grid import Grid
from stochnet.model.arrays import Floats
from stochnet.wording import figure, listed

DIRECTION = "direction"
#: The keys of `[network.columns]` that are of the nodes.
NODE_KEYS = ("node_id", "zone_id", "centroid", "x_coord", "y_coord")

#: Besides those of GMNS, most preferred first.
USUAL_NAMES = {
    "from_node_id": "a_node anode a from from_node fromnode from_id fromid fromnodeno from_node_no "
    "init_node fnode f_node inode i_node node_a tail start_node u",
    "to_node_id": "b_node bnode to to_node tonode to_id toid tonodeno to_node_no term_node tnode "
    "t_node jnode j_node node_b head end_node v",
    "link_id": "linkid link link_no id",
    "capacity": "cap",
    "minutes": "fftime ff_time fft fftt ff_tt ftime t0 time_ff fflow_time freeflowtime "
    "freeflow_time free_time time travel_time traveltime",
    "length": "distance dist len",
    "free_speed": "ffspeed ff_speed ffs free_flow_speed freeflowspeed freespeed speed_ff speed spd "
    "speed_limit posted_speed maxspeed",
    "lanes": "lane nlanes n_lanes num_lanes numlanes no_lanes",
    "name": "road roadname street streetname st_name",
    "alpha": "bpr_alpha",
    "beta": "bpr_beta",
    DIRECTION: "dir oneway one_way",
}
#: The names of other columns that may hold the same thing, perhaps for another time of day.
_LIKE = {
    "capacity": r"cap(?!.*(class|cls|fac|adj|code|type|ratio|rest))|kapaz",
    "minutes": r"time(?!.*(stamp|zone|fac|period))|fftt?|(^|_)tt(_|$)",
    "free_speed": r"(speed|spd)(?!.*(class|cls|fac|adj|code|type))",
    "length": r"^(link_?)?(leng?(th)?|dist(ance)?)(_|$)|^(miles|km|kilomet(re|er)s|met(re|er)s)$",
}
# These may as well be of loaded roads.
_VAGUE = ("time", "travel_time", "traveltime", "speed", "spd")
_DAILY = r"da(il)?y|dly|24|aadt"
# The last is a suffix of which a shapefile kept one letter.
_PAIRS = (r"(ab|ba)[_ ]?(.+)", r"(.+?)[_ ]?(ab|ba)", r"(.{8})_(a|b)")


class Field(NamedTuple):
    """A column, or a pair of them for the two directions."""

    title: str
    along: int
    against: int


class Meanings(NamedTuple):
    fields: list[Field]
    #: The field that is read as each key.
    chosen: dict[str, Field]
    #: The titles of those that are not read, and need no further word.
    dismissed: list[str]

    @property
    def settled(self) -> dict[str, str]:
        """By title, as `[columns.links]` would have it."""
        read = {field.title: key for key, field in self.chosen.items() if key != DIRECTION}
        return dict.fromkeys(self.dismissed, IGNORE) | read


def fields_of(header: Sequence[str], pairs: Sequence[Sequence[str]], paired: bool) -> list[Field]:
    """`pairs` are those that the study names. The usual ones are sought if `paired`."""
    names, found = list(map(folded, header)), {}
    for along, against in pairs:
        places = names.index(folded(along)), names.index(folded(against))
        found[places[0]] = Field(header[places[0]], *places)
    for pattern in _PAIRS if paired else ():
        halves: dict[str, dict[str, tuple[int, str]]] = {}
        taken = {place for field in found.values() for place in field[1:]}
        for place, title in enumerate(header):
            if place not in taken and (parts := re.fullmatch(pattern, title, re.IGNORECASE)):
                side, stem = parts.groups()[:: 1 if pattern == _PAIRS[0] else -1]
                halves.setdefault(folded(stem), {})[side[0].casefold()] = place, stem
        for stem, sides in halves.items():
            if len(sides) == 2:
                (first, title), (second, _) = sides["a"], sides["b"]
                found[first] = Field(header[first] if stem in names else title, first, second)
    seconds = {field.against for field in found.values()}
    return [
        found.get(place, Field(title, place, place))
        for place, title in enumerate(header)
        if place in found or place not in seconds
    ]


def stated_columns(stated: Mapping[str, str | list[str]], columns: Columns) -> dict[str, list[str]]:
    """`[network.columns]` by GMNS's names, with each value as a list."""
    found = {}
    for ours, titles in stated.items():
        key = GMNS_NAMES.get(folded(ours), folded(ours))
        if key not in (DIRECTION, *NODE_KEYS) and not (key := columns.key_of(key) or ""):
            hint = suggestion(ours, map(our_name, (*columns.keys, DIRECTION, *NODE_KEYS)))
            raise InputError(f"network.columns.{ours}: no such column is read. {hint}")
        found[key] = [titles] if isinstance(titles, str) else titles
    return found


def meanings_of(
    grid: Grid, columns: Columns, stated: Mapping[str, list[str]], exported: bool, reading: Reading
) -> Meanings:
    """Only an `exported` table is searched for the usual names: GMNS has its own."""
    header = list(map(label, grid.rows[0]))
    stated = {key: titles for key, titles in stated.items() if key not in NODE_KEYS}
    for key, titles in stated.items():
        for title in titles if len(titles) == 2 else ():
            _find(title, key, fields_of(header, (), False), header, grid)
    plain = {*map(folded, header), "", "0", "1"}
    paired = (
        exported or DIRECTION in stated or any(folded(t[0]) not in plain for t in stated.values())
    )
    fields = fields_of(header, [each for each in stated.values() if len(each) == 2], paired)
    chosen = {
        key: _find(titles[0], key, fields, header, grid)
        for key, titles in stated.items()
        if titles[0] and not (key == DIRECTION and titles[0] in ("0", "1"))
    }
    # A column that the study has set to "" is not read.
    unwanted = [f.title for f in fields if stated.get(columns.key_of(f.title) or "") == [""]]
    if not exported:
        return Meanings(fields, chosen, unwanted)
    for field in fields:
        if (meaning := columns.settled.get(folded(field.title), IGNORE)) != IGNORE:
            chosen.setdefault(columns.key_of(meaning) or "", field)
    free = [
        f for f in fields if f not in chosen.values() and folded(f.title) not in columns.settled
    ]
    guess = _Guess(grid, free, columns, reading)
    for key in dict.fromkeys((*USUAL_NAMES, *columns.keys)):
        if key in stated or key in chosen:
            guess.dismiss_like(key)
        elif not (key == "free_speed" and "minutes" in chosen and guess.is_empty(key)) and (
            found := guess.choose(key, timed="minutes" in chosen)
        ):
            chosen[key] = found
    return Meanings(fields, chosen, unwanted + guess.dismissed)


def _find(title: str, key: str, fields: list[Field], header: list[str], grid: Grid) -> Field:
    for wanted in (folded(title), folded(title[:NAME_LETTERS])):
        for field in fields:
            if wanted in map(folded, (field.title, header[field.along], header[field.against])):
                return field
    raise InputError(
        f"network.columns.{our_name(key)}: {grid.file} has no column '{title}'. "
        + suggestion(title, header)
    )


class _Guess:
    """Takes columns for keys, one key after another, and says where that is in doubt."""

    def __init__(self, grid: Grid, free: list[Field], columns: Columns, reading: Reading) -> None:
        self._grid, self._reading = grid, reading
        self._free = [field for field in free if not all(map(is_missing, self._cells(field)))]
        self.dismissed: list[str] = []
        names = {key: [*own] for key, own in columns.names.items()} | {DIRECTION: [DIRECTION]}
        for key, usual in USUAL_NAMES.items():
            names[key] += usual.split()
        titles = [folded(label(cell)) for cell in grid.rows[0]]
        # In Cube B is a node, and in TNTP it is the delay's parameter.
        names["to_node_id"] += ["b"] * ("a" in titles)
        names["alpha"] += ["b"] * ("power" in titles and "a" not in titles)
        self._columns = columns.extended([DIRECTION], {}, names)

    def choose(self, key: str, timed: bool) -> Field | None:
        named, like = self._named(key), self._like(key)
        if key == "free_speed" and timed:
            like = []
        if not (found := self._different([*named, *like], key)):
            return None
        ours, titles = f"network.columns.{our_name(key)}", [field.title for field in found]
        best, rivals = found[0], titles[1:]
        if rivals and not named:
            self._reading.drafts[ours] = titles
            typical = [f"{own.title} (typically {figure(self._typical(own))})" for own in found]
            doubt = f"{self._grid.name}: {our_name(key)} may be {listed(typical, 8)}"
            if key == "capacity" or not (key == "minutes" and self._named("free_speed")):
                raise InputError(
                    f"{doubt.replace(') and ', ') or ')}. Set {ours} to the right one."
                )
            self._reading.warn(
                f"{self._grid.file}: times come from lengths and speeds, and {listed(titles)} are "
                f'ignored. Set {ours} to one of them, or to "".'
            )
            return None
        name = self._columns.name_and_unit(best.title)[0]
        cut = name not in map(folded, self._columns.names[key])
        unsure = not named or (cut and key in ("minutes", "free_speed"))
        doubtful = unsure or (bool(rivals) and (key == "capacity" or name in _VAGUE))
        self._reading.drafts[ours] = titles if doubtful else best.title
        if doubtful:
            daily = key == "capacity" and re.search(_DAILY, folded(best.title))
            self._reading.warn(
                f"{self._grid.file}: column '{best.title}' was read as {our_name(key)}"
                + " an hour, though it looks daily" * bool(daily)
                + f", and not {listed(rivals)}" * bool(rivals)
                + f". Set {ours} to settle it."
            )
        self._free.remove(best)
        self.dismissed += [field.title for field in (*named, *like) if field != best]
        return best

    def dismiss_like(self, key: str) -> None:
        self.dismissed += [field.title for field in (*self._named(key), *self._like(key))]

    def is_empty(self, key: str) -> bool:
        return not any(self._typical(field) for field in self._named(key))

    def _named(self, key: str) -> list[Field]:
        names = list(map(folded, self._columns.names[key]))

        def rank(field: Field) -> float:
            name = self._columns.name_and_unit(field.title)[0]
            if name in names:
                return names.index(name)
            whole = label(self._grid.rows[0][field.along])
            cut = len(whole) == NAME_LETTERS and not self._columns.knows(field.title)
            fits = [place for place, own in enumerate(names) if cut and own.startswith(name)]
            return len(names) + fits[0] if fits else np.inf

        found = sorted((field for field in self._free if rank(field) < np.inf), key=rank)
        # An exporter may write 0 in every field that the model does not use.
        used = [field for field in found if key not in _LIKE or self._typical(field)]
        return used or found

    def _like(self, key: str) -> list[Field]:
        named = self._named(key)
        # Where two names were cut to the same ten letters, the second ends in a number.
        twins = [rf"^{re.escape(folded(own.title)[:7])}.?_\d+$" for own in named]
        pattern = "|".join([_LIKE[key], *twins]) if key in _LIKE else "(?!)"
        return [
            field
            for field in self._free
            if field not in named
            and re.search(pattern, folded(field.title))
            and self._columns.key_of(field.title) is None
            and not re.search("walk|bike|bus|transit|rail|^shape_", folded(field.title))
            and self._typical(field)
        ]

    def _different(self, fields: list[Field], key: str) -> list[Field]:
        """Without those that repeat an earlier one."""
        if key not in _LIKE:
            return fields[:1]
        values = [self._numbers(field) for field in fields] if len(fields) > 1 else []
        return [
            field
            for place, field in enumerate(fields)
            if not any(np.allclose(values[place], own, equal_nan=True) for own in values[:place])
        ]

    def _cells(self, field: Field) -> list[Cell]:
        rows = self._grid.rows[1:]
        return [row[at] if at < len(row) else "" for at in {*field[1:]} for row in rows]

    def _numbers(self, field: Field) -> Floats:
        cells = self._cells(field) * (2 if field.along == field.against else 1)
        if not any(isinstance(cell, str) and cell for cell in cells):
            return np.array([cell or 0 for cell in cells], float)
        values = {cell: next(iter(readings(cell).values()), 0) for cell in set(cells)}
        return np.array([values[cell] for cell in cells], float)

    def _typical(self, field: Field) -> float:
        values = self._numbers(field)
        return float(np.median(values[values > 0])) if (values > 0).any() else 0.0
