"""Results as netCDF files with a format version."""

from pathlib import Path

import xarray as xr

from cdident.errors import InputError
from cdident.io.atomic import atomic

FORMAT = 1


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write atomically. The same dataset always gives the same bytes."""
    stamped = dataset.assign_attrs(Conventions="CF-1.11", cdident_format=FORMAT)
    # CF allows no missing values in coordinates.
    encoding = {name: {"_FillValue": None} for name in dataset.coords}
    with atomic(path) as scratch:
        try:
            stamped.drop_encoding().to_netcdf(scratch, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # How the netCDF library reports a full disk.
            raise OSError(str(error)) from None


def read_dataset(path: Path | str) -> xr.Dataset:
    """Load a result of cdident into memory."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file")
    try:
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, RuntimeError, ValueError, AttributeError):
        raise InputError(
            f"{path}: is truncated, damaged or not netCDF; delete it and make it again"
        ) from None
    version = str(dataset.attrs.get("cdident_format", ""))
    if not version.isdecimal():
        raise InputError(f"{path}: is netCDF, but cdident did not write it; check the path")
    if int(version) > FORMAT:
        raise InputError(
            f"{path}: has format {version}, and this cdident reads up to {FORMAT}; upgrade cdident"
        )
    return dataset
