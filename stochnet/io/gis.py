"""GIS files, by pyogrio and shapely, which are imported only once such a file is met."""

import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stochnet.errors import InputError
from stochnet.io.files import unwritable, write_bytes
from stochnet.io.reading import Reading
from stochnet.wording import printable

AEQUILIBRAE_FILE = "project_database.sqlite"
#: The most letters that a shapefile keeps of a column's name.
NAME_LETTERS = 10

_ENDINGS = re.compile(
    r"\.(shp|shz|dbf|gpkg|geojson[ls]?|fgb|gdb|sqlite|kml|kmz|gml|mif|dxf|zip|parquet)"
)
# Text tables go by these endings too.
_BEGINNINGS = {".json": b"{", ".tab": b"!table"}
_SIDE_FILES = {".shp": (".dbf", ".prj"), ".tab": (".dat", ".map"), ".mif": (".mid",)}


class Layer(NamedTuple):
    columns: Mapping[str, np.ndarray]
    #: A shapely geometry or None for each feature. None if the layer is a plain table.
    shapes: Any = None
    crs: str = ""
    #: For writing: the type of its geometries.
    kind: str = "LineString"


def is_gis_file(path: Path, reading: Reading) -> bool:
    ending = path.suffix.casefold()
    if ending in _BEGINNINGS and path.is_file():
        start = reading.start(path).lstrip(b"\xef\xbb\xbf \t\r\n")
        return start.lower().startswith(_BEGINNINGS[ending])
    return bool(_ENDINGS.fullmatch(ending))


@contextmanager
def _opening(path: Path) -> Iterator[Any]:
    import pyogrio
    from pyogrio import errors

    try:
        # GDAL remarks on much that it then reads correctly.
        with warnings.catch_warnings(action="ignore"):
            yield pyogrio
    except (errors.DataSourceError, errors.DataLayerError, ValueError, MemoryError) as error:
        why = " ".join(str(error).replace(str(path.absolute()), path.name).split(";")[0].split())
        raise InputError(
            f"{path}: cannot be read as a GIS layer ({why[:120].rstrip('.')}). Export it again, as "
            "a GeoPackage if you can."
        ) from None


def _side_file(path: Path, ending: str) -> Path | None:
    return next(
        (own for e in (ending, ending.upper()) if (own := path.with_suffix(e)).exists()), None
    )


def layers_in(path: Path) -> dict[str, str]:
    """By name: "line", "point", "polygon", or "" for a plain table."""
    for ending, holds in ((".dbf", "columns"), (".shx", "index")):
        if path.suffix.casefold() == ".shp" and not _side_file(path, ending):
            raise InputError(
                f"{path}: {path.stem}{ending}, which holds its {holds}, is missing. Copy it here."
            )
    kinds = {}
    with _opening(path) as pyogrio:
        for name, kind in pyogrio.list_layers(path.absolute()).tolist():
            if kind == "Unknown":
                import shapely

                some = pyogrio.raw.read(path.absolute(), name, columns=[], max_features=200)[2]
                shapes = shapely.from_wkb(some, on_invalid="ignore")
                kind = " ".join(each.geom_type for each in shapes if each is not None)
            words = (kind or "").casefold().replace("curve", "line")
            kinds[name] = next((w for w in ("polygon", "line", "point") if w in words), "")
    return kinds


def column_names(path: Path, layer: str) -> list[str]:
    with _opening(path) as pyogrio:
        return pyogrio.read_info(path.absolute(), layer)["fields"].tolist()


def read_layer(path: Path, layer: str, reading: Reading) -> Layer:
    import shapely

    sides = (_side_file(path, ending) for ending in _SIDE_FILES.get(path.suffix.casefold(), ()))
    for file in sorted(path.iterdir()) if path.is_dir() else (path, *sides):
        if file and file.is_file() and file.suffix != ".lock":
            reading.record(file)
    with _opening(path) as pyogrio:
        about = pyogrio.read_info(path.absolute(), layer)
        meta, ids, packed, values = pyogrio.raw.read(
            path.absolute(), layer, force_2d=True, return_fids=True, datetime_as_string=True
        )
    if len(ids) < about["features"] and path.suffix.casefold() != ".dbf":
        raise InputError(
            f"{path}: only {len(ids):,} of its {about['features']:,} features can be read. Export "
            "it again."
        )
    columns = dict(zip(meta["fields"].tolist(), values, strict=True))
    # A database's key is the user's own column, unless GDAL made it up.
    if (key := about["fid_column"]).casefold() not in ("", "fid", "ogc_fid", "rowid", "objectid"):
        columns = {key: ids} | columns
    if packed is None:
        return Layer(columns)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(packed, on_invalid="ignore")
    shapes[~(np.abs(shapely.bounds(shapes)) < 1e18).all(axis=1)] = None
    return Layer(columns, shapes, meta["crs"] or "")


def write_layers(path: Path, layers: Mapping[str, Layer]) -> None:
    """A GeoPackage, or a shapefile of one layer. Each file takes its place only when whole."""
    import shapely
    from pyogrio import errors, raw

    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"draft{path.suffix.casefold()}")
        for name, (columns, shapes, crs, kind) in layers.items():
            cut = NAME_LETTERS if draft.suffix == ".shp" else None
            try:
                with warnings.catch_warnings(action="ignore"):  # Of a missing system.
                    raw.write(
                        draft,
                        shapely.to_wkb(shapes),
                        list(map(_storable, columns.values())),
                        _distinct(list(columns), cut),
                        layer=None if cut else name,
                        geometry_type=kind,
                        crs=crs or None,
                        # Older programs warn of later versions, whose additions are not used.
                        dataset_options=None if cut else {"VERSION": "1.2"},
                    )
            except (errors.DataSourceError, errors.DataLayerError) as error:
                raise unwritable(path, OSError(str(error)[:120])) from None
        written = {each.suffix: each.read_bytes() for each in Path(folder).iterdir()}
    for ending, content in written.items():
        write_bytes(path if ending == draft.suffix else path.with_suffix(ending), content)
    if ".shp" in written and ".prj" not in written:
        path.with_suffix(".prj").unlink(missing_ok=True)


def _storable(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind not in "OU":
        return values
    return np.array([printable(str(each)) for each in values.tolist()], object)


def _distinct(names: Sequence[str], letters: int | None) -> list[str]:
    """Names that a database can tell from each other and from its own, whatever their case."""
    taken, found = {"fid", "geom"}, []
    for name in map(printable, names):
        own, number = name[:letters], 1
        while own.casefold() in taken:
            number += 1
            own = f"{name[: letters and letters - 1 - len(str(number))]}_{number}"
        taken.add(own.casefold())
        found.append(own)
    return found
