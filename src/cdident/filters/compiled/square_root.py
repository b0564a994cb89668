"""The compiled square-root filter and its smoother, with their shortcut at a steady state.

The filter is that of filters/reference/sqrt.py. One work array A serves both updates. Its columns
are the n states, the m readings and, for the smoother, n links. Reflections that triangularise the
states, then the readings, take it through

    [ U F'      U F'H'    ]      [ U-   U- H'   ]      [ T K'   T ]
    [ root_Q    root_Q H' ]  ->  [ 0    root_R  ]  ->  [ U      0 ],   where S = T'T.

The smoother inverts nothing. Write x_k = mean_k + a_k U_k, where the row a_k is N(0, I) given
z_1..z_k. The filter's reflections are an orthogonal change of variables, a_{k-1} = (e_k, a_k, c_k)
links_k, with the standardised innovation e_k and a c_k that no measurement depends on. So the mean
of a and the root W of its covariance pass backwards through `links`, whatever is singular.

Either pass may stop updating its covariance once that is steady. A small last change proves
nothing, since many may follow. To first order, a change D is followed by A'DA, A'A'DAA and so on,
where A is the closed loop. These are summed over all the steps that remain, and the recursion stops
only if that whole drift is below TOLERANCE. The sum runs to the end of the record, not of the
stretch of equal steps, since a mode that is held still would resume too small.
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
    gram,
    matmul,
    padded,
    product,
    put,
    sandwich,
    triangularise,
    whiten,
)
from cdident.filters.compiled.system import KernelMatrices
from cdident.statespace.arrays import Array

SUCCESS, SINGULAR, OVERFLOW = range(3)
# A product of pivots within this factor of 1 cannot overflow in the next step.
LARGEST_PRODUCT = 1e100
# Steps between two tests for the steady state, at least, and between two flushes of tiny numbers.
TEST_EVERY, FLUSH_EVERY = 8, 16

# A covariance is steady if all its later change is below this share of the variances.
TOLERANCE = 1e-9
EPS = float(np.finfo(float).eps)
SHORTEST_STRETCH = 16  # steps; fewer do not repay the test


class Trace(NamedTuple):
    """The arrays in which a pass of the filter keeps its output.

    An array of length 0 is not filled. The first four are filled together or not at all.
    """

    mean: Array  # (K, n)
    innovations: Array  # (K, m)
    standardised: Array  # (K, m)
    slot: Array  # (K,) counts the covariance steps taken; it stands still in a steady state
    root_S: Array  # (K, m, m)
    root_P: Array  # (K, n, n)
    U: Array  # (slots, n, n padded)
    links: Array  # (slots, m + n + q, n padded), for the smoother


@kernel
def filter_pass(
    system: KernelMatrices,
    z: Array,
    u: Array,
    start: int,
    x0: Array,
    U0: Array,
    scales: Array,
    out: Trace,
) -> tuple[int, int, float]:
    """Filter from row `start`, until the rows or the trace's slots for factors run out.

    The mean x0 (1, n), its factor U0 and `scales` advance in place.

    Returns a status, the row reached, and the sum of ln det S + nu' S^-1 nu.
    """
    regime, Ft, Bt, root_Q, sensing, Ht, root_R = system
    mean, innovations, standardised, slots, root_S, root_P, factors, links = out
    (K, m), n, q = z.shape, len(U0), root_Q.shape[1]
    linked, recorded = n if len(links) else 0, len(mean) > 0
    width = n + m + linked
    F, noise, sensor_noise = padded(n, width), padded(q, width), padded(m, width)
    A, U, v = padded(n + max(q, m), width), padded(n, n), zeros((n + q + m,), 0.0)
    FB, x, y = padded(n + u.shape[1], n + m), padded(1, n + u.shape[1]), padded(1, n + m)
    H, seen = padded(n, m), padded(n + q + u.shape[1], m)
    e, pivots, reciprocals, least = (
        zeros((m,), 0.0),
        zeros((m,), 0.0),
        zeros((m,), 0.0),
        zeros((m,), 0.0),
    )
    put(U, 0, 0, U0)
    put(x, 0, 0, x0)
    total, determinant, slot, k = 0.0, 1.0, -1, start
    steady, stretch_start, stretch_end, next_test = False, start, start, start

    while k < K:
        if interrupted(k, (n + m) * (n + m) * (1 if steady else n + m)):
            reraise()
            return SUCCESS, k, total
        if k == stretch_end:
            steady, stretch_start, next_test = False, k, k + 1
            a, b = regime[k], sensing[k]
            while stretch_end < K and regime[stretch_end] == a and sensing[stretch_end] == b:
                stretch_end += 1
            put(H, 0, 0, Ht[b % len(Ht)])
            _with_readings(F, 0, Ft[a % len(Ft)], H, m, seen)
            _with_readings(FB, n, Bt[a % len(Bt)], H, m, seen)
            copy_rows(F, 0, n, FB, 0)
            if k == start or len(root_Q) > 1 or len(Ht) > 1:
                _with_readings(noise, 0, root_Q[a % len(root_Q)], H, m, seen)
            put(sensor_noise, 0, n, root_R[b % len(root_R)])

        if not steady:
            if linked and slot + 1 == len(links):
                break
            slot += 1
            _predict_factor(U, F, noise, A, v, n + m, linked)
            if q and linked:
                _keep(A, n, n + m, q, n, links[slot], m + n)
            copy_rows(sensor_noise, 0, m, A, n)
            if len(scales):
                least_deviations(A, F, Ht[sensing[k] % len(Ht)], scales, least)
            triangularise(A, n, m, n, n + m, v)

            settled = k >= next_test and stretch_end - k > SHORTEST_STRETCH
            for j in range(m):
                pivot = A[uint64(j), uint64(n + j)]
                if pivot <= least[j] and not np.isnan(z[k, j]):
                    return (SINGULAR if least[j] < np.inf else OVERFLOW), k, total
                settled &= abs(pivot - pivots[j]) <= TOLERANCE * pivot
                pivots[j], reciprocals[j] = pivot, 1 / pivot
            if settled:
                steady = filter_is_steady(U, A, F, U0, m, K - k, linked > 0)
                next_test = k + TEST_EVERY + (k - stretch_start) // TEST_EVERY
            copy_rows(A, m, n, U, 0)
            if linked:
                _keep(U, 0, 0, n, n, factors[slot], 0)
                _keep(A, 0, n + m, m + n, n, links[slot], 0)

        _predict_mean(x, u, k, n, FB, y)
        for j in range(m):
            reading, at = z[uint64(k), j], uint64(n + j)
            nu = 0.0 if np.isnan(reading) else reading - y[0, at]
            if recorded:
                innovations[k, j] = nu
            for i in range(j):
                nu -= e[i] * A[i, at]
            e[j] = nu * reciprocals[j]
            total += e[j] * e[j]
            # A logarithm at every step would take a fifth of the time of a small model.
            determinant *= pivots[j]
            if not 1 / LARGEST_PRODUCT < determinant < LARGEST_PRODUCT:
                total, determinant = total + 2 * np.log(determinant), 1.0
        _correct_mean(x, y, e, A, n)
        # An overflow anywhere reaches the readings in the next step, as zero times infinity.
        if not np.isfinite(total):
            return OVERFLOW, k, total
        if (k + 1) % FLUSH_EVERY == 0:
            flush(x, n, UNDERFLOW * UNDERFLOW)
            flush(U, n, UNDERFLOW)
        if recorded:
            slots[k] = slot
            for i in range(n):
                mean[k, i] = x[0, i]
            for j in range(m):
                standardised[k, j] = e[j]
        if len(root_S):
            get(A, 0, n, root_S[k])
        if len(root_P):
            get(U, 0, 0, root_P[k])
        k += 1

    get(x, 0, 0, x0)
    get(U, 0, 0, U0)
    for value in x0[0]:
        if not np.isfinite(value):
            return OVERFLOW, k - 1, total
    return SUCCESS, k, total + 2 * np.log(determinant)


@hot
def _predict_factor(
    U: Array, F: Array, noise: Array, A: Array, v: Array, first_link: int, links: int
) -> None:
    """Make the time update, the first arrow in the module's docstring.

    Without process noise, U F' is a factor as it stands.
    """
    n, q = len(U), len(noise)
    product(U, F, A)
    for i in range(links):
        A[i, first_link + i] = 1.0
    if q:
        copy_rows(noise, 0, q, A, n)
        triangularise(A, 0, n, n, n + q, v)


@hot
def _predict_mean(x: Array, u: Array, k: int, n: int, FB: Array, y: Array) -> None:
    """Set y to the predicted state and readings. x has room for the input after the state."""
    for i in range(u.shape[1]):
        x[0, uint64(n + i)] = u[uint64(k), i]
    product(x, FB, y)


@hot
def _correct_mean(x: Array, y: Array, e: Array, A: Array, n: int) -> None:
    """Set x to y + e T K', for the standardised innovations e."""
    for c in range(0, n, ROW_WIDTH):
        lanes = load_at(y, 0, c)
        for j in range(len(e)):
            lanes = plus(lanes, e[j], load_at(A, j, c))
        store_at(x, 0, c, lanes)


@part
def _with_readings(array: Array, row: int, states: Array, Ht: Array, m: int, seen: Array) -> None:
    """Write [states, states H'] into an array, from `row` on.

    Ht is padded from its m columns, and `seen` is scratch of the same width.
    """
    put(array, row, 0, states)
    product(states, Ht, seen)
    for i in range(len(states)):
        for j in range(m):
            array[uint64(row + i), uint64(len(Ht) + j)] = seen[i, j]


@part
def _keep(A: Array, row: int, column: int, height: int, width: int, out: Array, at: int) -> None:
    """Copy the block of A whose corner is at (row, column) to the rows of `out` from `at` on."""
    for i in range(height):
        for j in range(width):
            out[uint64(at + i), j] = A[uint64(row + i), uint64(column) + uint64(j)]


@hot
def flush(array: Array, width: int, least: float) -> None:
    """Set entries below `least` to zero, since arithmetic on subnormal numbers is very slow."""
    for i in range(len(array)):
        for j in range(width):
            if abs(array[i, j]) < least:
                array[i, j] = 0.0


@part
def next_scale(scales: Array, Ft: Array, i: int, deviation: float, share: float) -> float:
    """Compute entry i of `next_scales` of filters/noiseless.py."""
    inherited = 0.0
    for row in range(len(scales)):
        inherited = max(inherited, abs(Ft[row, i]) * scales[row])
    return float(max(scales[i], inherited if 0 < deviation <= share * inherited else deviation))


@part
def least_deviations(A: Array, F: Array, Ht: Array, scales: Array, least: Array) -> None:
    """Do the work of `next_scales` and `least_deviations` of filters/noiseless.py, in place."""
    n, m = Ht.shape
    share, before = 4 * (n + m) * EPS, zeros((n,), 0.0)
    for i in range(n):
        before[i] = scales[i]
    for i in range(n):
        squares = 0.0
        for row in range(n):
            squares += A[row, i] * A[row, i]
        scales[i] = next_scale(before, F, i, np.sqrt(squares), share)
    for j in range(m):
        least[j] = 0.0
        for i in range(n):
            if Ht[i, j]:
                least[j] += share * abs(Ht[i, j]) * scales[i]
        for row in range(m):
            least[j] += share * abs(A[n + row, n + j])


@kernel
def smoother_pass(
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
                    variance[k, j] += seen[i, j] * seen[i, j]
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


@part
def drift_is_negligible(change: Array, A: Array, view: Array, steps: int) -> bool:
    """Return whether view' (change + A' change A + ...) view stays negligible for `steps` steps."""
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
        A, covered = matmul(A, A), 2 * covered


@part
def filter_is_steady(
    before: Array, A: Array, F: Array, U0: Array, m: int, steps: int, same_factor: bool
) -> bool:
    """Return whether P is steady, relative to the predicted variances, and S, relative to itself.

    A and F are those of `filter_pass` after a step, and `before` is the U that it began with.
    The smoother needs U itself to repeat too.
    """
    n = len(U0)
    change, view = gram(block(A, m, 0, n, n)), zeros((n, n + m), 0.0)
    add(change, -1.0, gram(block(before, 0, 0, n, n)))
    for j in range(n):
        # A variance that dies away is finished once it is round-off beside the prior's.
        variance = 0.0
        for i in range(n):
            variance += (EPS * U0[i, j]) * (EPS * U0[i, j])
        for i in range(m + n):
            variance += A[i, j] * A[i, j]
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
    add(closed_loop, -1.0, matmul(seen, block(A, 0, 0, m, n)))
    return drift_is_negligible(change, closed_loop, view, steps)


@part
def smoother_is_steady(before: Array, W: Array, links: Array, steps: int) -> bool:
    """Return whether W'W is steady, relative to its diagonal.

    Only the first n rows and columns of W and of `links` are used.
    """
    n = len(before)
    change, view = gram(block(W, 0, 0, n, n)), zeros((n, n), 0.0)
    for i in range(n):
        view[i, i] = 1 / np.sqrt(change[i, i]) if change[i, i] > 0 else 0.0
    add(change, -1.0, gram(before))
    return drift_is_negligible(change, block(links, 0, 0, n, n), view, steps)
