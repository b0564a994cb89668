"""The conventional and SVD forms of filters/reference/, compiled."""

import math
from typing import NamedTuple

import numpy as np

from cdident.compiling.jit import kernel, part
from cdident.compiling.memory import zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.filters.compiled.algebra import (
    add,
    block,
    gram,
    matmul,
    padded,
    put,
    reflect,
    sandwich,
    transposed,
)
from cdident.filters.compiled.square_root import EPS, OVERFLOW, SINGULAR, SUCCESS, next_scale
from cdident.filters.compiled.system import KernelMatrices
from cdident.statespace.arrays import Array

# Jacobi's rotations converge quadratically, and need about five sweeps.
MOST_SWEEPS = 40


class FilterOutput(NamedTuple):
    """The arrays of a `FilterResult`, for the kernel to fill. If of length 0, they are not kept."""

    mean: Array
    cov: Array
    innovations: Array
    S: Array


@kernel
def form_pass(
    system: KernelMatrices,
    z: Array,
    u: Array,
    is_svd: bool,
    x: Array,
    spread: Array,
    scales: Array,
    out: FilterOutput,
) -> tuple[int, int, float]:
    """Filter a series by the SVD or the conventional form, from x (1, n) and its `spread`.

    Returns a status, the row reached, and the sum of ln det S + nu' S^-1 nu.
    """
    regime, Ft, Bt, root_Q, sensing, Ht, root_R = system
    (K, m), n, total = z.shape, len(spread), 0.0
    share, least, margins = 4 * (n + m) * EPS, zeros((m,), 0.0), zeros((m,), 0.0)
    for k in range(K):
        if interrupted(k, 10 * (n + m) ** 3):
            reraise()
            return SUCCESS, k, total
        a, b = regime[k], sensing[k]
        F, H = Ft[a % len(Ft)], Ht[b % len(Ht)]
        noise, sensor_noise = root_Q[a % len(root_Q)], root_R[b % len(root_R)]
        x = matmul(x, F)
        add(x, 1.0, matmul(u[k : k + 1], Bt[a % len(Bt)]))
        nu = matmul(x, H)
        for j in range(m):
            nu[0, j] = 0.0 if np.isnan(z[k, j]) else z[k, j] - nu[0, j]
        if is_svd:
            spread = _decomposed(matmul(spread, F), noise)
        else:
            spread = matmul(matmul(transposed(F), spread), F)
            add(spread, 1.0, gram(noise))
        if not np.isfinite(spread.sum()):
            return OVERFLOW, k, total
        if len(scales):
            P, resolved = (gram(spread), share) if is_svd else (spread, np.sqrt(share))
            _least_deviations(P, F, H, gram(sensor_noise), resolved, scales, least)
        if is_svd:
            spread, S, cost = _correct_svd(x, spread, H, sensor_noise, nu, margins)
        else:
            spread, S, cost = _correct_conventional(x, spread, H, gram(sensor_noise), nu, margins)
        for j in range(m):
            if not (margins[j] > least[j] or np.isnan(z[k, j])):
                return (SINGULAR if np.isfinite(S[j, j]) else OVERFLOW), k, total
        total += cost
        if not np.isfinite(total + x.sum()):
            return OVERFLOW, k, total
        if len(out.mean):
            put(out.mean, k, 0, x)
            put(out.innovations, k, 0, nu)
            put(out.cov[k], 0, 0, gram(spread) if is_svd else spread)
            put(out.S[k], 0, 0, S)
    return SUCCESS, K, total


@part
def _correct_conventional(
    x: Array, P: Array, Ht: Array, R: Array, nu: Array, margins: Array
) -> tuple[Array, Array, float]:
    """Update x and fill the margins by the conventional form, and return P, S and the cost."""
    H, closed = transposed(Ht), np.eye(len(P))
    S = matmul(matmul(H, P), Ht)
    add(S, 1.0, R)
    inverse, sign, log_det = _inverted(S)
    K = matmul(matmul(P, Ht), inverse)
    add(x, 1.0, matmul(nu, transposed(K)))
    add(closed, -1.0, matmul(K, H))
    for j in range(len(S)):
        margins[j] = np.sqrt(1 / inverse[j, j]) if sign > 0 else 0.0
    return matmul(closed, P), S, log_det + sandwich(transposed(nu), inverse)[0, 0]


@part
def _inverted(S: Array) -> tuple[Array, float, float]:
    """Invert S by Gauss-Jordan elimination, with the sign and the log of its determinant."""
    m, sign, log_det = len(S), 1.0, 0.0
    both = zeros((m, 2 * m), 0.0)
    put(both, 0, 0, S)
    for j in range(m):
        both[j, m + j] = 1.0
    for j in range(m):
        best, pivot = j, 0.0
        for i in range(j, m):
            if abs(both[i, j]) > abs(pivot):
                best, pivot = i, both[i, j]
        sign *= np.sign(pivot) if best == j else -np.sign(pivot)
        log_det += np.log(abs(pivot))
        for c in range(2 * m):
            both[best, c], both[j, c] = both[j, c], both[best, c] / pivot
        for i in range(m):
            weight = both[i, j]
            for c in range(0 if i == j else 2 * m):
                both[i, c] -= weight * both[j, c]
    return block(both, 0, m, m, m), sign, log_det


@part
def _correct_svd(
    x: Array, spread: Array, Ht: Array, root_R: Array, nu: Array, margins: Array
) -> tuple[Array, Array, float]:
    """Update x and fill the margins by the SVD form, and return the spread, S and the cost.

    The sensors are first put in like units, which is exact in powers of 2.
    """
    seen, root_R, nu, cost = matmul(spread, Ht), root_R.copy(), nu.copy(), 0.0
    units = zeros((len(margins),), 0.0)
    for j in range(len(units)):
        largest = 0.0
        for array in (seen, root_R):
            for i in range(len(array)):
                largest = max(largest, abs(array[i, j]))
        units[j] = math.ldexp(1.0, math.frexp(largest)[1])
        for array in (seen, root_R, nu):
            for i in range(len(array)):
                array[i, j] /= units[j]
    root_S = _decomposed(root_R, seen)
    S, whitening = gram(root_S), transposed(root_S)  # The second becomes Theta D^(-1/2).
    for e in range(len(S)):
        D = _inner(root_S, e, e)
        cost += np.log(D) + 2 * np.log(units[e])
        for j in range(len(S)):
            whitening[j, e] /= D
            S[j, e] *= units[j] * units[e]
    for j in range(len(S)):
        margins[j] = units[j] / np.sqrt(_inner(whitening, j, j))
    standardised, gain = matmul(nu, whitening), matmul(transposed(matmul(seen, whitening)), spread)
    add(x, 1.0, matmul(standardised, gain))
    Kt = matmul(whitening, gain)
    add(spread, -1.0, matmul(seen, Kt))
    return _decomposed(spread, matmul(root_R, Kt)), S, cost + _inner(standardised, 0, 0)


@part
def _decomposed(upper: Array, lower: Array) -> Array:
    """Find D^(1/2) Theta' of two stacked blocks, by QR and then Jacobi rotations of the rows."""
    n, height = len(upper), len(upper) + len(lower)
    A = padded(height, n)
    put(A, 0, 0, upper)
    put(A, n, 0, lower)
    reflect(A, 0, n, height, zeros((height,), 0.0))
    rows = block(A, 0, 0, n, n)
    for _ in range(MOST_SWEEPS):
        rotations = 0
        for gap in range(1, n):
            for i in range(n - gap):
                rotations += _rotate(rows, i, i + gap)
        if not rotations:
            break
    return rows


@part
def _rotate(rows: Array, i: int, j: int) -> bool:
    """Make two rows orthogonal, and return whether that changed them."""
    first, second, cross = _inner(rows, i, i), _inner(rows, j, j), _inner(rows, i, j)
    if not cross / first * cross > (len(rows) * EPS) ** 2 * second:
        return False
    cotangent = (first - second) / (2 * cross)  # of twice the angle
    tangent = np.copysign(1.0, cotangent) / (abs(cotangent) + np.sqrt(1 + cotangent * cotangent))
    cosine = 1 / np.sqrt(1 + tangent * tangent)
    for c in range(len(rows)):
        a, b = rows[i, c], rows[j, c]
        rows[i, c], rows[j, c] = cosine * (a + tangent * b), cosine * (b - tangent * a)
    return bool(tangent != 0)


@part
def _inner(rows: Array, i: int, j: int) -> float:
    """Return the inner product of rows i and j."""
    total = 0.0
    for c in range(rows.shape[1]):
        total += rows[i, c] * rows[j, c]
    return total


@part
def _least_deviations(
    P: Array, Ft: Array, Ht: Array, R: Array, share: float, scales: Array, least: Array
) -> None:
    """Do the work of `next_scales` and `least_deviations` of filters/noiseless.py, in place."""
    before = scales.copy()
    for i in range(len(P)):
        scales[i] = next_scale(before, Ft, i, np.sqrt(abs(P[i, i])), share)
    for j in range(len(R)):
        least[j] = share * np.sqrt(R[j, j])
        for i in range(len(P)):
            least[j] += share * abs(Ht[i, j]) * scales[i]
