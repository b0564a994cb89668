"""The array type used throughout, and the checks that turn a user's numbers into arrays.

Each error names the array and the place of the fault.
"""

import sys
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cdident.errors import InputError

Array = NDArray[Any]

_SCALARS, _SEQUENCES = (float, complex), (list, tuple)
# Arrays with so few entries in all are joined for a check, since the calls outlast the work.
LARGEST_JOINED = 10_000


def times(matrix: Array, vectors: Array) -> Array:
    """Multiply each of the vectors (..., n) by a matrix (m, n), or by its own one of a stack.

    The sums are written out, since a BLAS product would round differently with the number of
    vectors.
    """
    products: Array = (matrix * vectors.copy(order="C")[..., None, :]).sum(axis=-1)
    return products


def zero_padded(array: Array, *added: int) -> Array:
    """Return a copy with so many zeros added at the end of each of the last axes."""
    kept = array.ndim - len(added)
    longer = (size + more for size, more in zip(array.shape[kept:], added, strict=True))
    result = np.zeros((*array.shape[:kept], *longer), array.dtype)
    result[tuple(map(slice, array.shape))] = array
    return result


def numbers(name: str, value: ArrayLike) -> Array:
    """Convert a value to a numeric array, in which masked entries, None and pandas' NA are NaN."""
    if type(value) is np.ndarray and value.dtype.kind in "fc":
        return value
    if isinstance(value, _SCALARS):
        return np.asarray(value)
    if isinstance(value, _SEQUENCES) and any(map(np.ma.isMaskedArray, value)):
        value = [numbers(name, item) for item in value]
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            # Only a program that has loaded pandas can hold its missing value.
            pandas = sys.modules.get("pandas")
            array = (np.where(pandas.isna(array), np.nan, array) if pandas else array).astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, but its type is {array.dtype}")
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, array)
    return array


def all_finite(arrays: Collection[Array]) -> bool:
    """Return whether every entry of the arrays is finite."""
    if sum(array.size for array in arrays) > LARGEST_JOINED:
        return all(np.isfinite(array).all() for array in arrays)
    entries = np.concatenate([*arrays, ()], axis=None)
    return bool(np.count_nonzero(np.isfinite(entries)) == len(entries))


def check_finite(name: str, array: Array, axis: str | None = None) -> None:
    """Raise InputError at the first entry that is not finite.

    `axis` is "step" or "regime" if the array's first axis counts those.
    """
    finite = np.isfinite(array)
    if np.count_nonzero(finite) < array.size:
        index = tuple(int(i) for i in np.argwhere(~finite)[0])
        raise InputError(
            f"{name} must be finite, but {name}{list(index)} is {array[index]}"
            + place(axis, index[0])
        )


def is_diagonal(matrix: Array) -> bool:
    """Return whether a matrix, or every matrix of a stack, is diagonal."""
    entries = np.count_nonzero(matrix)
    return bool(not entries or entries == np.count_nonzero(matrix.diagonal(0, -2, -1)))


def place(axis: str | None, index: int) -> str:
    """Name a step or a regime for an error message, or nothing if `axis` is None."""
    if axis is None:
        return ""
    return f" at step {index + 1}" if axis == "step" else f" in regime {index}"
