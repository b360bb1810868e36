"""What one topic contributes to the brief, the page, the terminal and the CSV tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum
from typing import TYPE_CHECKING, Any, NamedTuple

import xarray as xr

from stochnet.text_table import TextTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Plot = Callable[[xr.Dataset], "Figure"]
#: A CSV row with its numbers in full. A nested dictionary becomes several columns.
Row = dict[str, Any]


class Question(Enum):
    """What a board asks, in the order of the brief."""

    BUILD = "What gets built, and when?"
    COST = "What does it cost?"
    SAVING = "What does it save?"
    ANYWAY = "What happens if nothing is done?"
    GOALS = "What about goals besides money?"
    CERTAINTY = "How sure is that?"
    LEFT_OUT = "Why were projects left out?"
    SETBACK = "What if the budget is cut or costs overrun?"
    RIVALS = "How do the other plans compare?"
    CHANGE = "What else would change the answer?"


class Answer(NamedTuple):
    """A plain sentence or two for the brief, which has one sheet for all topics."""

    question: Question
    text: str
    tables: Sequence[TextTable] = ()


class Widget(NamedTuple):
    """Something to explore, which stands in for a section's plots on screen."""

    #: A file under templates/.
    template: str
    #: What that file is handed as `data`. It is only worked out for the page.
    data: Callable[[], dict[str, Any]]


class Section(NamedTuple):
    #: Its heading on the page. A section without one has no place of its own there.
    title: str = ""
    #: How to read it.
    guide: str = ""
    plots: Sequence[Plot] = ()
    #: Tables for the page.
    tables: Sequence[TextTable] = ()
    #: The little that it adds to the terminal's one screen, and its tables for `--details`.
    screen: Sequence[TextTable | str] = ()
    printed: Sequence[TextTable] = ()
    #: What it shows, in sentences for the page and for `--details`.
    findings: Sequence[str] = ()
    #: CSV tables by name. One with no rows is not written.
    sheets: Mapping[str, Iterable[Row]] = {}
    brief: Sequence[Answer] = ()
    widget: Widget | None = None
    #: Method and diagnostics come last on the page, and are closed until asked for.
    folded: bool = False
