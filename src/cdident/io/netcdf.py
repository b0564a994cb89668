"""Writing and reading results as netCDF files that follow the CF conventions.

Every file carries the version of its format, and the same result always gives the same bytes.
xarray is imported only where it is needed, since with pandas it is slow to load.
"""

import re
import sys
import threading
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.io.files import atomic
from cdident.io.udunits import TEMPERATURES, in_udunits

if TYPE_CHECKING:
    import xarray as xr

    from cdident.estimation.result import Contents

FORMAT = 1
# CF would have a date in the history, but then no two runs would give the same bytes.
FILE_ATTRIBUTES = {"Conventions": "CF-1.11", "history": "Written by cdident"}
# The units in which dates may be stored, from the coarsest, with NumPy's code for each.
_DATE_UNITS = {"days": "D", "hours": "h", "minutes": "m", "seconds": "s", "milliseconds": "ms"}
_DATE_UNITS |= {"microseconds": "us"}
_ON_WINDOWS = sys.platform == "win32"
# The netCDF library crashes if two threads use it, as the checks of two targets in one run would.
_one_reader = threading.RLock()


def write_dataset(dataset: "xr.Dataset", path: Path) -> None:
    """Write any dataset, whole or not at all."""
    stored = dataset.drop_encoding().assign_attrs(FILE_ATTRIBUTES, cdident_format=FORMAT)
    for name, variable in stored.variables.items():
        variable.attrs = _with_cf_units(variable.attrs)
        if name in stored.coords:
            variable.encoding["_FillValue"] = None  # CF allows no missing coordinates.
        if _holds_labels(name, variable.dims, variable.dtype):
            variable.encoding |= {"dtype": "S1", "char_dim_name": f"{name}_characters"}
    with _writing(path) as scratch:
        if _library_can_open(scratch):
            stored.to_netcdf(scratch, engine="netcdf4")
        else:
            with _created(scratch) as file:
                stored.dump_to_store(_store(file))


def write_contents(contents: "Contents", path: Path) -> None:
    """Write a result as `write_dataset` would write its dataset, but without loading xarray.

    The values must be numbers, text, or dates in whole microseconds of which none is missing.
    """
    entries = {
        name: ((along,) if isinstance(along, str) else along, np.asarray(values), attributes)
        for name, (along, values, attributes) in (contents.variables | contents.coordinates).items()
    }
    # A coordinate that is not named after its dimension is listed by the variables that it serves.
    auxiliary = {x: set(entries[x][0]) for x in contents.coordinates if entries[x][0] != (x,)}
    unlisted = set(auxiliary)
    with _writing(path) as scratch, _created(scratch) as file:
        for name, (dimensions, values, attributes) in entries.items():
            is_data = name in contents.variables
            stored = _add_variable(file, name, dimensions, values, is_data)
            stored.setncatts(_with_cf_units(attributes))
            if is_data and (own := [x for x, along in auxiliary.items() if along <= {*dimensions}]):
                stored.coordinates = " ".join(sorted(own))
                unlisted -= set(own)
        file.setncatts(contents.attributes | FILE_ATTRIBUTES | {"cdident_format": FORMAT})
        if unlisted:
            file.coordinates = " ".join(sorted(unlisted))


def read_dataset(path: Path | str) -> "xr.Dataset":
    """Load a result of cdident into memory.

    Args:
        path: A netCDF file that the workflow or a command's `--out` wrote.

    Returns:
        The dataset, with its labels as NumPy strings and its units as the user spelt them.

    Raises:
        InputError: If the file is missing or damaged, is not cdident's, or has a newer format.
    """
    import xarray as xr

    with _reading(path):
        source = path if _library_can_open(path) else _store(_opened(path))
        engine = "netcdf4" if source is path else "store"
        stored = xr.load_dataset(source, engine=engine, decode_timedelta=False)
    _check_format(stored.attrs, path)
    coordinates: dict[Hashable, Any] = dict(stored.coords.variables)
    for name, one in stored.coords.variables.items():
        if _holds_labels(name, one.dims, one.dtype):
            coordinates[name] = name, one.values.astype(str), one.attrs
    dataset = stored.assign_coords(coordinates)  # Assigning all of them keeps their order.
    for variable in dataset.variables.values():
        if "units_label" in variable.attrs:
            variable.attrs["units"] = variable.attrs.pop("units_label")
    return dataset


def read_attributes(path: Path) -> dict[str, Any]:
    """Read the global attributes of a result, without its data."""
    with _reading(path), _opened(path) as file:
        attributes = {name: file.getncattr(name) for name in file.ncattrs()}
    _check_format(attributes, path)
    return attributes


def _holds_labels(name: Hashable, dimensions: tuple[Hashable, ...], dtype: np.dtype[Any]) -> bool:
    """Tell whether a variable holds the text that labels its own dimension.

    CF wants such a variable to be numeric. Stored as characters it has a second dimension, which
    exempts it from that rule, and xarray still indexes by it.
    """
    return dimensions == (name,) and dtype.kind in "UO"


def _with_cf_units(attributes: Mapping[Any, Any]) -> dict[Any, Any]:
    """Spell `units` as UDUNITS does, and keep any other spelling in `units_label`."""
    changed = dict(attributes)
    if "units" not in changed:
        return changed
    label = changed.pop("units")
    if units := in_udunits(label):
        changed["units"] = units
    if units != label:
        changed["units_label"] = label
    if units in TEMPERATURES:  # A difference of 1 °C is 1 K, not 274.15 K.
        changed["units_metadata"] = f"temperature: {changed.get('measure', 'unknown')}"
    return changed


def _add_variable(
    file: Any, name: str, dimensions: tuple[str, ...], values: NDArray[Any], is_data: bool
) -> Any:
    """Store an array in an open file, encoded as xarray encodes it, and return its variable."""
    encoding = {}
    if _holds_labels(name, dimensions, values.dtype):
        text = np.char.encode(values, "utf-8")
        values = text.view("S1").reshape(len(text), text.itemsize)
        dimensions, encoding = (name, f"{name}_characters"), {"_Encoding": "utf-8"}
    elif values.dtype.kind == "M":
        values, units = _counted(values)
        encoding = {"units": units, "calendar": "proleptic_gregorian"}
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    missing = np.nan if is_data and values.dtype.kind == "f" else None
    kind = str if values.dtype.kind == "U" else values.dtype
    stored = file.createVariable(name, kind, dimensions, fill_value=missing)
    stored[...] = values
    stored.setncatts(encoding)
    return stored


def _counted(dates: NDArray[Any]) -> tuple[NDArray[np.int64], str]:
    """Count dates from the first, in the coarsest unit that is exact, and name that unit for CF."""
    since, start = dates - dates[0], re.sub(r"\.0+$", "", str(dates[0].astype("M8[us]")))
    counts = {unit: since.astype(f"m8[{code}]") for unit, code in _DATE_UNITS.items()}
    unit = next(unit for unit, count in counts.items() if (count == since).all())
    return counts[unit].astype(np.int64), f"{unit} since {start.replace('T', ' ')}"


def _library_can_open(path: Path | str) -> bool:
    """Tell whether the netCDF library takes a path. On Windows it misreads all but ASCII."""
    return not _ON_WINDOWS or str(Path(path).absolute()).isascii()


def _opened(path: Path | str) -> Any:
    import netCDF4

    if _library_can_open(path):
        return netCDF4.Dataset(path)
    return netCDF4.Dataset("result", memory=Path(path).read_bytes())


@contextmanager
def _created(path: Path) -> Iterator[Any]:
    """Yield a new netCDF file. If the library cannot take the path, Python writes the bytes."""
    import netCDF4

    directly = _library_can_open(path)
    file = netCDF4.Dataset(path, "w") if directly else netCDF4.Dataset("result", "w", memory=0)
    try:
        yield file
    finally:
        content = file.close()
    if not directly:
        path.write_bytes(bytes(content))


def _store(file: Any) -> Any:
    """Wrap an open netCDF file for xarray."""
    from xarray.backends import NetCDF4DataStore

    return NetCDF4DataStore(file)  # type: ignore[no-untyped-call]


@contextmanager
def _writing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path`, and report the library's faults as the disk's."""
    with atomic(path) as scratch:
        try:
            yield scratch
        except RuntimeError as error:  # How the netCDF library reports a full disk.
            raise OSError(str(error)) from None


@contextmanager
def _reading(path: Path | str) -> Iterator[None]:
    """Let one thread read at a time, and turn the library's faults into an InputError."""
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
