"""Picking variables and labels out of a result, as a figure or a table asks for them."""

import math
import re
from typing import TYPE_CHECKING

from cdident.errors import InputError, listed

# The config is checked with this file, and that must not wait for xarray to load.
if TYPE_CHECKING:
    import xarray as xr

# For each dimension, one label (the dimension goes) or a list (it stays, in that order).
Selection = dict[str, float | str | tuple[float | str, ...]]
# The attribute of a coordinate that unites several grids, so that each has gaps along it.
PADDED = "padded"


def is_own_data(name: str) -> bool:
    """Tell whether an item of `data` is the path of a rule's output, not an experiment's name."""
    return bool(re.fullmatch(r"(?:\w[\w.+-]*/)+\w[\w.+-]*\.nc", name))


def data_file(name: str) -> str:
    """Return the path of an item of `data`, from the results folder."""
    return name if is_own_data(name) else f"data/{name}.nc"


def select(dataset: "xr.Dataset", selection: Selection) -> "xr.Dataset":
    """Return the part of a dataset that a `select` key of the config asks for."""
    indexers: dict[str, int | list[int]] = {}
    for dimension, wanted in selection.items():
        present = labels_along(dataset, dimension)
        if isinstance(wanted, tuple):
            indexers[dimension] = [_position(dimension, one, present) for one in wanted]
        else:
            indexers[dimension] = _position(dimension, wanted, present)
    return dataset.isel(indexers)


def variable(dataset: "xr.Dataset", name: str) -> "xr.DataArray":
    """Return a variable or a coordinate, or raise an InputError that lists those there are."""
    if name not in dataset.variables and name not in dataset.dims:
        known = ", ".join(map(str, dataset.variables))
        raise InputError(f"the data have no variable '{name}'; use one of {known}")
    return dataset[name]


def unpadded(dataset: "xr.Dataset", name: str) -> "xr.Dataset":
    """Drop the points of a sweep's combined grid at which this variable has no value."""
    for dimension in variable(dataset, name).dims:
        if PADDED in dataset[dimension].attrs:
            dataset = dataset.dropna(dimension, how="all", subset=[name])
    return dataset


def labels_along(dataset: "xr.Dataset", dimension: str) -> list[float | str]:
    """Return the labels along a dimension, or raise an InputError that lists the dimensions."""
    if dimension not in dataset.dims:
        known = ", ".join(map(str, dataset.dims))
        raise InputError(f"the data have no dimension '{dimension}'; use one of {known}")
    return list(dataset[dimension].values.tolist())


def _position(dimension: str, wanted: float | str, present: list[float | str]) -> int:
    """Return the index of a label among those that are present."""
    for index, value in enumerate(present):
        if value == wanted or _same_number(value, wanted):
            return index
    raise InputError(f"select: '{dimension}' has no label {wanted!r}; use one of {listed(present)}")


def _same_number(first: float | str, second: float | str) -> bool:
    """Tell whether two labels are the same number, although one may be text or carry round-off."""
    try:
        return math.isclose(float(first), float(second), rel_tol=1e-9)
    except ValueError:
        return False
