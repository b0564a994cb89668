"""Matrices with their derivatives, side by side in one padded array.

In such a stack, the first `width` columns hold the value, and each further `width` a derivative.
Within those, the n states come first and then the m readings. An operation on the rows therefore
reaches the value and all its derivatives at once.
"""

from typing import NamedTuple

from numpy import uint64

from cdident.compiling.jit import hot, part
from cdident.compiling.lanes import ROW_WIDTH, plus
from cdident.compiling.memory import load_at, store_at
from cdident.filters.compiled.rows import copy_rows, padded
from cdident.statespace.arrays import Array


class SystemDerivatives(NamedTuple):
    """As `System`, with an axis for each matrix's value and derivatives, and the remainders."""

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
    """What takes each of these to the predicted states and readings."""

    state: Array  # the last step's
    prediction: Array  # the predicted state
    inputs: Array
    noise: Array  # N(0, I), for Q and then for R


@part
def step_stacks(system: SystemDerivatives, k: int, width: int) -> StepStacks:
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
    """out[:len(a)] = a b, of the first len(b) columns of a. A constant b may be its value alone."""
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
    """out[row, to:][:length] += weight source[i, start:][:length]."""
    for c in range(0, length, ROW_WIDTH):
        total = plus(load_at(out, row, to + c), weight, load_at(source, i, start + c))
        store_at(out, row, to + c, total)
