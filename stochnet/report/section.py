"""What one topic contributes to the page, the terminal and the CSV tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import xarray as xr
from matplotlib.figure import Figure

from stochnet.text_table import TextTable

Plot = Callable[[xr.Dataset], Figure]
#: A CSV row with its numbers in full. A nested dictionary becomes several columns.
Row = dict[str, Any]


class Section(NamedTuple):
    #: Its heading on the page. A section without one has no place of its own there.
    title: str = ""
    #: How to read it.
    guide: str = ""
    plots: Sequence[Plot] = ()
    #: Tables for the page.
    tables: Sequence[TextTable] = ()
    #: Tables for the terminal.
    printed: Sequence[TextTable] = ()
    #: What it shows, in sentences for both the page and the terminal.
    findings: Sequence[str] = ()
    #: CSV tables by name. One with no rows is not written.
    sheets: Mapping[str, Iterable[Row]] = {}
