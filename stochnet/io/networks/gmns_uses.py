"""Which links of a GMNS table are open to cars."""

import re
from typing import NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import is_missing
from stochnet.io.tables.columns import folded
from stochnet.io.tables.table import Table
from stochnet.model.arrays import Flags
from stochnet.wording import counted, listed

_CAR_USES = {*("auto", "car", "cars", "sov", "all", "drive", "vehicle", "motor_vehicle"), *"cpa"}
_OTHER_USES = {
    *("walk", "walking", "pedestrian", "ped", "foot", "w", "bike", "bicycle", "cycle", "b"),
    *("bus", "transit", "rail", "railway", "tram", "aeroway", "ferry", "parking", "none"),
}


def read_use_groups(tables: dict[str, Table]) -> dict[str, set[str]]:
    """The uses for which each group's name, or each of AequilibraE's letters, stands."""
    groups = {}
    for table in tables.values():
        names, members = ("mode_id", "use") if "mode_id" in table else ("use_group", "uses")
        for name, uses in zip(table.labels(names), table.labels(members), strict=True):
            groups[name if names == "mode_id" else folded(name)] = set(
                map(folded, re.split("[,;]", uses))
            )
    return groups


class Uses(NamedTuple):
    """Who may use each directed link."""

    #: Per link: the uses and groups that it admits. Empty where it admits all.
    by_link: tuple[frozenset[str], ...] = ()

    def closed_to(self, name: str) -> list[int]:
        """The links that a vehicle class may not use. One whose name is no use goes with cars."""
        use, lists = folded(name), set(self.by_link)
        named = use not in _CAR_USES and any(use in uses for uses in lists)
        is_open = {
            uses: not uses or bool(uses & ({use, "all"} if named else _CAR_USES)) for uses in lists
        }
        return [link for link, uses in enumerate(self.by_link) if not is_open[uses]]

    def warn_of_reserved_links(self, reading: Reading) -> None:
        if reserved := self.closed_to("car"):
            uses = sorted(set().union(*(self.by_link[link] for link in reserved)) - _OTHER_USES)
            reading.warn(
                f"{counted(len(reserved), 'link')} for {listed(uses, 4)} will be open to all "
                "trips. To reserve them, give each kind of vehicle a [[demand.class]] of that name."
            )


def keep_car_links(
    links: Table, groups: dict[str, set[str]], reading: Reading
) -> tuple[Flags, list[frozenset[str]]]:
    """Drop the rows that admit no cars. Returns which rows remain, and the uses of those."""
    cells = links.labels("allowed_uses")
    uses = {cell: frozenset(_uses(cell, groups)) for cell in set(cells)}
    kept = np.array([not uses[cell] or not uses[cell] <= _OTHER_USES for cell in cells], dtype=bool)
    if not kept.any():
        raise InputError(
            f"{links.name}: there are no links for cars. Add some, or check allowed_uses."
        )
    if not kept.all():
        reading.assume(
            f"{counted(int((~kept).sum()), 'link')} left out: allowed_uses admits no cars"
        )
    links.keep(kept)
    return kept, [uses[cell] for cell in links.labels("allowed_uses")]


def _uses(cell: str, groups: dict[str, set[str]]) -> set[str]:
    if is_missing(cell):
        return set()
    by_letter = all(letter in groups for letter in cell)
    uses = set(cell if by_letter else map(folded, re.split("[,;|]", cell))) - {""}
    for _ in range(3):  # Groups may name groups.
        uses = set().union(*(groups.get(use, {use}) | ({use} & _CAR_USES) for use in uses))
    return uses
