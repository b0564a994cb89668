"""The smoother's backward pass, which inverts nothing.

Write x_k = mean_k + a_k U_k, where the row a_k is N(0, I) given z_1..z_k. The filter's
reflections are an orthogonal change of variables, a_{k-1} = (e_k, a_k, c_k) links_k, with the
standardised innovation e_k and a c_k that no measurement depends on. So the mean of a and the
root W of its covariance pass backwards through `links`, whatever is singular.
"""

import numpy as np

from cdident.filters.kernels.algebra import (
    add,
    get,
    gram,
    multiply,
    put,
    times,
    triangularise,
)
from cdident.filters.kernels.forward import Record
from cdident.filters.kernels.steady import SHORTEST_STRETCH, drift_is_negligible
from cdident.statespace.arrays import Array
from cdident.statespace.jit import kernel


@kernel
def sweep_back(
    record: Record,
    start: int,
    stop: int,
    a: Array,
    W: Array,
    outputs: Array,
    variance: Array,
    cov: Array,
) -> None:
    """Smooth record.mean over rows start..stop-1 in place, and move a (1, n) and W back past them.

    Fills variance (K, c) for the columns of `outputs` (n, c), and cov (K, n, n) unless empty.
    """
    n, m, zero = len(W), record.standardised.shape[1], np.int64(0)
    array, w = np.empty((record.links.shape[1] - m, n)), np.empty(n)
    known, shift = np.empty((1, m + n)), np.empty((1, n))
    steady, stretch_start, next_test = False, stop, stop

    for k in range(stop - 1, start - 1, -1):
        slot = record.slot[k]
        U, links = record.U[slot], record.links[slot]
        if k < stretch_start:
            steady, stretch_start, next_test = False, k, k
            while stretch_start > start and record.slot[stretch_start - 1] == slot:
                stretch_start -= 1

        multiply(a, U, shift)
        for i in range(n):
            record.mean[k, i] += shift[0, i]
        put(known, zero, zero, record.standardised[k : k + 1])
        put(known, zero, m, a)
        multiply(known, links[: m + n], a)

        if steady:
            put(variance, k, zero, variance[k + 1 : k + 2])
            if len(cov):
                put(cov[k], zero, zero, cov[k + 1])
            continue
        root = times(W, U)
        seen = times(root, outputs)
        for i in range(n):
            for j in range(seen.shape[1]):
                variance[k, j] += seen[i, j] ** 2
        if len(cov):
            put(cov[k], zero, zero, gram(root))

        before = W.copy()
        put(array, zero, zero, times(W, links[m : m + n]))
        put(array, n, zero, links[m + n :])
        triangularise(array, n, len(array), w)
        get(array, zero, zero, W)
        if k <= next_test and k - stretch_start > SHORTEST_STRETCH:
            change, view = gram(W), np.zeros((n, n))
            for i in range(n):
                view[i, i] = 1 / np.sqrt(change[i, i]) if change[i, i] > 0 else 0.0
            add(change, -1.0, gram(before))
            steady = drift_is_negligible(change, links[m : m + n], view, k - stretch_start)
            next_test = k - 8
