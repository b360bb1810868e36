"""Drawing a network."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from stochnet.model.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond this many links, a picture is smaller than a drawing.
DRAWN_LINKS = 8000


def flat_positions(result: xr.Dataset) -> Floats:
    """Each node's place, with a unit as long across as up."""
    positions = result["node_position"].values.copy()
    if result["node_position"].attrs["placed"] == "geographic":
        positions[:, 0] *= np.cos(np.radians(positions[:, 1].mean()))
    return positions


def draw_links(axes: Axes, segments: Floats, label: str, colour: str, width: float) -> None:
    """All segments as one line broken by NaN, which keeps the drawing small."""
    broken = np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], axis=1).reshape(
        -1, 2
    )
    axes.plot(*broken.T, color=colour, linewidth=width, label=label, solid_capstyle="round")
