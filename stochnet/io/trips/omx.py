"""Trip matrices in the Open Matrix format: HDF5 with matrices in /data and ids in /lookup."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.io.hdf5 import check_heaps
from stochnet.io.reading import Reading
from stochnet.io.tables.cells import label
from stochnet.io.trips.matrix import Axes, Matrix
from stochnet.model.arrays import Floats
from stochnet.model.sizes import check_limit
from stochnet.wording import counted, listed

SIGNATURE = b"\x89HDF\r\n\x1a\n"

# What a lookup's DIM attribute says if it names only rows, or only columns.
_AXES = ({"0", "row"}, {"1", "col"})
# The values of demand.lookup that name no lookup.
_NUMBERED, _SORTED = "numbered", "sorted"
_CELLS_AT_ONCE = 2_000_000


def read_omx(path: Path, matrix: str | None, lookup: str | None, reading: Reading) -> Matrix:
    import h5py  # Slow to import, and most studies have no such file.

    reading.record(path)
    try:
        check_heaps(path)
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            data = _chosen(path, file["data"], matrix)
            if data.ndim != 2 or data.shape[0] != data.shape[1] or data.dtype.kind not in "fiu":
                raise InputError(
                    f"{path}: {data.name} is not a square matrix of numbers. Name one."
                )
            check_limit("zones", data.shape[0], str(path))
            numbers = [str(zone) for zone in range(1, data.shape[0] + 1)]
            lookups = _lookups(path, file.get("lookup", {}), len(numbers), lookup)
            axes = next(iter(lookups.values()), (numbers, numbers))
            found = _cells(path, data, axes, reading)
    except (InputError, MemoryError):
        raise
    except Exception:  # h5py maps the faults of a damaged file onto most built-in errors.
        raise InputError(f"{path}: this is not a whole OMX file. Export it again.") from None
    settled = len(lookups) == 1 or (lookup == _NUMBERED and not lookups)
    return found if settled else replace(found, lookups=lookups)


def with_settled_ids(
    matrix: Matrix, zones: Collection[str], lookup: str | None, reading: Reading
) -> Matrix:
    """Settle which ids a file with no lookup or several has, given the network's `zones`."""
    if matrix.lookups is None:
        return matrix
    name, size = matrix.file, len(matrix.axes[0])
    if lookups := matrix.lookups:
        best = max(lookups, key=lambda each: sum(zone in zones for zone in lookups[each][0]))
        reading.warn(
            f"{name} has lookups {listed(list(lookups))}. Ids came from '{best}'. "
            "Set demand.lookup to the one that holds the zones' ids."
        )
        return replace(matrix, axes=lookups[best], lookups=None)
    if lookup == _SORTED and len(zones) != size:
        raise InputError(
            f"{matrix.name}: it has {size:,} rows but the network has "
            f'{counted(len(zones), "zone")}, so demand.lookup = "{_SORTED}" cannot pair them. '
            "Add a lookup to the file."
        )
    if not zones or set(zones) == set(matrix.axes[0]):
        reading.assume(f"{name} has no lookup, so its zones are 1 to {size} in order")
        return matrix
    if len(zones) != size:
        reading.warn(
            f"{name} has no lookup, so its rows were taken for zones 1 to {size}, although the "
            f"network has {counted(len(zones), 'zone')}. Add a lookup, or set demand.lookup = "
            f'"{_NUMBERED}" if that is right.'
        )
        return matrix
    ids = sorted(zones, key=lambda zone: (len(zone) if zone.isdecimal() else np.inf, zone))
    if lookup is None:
        reading.warn(
            f"{name} has no lookup, so its rows were taken for the network's zones in rising order "
            f'({listed(ids, 3)}). Set demand.lookup = "{_SORTED}" if that is right, or '
            f'"{_NUMBERED}" for ids 1 to {size}.'
        )
    return replace(matrix, axes=(ids, ids), lookups=None)


def _chosen(path: Path, data: Any, matrix: str | None) -> Any:
    names = list(data)
    if not names:
        raise InputError(f"{path}: it holds no matrix. Export it again.")
    if matrix is None and len(names) == 1:
        return data[names[0]]
    if matrix is None:
        raise InputError(f"{path}: it holds matrices {listed(names)}. Set demand.matrix to one.")
    if matrix not in names:
        raise InputError(f"{path}: there is no matrix '{matrix}'. {suggestion(matrix, names)}")
    return data[matrix]


def _blocks(data: Any) -> Iterator[tuple[int, Floats, int]]:
    """Some rows at a time: the first's position, the trips, and how many cells had no value."""
    # A matrix may declare a number that stands for no value.
    mark = _attribute(data, "NA")
    height = max(1, _CELLS_AT_ONCE // max(1, data.shape[1]))
    for start in range(0, data.shape[0], height):
        values = data[start : start + height]
        blanks = 0
        if isinstance(mark, int | float) and mark != 0:
            blank = np.isnan(values) if np.isnan(mark) else values == mark
            values[blank], blanks = 0, int(blank.sum())
        yield start, values, blanks


def _cells(path: Path, data: Any, axes: Axes, reading: Reading) -> Matrix:
    # Counting first lets a matrix that is too full be refused before it fills the memory.
    count = sum(int(np.count_nonzero(values)) for _, values, _ in _blocks(data))
    check_limit("pairs of zones with trips", count, str(path))
    rows, columns, trips = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
    filled = blanks = 0
    for start, values, blank in _blocks(data):
        row, column = np.nonzero(values)
        cells = slice(filled, filled + len(row))
        with np.errstate(invalid="ignore", over="ignore"):
            rows[cells], columns[cells], trips[cells] = row + start, column, values[row, column]
        filled, blanks = cells.stop, blanks + blank
    if len(faulty := np.flatnonzero(~((trips >= 0) & (trips <= 1e18)))):
        cell = faulty[0]
        raise InputError(
            f"{path}: the trips from {axes[0][rows[cell]]} to {axes[1][columns[cell]]} are "
            f"{trips[cell]:g}. Write a number, 0 or more."
        )
    if blanks:
        reading.warn(
            f"{path.name} marks {counted(blanks, 'cell')} as having no value "
            f"({_attribute(data, 'NA'):g}). They count as no trips."
        )
    return Matrix(str(path), axes, rows, columns, trips)


def _attribute(dataset: Any, name: str) -> Any:
    """Writers store a single value alone or in an array, and text as bytes."""
    value = np.ravel(dataset.attrs.get(name, [])).tolist()
    return None if not value else value[0].decode() if isinstance(value[0], bytes) else value[0]


def _lookups(path: Path, lookups: Any, size: int, chosen: str | None) -> dict[str, Axes]:
    """The different ways in which the file names its rows and columns, likeliest first."""
    if chosen is not None and chosen not in lookups:
        if chosen in (_NUMBERED, _SORTED):
            return {}
        remedy = suggestion(chosen, [*lookups, _NUMBERED, _SORTED])
        raise InputError(f"{path}: there is no lookup '{chosen}' (demand.lookup). {remedy}")
    if not len(lookups):
        return {}
    down, across = (_ids(path, lookups, axis, size, chosen) for axis in _AXES)
    found: dict[str, Axes] = {}
    for name in sorted(
        down | across, key=lambda n: not ("zone" in n.lower() or "taz" in n.lower())
    ):
        axes = (
            down.get(name, next(iter(down.values()))),
            across.get(name, next(iter(across.values()))),
        )
        if axes not in found.values():
            found[name] = axes
    return found


def _ids(
    path: Path, lookups: Any, axis: set[str], size: int, chosen: str | None
) -> dict[str, list[str]]:
    others = set().union(*_AXES) - axis
    names = [name for name in lookups if label(str(_attribute(lookups[name], "DIM"))) not in others]
    names = [name for name in names if name == chosen] or names
    found = {
        name: [label(v.decode() if isinstance(v, bytes) else str(v)) for v in lookups[name][()]]
        for name in names
        if lookups[name].shape == (size,)
    }
    # Lookups that repeat values group zones into districts.
    distinct = {name: ids for name, ids in found.items() if len(set(ids)) == size}
    if not distinct:
        raise InputError(
            f"{path}: lookup {listed(names or list(lookups))} does not give {size} different ids, "
            f'one for each row and column. Correct it, or set demand.lookup = "{_NUMBERED}" to '
            "number the zones from 1."
        )
    return distinct
