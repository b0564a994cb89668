"""Orthogonal transformations from the left. They change a pre-array A but not A'A."""

from cdident.compiling.jit import inlined, part
from cdident.compiling.lanes import Lanes, anywhere, sqrt, where
from cdident.statespace.arrays import Array

MAX_SWEEPS = 40
# Rows count as orthogonal when the square of their cosine is below this.
ORTHOGONAL = 1e-30
# Squares of smaller numbers underflow.
NEGLIGIBLE = 1e-300


@part
def triangularise(A: Array, rows: int) -> None:
    """Householder reflections leave the first `rows` rows of A upper triangular."""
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
    """The SVD W [D^1/2; 0] Theta' of A's first `rows` rows; its top becomes D^1/2 Theta'.

    Jacobi rotations make the rows orthogonal. A lane that is done waits for the others under
    rotations that are exactly the identity.
    """
    n = A.shape[1]
    triangularise(A, rows)
    for i in range(n):
        D[i] = _product(A, i, i)
    for _ in range(MAX_SWEEPS):
        rotated = False
        for gap in range(1, n):
            for i in range(n - gap):
                rotated |= _rotate(A, i, i + gap, D)
        if not rotated:
            break


@inlined
def _rotate(A: Array, i: int, j: int, D: Array) -> bool:
    """Make rows i and j orthogonal, and keep their squared lengths in D."""
    cross = _product(A, i, j)
    needed = cross * cross > ORTHOGONAL * D[i] * D[j] + NEGLIGIBLE
    if not anywhere(needed):
        return False
    half_gap = 0.5 * (D[i] - D[j])
    radius = sqrt(half_gap * half_gap + cross * cross)
    adjacent = half_gap + where(half_gap > 0.0, radius, -radius)
    scale = 1.0 / sqrt(adjacent * adjacent + cross * cross)
    cosine, sine = where(needed, adjacent * scale, 1.0), where(needed, cross * scale, 0.0)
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
    total = 0.0
    for column in range(A.shape[1]):
        total += A[i, column] * A[j, column]
    return total
