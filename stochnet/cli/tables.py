"""Tables laid out to fit the terminal. A figure may wrap at a space, but is never cut."""

from collections.abc import Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table

from stochnet.cli.terminal import say
from stochnet.text_table import TextTable
from stochnet.wording import printable

_GAP = 2
# Words wrap, but in a column narrower than this they are hard to read.
_WORDS_WIDTH = 16


def print_table(out: Console, table: TextTable) -> None:
    if not table.rows:
        return
    rows = [list(map(printable, row)) for row in (table.header, *table.rows)]
    columns = list(zip(*rows, strict=True))
    least = [_least_width(column, place < table.words) for place, column in enumerate(columns)]
    out.print()
    if table.title:
        say(out, table.title, "bold")
    for number, places in enumerate(_parts(least, table.words, out.width)):
        widths = {place: least[place] for place in places}
        # Spare room goes to the figures, then to the words, and last to the headers.
        for first_place, first_row in ((table.words, 1), (0, 1), (0, 0)):
            wanted = {
                place: max(map(cell_len, columns[place][first_row:]))
                for place in places
                if place >= first_place
            }
            _widen(widths, wanted, out.width)
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for place, width in widths.items():
            grid.add_column(
                columns[place][0],
                justify="left" if place < table.words else "right",
                overflow="fold",
                width=width,
            )
        for index, row in enumerate(rows[1:]):
            style = "bold" if index == table.lead else None
            grid.add_row(*(row[place] for place in places), style=style)
        if number:
            out.print()
        out.print(grid, crop=False)
    if table.note:
        out.print(printable(table.note), style="dim")


def _least_width(column: tuple[str, ...], words: bool) -> int:
    pieces = column if words else " ".join(column).split()
    longest = max(map(cell_len, pieces), default=0)
    return min(longest, _WORDS_WIDTH) if words else longest


def _widen(widths: dict[int, int], wanted: dict[int, int], room: int) -> None:
    """Bring columns towards the widths wanted, the narrowest first, until the room is used."""
    for _ in range(room - _total(list(widths.values()))):
        if narrow := [place for place in wanted if widths[place] < wanted[place]]:
            widths[min(narrow, key=widths.__getitem__)] += 1


def _total(widths: list[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _parts(least: list[int], words: int, room: int) -> Iterator[list[int]]:
    """The columns of each table into which a wide one is split. All repeat the first."""
    part = list(range(words))
    apart = words > 1 and _total(least) > room
    for place in range(words, len(least)):
        full = len(part) > 1 and _total([least[each] for each in (*part, place)]) > room
        if full or (apart and place == words):
            yield part
            part = [0]
        part.append(place)
    yield part
