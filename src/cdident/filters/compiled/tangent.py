"""The square-root filter's covariance step, with its derivatives.

The derivatives of an array are extra columns that undergo the same reflections. So that of
P = U'U stays factored, as dU'U + U'dU, and keeps its digits when R is tiny. What no factor can
carry (see `factor_derivatives`) goes in covariance form, as the remainder E (p, n, n).

The work array A is that of forward.py, as a stack. A step leaves T K' and T dK' in its first m
rows, and U below them. S (1 + p, m, m) gets the root T of S, and then T^-T dS T^-1.
"""

from numpy import uint64

from cdident.compiling.jit import hot, part
from cdident.compiling.memory import zeros
from cdident.filters.compiled.algebra import add, block, put, sandwich, times, transposed, whiten
from cdident.filters.compiled.rows import copy_rows, triangularise
from cdident.filters.compiled.stacks import StepStacks, SystemDerivatives, add_row, product_rule
from cdident.statespace.arrays import Array


@hot
def advance(U: Array, step: StepStacks, A: Array, S: Array, v: Array, width: int) -> None:
    """v is scratch."""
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
def reflect(A: Array, column: int, count: int, height: int, v: Array) -> None:
    triangularise(A, column, count, height, height, v)


@part
def carry_remainder(E: Array, system: SystemDerivatives, k: int, A: Array, S: Array) -> None:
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
    seen = times(Ht, inverse)
    add(closed, -1.0, times(seen, gain))
    for i in system.with_remainder:
        ahead, noise = sandwich(Ft, E[i]), sandwich(inverse, E_R[i])
        add(ahead, 1.0, E_Q[i])
        share, moved = sandwich(seen, ahead), block(A, 0, (i + 1) * width, m, n)
        add(share, 1.0, noise)
        add(S[i + 1], 1.0, share)
        add(moved, 1.0, times(transposed(seen), ahead))
        add(moved, -1.0, times(share, gain))
        put(A, 0, (i + 1) * width, moved)
        put(E[i], 0, 0, sandwich(closed, ahead))
        add(E[i], 1.0, sandwich(gain, noise))
