"""Building the datasets of experiments, in which every variable has a long name and a unit."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

# The long names of the coordinates that experiments give as bare labels or counts.
COORDINATES = {
    "case": "case",
    "cell": "number of the printed cell, from 0",
    "claim": "claim of the study",
    "component": "package",
    "dependency": "package that may be imported",
    "early": "number of one of the first iterations",
    "ensemble": "table that the ensemble judges",
    "evidence": "piece of evidence",
    "finding": "finding",
    "intervals": "intervals of the grid",
    "iteration": "number of the iteration",
    "layout": "layout of the sensors",
    "method": "method",
    "optimiser": "optimiser",
    "parameter": "parameter",
    "point": "point at which the criterion is evaluated",
    "precision": "precision of the arithmetic",
    "prior": "start and its variance",
    "quantity": "quantity",
    "reading": "whether the ratio of signal to noise is of amplitudes or of powers",
    "replicate": "number of the replicate, from 0",
    "sample": "number of the sample",
    "side": "end of the domain",
    "snr": "ratio of signal to noise",
    "start": "start of the iteration",
    "state": "state of a fit",
    "statement": "statement of the dissertation",
    "statistic": "statistic",
    "step": "number of the step",
    "sweep": "table and quantity of the sweep of budgets",
    "table": "printed table",
}


def described(array: xr.DataArray, long_name: str) -> xr.DataArray:
    """Give an array its CF attributes. Numbers are dimensionless, as in the published examples."""
    units = {"units": "1"} if array.dtype.kind in "if" else {}
    return array.assign_attrs(long_name=long_name, **units)


def dataset(coords: Mapping[Any, Any] | None = None, /, **variables: tuple[Any, ...]) -> xr.Dataset:
    """Build a dataset. Each variable is (dimensions, values, long name) or (array, long name)."""
    arrays = {
        name: described(xr.DataArray(xr.Variable(*data)) if data[1:] else data[0], long_name)
        for name, (*data, long_name) in variables.items()
    }
    return xr.Dataset(arrays, coords)


def with_units(result: xr.Dataset, units: Mapping[Any, Mapping[str, str]]) -> xr.Dataset:
    """Give some variables the attributes of their units, in place of being dimensionless."""
    result = result.copy()
    for name, attributes in units.items():
        result[name].attrs.pop("units", None)
        result[name].attrs.update(attributes)
    return result


def with_described_coordinates(result: xr.Dataset) -> xr.Dataset:
    """Give a long name from `COORDINATES` to each coordinate that has none."""
    result = result.copy()
    for name in COORDINATES.keys() & result.coords.keys():
        if "long_name" not in result[name].attrs:
            result[name].attrs = described(result[name], COORDINATES[name]).attrs
    return result
