"""Dense linear algebra on small matrices, for the kernels.

`product` and `triangularise` take most of a filter's time. They work on arrays whose rows are
`padded` to whole vectors of lanes. The rest serve the kernels' less frequent work. Indices that are
sums are made unsigned, or numba would test each for being negative.
"""

import numpy as np
from numpy import uint64

from cdident.compiling.jit import hot, part
from cdident.compiling.lanes import ROW_WIDTH, plus
from cdident.compiling.memory import load_at, store_at, with_lane, zeros
from cdident.statespace.arrays import Array

SMALLEST_SQUARE = 1e-300

PAD_FROM = 500  # multiplications; with fewer, padding costs more than it saves
UNDERFLOW = 1e-150  # the square of anything less is subnormal, and very slow


@part
def padded(height: int, width: int) -> Array:
    """Make an array of zeros that is at least so wide, with every row starting a cache line."""
    return zeros((height, -(-width // ROW_WIDTH) * ROW_WIDTH), 0.0)


@hot
def copy_rows(source: Array, first: int, count: int, target: Array, row: int) -> None:
    """Copy `count` rows from `first` on to the target's `row`, to the target's full width."""
    for i in range(count):
        for c in range(0, target.shape[1], ROW_WIDTH):
            store_at(target, row + i, c, load_at(source, first + i, c))


@hot
def product(a: Array, b: Array, out: Array) -> None:
    """Set out[:len(a)] = a[:, :len(b)] b, where b and out are padded alike and len(b) >= 1."""
    height, blocked = len(a), len(a) // 4 * 4
    for c in range(0, b.shape[1], ROW_WIDTH):
        for i in range(0, blocked, 4):
            r0, r1, r2, r3 = uint64(i), uint64(i + 1), uint64(i + 2), uint64(i + 3)
            row = load_at(b, 0, c)
            s0, s1 = a[r0, 0] * row, a[r1, 0] * row
            s2, s3 = a[r2, 0] * row, a[r3, 0] * row
            for j in range(1, len(b)):
                row, at = load_at(b, j, c), uint64(j)
                s0, s1 = plus(s0, a[r0, at], row), plus(s1, a[r1, at], row)
                s2, s3 = plus(s2, a[r2, at], row), plus(s3, a[r3, at], row)
            store_at(out, i, c, s0)
            store_at(out, i + 1, c, s1)
            store_at(out, i + 2, c, s2)
            store_at(out, i + 3, c, s3)
        for i in range(blocked, height):
            s0 = a[uint64(i), 0] * load_at(b, 0, c)
            for j in range(1, len(b)):
                s0 = plus(s0, a[uint64(i), uint64(j)], load_at(b, j, c))
            store_at(out, i, c, s0)


@hot
def triangularise(A: Array, column: int, count: int, dense: int, height: int, v: Array) -> None:
    """Reflect A[:height] so that `count` columns from `column` on become upper triangular.

    In those columns, the rows after the first `dense` must be triangular already. The diagonal
    comes out >= 0. Each reflection pivots on its largest row, so that rows 1e-8 times smaller
    than the others keep their digits. v is scratch for one column.
    """
    for top in range(count):
        j, last = column + top, min(dense + top + 1, height)
        pivot, largest, squares = top, 0.0, 0.0
        for i in range(top, last):
            v[uint64(i)] = value = A[uint64(i), uint64(j)]
            squares += value * value
            if abs(value) > largest:
                pivot, largest = i, abs(value)
        if squares < SMALLEST_SQUARE:
            for i in range(top, last):
                A[i, j] = 0.0
            continue
        head, norm = v[uint64(pivot)], np.sqrt(squares)
        v[uint64(pivot)] = v[uint64(top)]
        inverse, share = 1 / norm, 1 / (largest + norm)
        # The new top row is v'A / norm, and every other row loses a share of old + new.
        for c in range(0 if column else j // ROW_WIDTH * ROW_WIDTH, A.shape[1], ROW_WIDTH):
            old = load_at(A, pivot, c)
            store_at(A, pivot, c, load_at(A, top, c))
            # Two sums take turns, since each addition has to wait for the one before.
            total, other = head * old, 0.0 * old
            for i in range(top + 1, last):
                total, other = other, plus(total, v[uint64(i)], load_at(A, i, c))
            new = inverse * (total + other)
            store_at(A, top, c, with_lane(new, j - c, norm))
            loss = with_lane(share * plus(new, np.copysign(1.0, head), old), j - c, 1.0)
            for i in range(top + 1, last):
                store_at(A, i, c, plus(load_at(A, i, c), -v[uint64(i)], loss))


@part
def reflect(A: Array, column: int, count: int, height: int, v: Array) -> None:
    """Triangularise some columns of a dense A. Unlike `triangularise`, it is not inlined."""
    triangularise(A, column, count, height, height, v)


@part
def matmul(a: Array, b: Array) -> Array:
    """Return the product a b as a new array."""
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
    """Return a' as a new array."""
    out = zeros((a.shape[1], a.shape[0]), 0.0)
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            out[j, i] = a[i, j]
    return out


@part
def gram(a: Array) -> Array:
    """Return a'a."""
    return matmul(transposed(a), a)


@part
def sandwich(A: Array, C: Array) -> Array:
    """Return A' C A."""
    return matmul(transposed(A), matmul(C, A))


@part
def add(out: Array, weight: float, a: Array) -> None:
    """Add weight * a to `out`."""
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
    """Copy out the block whose corner is at (row, column)."""
    out = zeros((height, width), 0.0)
    get(array, row, column, out)
    return out


@part
def whiten(rows: Array, root: Array) -> None:
    """Multiply the rows in place by the inverse of an upper-triangular root."""
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            total = rows[i, j]
            for before in range(j):
                total -= rows[i, before] * root[before, j]
            rows[i, j] = total / root[j, j]
