"""The lines that links follow on a map."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stochnet.model.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Lines:
    #: By link, end and axis.
    ends: Floats
    #: As `Network.bends`.
    bends: Floats

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, which: Any) -> "Lines":
        """Some of the links, by any index of an array."""
        links = np.arange(len(self))[which]
        first, last = (np.searchsorted(self.bends[:, 0], links, side) for side in ("left", "right"))
        owner = np.repeat(np.arange(len(links)), last - first)
        rows = np.arange(len(owner)) + (last - np.cumsum(last - first))[owner]
        return Lines(self.ends[links], np.column_stack([owner, self.bends[rows, 1:]]))

    def points(self) -> tuple[Floats, Integers]:
        """Every point of every link in order, and the link of each."""
        links = np.arange(len(self))
        owner = np.concatenate([links, self.bends[:, 0].astype(int), links])
        order = np.argsort(owner, kind="stable")
        return np.vstack([self.ends[:, 0], self.bends[:, 1:], self.ends[:, 1]])[order], owner[order]

    def scaled(self, factors: Any) -> "Lines":
        """With x and y multiplied by these."""
        return Lines(self.ends * factors, self.bends * np.r_[1, factors])

    def shapes(self) -> Any:
        """As shapely's lines, with None for one whose ends are not both known."""
        import shapely

        known = np.isfinite(self.ends).all(axis=(1, 2))
        shapes = np.full(len(self), None, object)
        if known.any():
            points, owner = self[known].points()
            shapes[known] = shapely.linestrings(points, indices=owner)
        return shapes
