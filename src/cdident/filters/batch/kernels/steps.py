"""The parts that several batch filters share.

They are the steps of a filter, the two sums of the criterion, and the orthogonal transformations
from the left, which change a pre-array A but not A'A.
"""

import math

import numpy as np

from cdident.compiling.jit import hot, inlined, part
from cdident.compiling.lanes import (
    BATCH_WIDTH,
    Lanes,
    anywhere,
    exponent,
    log,
    mantissa,
    present,
    sqrt,
    where,
)
from cdident.compiling.memory import gather, zeros
from cdident.filters.batch.kernels.model import Sparse, dot, dot_row
from cdident.statespace.arrays import Array

LOG_2 = math.log(2)

MAX_SWEEPS = 40
# Rows count as orthogonal when the square of their cosine is below this.
ORTHOGONAL = 1e-30
# The cosine of a smaller angle rounds to 1, and its sine to the angle itself.
SMALL_ANGLE = 1e-8
# Squares of smaller numbers underflow.
NEGLIGIBLE = 1e-300


@inlined
def step_operations(n: int, m: int) -> int:
    """Estimate the arithmetic in one step of a block, for n states and m sensors."""
    return BATCH_WIDTH * (n + m) ** 3


@inlined
def predict_mean(F: Sparse, B: Sparse, u: Array, k: int, x: Array, scratch: Array) -> None:
    """Replace x by F x + B u[k]."""
    for i in range(len(x)):
        scratch[i] = dot(F, i, x) + dot_row(B, i, u, k)
    for i in range(len(x)):
        x[i] = scratch[i]


@inlined
def predict_root(F: Sparse, noise: Array, S: Array, scratch: Array) -> None:
    """Replace S by the pre-array [S F'; noise], for P = S'S and G Q G' = noise' noise."""
    n = S.shape[1]
    for row in range(n):
        for i in range(n):
            scratch[i] = S[row, i]
        for i in range(n):
            S[row, i] = dot(F, i, scratch)
    for row in range(len(noise)):
        for i in range(n):
            S[n + row, i] = noise[row, i]


@inlined
def innovate(
    H: Sparse, r: Array, z: Array, series: Array, k: int, x: Array, now: tuple[Sparse, Array, Array]
) -> None:
    """Fill `now` with H, r and the innovation of step k, for a joint update.

    A missing reading becomes a reading of nothing with unit variance, which changes no sum.
    """
    H_k, r_k, innovation = now
    for sensor in range(len(r)):
        reading = gather(z, series, k * len(r) + sensor)
        seen = present(reading)
        innovation[sensor] = where(seen, reading - dot(H, sensor, x), 0.0)
        r_k[sensor] = where(seen, r[sensor], 1.0)
        for e in range(H.start[sensor], H.start[sensor + 1]):
            H_k.value[e] = where(seen, H.value[e], 0.0)


@inlined
def complement(gain: Array, H: Sparse, A: Array) -> None:
    """Set A to I - K H, for the gain K."""
    for i in range(len(A)):
        for j in range(len(A)):
            A[i, j] = 1.0 if i == j else 0.0
        for sensor in range(gain.shape[1]):
            for e in range(H.start[sensor], H.start[sensor + 1]):
                A[i, H.column[e]] -= gain[i, sensor] * H.value[e]


@inlined
def empty_sums(like: Lanes) -> tuple[tuple[Lanes, Lanes], Lanes]:
    """Return the determinant and the sum of squares as they are before the first step."""
    zero = zeros((1,), like)[0]
    return (zero + 1.0, exponent(zero + 1.0)), zero


@inlined
def scaled_product(product: tuple[Lanes, Lanes], factor: Lanes) -> tuple[Lanes, Lanes]:
    """Multiply a product kept as (mantissa, exponent), so that one logarithm serves all steps.

    A factor that has no logarithm makes it NaN for good.
    """
    value = product[0] * where(factor > 0.0, factor, np.nan)
    return mantissa(value), product[1] + exponent(value)


@inlined
def criterion(determinant: tuple[Lanes, Lanes], squares: Lanes) -> Lanes:
    """Compute the negative log-likelihood, without its constant, from the two sums."""
    return 0.5 * (log(determinant[0]) + LOG_2 * determinant[1] + squares)


@part
def triangularise(A: Array, rows: int) -> None:
    """Make the first `rows` rows of A upper triangular, by Householder reflections."""
    for j in range(min(A.shape[1], rows - 1)):
        head, squares = A[j, j], 0.0
        for i in range(j, rows):
            squares += A[i, j] * A[i, j]
        norm = where(head > 0.0, sqrt(squares), -sqrt(squares))
        A[j, j] = head + norm
        weight = where(squares > NEGLIGIBLE, 1.0 / (norm * A[j, j]), 0.0)
        for column in range(j + 1, A.shape[1]):
            along = 0.0
            for i in range(j, rows):
                along += A[i, j] * A[i, column]
            along *= weight
            for i in range(j, rows):
                A[i, column] -= along * A[i, j]
        A[j, j] = -norm
        for i in range(j + 1, rows):
            A[i, j] = 0.0


@part
def diagonalise(A: Array, rows: int, D: Array) -> None:
    """Take the SVD W [D^1/2; 0] Theta' of A's first `rows` rows, leaving D^1/2 Theta' on top.

    Jacobi rotations make the rows orthogonal, taking each row against all later ones. A lane that
    is done waits for the others under rotations that are exactly the identity.
    """
    n = A.shape[1]
    triangularise(A, rows)
    for i in range(n):
        D[i] = _product(A, i, i)
    for _ in range(MAX_SWEEPS):
        rotated = False
        for i in range(n):
            for j in range(i + 1, n):
                rotated |= _rotate(A, i, j, D)
        if not rotated:
            break


@hot
def _rotate(A: Array, i: int, j: int, D: Array) -> bool:
    """Make rows i and j orthogonal, and keep their squared lengths in D."""
    cross = _product(A, i, j)
    needed = cross * cross > ORTHOGONAL * D[i] * D[j] + NEGLIGIBLE
    if not anywhere(needed):
        return False
    # The rows mostly differ so much in length that the angle is small, and needs no square roots.
    # Rows of equal length give an infinite sine here, which counts as wide.
    cosine, sine = 1.0, where(needed, cross / (D[i] - D[j]), 0.0)
    wide = sine * sine > SMALL_ANGLE**2
    if anywhere(wide):
        half_gap = 0.5 * (D[i] - D[j])
        radius = sqrt(half_gap * half_gap + cross * cross)
        adjacent = half_gap + where(half_gap > 0.0, radius, -radius)
        scale = 1.0 / sqrt(adjacent * adjacent + cross * cross)
        cosine, sine = where(wide, adjacent * scale, 1.0), where(wide, cross * scale, sine)
    first, second = 0.0, 0.0
    for column in range(A.shape[1]):
        a = cosine * A[i, column] + sine * A[j, column]
        b = cosine * A[j, column] - sine * A[i, column]
        A[i, column], A[j, column] = a, b
        first += a * a
        second += b * b
    D[i], D[j] = first, second
    return True


@inlined
def _product(A: Array, i: int, j: int) -> Lanes:
    """Return the inner product of rows i and j."""
    total = 0.0
    for column in range(A.shape[1]):
        total += A[i, column] * A[j, column]
    return total
