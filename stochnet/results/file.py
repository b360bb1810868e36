"""result.nc: one NetCDF file with a run's inputs, results and settings."""

import os
from pathlib import Path

import xarray as xr

from stochnet.errors import InputError
from stochnet.io.files import replacing

FORMAT = 1


def write_result(result: xr.Dataset, path: Path) -> None:
    with replacing(path) as draft:
        result.to_netcdf(draft, engine="h5netcdf")


def load_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result.nc, or the one in a result folder, into memory."""
    file = Path(path) / "result.nc" if Path(path).is_dir() else Path(path)
    if not file.exists():
        raise InputError(f"{file}: there is no such file. Name the result.nc of an earlier run.")
    try:
        result = xr.load_dataset(file, engine="h5netcdf")
        version = int(result.attrs["format"])
        result.attrs["command"], result["pvc"]
    except Exception:  # h5py maps the faults of a damaged file onto most built-in errors.
        raise InputError(
            f"{file}: this is not a whole result of stochnet. Name the result.nc of an earlier run."
        ) from None
    if version > FORMAT:
        raise InputError(
            f"{file}: it is in format {version}, but this release reads up to {FORMAT}. Upgrade "
            "stochnet."
        )
    return result
