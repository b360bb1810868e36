"""The map of congestion."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import xarray as xr

from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.configuration import FINISHED, NOT_STARTED, UNDER_WORK
from stochnet.report import style
from stochnet.report.dates import Calendar
from stochnet.report.names import plan_name, project_name
from stochnet.report.section import Section, Widget
from stochnet.report.style import DRAWN_LINKS, draw_links, flat_lines, flat_positions
from stochnet.results.schema import has
from stochnet.results.view import View
from stochnet.wording import listed, printable

# Both darkness and width rise with load, so the classes survive grey print and colour blindness.
_CLASSES = (
    ("under 0.5", -np.inf, "#C4C4C4", 0.7),
    ("0.5 to 0.8", 0.5, "#F0C04A", 1.2),
    ("0.8 to 1", 0.8, "#D9700F", 1.8),
    ("1 to 1.5", 1.0, "#9C1C1C", 2.4),
    ("over 1.5", 1.5, "#1A0000", 3.0),
)
# In hundredths of load, as the map's script counts it. Blue and red differ for every eye.
_CHANGES = (
    ("down over 0.1", None, "#08458C", 3.0),
    ("down 0.02 to 0.1", -10, "#4FA3DC", 1.8),
    ("little change", -1, "#C4C4C4", 0.7),
    ("up 0.02 to 0.1", 2, "#F09A4A", 1.8),
    ("up over 0.1", 11, "#A81414", 3.0),
)
# It has no load without the plan to be compared with.
_NEW_ROAD = {"name": "new road", "colour": "#00704A", "width": 3.0, "dashes": []}
_EVENT = {"name": "event acts, or may strike", "colour": "#00A0B0", "width": 2, "dashes": []}
# A project's state, in the order of a configuration's, then that of one outside the plan.
# Every band has a contrast of at least 3 to 1 with the white on both sides of it.
_STATES = (
    ("not started", "#7048C8", ()),
    ("under work", "#D6409F", (7, 3)),
    ("finished", "#1FA37A", ()),
    ("not in the plan", "#909090", (3, 3)),
)
_NEW_LINK = r"(^|\()new link, node "
_PANEL_INCHES = 4.1
# Beyond this many, single roads cannot be made out on a map of the whole.
_DETAILED_LINKS = 500
_MOST_MARKS = 40
# More would make the page too large to send.
_MOST_BENDS = 200_000


def section(view: View) -> Section:
    result, calendar = view.result, Calendar(view)
    guide = "The busiest period of the day, if all goes as planned."
    explorable = has(result, "map years")
    guide += (
        f" {'In print the map' if explorable else 'The map'} shows {calendar.end}, a two-way "
        "road by its busier direction, and of a large network only the area of the projects."
    )
    if result["node_position"].attrs["placed"] == "schematic":
        guide += " The network has no coordinates, so the layout is schematic."
    if len(view.project_ids) > _MOST_MARKS:
        guide += f" A panel with over {_MOST_MARKS} projects has no room for their marks."
    widget = Widget("map.html", lambda: map_data(view)) if explorable else None
    return Section("Where the congestion is", guide, plots=[plot_map], widget=widget)


def _years(view: View) -> list[str]:
    calendar = Calendar(view)
    *earlier, _ = view.result["map_year"].values.tolist()
    return [calendar.date(year).replace("early", "start of") for year in earlier] + [
        calendar.end.removeprefix("the ")
    ]


def map_data(view: View) -> dict[str, Any]:
    """What templates/map.js draws. Whole numbers keep the file small.

    `flow` and `load` are by state (without the plan, with it), year and link. Loads are in
    hundredths, and None where a link is not open. `bends` has x, y, x, y... by link.
    """
    result = view.result
    positions = flat_positions(result)
    corner, bends = positions.min(axis=0), flat_lines(result).bends
    scale = 1e6 / (np.ptp(positions, axis=0).max() or 1)
    x, y = _whole((positions - corner).T * scale)
    bends = bends[:: 1 + len(bends) // _MOST_BENDS]
    steps: dict[int, list[int]] = {}
    for link, point in zip(
        bends[:, 0].astype(int).tolist(), _whole((bends[:, 1:] - corner) * scale), strict=True
    ):
        steps.setdefault(link, []).extend(point)
    tail, head = result["link_nodes"].values.T.tolist()
    keys = ("name", "from", "colour", "width")
    classes = [(name, None if least < 0 else 100 * least, *look) for name, least, *look in _CLASSES]
    first, *later = _years(view)
    stops = [first, *(year.removeprefix("start of ").removeprefix("year ") for year in later)]
    return {
        "x": x,
        "y": y,
        "tail": tail,
        "head": head,
        "bends": steps,
        "labels": list(map(printable, result["link_label"].values.tolist())),
        "years": _years(view),
        "stops": listed(stops, 20),
        "flow": _whole(result["map_flow"].values),
        "load": _whole(100 * result["map_load"].values),
        "unit": result["map_flow"].attrs["units"].replace("/", " an "),
        "measure": result["map_load"].attrs["measure"],
        "projects": _projects(view),
        "existing": int(_existing(result).sum()),
        "events": _events(view),
        "event": _EVENT,
        "large": len(tail) >= _DETAILED_LINKS,
        "classes": [dict(zip(keys, each, strict=True), dashes=[]) for each in classes],
        "changes": [dict(zip(keys, each, strict=True), dashes=[]) for each in _CHANGES],
        "new": _NEW_ROAD | ({"name": "new or reopened road"} if view.has("events") else {}),
        "states": [
            dict(zip(("name", "colour", "dashes"), each, strict=True), width=2) for each in _STATES
        ],
    }


def _existing(result: xr.Dataset) -> Flags:
    """By link: whether it is in the network's file. New ones come after those."""
    if not has(result, "map years"):
        return ~np.isnan(result["link_load"].values[0])
    return np.array([not re.search(_NEW_LINK, each) for each in result["link_label"].values])


def _events(view: View) -> list[dict[str, Any]]:
    """Each with the links that it bears on, by state and year."""
    if not view.has("event links"):
        return []
    result, found = view.result, []
    years = np.minimum(result["map_year"].values, np.nextafter(view.horizon, 0))
    owners, links = result["event_links"].values.T
    for place, name in enumerate(result["event_name"].values.tolist()):
        start, lasting = (result[f"event_{key}"].values[place] for key in ("start", "duration"))
        # A date that does not apply is NaN, which fails every comparison.
        current = ~((years < start) | (years >= start + lasting))
        exposed = [
            [
                links[(owners == place) & ~(own <= year) & now].tolist()
                for year, now in zip(years, current, strict=True)
            ]
            for own in result["event_link_spared"].values
        ]
        found.append({"name": printable(name), "links": exposed})
    return found


def _whole(values: Floats) -> list[Any]:
    numbers = np.nan_to_num(np.minimum(values, 1e12)).round().astype(np.int64).astype(object)
    numbers[np.isnan(values)] = None
    return numbers.tolist()


def _projects(view: View) -> list[dict[str, Any]]:
    """The plan's projects and then the others, each with its state in each year."""
    owners, links = view.result["project_links"].values.T
    built, years = view.positions(view.lead), view.result["map_year"].values
    # What happens at the horizon itself comes too late for the traffic shown there.
    years = np.minimum(years, np.nextafter(view.horizon, 0))
    start, finish = (
        view.lead.data[f"nominal_{date}"].values[:, None] for date in ("start", "finish")
    )
    states = np.select([finish <= years, start <= years], [FINISHED, UNDER_WORK], NOT_STARTED)
    others = [project for project in range(len(view.project_ids)) if project not in built]
    states[others] = len(_STATES) - 1
    return [
        {
            "name": printable(project_name(view, project)),
            "short": printable(project_name(view, project, 34)),
            "planned": project in built,
            "links": links[owners == project].tolist(),
            "states": states[project].tolist(),
        }
        for project in (*built, *others)
    ]


def plot_map(result: xr.Dataset) -> style.Figure:
    """Congestion in the final year with nothing built and with the plan, its projects marked."""
    view = View(result)
    segments = flat_lines(result)
    owners, links = result["project_links"].values.T
    existing, events = _existing(result), _events(view)
    new = ~existing[links]
    low, high = _window(segments.ends, links)
    span = np.maximum(high - low, 0.4 * (high - low).max() or 1)
    span[0] = max(span[0], span[1] / 1.25)
    size = _PANEL_INCHES, _PANEL_INCHES * span[1] / span[0]
    figure, pair = style.panels(size[1] + 1, 1, 2)
    built = [project for project in view.positions(view.lead) if project in owners]
    shown = np.any(np.all((segments.ends >= low) & (segments.ends <= high), axis=2), axis=1)
    thinning = float(np.clip(14 / np.sqrt(shown.sum()), 0.35, 1.2))
    titles = (
        "Nothing built, candidate projects marked",
        f"With {plan_name(view, view.lead)}, its projects marked"
        if built
        else "The plan builds nothing",
    )
    keyed: set[int] = set()
    for state, (axes, title, marked) in enumerate(
        zip(pair, titles, (sorted(set(owners)), built), strict=True)
    ):
        load = result["link_load"].values[state]
        if events:
            exposed = [link for each in events for link in each["links"][state][-1]]
            draw_links(axes, segments[exposed], "event", str(_EVENT["colour"]), 9 + 4 * thinning)
            draw_links(axes, segments[exposed], "_core", "white", 5 + 4 * thinning)
        own = np.isin(owners, marked)
        for name, colour, kind in (("project", "#3D95D6", ~new), ("new road", "#1FA37A", new)):
            if kind.any():
                draw_links(axes, segments[links[own & kind]], name, colour, 5 + 4 * thinning)
        # A white core keeps the road's own colour apart from its band.
        draw_links(axes, segments[links[own]], "_core", "white", 2 + 3 * thinning)
        classes = np.digitize(np.nan_to_num(load), [least for _, least, *_ in _CLASSES]) - 1
        for place, (name, _, colour, width) in enumerate(_CLASSES):
            # Busy roads are few, and must stay visible where the others are thinned.
            width *= max(thinning, 0.8) if place else thinning
            draw_links(axes, segments[(classes == place) & ~np.isnan(load)], name, colour, width)
        if (existing & np.isnan(result["link_load"].values)).any():
            draw_links(axes, segments[existing & np.isnan(load)], "closed", "black", 1.2)
            axes.lines[-1].set_linestyle(":")
        limits = (low + high) / 2 + np.outer([-0.56, 0.56], span)
        axes.set(xlim=limits[:, 0], ylim=limits[:, 1], aspect="equal")
        axes.set_title(title, fontsize=10)
        axes.set_axis_off()
        axes.set_rasterization_zorder(3 if len(segments) > DRAWN_LINKS else None)
        if len(marked) <= _MOST_MARKS:
            keyed.update(marked)
            middles = [segments.ends[links[owners == project]].mean(axis=1) for project in marked]
            points = [
                each[np.abs(each - each.mean(axis=0)).sum(axis=1).argmin()] for each in middles
            ]
            style.annotate_apart(
                axes,
                np.array(points).reshape(-1, 2),
                [view.marks[project] for project in marked],
                size,
            )
    measure = result["link_load"].attrs["measure"].capitalize()
    figure.legend(
        *pair[0].get_legend_handles_labels(),
        title=measure,
        loc="outside upper center",
        ncols=5 if events else 7,
        frameon=False,
        fontsize=9,
        title_fontsize=9,
    )
    _add_key(figure, view, sorted(keyed))
    return figure


def _add_key(figure: style.Figure, view: View, projects: list[int]) -> None:
    """Name the marked projects inside the figure, so that no page break can part the two."""
    from matplotlib.lines import Line2D

    names = [(view.marks[project], project_name(view, project, 40)) for project in projects]
    labels = [style.literal(f"({mark}) {name}", 52) for mark, name in names if mark != name]
    if labels:
        key = figure.legend(
            [Line2D([], [], linestyle="none")] * len(labels),
            labels,
            loc="outside lower center",
            ncols=2,
            frameon=False,
            fontsize=9,
            handlelength=0,
            labelspacing=0.2,
        )
        figure.set_figheight(figure.get_figheight() + key.get_window_extent().height / figure.dpi)


def _window(segments: Floats, links: Integers) -> tuple[Floats, Floats]:
    """The corners of what to show: all of a small network, else the area around the projects."""
    low, high = segments.min(axis=(0, 1)), segments.max(axis=(0, 1))
    if len(segments) < _DETAILED_LINKS or not len(links):
        return low, high
    first, last = segments[links].min(axis=(0, 1)), segments[links].max(axis=(0, 1))
    margin = max(0.2 * (last - first).max(), 0.02 * (high - low).max())
    return np.maximum(low, first - margin), np.minimum(high, last + margin)
