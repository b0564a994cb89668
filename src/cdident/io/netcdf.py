"""Results as netCDF files with a format version."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.errors import InputError
from cdident.io.atomic import atomic
from cdident.io.cf import conforming, restored

FORMAT = 1
_ON_WINDOWS = sys.platform == "win32"
# The netCDF library crashes if two threads use it, as the checks of two targets in one run would.
_one_reader = threading.RLock()
_Store: Any = xr.backends.NetCDF4DataStore


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write atomically, by the CF conventions. The same dataset always gives the same bytes."""
    stored = conforming(dataset).assign_attrs(cdident_format=FORMAT)
    with atomic(path) as scratch:
        try:
            if _library_can_open(scratch):
                stored.to_netcdf(scratch, engine="netcdf4")
            else:
                scratch.write_bytes(_in_memory(stored))
        except RuntimeError as error:  # How the netCDF library reports a full disk.
            raise OSError(str(error)) from None


def read_dataset(path: Path | str) -> xr.Dataset:
    """Load a result of cdident into memory."""
    with _reading(path):
        source = path if _library_can_open(path) else _Store(_opened(path))
        engine = "netcdf4" if source is path else "store"
        dataset = xr.load_dataset(source, engine=engine, decode_timedelta=False)
    _check_format(dataset.attrs, path)
    return restored(dataset)


def read_attributes(path: Path) -> dict[str, Any]:
    """The global attributes of a result, without its data."""
    with _reading(path), _opened(path) as file:
        attributes = {name: file.getncattr(name) for name in file.ncattrs()}
    _check_format(attributes, path)
    return attributes


def _library_can_open(path: Path | str) -> bool:
    """On Windows the netCDF library misreads a path that is not ASCII, so Python opens that."""
    return not _ON_WINDOWS or str(Path(path).absolute()).isascii()


def _opened(path: Path | str) -> Any:
    import netCDF4

    if _library_can_open(path):
        return netCDF4.Dataset(path)
    return netCDF4.Dataset("result", memory=Path(path).read_bytes())


def _in_memory(dataset: xr.Dataset) -> bytes:
    import netCDF4

    file = netCDF4.Dataset("result", "w", memory=0)
    try:
        dataset.dump_to_store(_Store(file))
    finally:
        content = file.close()
    return bytes(content)


@contextmanager
def _reading(path: Path | str) -> Iterator[None]:
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file")
    try:
        with _one_reader:
            yield
    except (OSError, RuntimeError, ValueError, AttributeError):
        raise InputError(
            f"{path}: is truncated, damaged or not netCDF; delete it and make it again"
        ) from None


def _check_format(attributes: dict[Any, Any], path: Path | str) -> None:
    version = str(attributes.get("cdident_format", ""))
    if not version.isdecimal():
        raise InputError(
            f"{path}: is netCDF, but cdident did not write it; check the path, or write it with "
            "cd.workflow.write_dataset"
        )
    if int(version) > FORMAT:
        raise InputError(
            f"{path}: has format {version}, and this cdident reads up to {FORMAT}; upgrade cdident"
        )
