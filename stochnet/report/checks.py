"""Figures by which a modeller checks a study: where projects lie, and flows against counts."""

import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stochnet.errors import InputError
from stochnet.io.files import write_bytes
from stochnet.io.networks.node_positions import node_positions
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.arrays import Floats, Integers
from stochnet.model.event import Event
from stochnet.model.lines import Lines
from stochnet.model.network import NO_BENDS
from stochnet.model.project import Project
from stochnet.report import style
from stochnet.report.style import draw_links
from stochnet.results.assignment import count_fit
from stochnet.wording import counted

_ACROSS = 3
_PANEL_INCHES = style.WIDTH / _ACROSS
_MOST_LABELS = 8
_MOST_PANELS = 120


def write_figure(figure: Figure, path: Path) -> None:
    content = io.BytesIO()
    # A name in a script that the font lacks is no fault of the study.
    with warnings.catch_warnings(action="ignore"):
        figure.savefig(content, format=path.suffix[1:].casefold(), dpi=130)
    write_bytes(path, content.getbuffer())


def plot_projects(study: StudyLike = None) -> Figure:
    """Where each project and event landed: all on the network, then each close up."""
    study = as_study(study)
    roadworks, nothing = study.roadworks, np.zeros(0, dtype=np.intp)
    projects: list[Project | Event] = [*roadworks.projects, *study.events]
    network = roadworks.network
    positions, placed = node_positions(network)
    ends, scale = np.column_stack([network.tail, network.head]), style.flattening(positions, placed)
    bends = NO_BENDS if placed == "schematic" else network.bends
    segments, positions = Lines(positions[ends], bends).scaled(scale), positions * scale
    existing = segments[: len(study.network.link_ids)]
    own = [(*each, nothing) for each in zip(roadworks.altered, roadworks.added, strict=True)]
    own += [(nothing, nothing, np.array(event.links, np.intp)) for event in study.events]
    count = 1 + min(len(projects), _MOST_PANELS - 1)
    rows = math.ceil(count / _ACROSS)
    figure, panels = style.panels(rows * (_PANEL_INCHES + 0.6), rows, _ACROSS)
    for axes in panels[count:]:
        axes.remove()

    def draw(axes: Axes, groups: Sequence[Integers], centre: Floats, reach: float) -> None:
        near = (existing.ends.min(axis=1) < centre + reach) & (
            existing.ends.max(axis=1) > centre - reach
        )
        draw_links(axes, existing[near.all(axis=1)], "", "#B8B8B8", 0.6)
        altered, added, hit = groups
        if study.events:
            draw_links(axes, segments[hit], "event", style.RED, 6)
        draw_links(axes, segments[altered], "altered", style.BLUE, 2.6)
        draw_links(axes, segments[added], "new", style.ORANGE, 2.6)
        limits = centre + np.outer([-1, 1], [reach, reach])
        axes.set(xlim=limits[:, 0], ylim=limits[:, 1], aspect="equal", xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color="#DDDDDD")

    centre, whole = _extent(positions)
    every = [np.concatenate([nothing, *(each[kind] for each in own)]) for kind in range(3)]
    draw(panels[0], every, centre, 1.08 * whole)
    title = (
        "All projects"
        + " and events" * bool(study.events)
        + " (schematic)" * (placed == "schematic")
    )
    if len(projects) >= count:
        title += f"\nThe first {count - 1} follow"
    panels[0].set_title(title, fontsize=9, weight="bold")
    style.legend(figure, panels[0])
    for axes, project, groups in zip(panels[1:count], projects, own, strict=False):
        name = ": ".join(dict.fromkeys((project.id, project.name)))
        links = np.concatenate(groups)
        axes.set_title(f"{style.literal(name, lines=1)}\n{counted(len(links), 'link')}", fontsize=9)
        if not len(links):
            axes.set_axis_off()
            continue
        middle, reach = _extent(segments[links].points()[0])
        draw(axes, groups, middle, 1.5 * reach + 0.01 * whole)
        # A road's ends and forks are the nodes by which a user knows it.
        nodes, roads = np.unique(np.unique(np.sort(ends[links]), axis=0), return_counts=True)
        named = (nodes if len(nodes) <= _MOST_LABELS else nodes[roads != 2])[:_MOST_LABELS]
        labels = [network.node_ids[node] for node in named]
        style.annotate_apart(axes, positions[named], labels, (_PANEL_INCHES - 0.2,) * 2)
    return figure


def _extent(points: Floats) -> tuple[Floats, float]:
    """The centre of the smallest square around the points, and half its side."""
    low, high = points.min(axis=0), points.max(axis=0)
    return (low + high) / 2, float((high - low).max() / 2)


def plot_counts(result: xr.Dataset) -> Figure:
    """Modelled flows against traffic counts, from `assign` with `counts`."""
    if "count_geh" not in result:
        raise InputError("this figure needs a result of assign with counts.")
    site, observed, modelled, geh = (
        result[f"count_{name}"].values for name in ("site", "observed", "modelled", "geh")
    )
    figure, (axes,) = style.panels(6.4)
    figure.set_figwidth(6.4)
    top = 1.08 * max(observed.max(), modelled.max())
    line = np.linspace(0, top, 200)
    # GEH is 5 where the difference d solves 2 d^2 = 25 (2 count + d).
    lower, upper = (line + 6.25 + sign * np.sqrt(6.25**2 + 25 * line) for sign in (-1, 1))
    axes.fill_between(line, lower, upper, color=style.SKY, alpha=0.5, lw=0, label="GEH under 5")
    axes.plot(line, line, color=style.GREY, linewidth=0.8, label="equal")
    for shown, marker, colour in ((geh < 5, "o", style.BLUE), (geh >= 5, "x", style.RED)):
        axes.scatter(observed[shown], modelled[shown], s=18, marker=marker, color=colour, zorder=3)
    axes.set(xlim=(0, top), ylim=(0, top), aspect="equal")
    axes.set(xlabel="Counted, vehicles an hour", ylabel="Modelled, vehicles an hour")
    worst = [place for place in np.argsort(-geh)[:5] if geh[place] >= 5]
    points = np.column_stack([observed, modelled])[worst]
    style.annotate_apart(axes, points, site[worst].tolist(), (5.3, 5.3))
    fit = count_fit(result)
    axes.set_title(
        f"{counted(len(site), 'count')}: RMSE {fit['percent_rmse']:.1f}%, GEH under 5 at "
        f"{fit['share_geh_under_5']:.0%}",
        fontsize=10,
    )
    style.legend(figure, axes)
    return figure
