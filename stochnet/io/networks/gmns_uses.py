"""Who may use each link of a GMNS table, by whichever of the specification's means says so."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing, label
from stochnet.io.tables.checks import numbers_where
from stochnet.io.tables.columns import Columns, keyword
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Flags
from stochnet.wording import counted, listed

#: The columns of use_definition, use_group and lane.
USES = Columns(
    ["use", "mode_id", "use_group", "uses", "link_id", "allowed_uses", "description"],
    ["pce"],
    {"allowed_uses": ("allowed_use",)},
)
_ALL = {"all", "any", "vehicle", "vehicles", "motor_vehicle", "motor_vehicles"}
_CARS = {"car", "cars", "sov", "motorcar", "passenger", "passenger_car", *"cp"}
#: In the specification's own groups, trucks and buses are autos too.
_AUTOS = {"auto", "autos", "automobile", "drive", "a"}
_CAR_USES = _ALL | _CARS | _AUTOS
_OTHER_USES = {
    *("walk", "walking", "pedestrian", "pedestrians", "ped", "peds", "foot", "w", "wheelchair"),
    *("bike", "bikes", "biking", "bicycle", "bicycles", "cycle", "cycling", "b", "scooter"),
    *("bus", "buses", "transit", "rail", "railway", "train", "tram", "light_rail", "subway"),
    *("metro", "aeroway", "ferry", "horse", "parking", "shoulder", "none", "closed"),
}
_MOTOR_USES = {"truck", "bus", "taxi", "hov", "hov2", "hov3", "hov3+", "hgv"}
_KNOWN = _CAR_USES | _OTHER_USES | _MOTOR_USES
_CAR_POOL = r"(?:hov|car_?pool)_?([2-9])?\+?"
_BUSWAY = r"bus(way|_(only|lanes?|guideway))?|brt|transit(way)?"
#: A kind of way that is wholly made of these words is no road.
_PATH_WORD = (
    r"(bike|bicycle|cycle|cycling|foot|walk|walking|bridle|rail|tram|aero|green)(way|path|road)?|"
    r"sidewalk|pavement|crosswalk|crossing|ped|pedestrian|path|pathway|trail|steps|stairs|"
    r"stairway|train|subway|metro|monorail|funicular|runway|taxiway|platform"
)
_PATH_FILLER = (
    r"lane|track|way|line|link|route|only|and|shared|multi|multiuse|use|off|offstreet|light|heavy|"
    r"commuter|protected|separated|bridge|"
)
_NO_LANES = "they have 0 lanes for motor vehicles"
_OFF_STREET = {"shared_use_path", "off_road_unpaved_trail", "offstreet_path"}


class Uses(NamedTuple):
    """Who may use each directed link."""

    #: Per link: the uses and groups that it admits. Empty where it admits all.
    by_link: tuple[frozenset[str], ...] = ()
    #: Per link: its allowed_uses as written.
    written: tuple[str, ...] = ()
    #: The uses that the network's own tables define.
    defined: frozenset[str] = frozenset()
    #: The use for which those tables make a letter stand.
    letters: Mapping[str, str] = {}
    #: By class and link: whether the class's own flag bars it.
    barred: Mapping[str, Flags] = {}

    def closed_to(self, name: str) -> list[int]:
        """The links that a vehicle class may not use. One whose name is no use goes with cars."""
        use, lists = self.letters.get(use_named(name), use_named(name)), set(self.by_link)
        admitting = _CAR_USES
        if pool := re.fullmatch(_CAR_POOL, use):
            # A car pool is a car, and may take a lane for smaller pools "or more".
            sizes = range(2, int(pool[1] or 2) + 1)
            own = {use, "hov", "carpool", f"hov{sizes[-1]}", *(f"hov{size}+" for size in sizes)}
            named = any(uses & own for uses in lists)
            admitting = own | (_CAR_USES - {"sov"} if named else _CAR_USES)
        elif use not in _CAR_USES and any(use in uses for uses in lists):
            admitting = _ALL | {use}
        elif use in (_MOTOR_USES | self.defined) - _CAR_USES:
            # No link names this use, so a list of cars excludes it only if other links differ.
            wider = any(not uses or uses & (_ALL | _AUTOS) for uses in lists)
            admitting = _ALL | _AUTOS if wider else _CAR_USES
        is_open = {uses: not uses or bool(uses & admitting) for uses in lists}
        closed = np.array([not is_open[uses] for uses in self.by_link], dtype=bool)
        return np.flatnonzero(closed | self.barred.get(name, False)).tolist()

    def warn_of_reserved_links(self, reading: Reading) -> None:
        if reserved := self.closed_to("car"):
            uses = sorted({self.written[n] or ",".join(sorted(self.by_link[n])) for n in reserved})
            reading.warn(
                f"{counted(len(reserved), 'link')} for {listed(uses, 4)} will be open to all "
                "trips. To reserve them, give each kind of vehicle a [[demand.class]] of that name."
            )


class UseTables:
    """What use_definition, use_group and lane say."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        #: The uses for which each group's name, or each of AequilibraE's letters, stands.
        self._groups: dict[str, set[str]] = {}
        self._lanes: dict[str, list[str]] = {}
        self.defined: frozenset[str] = frozenset()
        #: What the letters that have a built-in meaning stand for here.
        self.letters: dict[str, str] = {}
        #: The uses that are not motor traffic to be assigned.
        self.others = set(_OTHER_USES)
        if table := tables.get("use_definition"):
            uses = list(map(use_named, table.labels("use")))
            self.defined = frozenset(uses)
            letters = zip(table.labels("mode_id"), uses, strict=True)
            self._groups |= {letter: {use} for letter, use in letters if letter}
            pce = numbers_where(table, "pce", False)
            # A column of nothing but zeros was never filled in, so it says nothing of cars.
            light = {uses[row] for row in np.flatnonzero(pce == 0)}
            self.others |= light if (pce > 0).any() else light - _CAR_USES
            for use, text, size in zip(uses, table.labels("description"), pce, strict=True):
                if len(use) == 1 and use in _KNOWN and (meant := _meaning(use, text, size)):
                    self.letters[use] = meant
        if table := tables.get("use_group"):
            members = zip(table.labels("use_group"), table.labels("uses"), strict=True)
            self._groups |= {use_named(group): _split(uses) for group, uses in members}
        if table := tables.get("lane"):
            for link, cell in zip(*map(table.labels, ("link_id", "allowed_uses")), strict=True):
                self._lanes.setdefault(link, []).append(cell)

    def in_cell(self, cell: str) -> frozenset[str]:
        """The uses that a cell names, with all that their groups hold."""
        if is_missing(cell) and keyword(cell) != "none":
            return frozenset()
        by_letter = all(letter in self._groups for letter in cell)
        uses = set(cell) if by_letter else _split(cell)
        for _ in range(4):  # Groups may name groups.
            kept = {use for use in uses if use not in self._groups or self._keeps_name(use)}
            inner = [self._groups[use] for use in uses if use in self._groups]
            uses = (kept - set(cell) if by_letter else kept).union(*inner)
        return frozenset(self.letters.get(use, use) for use in uses)

    def _keeps_name(self, group: str) -> bool:
        """A group named like cars still admits them if nothing says what its members are."""
        unknown = self._groups[group] - _KNOWN - self.others - self._groups.keys()
        return group in _ALL or (group in _CAR_USES and bool(unknown))

    def in_lanes(self, link: str, motor_lanes: float) -> frozenset[str]:
        """The uses of a link's lanes together, if the lane table lists them all."""
        lanes = [self.in_cell(cell) for cell in self._lanes.get(link, ())]
        whole = all(lanes) and not len(lanes) < motor_lanes
        return frozenset().union(*lanes) if whole else frozenset()


def use_named(name: str) -> str:
    word = keyword(name)
    return {"trucks": "truck", "buses": "bus", "taxis": "taxi", "hgvs": "hgv"}.get(word, word)


def access_key(name: str) -> str:
    return f"{use_named(name)}_access"


def _meaning(letter: str, description: str, pce: float) -> str:
    """What use_definition says that a letter is. Empty if the built-in meaning may stand."""
    words = [use_named(word) for word in re.findall(r"\w{3,}", description)]
    # The last word is the noun, as in "passenger train", but "truck vehicle" is no car.
    named = [word for word in words if word in _KNOWN - _ALL]
    if pce == 0:
        return "none" if not named or named[-1] not in _CAR_USES else ""
    if named:
        return "" if {letter, named[-1]} <= _CAR_USES else named[-1]
    return f"use_{letter}" if letter in _OTHER_USES and pce > 1 else ""


def keep_motor_links(
    links: Table, tables: UseTables, classes: Collection[str], per_lane: bool, reading: Reading
) -> tuple[Flags, list[frozenset[str]]]:
    """Drop the rows that admit neither cars nor any of `classes`.

    Returns which rows remain, and the uses of those.
    """
    others = tables.others - {tables.letters.get(use, use) for use in map(use_named, classes)}
    lanes, capacity, whole, speed, minutes = (
        numbers_where(links, key, False)
        for key in ("lanes", "capacity", "vdf_cap1", "free_speed", "minutes")
    )
    cells = links.labels("allowed_uses")
    kinds = [keyword(cell) for cell in links.cells("facility_type")]
    in_cell = {cell: tables.in_cell(cell) for cell in set(cells)}
    of_kind = {kind: _uses_of_kind(kind) for kind in set(kinds)}
    laneless = (lanes == 0) & ~(whole > 0) & (per_lane | ~(capacity > 0))
    # A road may have a path beside it, so a path alone is one with nothing of a road's.
    bare = ~(lanes > 0) & ~(capacity > 0) & ~(whole > 0)
    beside = [
        bool(_OFF_STREET & {keyword(bike), keyword(walk)})
        for bike, walk in zip(
            links.cells("bike_facility"), links.cells("ped_facility"), strict=True
        )
    ]
    child = np.array([not is_missing(cell) for cell in links.cells("parent_link_id")], dtype=bool)
    path = bare & (np.array(beside, dtype=bool) | (child & np.isnan(speed) & np.isnan(minutes)))
    driven = links.flags("drive_access", default=True)
    # A way that is not for driving may still be for a class such as buses, if its flag says so.
    flagged = {
        use_named(name): links.flags(access_key(name), default=False)
        for name in classes
        if use_named(name) in tables.others
    }
    found: list[frozenset[str]] = []
    reasons: list[str] = []
    for row, link in enumerate(map(label, links.cells("link_id"))):
        uses, reason = in_cell[cells[row]], "allowed_uses admits no cars"
        if not uses or use_named(cells[row]) in _ALL:
            if by_kind := of_kind[kinds[row]]:
                uses, reason = by_kind, f"{links.title('facility_type')} is no road for cars"
            elif by_lanes := tables.in_lanes(link, lanes[row]):
                uses, reason = by_lanes, "no lane admits cars"
            elif not uses and laneless[row]:
                uses, reason = frozenset({"none"}), _NO_LANES
            elif not uses and path[row] and not kinds[row]:
                uses, reason = frozenset({"none"}), "they are paths beside or off the road"
        if not driven[row]:
            admitted = (uses & tables.others) - _CAR_USES | {u for u in flagged if flagged[u][row]}
            uses, reason = admitted or frozenset({"none"}), f"{links.title('drive_access')} says no"
        found.append(uses)
        reasons.append(reason if uses and uses <= others else "")
    kept = np.array([not reason for reason in reasons], dtype=bool)
    if not kept.any():
        why = f" ({listed(sorted(set(reasons)))})" if reasons else ""
        raise InputError(f"{links.name}: there are no links for cars{why}. Add some.")
    for reason, count in Counter(filter(None, reasons)).items():
        reading.assume(f"{counted(count, 'link')} left out: {reason}")
    if roads := [row for row, why in enumerate(reasons) if why == _NO_LANES and capacity[row] > 0]:
        reading.warn(
            f"{counted(len(roads), 'link')} with a capacity but 0 lanes left out, such as "
            f"{links.place(roads[0])}. Give lanes to those that carry cars, or allowed_uses."
        )
    links.keep(kept)
    return kept, [uses for uses, keep in zip(found, kept, strict=True) if keep]


def _uses_of_kind(kind: str) -> frozenset[str]:
    """The uses of a kind of way that is no road for cars. Empty for any other."""
    if re.fullmatch(_BUSWAY, kind):
        return frozenset({"bus"})
    words = [w for w in re.split(r"[\W_]+", kind) if not re.fullmatch(_PATH_FILLER, w)]
    is_path = words and all(re.fullmatch(f"(?:{_PATH_WORD})s?", word) for word in words)
    return frozenset({"none"} if is_path else ())


def _split(cell: str) -> set[str]:
    uses = {use_named(word.strip("[](){}'\" ")) for word in re.split("[,;|/]", cell)} - {""}
    # Known uses may also be parted by spaces, which others have in their names.
    parts = ({*use.split("_")} if {*use.split("_")} <= _KNOWN else {use} for use in uses)
    return set().union(*parts)
