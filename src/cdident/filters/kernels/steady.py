"""Deciding when a covariance recursion may stop.

A small last change proves nothing, since many may follow. To first order, a change D is
followed by A'DA, A'A'DAA and so on, where A is the closed loop. These are summed over all the
steps that remain, and the recursion stops only if that whole drift is below TOLERANCE.
"""

import numpy as np

from cdident.filters.kernels.algebra import add, get, gram, put, times, transposed, whiten
from cdident.statespace.arrays import Array
from cdident.statespace.jit import kernel

TOLERANCE = 1e-9
EPS = float(np.finfo(float).eps)
SHORTEST_STRETCH = 16  # steps; fewer do not repay the test


@kernel
def drift_is_negligible(change: Array, A: Array, view: Array, steps: int) -> bool:
    """Whether view' (change + A' change A + ...) view stays negligible for so many steps."""
    total, covered = change, 1
    while True:
        seen = times(transposed(view), times(total, view))
        for value in seen.ravel():
            if not abs(value) <= TOLERANCE:
                return False
        if covered > steps:
            return True
        add(total, 1.0, times(transposed(A), times(total, A)))
        A, covered = times(A, A), 2 * covered


@kernel
def filter_is_steady(
    before: Array,
    U: Array,
    post: Array,
    Ft: Array,
    Ht: Array,
    U0: Array,
    steps: int,
    same_factor: bool,
) -> bool:
    """Whether P stays put, relative to the predicted variances, and S does, relative to itself.

    `post` is the triangularised measurement array. The smoother needs U itself to repeat too.
    """
    n, m = Ht.shape
    change, view = gram(U), np.zeros((n, n + m))
    add(change, -1.0, gram(before))
    for j in range(n):
        # A variance that dies away is finished once it is round-off beside the prior's.
        variance = 0.0
        for i in range(n):
            variance += (EPS * U0[i, j]) ** 2
        for i in range(m + n):
            variance += post[i, m + j] ** 2
        view[j, j] = 1 / np.sqrt(variance) if variance > 0 else 0.0
        if not abs(change[j, j]) <= TOLERANCE * variance:
            return False
        # Round-off may hide a mode that is about to grow, so it counts as change.
        change[j, j] += EPS * variance
        for i in range(n):
            if same_factor and not abs(U[i, j] - before[i, j]) * view[j, j] <= TOLERANCE:
                return False
    seen, scaled_gain, A = times(Ft, Ht), np.empty((m, n)), Ft.copy()
    whiten(seen, post)
    put(view, np.int64(0), n, seen)
    get(post, np.int64(0), m, scaled_gain)
    add(A, -1.0, times(seen, scaled_gain))
    return drift_is_negligible(change, A, view, steps)
