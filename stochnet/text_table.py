"""A table whose cells are already words."""

from typing import NamedTuple


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    #: How many leading columns hold words, not figures.
    words: int = 1
    note: str = ""
    #: The row that stands out.
    lead: int | None = None
