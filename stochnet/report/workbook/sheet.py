"""A worksheet that is filled row by row, and on which typed text can only ever be text."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from stochnet.wording import printable

MONEY, COUNT, DECIMAL, FACTOR = "#,##0", "#,##0", "#,##0.00", "0.000000"
PERCENT, PRICE, PLAIN = "0.00%", "#,##0.000", "General"

_LONGEST_TEXT = 32_767
_LINE_POINTS = 15
_HEADER: dict[str, Any] = {
    "bold": True,
    "bg_color": "#DCE9F3",
    "bottom": 1,
    "text_wrap": True,
    "valign": "bottom",
}


class Formula(NamedTuple):
    text: str
    #: Stored beside it, for viewers that do not recalculate.
    value: float


class Input(NamedTuple):
    """A cell for the reader to edit."""

    value: float | None


def letter(column: int) -> str:
    """From 0."""
    return str(xl_col_to_name(column))


class Sheet:
    def __init__(self, book: Workbook, name: str) -> None:
        self._book, self._sheet, self.name = book, book.add_worksheet(name), name
        self._formats: dict[tuple[Any, ...], Any] = {}
        self._widths: Sequence[float] = ()
        self._words = 1
        #: The number of the row to be written next, from 1 as in formulas.
        self.row = 1
        self._sheet.hide_gridlines(2)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._sheet.set_footer("&L&A&RPage &P of &N")

    def begin(self, title: str, guide: str, widths: Sequence[float]) -> None:
        self._widths = widths
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)
        self.add([title], bold=True, font_size=14, text_wrap=False)
        self.paragraph(guide)
        self.row += 1

    def paragraph(self, text: str, **look: Any) -> None:
        last = min(len(self._widths), 8) - 1
        style = self._format(text_wrap=True, valign="top", **look)
        self._sheet.merge_range(self.row - 1, 0, self.row - 1, last, "", style)
        self._sheet.write_string(self.row - 1, 0, _plain(text), style)
        self._fit(len(text) / sum(self._widths[: last + 1]))
        self.row += 1

    def heading(self, text: str) -> None:
        self.row += 1
        self.add([text], bold=True, font_size=12, text_wrap=False)

    def header(self, titles: Sequence[str], words: int = 1, frozen: bool = False) -> None:
        """The first `words` columns hold words, and the rest figures."""
        self._words = words
        for column, title in enumerate(titles):
            style = self._format(**_HEADER, align="left" if column < words else "right")
            self._sheet.write_string(self.row - 1, column, _plain(title), style)
        self._fit(max(1.25 * len(t) / w for t, w in zip(titles, self._widths, strict=False)))
        if frozen:
            self._sheet.freeze_panes(self.row, 1)
            self._sheet.repeat_rows(self.row - 1)
        self.row += 1

    def add(self, cells: Sequence[Any], numbers: Sequence[str] = (), **look: Any) -> None:
        """`numbers` are the columns' formats, the last repeated. None and NaN stay empty."""
        sheet, row, numbers = self._sheet, self.row - 1, numbers or [PLAIN]
        look = {"text_wrap": True, "valign": "top", **look}
        lines = 1.0
        for column, cell in enumerate(cells):
            number = numbers[min(column, len(numbers) - 1)]
            own = {"align": "left" if column < self._words else "right", **look}
            if isinstance(cell, str):
                sheet.write_string(row, column, _plain(cell), self._format(**own))
                lines = max(lines, len(cell) / self._widths[column] * look["text_wrap"])
            elif isinstance(cell, Formula):
                style = self._format(number, **own)
                sheet.write_formula(row, column, cell.text, style, float(cell.value))
            elif isinstance(cell, Input):
                style = self._format(number, font_color="#0000FF", bg_color="#FFF8DC", border=1)
                sheet.write(row, column, cell.value, style)
            elif cell is not None and math.isfinite(cell):
                sheet.write_number(row, column, cell, self._format(number, **own))
            elif look.get("top"):
                sheet.write_blank(row, column, None, self._format(**own))
        self._fit(lines)
        self.row += 1

    def total(self, cells: Sequence[Any], numbers: Sequence[str] = ()) -> None:
        self.add(cells, numbers, bold=True, top=1)

    def sums(self, column: int, first: int, values: Sequence[float]) -> list[Formula]:
        """For each column from this one, its sum from a row down to the last one written."""
        return [
            Formula(f"=SUM({letter(own)}{first}:{letter(own)}{self.row - 1})", value)
            for own, value in enumerate(values, column)
        ]

    def cell(self, column: int, row: int) -> str:
        """As another sheet refers to it."""
        return f"'{self.name}'!${letter(column)}${row}"

    def span(self, column: int, first: int, last: int) -> str:
        return f"{self.cell(column, first)}:${letter(column)}${last}"

    def _fit(self, lines: float) -> None:
        """Not every viewer makes a row as tall as its wrapped text."""
        if lines > 1:
            self._sheet.set_row(self.row - 1, min(409, _LINE_POINTS * math.ceil(1.05 * lines)))

    def _format(self, number: str = PLAIN, **look: Any) -> Any:
        key = (number, *look.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format({"num_format": number, **look})
        return self._formats[key]


def _plain(text: str) -> str:
    text = printable(text).replace("\ufffe", " ").replace("\uffff", " ")[: _LONGEST_TEXT - 1]
    # XlsxWriter takes a string in these tags for ready-made XML.
    return f"{text} " if text.endswith("</r>") else text
