"""Deciding when a covariance recursion may stop.

A small last change proves nothing, since many may follow. To first order, a change D is
followed by A'DA, A'A'DAA and so on, where A is the closed loop. These are summed over all the
steps that remain, and the recursion stops only if that whole drift is below TOLERANCE. The sum
runs to the end of the record, not of the stretch: a mode that is held still would resume too small.
"""

import numpy as np

from cdident.compiling.jit import part
from cdident.compiling.memory import zeros
from cdident.filters.compiled.algebra import add, block, gram, put, sandwich, times, whiten
from cdident.statespace.arrays import Array

TOLERANCE = 1e-9
EPS = float(np.finfo(float).eps)
SHORTEST_STRETCH = 16  # steps; fewer do not repay the test


@part
def drift_is_negligible(change: Array, A: Array, view: Array, steps: int) -> bool:
    """Whether view' (change + A' change A + ...) view stays negligible for so many steps."""
    total, covered = change, 1
    while True:
        seen = sandwich(view, total)
        for i in range(len(seen)):
            for j in range(i + 1):
                if not abs(seen[i, j]) <= TOLERANCE:
                    return False
        if covered > steps:
            return True
        add(total, 1.0, sandwich(A, total))
        A, covered = times(A, A), 2 * covered


@part
def filter_is_steady(
    before: Array, A: Array, F: Array, U0: Array, m: int, steps: int, same_factor: bool
) -> bool:
    """Whether P stays put, relative to the predicted variances, and S does, relative to itself.

    A and F are those of `sweep` after a step, and `before` is the U that the step began with.
    The smoother needs U itself to repeat too.
    """
    n = len(U0)
    change, view = gram(block(A, m, 0, n, n)), zeros((n, n + m), 0.0)
    add(change, -1.0, gram(block(before, 0, 0, n, n)))
    for j in range(n):
        # A variance that dies away is finished once it is round-off beside the prior's.
        variance = 0.0
        for i in range(n):
            variance += (EPS * U0[i, j]) ** 2
        for i in range(m + n):
            variance += A[i, j] ** 2
        view[j, j] = 1 / np.sqrt(variance) if variance > 0 else 0.0
        if not abs(change[j, j]) <= TOLERANCE * variance:
            return False
        # Round-off may hide a mode that is about to grow, so it counts as change.
        change[j, j] += EPS * variance
        for i in range(n):
            if same_factor and not abs(A[m + i, j] - before[i, j]) * view[j, j] <= TOLERANCE:
                return False
    seen, closed_loop = block(F, 0, n, n, m), block(F, 0, 0, n, n)
    whiten(seen, block(A, 0, n, m, m))
    put(view, 0, n, seen)
    add(closed_loop, -1.0, times(seen, block(A, 0, 0, m, n)))
    return drift_is_negligible(change, closed_loop, view, steps)


@part
def smoother_is_steady(before: Array, W: Array, links: Array, steps: int) -> bool:
    """Whether W'W stays put, relative to its diagonal. W and `links` are the corners of these."""
    n = len(before)
    change, view = gram(block(W, 0, 0, n, n)), zeros((n, n), 0.0)
    for i in range(n):
        view[i, i] = 1 / np.sqrt(change[i, i]) if change[i, i] > 0 else 0.0
    add(change, -1.0, gram(before))
    return drift_is_negligible(change, block(links, 0, 0, n, n), view, steps)
