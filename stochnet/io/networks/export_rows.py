"""A link table as modellers export it, made into one row for each direction of each road."""

from collections.abc import Mapping

import numpy as np

from stochnet.errors import InputError
from stochnet.io.networks.export_columns import DIRECTION, Field, Meanings
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import Cell, is_missing, label, readings, truth
from stochnet.io.tables.columns import keyword
from stochnet.io.tables.grid import Grid
from stochnet.wording import counted

BOTH, ALONG, AGAINST = 0, 1, -1

_KEY = "network.columns.direction"
_WORDS = {
    **dict.fromkeys(("both", "b", "two_way"), BOTH),
    **dict.fromkeys(("ab", "ft", "forward", "one_way"), ALONG),
    **dict.fromkeys(("ba", "tf", "reverse", "backward"), AGAINST),
}


def one_row_a_direction(
    grid: Grid, meanings: Meanings, stated: Mapping[str, list[str]], joined: bool, reading: Reading
) -> Grid:
    """The grid under the fields' titles. `joined` says that its nodes are its lines' end points."""
    chosen = meanings.chosen
    fields = [field for field in meanings.fields if field != chosen.get(DIRECTION)]
    width = len(grid.rows[0])
    rows = [row + [""] * (width - len(row)) for row in grid.rows[1:]]
    tail, head = chosen["from_node_id"], chosen["to_node_id"]
    directions = _directions(grid, rows, meanings, stated, joined, reading)
    swapped = {tail: head.along, head: tail.along}
    places = {
        ALONG: [field.along for field in fields],
        AGAINST: [swapped.get(field, field.against) for field in fields],
    }
    header: list[Cell] = [field.title for field in fields]
    # Both directions of a road share its id, so its number must be fixed before they part.
    numbered = "link_id" not in chosen and any(each != ALONG for each in directions)
    found, lines = [header + ["link_id"] * numbered], grid.lines[:1]
    for number, (row, line, way) in enumerate(
        zip(rows, grid.lines[1:], directions, strict=True), 1
    ):
        for side in (ALONG, AGAINST) if way == BOTH else (way,):
            found.append([row[at] for at in places[side]] + [str(number)] * numbered + row[width:])
            lines.append(line)
    return grid._replace(rows=found, lines=lines, titles=())


def _directions(
    grid: Grid,
    rows: list[list[Cell]],
    meanings: Meanings,
    stated: Mapping[str, list[str]],
    joined: bool,
    reading: Reading,
) -> list[int]:
    chosen = meanings.chosen
    if DIRECTION in stated and DIRECTION not in chosen:
        return [BOTH if stated[DIRECTION] == ["0"] else ALONG] * len(rows)
    tail, head = chosen["from_node_id"].along, chosen["to_node_id"].along
    ends = [(label(row[tail]), label(row[head])) for row in rows]
    present = set(ends)
    opposed = np.array([pair[::-1] in present for pair in ends], bool)
    pairs = [chosen[key] for key in ("capacity", "minutes", "free_speed") if key in chosen]
    pairs = [field for field in pairs if field.along != field.against]
    if DIRECTION in chosen:
        field, sure = chosen[DIRECTION], DIRECTION in stated or bool(pairs)
        if directions := _from_column(grid, rows, field, sure, reading):
            twice = opposed[np.array(directions) == BOTH]
            if sure or not len(twice) or twice.mean() < 0.5:
                if len(twice) and not pairs:
                    reading.assume("Each direction of a two-way row has its whole capacity", _KEY)
                return directions
            reading.drafts[_KEY] = "1" if twice.all() else ["1", field.title]
            (reading.assume if twice.all() else reading.warn)(
                f"{grid.file}: column '{field.title}' marks rows as two-way, but most have a row "
                f"for the other way, so each was read as one direction"
                + f". Set {_KEY} to that column or to 1."
                * (not twice.all())
            )
        return [ALONG] * len(rows)
    if pairs:
        title = pairs[0].title
        reading.assume(f"A road runs each way for which it has a value of {title}", _KEY)
        along, against = ([_has_value(row[at]) for row in rows] for at in pairs[0][1:])
        return [
            int(one) - int(other) if one or other else ALONG
            for one, other in zip(along, against, strict=True)
        ]
    if "directed" in chosen or opposed.mean() > 0.1 or not (joined or len(rows) > 30):
        return [ALONG] * len(rows)
    reading.drafts[_KEY] = ["0", "1"] if joined else ["1", "0"]
    reading.warn(
        f"{grid.file}: no column gives the roads' directions, and few rows have one for the other "
        f"way. Each was read as {'two' if joined else 'one'}-way. Set {_KEY} to a column, to 0 for "
        "two-way or to 1 for one-way."
    )
    return [BOTH if joined else ALONG] * len(rows)


def _from_column(
    grid: Grid, rows: list[list[Cell]], field: Field, sure: bool, reading: Reading
) -> list[int] | None:
    """None if the column proves to hold something else, such as points of the compass."""
    words = [keyword(row[field.along]) for row in rows]
    # Beside B for both, these stand for from and to, and not for false and true.
    known = _WORDS | ({"f": ALONG, "t": AGAINST} if "b" in words else {})
    meaning: dict[str, float | None] = {}
    for word, cell in dict(zip(words, (row[field.along] for row in rows), strict=True)).items():
        number = readings(cell).get(".", truth(cell))
        meaning[word] = known.get(word, number if number in (BOTH, ALONG, AGAINST) else None)
    if "way" in field.title.casefold():
        meaning[""] = BOTH
    odd = [row for row, word in enumerate(words) if meaning[word] is None]
    if not odd:
        return [int(meaning[word] or 0) for word in words]
    if sure or any(meaning[word] == AGAINST for word in meaning) or len(odd) < len(rows) / 10:
        raise InputError(
            f"{grid.place(grid.lines[1 + odd[0]])}, column '{field.title}': "
            f"'{label(rows[odd[0]][field.along])}' is no direction"
            + f", nor is that of {counted(len(odd) - 1, 'more row')}" * (len(odd) > 1)
            + f". Write 0 for both, 1 for along the line or -1 for against it, or set {_KEY} = 1."
        )
    reading.drafts[_KEY] = "1"
    reading.assume(f"Each row is one direction: '{field.title}' does not hold 0, 1 and -1", _KEY)
    return None


def _has_value(cell: Cell) -> bool:
    return not is_missing(cell) and any(readings(cell).values() or [1])
