"""The square-root filter: filters/forms/sqrt.py compiled, with the steady-state shortcut."""

from typing import NamedTuple

import numpy as np

from cdident.filters.kernels.algebra import get, gram, multiply, put, triangularise, whiten
from cdident.filters.kernels.steady import EPS, SHORTEST_STRETCH, TOLERANCE, filter_is_steady
from cdident.filters.kernels.system import System
from cdident.statespace.arrays import Array
from cdident.statespace.jit import kernel

FINE, SINGULAR, OVERFLOW = range(3)


class Record(NamedTuple):
    """What to keep. An array of length 0 is not wanted. The first four go together."""

    mean: Array  # (K, n)
    innovations: Array  # (K, m)
    standardised: Array  # (K, m)
    slot: Array  # (K,) counts the covariance steps taken; it stands still in a steady state
    root_S: Array  # (K, m, m)
    cov: Array  # (K, n, n)
    U: Array  # (slots, n, n)
    links: Array  # (slots, m + n + q, n), see backward.py


@kernel
def sweep(
    system: System, z: Array, u: Array, start: int, x: Array, U: Array, scale: float, out: Record
) -> tuple[int, int, float, float]:
    """Advance x (1, n) and U in place from row `start`, to the end or until the slots run out.

    Returns a status, the row reached, the sum of ln det S + nu' S^-1 nu, and the new `scale`.
    """
    regime, Ft, Bt, root_Q, sensing, Ht, root_R, noiseless = system
    (K, m), n, q, zero = z.shape, len(U), root_Q.shape[1], np.int64(0)
    linked = n if len(out.links) else zero
    ahead, post = np.zeros((n + q, n + linked)), np.zeros((n + m, m + n + linked))
    before, moved, seen, U0 = np.empty((n, n)), np.empty((n, n)), np.empty((n, m)), U.copy()
    w, e, predicted, pivots = np.empty(m + 2 * n), np.empty((1, m)), np.empty(n), np.zeros(m)
    total, log_det, slot = 0.0, 0.0, -1
    steady, stretch_start, stretch_end, next_test = False, start, start, start
    F, B, H, noise, sensor_noise = Ft[0], Bt[0], Ht[0], root_Q[0], root_R[0]

    for k in range(start, K):
        if k == stretch_end:
            steady, stretch_start, next_test = False, k, k + 1
            a, b = regime[k], sensing[k]
            while stretch_end < K and regime[stretch_end] == a and sensing[stretch_end] == b:
                stretch_end += 1
            F, B, noise = Ft[a % len(Ft)], Bt[a % len(Bt)], root_Q[a % len(root_Q)]
            H, sensor_noise = Ht[b % len(Ht)], root_R[b % len(root_R)]

        if not steady:
            slot += 1
            if linked and slot == len(out.links):
                return FINE, k, total, scale
            multiply(U, F, moved)
            if q or linked:
                ahead.fill(0.0)
                put(ahead, zero, zero, moved)
                put(ahead, n, zero, noise)
                for i in range(linked):
                    ahead[i, n + i] = 1.0
                triangularise(ahead, n, n, w)
                get(ahead, zero, zero, moved)
            multiply(moved, H, seen)
            post.fill(0.0)
            put(post, zero, zero, seen)
            put(post, zero, m, moved)
            put(post, n, zero, sensor_noise)
            for i in range(linked):
                for j in range(n):
                    post[i, m + n + j] = ahead[i, n + j]
            triangularise(post, m, n, w)

            if noiseless:
                scale = max(scale, largest_deviation(moved, H, sensor_noise, z[k]))
            log_det, settled = 0.0, k >= next_test and stretch_end - k > SHORTEST_STRETCH
            for j in range(m):
                if post[j, j] <= 4 * (n + m) * EPS * scale and not np.isnan(z[k, j]):
                    return (SINGULAR if scale < np.inf else OVERFLOW), k, total, scale
                log_det += 2 * np.log(post[j, j])
                settled &= abs(post[j, j] - pivots[j]) <= TOLERANCE * pivots[j]
                pivots[j] = post[j, j]
            if settled:
                put(before, zero, zero, U)
            get(post, m, m, U)
            if settled:
                steady = filter_is_steady(before, U, post, F, H, U0, stretch_end - k, linked > 0)
                next_test = k + 8 + (k - stretch_start) // 16
            if linked:
                put(out.U[slot], zero, zero, U)
                get(ahead, zero, n, out.links[slot, m:])
                get(post, zero, m + n, out.links[slot, : m + n])

        predicted.fill(0.0)
        for i in range(n):
            for j in range(n):
                predicted[j] += x[0, i] * F[i, j]
        for i in range(len(B)):
            for j in range(n):
                predicted[j] += u[k, i] * B[i, j]
        for j in range(m):
            reading = 0.0
            for i in range(n):
                reading += predicted[i] * H[i, j]
            e[0, j] = 0.0 if np.isnan(z[k, j]) else z[k, j] - reading
            if len(out.mean):
                out.innovations[k, j] = e[0, j]
        whiten(e, post)
        total += log_det
        for j in range(m):
            total += e[0, j] ** 2
            for i in range(n):
                predicted[i] += e[0, j] * post[j, np.uint64(m) + np.uint64(i)]
        for i in range(n):
            x[0, i] = 0.0 if abs(predicted[i]) < 1e-300 else predicted[i]
            # Zero times an overflow is NaN, so the total reports it.
            total += 0.0 * predicted[i]
        if not np.isfinite(total):
            return OVERFLOW, k, total, scale

        if len(out.mean):
            put(out.mean, k, zero, x)
            put(out.standardised, k, zero, e)
            out.slot[k] = slot
        if len(out.root_S):
            get(post, zero, zero, out.root_S[k])
        if len(out.cov):
            fresh = k == start or out.slot[k - 1] != slot
            put(out.cov[k], zero, zero, gram(U) if fresh else out.cov[k - 1])
    return FINE, K, total, scale


@kernel
def largest_deviation(U: Array, Ht: Array, root_R: Array, z: Array) -> float:
    """What the deviation of a reading would be if nothing in it cancelled."""
    largest = 0.0
    for j in range(len(z)):
        deviation = 0.0
        for i in range(len(U)):
            squares = 0.0
            for row in range(len(U)):
                squares += U[row, i] ** 2
            deviation += abs(Ht[i, j]) * np.sqrt(squares)
        for row in range(len(root_R)):
            deviation += abs(root_R[row, j])
        if not np.isnan(z[j]):
            largest = max(largest, deviation)
    return largest
