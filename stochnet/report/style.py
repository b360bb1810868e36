"""What the figures share. Colours are Okabe and Ito's, and never the only cue.

The terminal reads the sections too, so they import matplotlib, which is slow, only as they draw.
"""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.lines import Lines
from stochnet.model.network import NO_BENDS
from stochnet.results.view import View
from stochnet.wording import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, SKY, ORANGE, RED, GREEN, PURPLE, GREY = (
    "#0072B2",
    "#A6D3EE",
    "#E69F00",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#555555",
)
WIDTH = 8.6


def blank(height: float, **options: Any) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(WIDTH, height), **options)


def panels(
    height: float, rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Figure, list[Axes]]:
    figure = blank(height, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.tick_params(labelsize=9)
        each.set_axisbelow(True)
    return figure, axes


def legend(figure: Figure, axes: Axes, columns: int = 4) -> None:
    """Above the plot, where it can hide nothing."""
    figure.legend(
        *axes.get_legend_handles_labels(),
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        fontsize=9,
    )


def literal(text: str, width: int = 34, lines: int = 2) -> str:
    """Typed text wrapped to fit, with no dollar sign left to be taken for mathematics."""
    wrapped = textwrap.wrap(printable(text), width) or [""]
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [wrapped[lines - 1][: width - 1] + "…"]
    return "\n".join(wrapped).replace("$", r"\$")


def label_rows(axes: Axes, labels: Sequence[str], lines: int = 2) -> None:
    """One row for each label, the first on top."""
    axes.set_yticks(
        range(len(labels)), [literal(label, 34 if lines > 1 else 50, lines) for label in labels]
    )
    axes.set_ylim(len(labels) - 0.45, -0.55)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#E4E4E4")


def ticks(axis: Any, most: int = 10, **options: Any) -> None:
    """At round values, with at most so many gaps between them."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(most, **options))


def money_axis(axis: Any, view: View) -> None:
    def text(value: float, _: Any) -> str:
        low, high = axis.get_view_interval()
        digits = 2 + np.log10(max(abs(low), abs(high)) / abs(high - low))
        return literal(
            view.money(
                value if abs(value) > 1e-9 * abs(high - low) else 0,
                int(np.clip(np.ceil(digits), 3, 9)),
            )
        )

    ticks(axis, 6, steps=[1, 2, 5, 10])
    axis.set_major_formatter(text)


def annotate_apart(
    axes: Axes, points: Floats, labels: Sequence[str], size: tuple[float, float]
) -> None:
    """Label points, each in the nearest spot that is free. `size` is the plot's, in inches."""
    limits = np.array([axes.get_xlim(), axes.get_ylim()])
    extent = 72 * np.array(size)
    spots = (points - limits[:, 0]) / (limits[:, 1] - limits[:, 0]) * extent
    taken = [(spot, 3.0) for spot in spots]
    angles = np.radians([45, 135, 315, 225, 90, 270, 0, 180])
    offsets = [
        radius * np.array([np.cos(angle), np.sin(angle)])
        for radius in (15, 28, 42, 58, 75)
        for angle in angles
    ]
    for point, spot, label in zip(points, spots, labels, strict=True):
        half = 3 * len(label) + 3.5
        centres, widths = (
            np.array([centre for centre, _ in taken]),
            np.array([width for _, width in taken]),
        )
        free = (
            offset
            for offset in offsets
            if np.all((spot + offset > (half, 7)) & (spot + offset < extent - (half, 7)))
            and not np.any(
                (np.abs(centres[:, 0] - (spot + offset)[0]) < widths + half)
                & (np.abs(centres[:, 1] - (spot + offset)[1]) < np.where(widths > 3, 14, 9))
            )
        )
        offset = next(free, offsets[0])
        taken.append((spot + offset, half))
        axes.annotate(
            literal(label),
            tuple(point),
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8.5,
            zorder=9,
            bbox={
                "boxstyle": "round,pad=0.15",
                "facecolor": "white",
                "edgecolor": "#999999",
                "linewidth": 0.5,
            },
            arrowprops={
                "arrowstyle": "-",
                "linewidth": 0.6,
                "shrinkA": 0,
                "shrinkB": 1,
                "patchA": None,
            },
        ).set_in_layout(False)


def require_scenarios(view: View) -> None:
    if view.samples == 1:
        raise InputError("this figure needs several scenarios. Use a result of robust or compare.")


def require(view: View, name: str, command: str) -> None:
    if name not in view.result:
        raise InputError(f"this figure needs a result of {command}, not of {view.command}.")


# Beyond this many links, a picture is smaller than a drawing.
DRAWN_LINKS = 8000


def flat_positions(result: xr.Dataset) -> Floats:
    """Each node's place, with a unit as long across as up."""
    positions = result["node_position"]
    return positions.values * flattening(positions.values, positions.attrs["placed"])


def flattening(positions: Floats, placed: str) -> Floats:
    """What to multiply x and y by."""
    return np.array(
        [np.cos(np.radians(positions[:, 1].mean())) if placed == "geographic" else 1, 1]
    )


def flat_lines(result: xr.Dataset) -> Lines:
    positions = result["node_position"]
    return lines_of(result).scaled(flattening(positions.values, positions.attrs["placed"]))


def lines_of(result: xr.Dataset) -> Lines:
    bends = result["link_bends"].values if "link_bends" in result else NO_BENDS
    return Lines(result["node_position"].values[result["link_nodes"].values], bends)


def draw_links(axes: Axes, lines: Lines, label: str, colour: str, width: float) -> None:
    """All as one line broken by NaN, which keeps the drawing small."""
    points, owner = lines.points()
    broken = np.insert(points, np.flatnonzero(np.diff(owner, append=-1)) + 1, np.nan, axis=0)
    axes.plot(*broken.T, color=colour, linewidth=width, label=label, solid_capstyle="round")
