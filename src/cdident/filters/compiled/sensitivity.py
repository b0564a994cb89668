"""The gradient of the likelihood, and the information, through the square-root filter.

A matrix and its derivatives lie side by side in one padded array, called a stack. The first `width`
columns hold the value, and each further `width` a derivative. Within those, the n states come first
and then the m readings. An operation on the rows therefore reaches the value and all its
derivatives at once.

So the derivatives undergo the same reflections as the value. That of P = U'U stays factored, as
dU'U + U'dU, and keeps its digits when R is tiny. What no factor can carry (see
`factor_derivatives`) goes in covariance form, as the remainder E (p, n, n).

The work array A is that of square_root.py, as a stack. A step leaves T K' and T dK' in its first m
rows, and U below them. S (1 + p, m, m) gets the root T of S, and then T^-T dS T^-1.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from cdident.compiling.jit import hot, kernel, part
from cdident.compiling.lanes import ROW_WIDTH, plus
from cdident.compiling.memory import load_at, store_at, zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.filters.compiled.algebra import (
    UNDERFLOW,
    add,
    block,
    copy_rows,
    get,
    matmul,
    padded,
    put,
    reflect,
    sandwich,
    transposed,
    whiten,
)
from cdident.filters.compiled.square_root import FLUSH_EVERY, TOLERANCE, flush
from cdident.statespace.arrays import Array


class SystemDerivatives(NamedTuple):
    """A `System` whose matrices have an axis for their value and derivatives, with remainders."""

    regime: Array
    Ft: Array
    Bt: Array
    root_Q: Array
    E_Q: Array
    sensing: Array
    Ht: Array
    Dt: Array  # with no rows if the model has no D
    root_R: Array
    E_R: Array
    with_remainder: Array  # the parameters that have one
    moves_state: bool  # whether F or H has a derivative


class StepStacks(NamedTuple):
    """The stacks that take each source of a step to the predicted states and readings."""

    state: Array  # the last step's
    prediction: Array  # the predicted state
    inputs: Array
    noise: Array  # N(0, I), for Q and then for R


@part
def step_stacks(system: SystemDerivatives, k: int, width: int) -> StepStacks:
    """Form the stacks of step k."""
    _, Ft, Bt, root_Q, _, _, Ht, Dt, root_R, _, _, _ = system
    a, b, (_, count, n, m) = system.regime[k], system.sensing[k], Ht.shape
    q, r, whole = root_Q.shape[2], Bt.shape[2], count * width
    H, states = padded(n, whole), padded(n + r + q, whole)
    add_stack(H, 0, n, Ht[b % len(Ht)])
    for j in range(n):
        H[j, j] = 1.0
    add_stack(states, 0, 0, Ft[a % len(Ft)])
    add_stack(states, n, 0, Bt[a % len(Bt)])
    add_stack(states, n + r, 0, root_Q[a % len(root_Q)])
    both = padded(n + r + q + m, whole)
    product_rule(states, H, both, width)
    add_stack(both, n, n, Dt[b % len(Dt)])
    add_stack(both, n + r + q, n, root_R[b % len(root_R)])
    state = padded(n, whole if system.moves_state else width)
    copy_rows(both, 0, n, state, 0)
    return StepStacks(state, H, both[n : n + r], both[n + r :])


@part
def add_stack(stack: Array, row: int, column: int, matrices: Array) -> None:
    """Add matrices (1 + p, ...) whose corner goes to (row, column)."""
    count, height, length = matrices.shape
    for i in range(count):
        first = uint64(column + i * (stack.shape[1] // count))
        for j in range(height):
            for c in range(length):
                stack[uint64(row + j), first + uint64(c)] += matrices[i, j, c]


@part
def product_rule(a: Array, b: Array, out: Array, width: int) -> None:
    """Set out[:len(a)] to the product of the stacks a and b, by the product rule.

    Only the first len(b) columns of a are used. A constant b may be its value alone.
    """
    last, first = len(a) - 1, 0
    for c in range(0, out.shape[1], ROW_WIDTH):
        first = first + width if c == first + width else first
        # Four rows at a time, so that their sums overlap. The last may be among them repeatedly.
        for i in range(0, len(a), 4):
            r0, r1, r2, r3 = i, min(i + 1, last), min(i + 2, last), min(i + 3, last)
            s0 = s1 = s2 = s3 = 0.0 * load_at(b, 0, 0)
            for term in range(c >= b.shape[1], 2 if first else 1):  # a db, and da b
                for j in range(len(b)):
                    row, at = load_at(b, j, c - term * first), uint64(term * first + j)
                    s0, s1 = plus(s0, a[uint64(r0), at], row), plus(s1, a[uint64(r1), at], row)
                    s2, s3 = plus(s2, a[uint64(r2), at], row), plus(s3, a[uint64(r3), at], row)
            store_at(out, r0, c, s0)
            store_at(out, r1, c, s1)
            store_at(out, r2, c, s2)
            store_at(out, r3, c, s3)


@hot
def add_row(
    out: Array, row: int, to: int, weight: float, source: Array, i: int, start: int, length: int
) -> None:
    """Add weight * source[i, start:][:length] to out[row, to:][:length]."""
    for c in range(0, length, ROW_WIDTH):
        total = plus(load_at(out, row, to + c), weight, load_at(source, i, start + c))
        store_at(out, row, to + c, total)


@kernel
def derivative_pass(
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
            _advance_factor(U, step, A, S, v, width)
            if len(system.with_remainder):
                _carry_remainder(E, system, k, A, S)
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
    """Set `sums` to the terms of a step that no reading enters.

    dS becomes S[1:], with a row for each entry and a column for each parameter.
    """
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
    """Add weight * J'J to the information in `sums`."""
    p = len(sums) - 1
    for j in range(len(J)):
        for a in range(p):
            add_row(sums, a, 0, weight * J[j, a], J, j, 0, p)


@part
def _compress(x: Array, n: int, width: int, v: Array) -> int:
    """Triangularise the states in the rows after the first, and return how many are then in use."""
    filled = 1
    for first in range(0, x.shape[1], width):
        reflect(x[filled:], first, n, len(x) - filled, v)
        filled += n
    return filled


@hot
def _advance_factor(U: Array, step: StepStacks, A: Array, S: Array, v: Array, width: int) -> None:
    """Take the stack U through one step's time and measurement updates. v is scratch."""
    n, (count, m, _) = len(U), S.shape
    q = len(step.noise) - m
    product_rule(U, step.state, A, width)
    if q:
        copy_rows(step.noise, 0, q, A, n)
        reflect(A, 0, n, n + q, v)
    copy_rows(step.noise, q, m, A, n)
    reflect(A, n, m, n + m, v)
    for row in range(m):
        for j in range(m):
            S[0, row, j] = A[row, uint64(n + j)]
    for i in range(1, count):
        # The block below T must have no derivative; a rotation by that block times T^-1 sees to it.
        first = i * width
        for row in range(m + n):
            for j in range(m):
                share = A[row, uint64(first + n + j)]
                for before in range(j):
                    share -= v[before] * S[0, before, j]
                v[j] = share / S[0, j, j]
            for j in range(m):
                add_row(A, row, first, -v[j], A, j, 0, n)
                if row < m:
                    S[i, row, j] = v[j]
                else:
                    add_row(A, j, first, v[j], A, row, 0, n)
        for j in range(m):
            for row in range(j + 1):
                S[i, row, j] = S[i, j, row] = S[i, row, j] + S[i, j, row]


@part
def _carry_remainder(E: Array, system: SystemDerivatives, k: int, A: Array, S: Array) -> None:
    """Take E through step k, adding its share to the derivatives in A and S."""
    a, b, width = system.regime[k], system.sensing[k], A.shape[1] // len(S)
    Ft, E_Q = system.Ft[a % len(system.Ft), 0], system.E_Q[a % len(system.E_Q)]
    Ht, E_R = system.Ht[b % len(system.Ht), 0], system.E_R[b % len(system.E_R)]
    n, m = Ht.shape
    gain, inverse, closed = block(A, 0, 0, m, n), zeros((m, m), 0.0), zeros((n, n), 0.0)
    for j in range(m):
        inverse[j, j] = 1.0
    for j in range(n):
        closed[j, j] = 1.0
    whiten(inverse, S[0])
    seen = matmul(Ht, inverse)
    add(closed, -1.0, matmul(seen, gain))
    for i in system.with_remainder:
        ahead, noise = sandwich(Ft, E[i]), sandwich(inverse, E_R[i])
        add(ahead, 1.0, E_Q[i])
        share, moved = sandwich(seen, ahead), block(A, 0, (i + 1) * width, m, n)
        add(share, 1.0, noise)
        add(S[i + 1], 1.0, share)
        add(moved, 1.0, matmul(transposed(seen), ahead))
        add(moved, -1.0, matmul(share, gain))
        put(A, 0, (i + 1) * width, moved)
        put(E[i], 0, 0, sandwich(closed, ahead))
        add(E[i], 1.0, sandwich(gain, noise))
