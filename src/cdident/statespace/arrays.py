"""The array type used throughout, and two small operations on it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def times(matrix: Array, vectors: Array) -> Array:
    """matrix @ each vector. A BLAS product would round differently with the number of vectors."""
    products: Array = (matrix * vectors.copy(order="C")[..., None, :]).sum(axis=-1)
    return products


def zero_padded(array: Array, *added: int) -> Array:
    """Return a copy with so many zeros added at the end of each of the last axes."""
    kept = array.ndim - len(added)
    longer = (size + more for size, more in zip(array.shape[kept:], added, strict=True))
    result = np.zeros((*array.shape[:kept], *longer), array.dtype)
    result[tuple(map(slice, array.shape))] = array
    return result
