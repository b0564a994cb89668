"""Small dense linear algebra for the kernels' less frequent work.

Indices that are sums are made unsigned, or numba would test each for being negative.
"""

from numpy import uint64

from cdident.compiling.jit import part
from cdident.compiling.memory import zeros
from cdident.filters.compiled.rows import padded, product
from cdident.statespace.arrays import Array

PAD_FROM = 500  # multiplications; with fewer, padding costs more than it saves
UNDERFLOW = 1e-150  # the square of anything less is subnormal, and very slow


@part
def times(a: Array, b: Array) -> Array:
    out = zeros((len(a), b.shape[1]), 0.0)
    if len(a) * b.size >= PAD_FROM:
        wide, result = padded(len(b), b.shape[1]), padded(len(a), b.shape[1])
        put(wide, 0, 0, b)
        product(a, wide, result)
        get(result, 0, 0, out)
        return out
    for i in range(len(a)):
        for j in range(b.shape[1]):
            total = 0.0
            for inner in range(len(b)):
                total += a[i, inner] * b[inner, j]
            out[i, j] = total
    return out


@part
def transposed(a: Array) -> Array:
    out = zeros((a.shape[1], a.shape[0]), 0.0)
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            out[j, i] = a[i, j]
    return out


@part
def gram(a: Array) -> Array:
    return times(transposed(a), a)


@part
def sandwich(A: Array, C: Array) -> Array:
    return times(transposed(A), times(C, A))


@part
def add(out: Array, weight: float, a: Array) -> None:
    """out += weight a."""
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            out[i, j] += weight * a[i, j]


@part
def put(array: Array, row: int, column: int, block: Array) -> None:
    """Write a block whose corner goes to (row, column)."""
    for i in range(block.shape[0]):
        for j in range(block.shape[1]):
            array[uint64(row + i), uint64(column) + uint64(j)] = block[i, j]


@part
def get(array: Array, row: int, column: int, block: Array) -> None:
    """Read the block whose corner is at (row, column)."""
    for i in range(block.shape[0]):
        for j in range(block.shape[1]):
            value = array[uint64(row + i), uint64(column) + uint64(j)]
            block[i, j] = 0.0 if abs(value) < UNDERFLOW else value


@part
def block(array: Array, row: int, column: int, height: int, width: int) -> Array:
    out = zeros((height, width), 0.0)
    get(array, row, column, out)
    return out


@part
def whiten(rows: Array, root: Array) -> None:
    """rows = rows root^-1, for an upper-triangular root."""
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            total = rows[i, j]
            for before in range(j):
                total -= rows[i, before] * root[before, j]
            rows[i, j] = total / root[j, j]
