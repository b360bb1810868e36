"""The map of congestion."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stochnet.model.arrays import Floats, Integers
from stochnet.report import style
from stochnet.report.section import Section
from stochnet.results.view import View
from stochnet.text_table import TextTable

# Both darkness and width rise with load, so the classes survive grey print and colour blindness.
_CLASSES = (
    ("under 0.5", -np.inf, "#C4C4C4", 0.7),
    ("0.5 to 0.8", 0.5, "#F0C04A", 1.2),
    ("0.8 to 1", 0.8, "#D9700F", 1.8),
    ("1 to 1.5", 1.0, "#9C1C1C", 2.4),
    ("over 1.5", 1.5, "#1A0000", 3.0),
)
_PANEL_INCHES = 4.1
# Beyond this many links, a picture is smaller than a drawing.
_DRAWN_LINKS = 8000
# Beyond this many, single roads cannot be made out on a map of the whole.
_DETAILED_LINKS = 500


def section(view: View) -> Section:
    schematic = view.result["node_position"].attrs["placed"] == "schematic"
    return Section(
        "Where the congestion is",
        f"The busiest period in year {view.horizon:g} of the nominal scenario. A two-way road "
        "shows its busier direction. Of a large network, only the area of the projects is shown."
        + " The network has no coordinates, so the layout is schematic." * schematic
        + " A panel with over 40 projects has no room for their labels."
        * (len(view.project_ids) > 40),
        plots=[plot_map],
        tables=[candidates_table(view)],
    )


def plot_map(result: xr.Dataset) -> Figure:
    """Congestion in the final year with nothing built and with the plan, its projects marked."""
    view = View(result)
    positions = result["node_position"].values.copy()
    if result["node_position"].attrs["placed"] == "geographic":
        positions[:, 0] *= np.cos(np.radians(positions[:, 1].mean()))
    segments = positions[result["link_nodes"].values]
    owners, links = result["project_links"].values.T
    new = np.isnan(result["link_load"].values[0, links])  # No load if nothing is built.
    low, high = _window(segments, links)
    span = np.maximum(high - low, 0.4 * (high - low).max() or 1)
    span[0] = max(span[0], span[1] / 1.25)
    size = _PANEL_INCHES, _PANEL_INCHES * span[1] / span[0]
    figure, pair = style.panels(size[1] + 1, 1, 2)
    built = [project for project in view.positions(view.lead) if project in owners]
    shown = ((segments >= low) & (segments <= high)).all(axis=2).any(axis=1)
    thinning = float(np.clip(14 / np.sqrt(shown.sum()), 0.35, 1.2))
    titles = (
        "Nothing built, candidate projects marked",
        f"Plan {view.lead.letter}, its projects marked",
    )
    for axes, load, title, marked in zip(
        pair, result["link_load"].values, titles, (sorted(set(owners)), built), strict=True
    ):
        own = np.isin(owners, marked)
        for name, colour, kind in (("project", "#7FC4F0", ~new), ("new road", "#4FBF8F", new)):
            if kind.any():
                _draw(axes, segments[links[own & kind]], name, colour, 4 + 5 * thinning)
        classes = np.digitize(np.nan_to_num(load), [least for _, least, *_ in _CLASSES]) - 1
        for place, (name, _, colour, width) in enumerate(_CLASSES):
            # Busy roads are few, and must stay visible where the others are thinned.
            width *= max(thinning, 0.8) if place else thinning
            _draw(axes, segments[(classes == place) & ~np.isnan(load)], name, colour, width)
        limits = (low + high) / 2 + np.outer([-0.56, 0.56], span)
        axes.set(xlim=limits[:, 0], ylim=limits[:, 1], aspect="equal")
        axes.set_title(title, fontsize=10)
        axes.set_axis_off()
        axes.set_rasterization_zorder(3 if len(segments) > _DRAWN_LINKS else None)
        if len(marked) <= 40:
            middles = [segments[links[owners == project]].mean(axis=1) for project in marked]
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
        loc="outside lower center",
        ncols=7,
        frameon=False,
        fontsize=9,
        title_fontsize=9,
    )
    return figure


def _window(segments: Floats, links: Integers) -> tuple[Floats, Floats]:
    """The corners of what to show: all of a small network, else the area around the projects."""
    low, high = segments.min(axis=(0, 1)), segments.max(axis=(0, 1))
    if len(segments) < _DETAILED_LINKS or not len(links):
        return low, high
    first, last = segments[links].min(axis=(0, 1)), segments[links].max(axis=(0, 1))
    margin = max(0.2 * (last - first).max(), 0.02 * (high - low).max())
    return np.maximum(low, first - margin), np.minimum(high, last + margin)


def _draw(axes: Axes, segments: Floats, label: str, colour: str, width: float) -> None:
    """All segments as one line broken by NaN, which keeps the drawing small."""
    broken = np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], axis=1).reshape(
        -1, 2
    )
    axes.plot(*broken.T, color=colour, linewidth=width, label=label, solid_capstyle="round")


def candidates_table(view: View) -> TextTable:
    places = {project: str(place) for place, project in enumerate(view.positions(view.lead), 1)}
    rows = [
        [
            view.project_label(project) + f" (on the map: {mark})" * (mark != name),
            str(view.result["project_description"].values[project]),
            view.money(view.result["project_cost"][project]),
            f"{float(view.result['project_duration'][project]):g}",
            places.get(project, "not built"),
        ]
        for project, (name, mark) in enumerate(zip(view.project_ids, view.marks, strict=True))
    ]
    header = ["Project", "What it does", "Cost", "Years", f"Place in plan {view.lead.letter}"]
    return TextTable("Candidate projects", header, rows, 2)
