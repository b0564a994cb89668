"""Which numbers differ between two datasets, and whether another machine can account for it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cdident.io.netcdf import FILE_ATTRIBUTES

RELATIVE = 1e-6
# For numbers that are zero but for round-off.
ABSOLUTE = 1e-14
# Of the difference of two Monte Carlo estimates, as in the comparison with the print.
STANDARD_ERRORS = 4 * math.sqrt(2)
# A few stray fits move a standard error much more than they move its statistic.
STDERR_FACTOR = 3


def dataset_differences(old: xr.Dataset, new: xr.Dataset) -> Iterator[tuple[str, bool]]:
    """Each difference in words, and whether it is within the tolerance across machines.

    `old` is under audit, so every tolerance comes from `new`.
    """
    # Round-off can send a search down another path, so only its statistics can be held to.
    searched = "evaluations" in new
    chaotic = "measures_round_off" in new.attrs
    for name in map(str, {**old.variables, **new.variables}):
        if name not in old.variables or name not in new.variables:
            # A later release may say more about an axis, such as its dates in UTC.
            annotates = name in new.coords and name not in new.dims
            yield f"{name}: is in one of them only", annotates
        elif old[name].sizes != new[name].sizes or old[name].dims != new[name].dims:
            yield f"{name}: {dict(old[name].sizes)} -> {dict(new[name].sizes)}", False
        elif (unequal := _unequal(old[name].values, new[name].values)).any():
            close = bool(agree(old[name].values, new[name].values, _scale(new[name])).all())
            if name in old.data_vars and not close:
                close = chaotic or (searched and _same_statistics(name, old, new))
            yield _described(old[name], new[name], unequal), close
    for key in {**old.attrs, **new.attrs}.keys() - {"provenance", *FILE_ATTRIBUTES}:
        if str(old.attrs.get(key)) != str(new.attrs.get(key)):
            yield f"the attribute {key} differs", key == "summary"


def agree(old: NDArray[Any], new: NDArray[Any], slack: Any = 0.0) -> NDArray[np.bool_]:
    equal = ~_unequal(old, new)
    if not (old.dtype.kind == new.dtype.kind == "f"):
        return equal
    size = np.where(np.isfinite(new), abs(new), 0)
    with np.errstate(invalid="ignore"):
        close = abs(new - old) <= RELATIVE * size + ABSOLUTE + slack
    return np.asarray(equal | close)


def _scale(array: xr.DataArray) -> float:
    """A curve that crosses zero keeps its error there. Each cell of a table has its own scale."""
    if array.name == "value" or array.dtype.kind != "f":
        return 0.0
    return RELATIVE * float(abs(array.values[np.isfinite(array.values)]).max(initial=0))


def _same_statistics(name: str, old: xr.Dataset, new: xr.Dataset) -> bool:
    if "has_ensemble" in new and "method" in new[name].dims:
        # Such a method's results are one draw of round-off, and another machine draws afresh.
        steady = {"method": ~new["has_ensemble"].values}
        old, new = old.isel(steady), new.isel(steady)
    before, after = old[name], new[name]
    if name == "value" and "stderr" in new:
        slack = STANDARD_ERRORS * new["stderr"].fillna(0).broadcast_like(after).values
        return bool(agree(before.values, after.values, slack).all())
    if name == "stderr":
        slack = (STDERR_FACTOR - 1) * np.fmin(before.values, after.values)
        return bool(agree(before.values, after.values, slack).all())
    if name == "estimate" and "replicate" in after.dims:
        # The scatter too: the next job starts from the stored estimates, and makes the RMSE.
        centre = _mean(after)
        squares = (after - centre) ** 2
        # A few squares can lie close together by chance. Normal errors would give this variance.
        normal = 2 * _mean(squares) ** 2
        return _same_mean(before, after) and _same_mean((before - centre) ** 2, squares, normal)
    return name not in ("value", "estimate")


def _same_mean(old: xr.DataArray, new: xr.DataArray, least_variance: Any = 0.0) -> bool:
    variance = _mean((new - _mean(new)) ** 2).clip(min=least_variance)
    slack = STANDARD_ERRORS * np.sqrt((variance / _count(new)).values)
    return bool(agree(_mean(old).values, _mean(new).values, slack).all())


def _mean(samples: xr.DataArray) -> xr.DataArray:
    """Over the replicates that are not NaN."""
    return samples.sum("replicate") / _count(samples)


def _count(samples: xr.DataArray) -> xr.DataArray:
    return samples.count("replicate").clip(min=1)


def _unequal(old: NDArray[Any], new: NDArray[Any]) -> NDArray[np.bool_]:
    """NaN equals NaN here."""
    return np.asarray((old != new) & ((old == old) | (new == new)))


def _described(old: xr.DataArray, new: xr.DataArray, unequal: NDArray[np.bool_]) -> str:
    gap = unequal.astype(float)
    if old.dtype.kind == new.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            gap = np.where(unequal, np.nan_to_num(abs(new.values - old.values), nan=np.inf), -1)
    worst = np.unravel_index(gap.argmax(), gap.shape)
    labels = ",".join(str(old[dim].values[i]) for dim, i in zip(old.dims, worst, strict=True))
    count = f"{unequal.sum():,} of {unequal.size:,} differ, most at {labels}: " if labels else ""
    return f"{old.name}: {count}{old.values[worst]} -> {new.values[worst]}"
