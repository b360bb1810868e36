"""What every demand reader returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from stochnet.model.arrays import Floats, Integers
from stochnet.model.sizes import check_limit

#: The ids of a matrix's rows, and of its columns.
Axes = tuple[list[str], list[str]]


@dataclass(frozen=True, eq=False)
class Matrix:
    """Trips by the file's own ids."""

    name: str
    #: Every id that the file names, with trips or without.
    axes: Axes
    #: The cells that are not zero, each once, by position on the axes.
    rows: Integers
    columns: Integers
    trips: Floats
    #: Whether the file's header calls its ids nodes.
    names_nodes: bool = False
    #: The numbers in a TNTP file's metadata.
    tags: Mapping[str, float] = field(default_factory=dict)
    #: The lookups of an OMX file that leaves its ids in doubt. Empty if it has none at all.
    lookups: Mapping[str, Axes] | None = None

    def __post_init__(self) -> None:
        check_limit("pairs of zones with trips", len(self.trips), self.name)

    @property
    def file(self) -> str:
        return PurePath(self.name).name

    @property
    def origins(self) -> set[str]:
        """The zones that send trips."""
        return {self.axes[0][row] for row in np.flatnonzero(np.bincount(self.rows))}

    @property
    def destinations(self) -> set[str]:
        return {self.axes[1][column] for column in np.flatnonzero(np.bincount(self.columns))}


def matrix_of(name: str, trips: Mapping[tuple[str, str], float], zones: Iterable[str]) -> Matrix:
    """The matrix of trips by pair of ids. `zones` has each id, and maybe some with no trips."""
    ids = list(dict.fromkeys(zones))
    position = {zone: place for place, zone in enumerate(ids)}
    rows, columns = (
        np.fromiter((position[pair[end]] for pair in trips), np.int32, len(trips)) for end in (0, 1)
    )
    return Matrix(name, (ids, ids), rows, columns, np.fromiter(trips.values(), float, len(trips)))
