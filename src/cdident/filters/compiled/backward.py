"""The smoother's backward pass, which inverts nothing.

Write x_k = mean_k + a_k U_k, where the row a_k is N(0, I) given z_1..z_k. The filter's
reflections are an orthogonal change of variables, a_{k-1} = (e_k, a_k, c_k) links_k, with the
standardised innovation e_k and a c_k that no measurement depends on. So the mean of a and the
root W of its covariance pass backwards through `links`, whatever is singular.
"""

from cdident.compiling.jit import kernel
from cdident.compiling.memory import zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.filters.compiled.algebra import get, put
from cdident.filters.compiled.forward import TEST_EVERY, Trace
from cdident.filters.compiled.rows import copy_rows, padded, product, triangularise
from cdident.filters.compiled.steady import SHORTEST_STRETCH, smoother_is_steady
from cdident.statespace.arrays import Array


@kernel
def sweep_back(
    trace: Trace,
    start: int,
    stop: int,
    a: Array,
    W: Array,
    outputs: Array,
    variance: Array,
    root_P: Array,
) -> None:
    """Smooth trace.mean over rows start..stop-1 in place, and move a (1, n) and W back past them.

    Fills variance (K, c) for the columns of `outputs` (n, c), and root_P (K, n, n) if any.
    """
    mean, _, standardised, slots, _, _, factors, all_links = trace
    (n, c), m = outputs.shape, standardised.shape[1]
    height = all_links.shape[1] - m
    array, v, root = padded(height, n), zeros((height,), 0.0), padded(n, n)
    known, row, columns, seen = zeros((1, m + n), 0.0), padded(1, n), padded(n, c), padded(n, c)
    put(columns, 0, 0, outputs)
    steady, stretch_start, next_test = False, stop, stop

    for k in range(stop - 1, start - 1, -1):
        if interrupted(k, n * (n + m + c) * (1 if steady else n)):
            reraise()
            return
        U, links = factors[slots[k]], all_links[slots[k]]
        if k < stretch_start:
            steady, stretch_start, next_test = False, k, k
            while stretch_start > start and slots[stretch_start - 1] == slots[k]:
                stretch_start -= 1

        product(a, U, row)
        for i in range(n):
            mean[k, i] += row[0, i]
        put(known, 0, 0, standardised[k : k + 1])
        put(known, 0, m, a)
        product(known, links[: m + n], row)
        get(row, 0, 0, a)

        if steady:
            put(variance, k, 0, variance[k + 1 : k + 2])
        else:
            product(W, U, root)
            product(root, columns, seen)
            for i in range(n):
                for j in range(c):
                    variance[k, j] += seen[i, j] ** 2
        if len(root_P):
            get(root, 0, 0, root_P[k])
        if steady:
            continue

        product(W, links[m : m + n], array)
        copy_rows(links, m + n, height - n, array, n)
        triangularise(array, 0, n, height, height, v)
        if k <= next_test and k - stretch_start > SHORTEST_STRETCH:
            steady = smoother_is_steady(W, array, links[m:], k - stretch_start)
            next_test = k - TEST_EVERY
        get(array, 0, 0, W)
