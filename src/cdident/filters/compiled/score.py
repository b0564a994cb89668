"""The likelihood's gradient and information through the square-root filter."""

import numpy as np
from numpy import uint64

from cdident.compiling.jit import hot, kernel, part
from cdident.compiling.lanes import ROW_WIDTH
from cdident.compiling.memory import zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.filters.compiled import tangent
from cdident.filters.compiled.algebra import UNDERFLOW, get
from cdident.filters.compiled.forward import FLUSH_EVERY, flush
from cdident.filters.compiled.rows import copy_rows, padded
from cdident.filters.compiled.stacks import (
    StepStacks,
    SystemDerivatives,
    add_row,
    add_stack,
    product_rule,
    step_stacks,
)
from cdident.filters.compiled.steady import TOLERANCE
from cdident.statespace.arrays import Array


@kernel
def sweep_derivatives(
    system: SystemDerivatives,
    z: Array,
    u: Array,
    steady: bool,
    x0: Array,
    U0: Array,
    E: Array,
    top: Array,
    totals: Array,
) -> bool:
    """Advance x0, U0 and E in place, and add the information and then the gradient to `totals`.

    x0 (1 + p, rows, n) holds the mean and its derivatives. With one row, the data drive it. With
    more, the information is averaged over all data: row 0 is the expected mean, and the others are
    a root of its covariance over the data.

    If `steady`, the first step's gain serves for all. `top` gets the last step's [T K', T].
    Returns whether that step left T as it was.
    """
    regime, sensing = system.regime, system.sensing
    (count, rows, n), (K, m), q = x0.shape, z.shape, system.root_Q.shape[2]
    p, width = count - 1, -(-(n + m) // ROW_WIDTH) * ROW_WIDTH
    whole = count * width
    x, y = padded(rows, whole), padded(rows, whole)
    U, A = padded(n, whole), padded(n + q + m, whole)
    add_stack(x, 0, 0, x0)
    add_stack(U, 0, 0, U0)
    S, e, v = zeros((count, m, m), 0.0), zeros((m,), 0.0), zeros((n + q + m + rows,), 0.0)
    # Each parameter has a column in these. The sums are laid out as the totals are.
    sums, from_S, J, dS = padded(count, p), padded(count, p), padded(m, p), padded(m * m, p)
    step, filled, pivots, settled = StepStacks(x, x, x, x), rows, zeros((m,), 0.0), False

    for k in range(K):
        if interrupted(k, whole * (n + m) * (rows if steady else rows + n + m)):
            reraise()
            return False
        if k == 0 or regime[k] != regime[k - 1] or sensing[k] != sensing[k - 1]:
            step = step_stacks(system, k, width)
        if k == 0 or not steady:
            tangent.advance(U, step, A, S, v, width)
            if len(system.with_remainder):
                tangent.carry_remainder(E, system, k, A, S)
            _deviations_share(S, dS, from_S)
            copy_rows(A, m, n, U, 0)
            settled = True
            for j in range(m):
                settled &= abs(S[0, j, j] - pivots[j]) < TOLERANCE * pivots[j]
                pivots[j] = S[0, j, j]

        product_rule(x, step.state, y, width)
        for j in range(u.shape[1]):
            add_row(y, 0, 0, u[k, j], step.inputs, j, 0, whole)
        for j in range(m if rows == 1 else 0):
            nu = 0.0 if np.isnan(z[k, j]) else z[k, j] - y[0, uint64(n + j)]
            for i in range(j):
                nu -= e[i] * S[0, i, j]
            e[j] = nu / S[0, j, j]
        copy_rows(y, 0, rows, x, 0)
        # Equation (2.13) in whitened terms; an innovation's derivative is minus the reading's.
        for row in range(rows):
            for j in range(m):
                for i in range(p):
                    first = (i + 1) * width
                    moved = y[row, uint64(first + n + j)]
                    for before in range(j):
                        moved -= J[before, i] * S[0, before, j]
                    J[j, i] = moved = moved / S[0, j, j]
                    add_row(x, row, first, -moved, A, j, 0, n)
            _add_gram(sums, 1.0, J)
        for j in range(m):
            add_row(x, 0, 0, e[j], A, j, 0, whole)
            add_row(sums, p, 0, -e[j], J, j, 0, p)
            for i in range(m):
                add_row(sums, p, 0, -e[i] * e[j] / 2, dS, i * m + j, 0, p)
        for i in range(count):
            add_row(sums, i, 0, 1.0, from_S, i, 0, p)

        if rows > 1:
            if filled + m > rows:
                filled = _compress(x, n, width, v)
            copy_rows(A, 0, m, x, filled)
            filled += m
        if (k + 1) % FLUSH_EVERY == 0:
            flush(x, whole, UNDERFLOW**2)
            flush(U, whole, UNDERFLOW)

    get(A, 0, 0, top)
    for i in range(count):
        get(x, 0, i * width, x0[i])
        get(U, 0, i * width, U0[i])
        for j in range(p):
            totals[i, j] += sums[i, j]
    return settled


@hot
def _deviations_share(S: Array, dS: Array, sums: Array) -> None:
    """The terms of a step that no reading enters. dS becomes S[1:], with a row for each entry."""
    p, m = len(S) - 1, S.shape[1]
    for a in range(p):
        for b in range(p + 1):
            sums[b, a] = 0.0
        for j in range(m):
            sums[p, a] += S[a + 1, j, j] / 2
            for i in range(m):
                dS[uint64(i * m + j), a] = S[a + 1, i, j]
    _add_gram(sums, 0.5, dS)


@hot
def _add_gram(sums: Array, weight: float, J: Array) -> None:
    p = len(sums) - 1
    for j in range(len(J)):
        for a in range(p):
            add_row(sums, a, 0, weight * J[j, a], J, j, 0, p)


@part
def _compress(x: Array, n: int, width: int, v: Array) -> int:
    """Triangularise the states in the rows after the first, and return how many are then in use."""
    filled = 1
    for first in range(0, x.shape[1], width):
        tangent.reflect(x[filled:], first, n, len(x) - filled, v)
        filled += n
    return filled
