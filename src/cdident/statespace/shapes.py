"""Expanding the short forms in which a user may give a model's matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array, numbers


def typed_arrays(given: Mapping[str, ArrayLike | None]) -> tuple[dict[str, Array], type[Any]]:
    """Convert the given values that are not None to arrays, and choose the type of their model.

    Python's own numbers have no type, and so no say in the choice.
    """
    arrays, types = {}, {}
    for name, value in given.items():
        if value is not None:
            arrays[name] = array = numbers(name, value)
            kind = array.dtype.kind
            if kind == "c" or (kind == "f" and hasattr(value, "dtype")):
                types[name] = array.dtype.char
    if set(types.values()) & set("FDG"):
        return arrays, complex
    # A start or a variance taken from a float32 file must not lower the precision of the rest.
    chosen = "F" in types and (arrays["F"].ndim > 0 or "H" in types)
    return arrays, np.float32 if chosen and set(types.values()) == {"f"} else float


def shaped(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Make all of a model's matrices in their full shapes, from F, H and any others given."""
    F = as_matrix("F", arrays["F"], "n", "n")
    n, dtype = F.shape[-1], F.dtype
    H = as_matrix("H", arrays["H"], "m", n)
    G = as_matrix("G", arrays["G"], n, "q") if "G" in arrays else np.eye(n, dtype=dtype)
    m, q = H.shape[-2], G.shape[-1]
    if n == 0 or m == 0:
        raise InputError(f"a model needs a state and a sensor, but H has shape {H.shape}")
    B = as_matrix("B", arrays["B"], n, "r") if "B" in arrays else None
    if "D" in arrays:
        D = as_matrix("D", arrays["D"], m, "r" if B is None else B.shape[-1])
    else:
        D = np.zeros((m, 0 if B is None else B.shape[-1]), dtype)
    B = np.zeros((n, D.shape[-1]), dtype) if B is None else B
    Q, R, P0 = (
        as_covariance(name, arrays[name], size) if name in arrays else np.zeros((size, size), dtype)
        for name, size in (("Q", q), ("R", m), ("P0", n))
    )
    if P0.ndim != 2:
        raise InputError(f"P0 must have shape ({n}, {n}), but has shape {P0.shape}")
    x0 = as_vector("x0", arrays["x0"], n) if "x0" in arrays else np.zeros(n, dtype)
    matrices = {"F": F, "B": B, "G": G, "H": H, "Q": Q, "R": R, "x0": x0, "P0": P0, "D": D}
    if "cross_cov" in arrays:
        matrices["cross_cov"] = as_matrix("cross_cov", arrays["cross_cov"], q, m)
    return matrices


def as_matrix(name: str, array: Array, rows: int | str, columns: int | str) -> Array:
    """Shape an array as a matrix, or a stack of them. A size that is given as a letter is free."""
    received = array.shape
    if received == (rows, columns):
        return array
    if array.ndim < 2:
        is_column = columns == 1 or (isinstance(columns, str) and rows != 1)
        array = array.reshape((-1, 1) if is_column else (1, -1))
    height, width = array.shape[-2:]
    if (
        array.ndim > 3
        or (isinstance(rows, int) and height != rows)
        or (isinstance(columns, int) and width != columns)
        or (rows == columns and height != width)
    ):
        raise InputError(
            f"{name} must have shape ({rows}, {columns}), or (K, {rows}, {columns}) if it varies "
            f"in time, but has shape {received}"
        )
    return array


def as_covariance(name: str, array: Array, size: int) -> Array:
    """Shape one variance, a vector of variances or a matrix as a covariance (size, size)."""
    if array.shape in ((), (size,)):
        diagonal = np.zeros((size, size), array.dtype)
        diagonal.ravel()[:: size + 1] = array
        return diagonal
    return as_matrix(name, array, size, size)


def as_vector(name: str, array: Array, size: int) -> Array:
    """Shape one number, a vector or a column as a vector (size,)."""
    if array.ndim == 0:
        return np.full(size, array)
    if array.shape not in ((size,), (size, 1)):
        raise InputError(f"{name} must have shape ({size},), but has shape {array.shape}")
    return array.reshape(size)
