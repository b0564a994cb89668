"""Small dense linear algebra on blocks of work arrays.

Loops over columns count in unsigned integers: numba vectorises a loop only if it can rule out
a negative index.
"""

import numpy as np
from numpy import uint64

from cdident.statespace.arrays import Array
from cdident.statespace.jit import kernel

BLAS_FROM = 600  # multiplications, below which the call costs more than it saves
UNDERFLOW = 1e-150  # the square of anything less is subnormal, and very slow


@kernel
def multiply(a: Array, b: Array, out: Array) -> None:
    """out = a b."""
    if a.size * b.shape[1] >= BLAS_FROM:
        np.dot(a, b, out)
        return
    for i in range(a.shape[0]):
        for j in range(b.shape[1]):
            total = 0.0
            for inner in range(a.shape[1]):
                total += a[i, inner] * b[inner, j]
            out[i, j] = total


@kernel
def times(a: Array, b: Array) -> Array:
    out = np.empty((a.shape[0], b.shape[1]))
    multiply(a, b, out)
    return out


@kernel
def transposed(a: Array) -> Array:
    out = np.empty((a.shape[1], a.shape[0]))
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            out[j, i] = a[i, j]
    return out


@kernel
def gram(a: Array) -> Array:
    return times(transposed(a), a)


@kernel
def add(out: Array, weight: float, a: Array) -> None:
    """out += weight a."""
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            out[i, j] += weight * a[i, j]


@kernel
def put(array: Array, row: int, column: int, block: Array) -> None:
    """Write a block whose corner goes to (row, column)."""
    for i in range(block.shape[0]):
        for j in range(block.shape[1]):
            array[uint64(row + i), uint64(column) + uint64(j)] = block[i, j]


@kernel
def get(array: Array, row: int, column: int, block: Array) -> None:
    """Read the block whose corner is at (row, column)."""
    for i in range(block.shape[0]):
        for j in range(block.shape[1]):
            value = array[uint64(row + i), uint64(column) + uint64(j)]
            block[i, j] = 0.0 if abs(value) < UNDERFLOW else value


@kernel
def whiten(rows: Array, root: Array) -> None:
    """rows = rows root^-1, for the upper triangle in the corner of `root`."""
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            total = rows[i, j]
            for before in range(j):
                total -= rows[i, before] * root[before, j]
            rows[i, j] = total / root[j, j]


@kernel
def triangularise(A: Array, columns: int, dense: int, w: Array) -> None:
    """Reflect all of A so that its first columns are upper triangular, with a diagonal >= 0.

    The rows after the first `dense` must be upper triangular already. Each reflection pivots on
    the largest row, so rows 1e-8 times smaller than the others keep their digits. w is scratch.
    """
    end = uint64(A.shape[1])
    for j in range(columns):
        last = min(dense + j + 1, A.shape[0])
        pivot, largest, squares = j, 0.0, 0.0
        for i in range(j, last):
            size = abs(A[uint64(i), uint64(j)])
            squares += size * size
            if size > largest:
                pivot, largest = i, size
        if squares == 0.0:
            continue
        top, first = uint64(j), uint64(j + 1)
        for c in range(top, end):
            w[c] = A[uint64(pivot), c]
            A[uint64(pivot), c] = A[top, c]
        norm = np.sqrt(squares)
        head = w[top]
        for c in range(first, end):
            A[top, c] = w[c]
            w[c] *= head
        _accumulate(A, top, uint64(last), w)
        # The new top row is (column . A) / norm; the others lose their share of old + new.
        sign, inverse, share = np.sign(head), 1 / norm, 1 / (largest + norm)
        for c in range(first, end):
            new = w[c] * inverse
            w[c] = (new + sign * A[top, c]) * share
            A[top, c] = new
        A[top, top] = norm
        _eliminate(A, top, uint64(last), w)


@kernel
def _accumulate(A: Array, j: uint64, last: uint64, w: Array) -> None:
    """w += the rows below j, each times its entry in column j. Four at a time, to spare w."""
    one, first, end = uint64(1), j + uint64(1), uint64(A.shape[1])
    i = first
    while i + uint64(4) <= last:
        i1, i2, i3 = i + one, i + uint64(2), i + uint64(3)
        v0, v1, v2, v3 = A[i, j], A[i1, j], A[i2, j], A[i3, j]
        for c in range(first, end):
            w[c] += (v0 * A[i, c] + v1 * A[i1, c]) + (v2 * A[i2, c] + v3 * A[i3, c])
        i += uint64(4)
    for row in range(i, last):
        v0 = A[row, j]
        for c in range(first, end):
            w[c] += v0 * A[row, c]


@kernel
def _eliminate(A: Array, j: uint64, last: uint64, w: Array) -> None:
    first, end = j + uint64(1), uint64(A.shape[1])
    for i in range(first, last):
        v = A[i, j]
        A[i, j] = 0.0
        for c in range(first, end):
            A[i, c] -= v * w[c]
