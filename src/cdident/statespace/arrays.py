"""The array type used throughout, and the product that keeps replicates independent."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]


def times(matrix: Array, vectors: Array) -> Array:
    """matrix @ each vector. A BLAS product would round differently with the number of vectors."""
    products: Array = (matrix * vectors.copy(order="C")[..., None, :]).sum(axis=-1)
    return products
