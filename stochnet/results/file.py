"""result.nc: one NetCDF file with a run's inputs, results and settings."""

import io
import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stochnet.errors import InputError
from stochnet.io.files import write_bytes
from stochnet.io.hdf5 import check_whole, sealed

FORMAT = 1

# HDF5 ends a text at a NUL, and UTF-8 has no bytes for half of a surrogate pair.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_JSON_ATTRIBUTES = (
    "options",
    "input_hashes",
    "economics",
    "budget",
    "demand",
    "assumptions",
    "warnings",
    "omitted",
    "plan_names",
)
_SPANS = r"(?:day|hour|minute|(?:milli|micro|nano)?second)s"


def write_result(result: xr.Dataset, path: Path) -> None:
    write_bytes(path, sealed(_storable(result).to_netcdf(engine="h5netcdf")))


def _storable(result: xr.Dataset) -> xr.Dataset:
    """The result with its text such that any reader of NetCDF takes it for text, and checksums."""
    variables = {}
    for name, each in result.variables.items():
        attributes = {key: _text(value) for key, value in each.attrs.items()}
        # Readers take "USD since 2020" for a date and "hours" for a span, but only in lower case.
        units = attributes.get("units", "")
        if "since" in units or (re.fullmatch(_SPANS, units) and units == result.attrs["currency"]):
            safe = units.replace("since", "Since") if "since" in units else units.capitalize()
            attributes |= {"units": safe, "units_as_typed": units}
        values = each.values
        if values.dtype.kind in "UO" and any(_text(v) != v for v in values.ravel().tolist()):
            values = np.vectorize(_text, otypes=[object])(values)
        # Without a checksum, a damaged number is read as another number.
        checked = values.dtype.kind in "biuf" and values.ndim > 0 and values.size > 0
        encoding = each.encoding | {"fletcher32": checked}
        variables[name] = xr.Variable(each.dims, values, attributes, encoding)
    stored = xr.Dataset(variables, attrs={key: _text(value) for key, value in result.attrs.items()})
    return stored.set_coords(list(result.coords))


def _text(value: Any) -> Any:
    return _UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", value) if isinstance(value, str) else value


def load_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result.nc, or the one in a result folder, into memory."""
    import h5py  # Slow to import.

    file = Path(path) / "result.nc" if Path(path).is_dir() else Path(path)
    if not file.exists():
        raise InputError(f"{file}: there is no such file. Name the result.nc of an earlier run.")
    try:
        content = file.read_bytes()
        check_whole(file, content)
        # h5netcdf complains on standard error when it is the one to find these unreadable.
        with h5py.File(io.BytesIO(content)) as plain:
            dict(plain.attrs)
        result = xr.load_dataset(
            io.BytesIO(content), engine="h5netcdf", decode_times=False, decode_timedelta=False
        )
        version = int(result.attrs["format"])
        result.attrs["command"], result["pvc"]
        for name in _JSON_ATTRIBUTES if version <= FORMAT else ():
            json.loads(result.attrs.get(name, "null"))
    except Exception:  # h5py maps the faults of a damaged file onto most built-in errors.
        raise InputError(
            f"{file}: this is not a whole result of stochnet. Name the result.nc of an earlier run."
        ) from None
    if version > FORMAT:
        raise InputError(
            f"{file}: it is in format {version}, but this release reads up to {FORMAT}. Upgrade "
            "stochnet."
        )
    result.encoding["source"] = os.fspath(file)
    for each in result.variables.values():
        if "units_as_typed" in each.attrs:
            each.attrs["units"] = each.attrs.pop("units_as_typed")
    return result
