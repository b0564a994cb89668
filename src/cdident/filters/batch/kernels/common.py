"""What the filters share: a block's matrices, sparse products and the sums of the criterion."""

from collections.abc import Callable
from math import log as scalar_log
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from cdident.filters.batch.kernels.arithmetic import exponent, log, mantissa, present, sqrt, where
from cdident.filters.batch.kernels.memory import gather, load, zeros
from cdident.statespace.arrays import Array

Lanes: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., object])
LOG_2 = scalar_log(2)
NEXT = np.uint64(1)


class Sparse(NamedTuple):
    """Row i holds entries start[i] to start[i + 1] - 1, at least one, in order of their columns.

    The hot loops run while an entry `continues` its row. Given a count instead, the compiler
    unrolls them eightfold, which for rows of one to three entries costs more than the work.
    """

    start: Array
    continues: Array
    column: Array
    value: Array


class Terms(NamedTuple):
    """An affine model: each value is a row (base, slope for theta_1, ..., slope for theta_p).

    R = diag(r), P0 = C0 diag(p0) C0' and G Q G' = C diag(q) C'. C and C0 are constant.
    """

    F: Sparse
    B: Sparse
    H: Sparse
    r: Array
    x0: Array
    p0: Array
    q: Array
    C0: Array
    C: Array


def step(function: Function) -> Function:
    """A part of a kernel, compiled into its callers."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True)(function))


def routine(function: Function) -> Function:
    """A part of a kernel that is compiled once and called."""
    return cast(Function, register_jitable(error_model="numpy")(function))


@routine
def evaluate(terms: Array, theta: Array) -> Array:
    """base + sum_i theta_i slope_i for each row of terms."""
    values = zeros((len(terms),), load(theta[0]))
    for e in range(len(terms)):
        values[e] = terms[e, 0]
        for i in range(len(theta)):
            values[e] += load(theta[i]) * terms[e, 1 + i]
    return values  # type: ignore[no-any-return]


@routine
def matrix(terms: Sparse, theta: Array) -> Sparse:
    return Sparse(terms.start, terms.continues, terms.column, evaluate(terms.value, theta))


@routine
def covariance(C: Array, variances: Array, like: Lanes) -> Array:
    """C diag(variances) C'."""
    P = zeros((len(C), len(C)), like)
    for i in range(len(C)):
        for e in range(len(variances)):
            if C[i, e] != 0:
                for j in range(len(C)):
                    P[i, j] += variances[e] * (C[i, e] * C[j, e])
    return P  # type: ignore[no-any-return]


@step
def dot(A: Sparse, i: int, x: Array) -> Lanes:
    """(A x)[i]."""
    e = np.uint64(A.start[i])
    total = A.value[e] * x[A.column[e]]
    while A.continues[e]:
        e += NEXT
        total += A.value[e] * x[A.column[e]]
    return total


@step
def dot_row(A: Sparse, i: int, X: Array, j: int) -> Lanes:
    """(A X')[i, j]."""
    e = np.uint64(A.start[i])
    total = A.value[e] * X[j, A.column[e]]
    while A.continues[e]:
        e += NEXT
        total += A.value[e] * X[j, A.column[e]]
    return total


@step
def dot_symmetric(A: Sparse, i: int, P: Array, j: int) -> Lanes:
    """(A P)[i, j], for a symmetric P of which the lower triangle is kept."""
    e, k = np.uint64(A.start[i]), np.uint32(j)
    total = A.value[e] * P[max(A.column[e], k), min(A.column[e], k)]
    while A.continues[e]:
        e += NEXT
        total += A.value[e] * P[max(A.column[e], k), min(A.column[e], k)]
    return total


@step
def predict_mean(F: Sparse, B: Sparse, u: Array, k: int, x: Array, scratch: Array) -> None:
    """x becomes F x + B u[k]."""
    for i in range(len(x)):
        scratch[i] = dot(F, i, x) + dot_row(B, i, u, k)
    for i in range(len(x)):
        x[i] = scratch[i]


@step
def times(product: tuple[Lanes, Lanes], factor: Lanes) -> tuple[Lanes, Lanes]:
    """Multiply a product kept as (mantissa, exponent), so that one logarithm serves all steps.

    A factor that has no logarithm makes it NaN for good.
    """
    value = product[0] * where(factor > 0.0, factor, np.nan)
    return mantissa(value), product[1] + exponent(value)


@step
def criterion(determinant: tuple[Lanes, Lanes], squares: Lanes) -> Lanes:
    """The negative log-likelihood without its constant."""
    return 0.5 * (log(determinant[0]) + LOG_2 * determinant[1] + squares)


@step
def empty_sums(like: Lanes) -> tuple[tuple[Lanes, Lanes], Lanes]:
    """The determinant and the sum of squares before the first step."""
    zero = zeros((1,), like)[0]
    return (zero + 1.0, exponent(zero + 1.0)), zero


@routine
def root(C: Array, variances: Array, rows: int, like: Lanes) -> Array:
    """A with A'A = C diag(variances) C', padded with zeros to `rows` rows."""
    A = zeros((rows, len(C)), like)
    for e in range(len(variances)):
        for i in range(len(C)):
            A[e, i] = sqrt(variances[e]) * C[i, e]
    return A  # type: ignore[no-any-return]


@step
def predict_root(F: Sparse, noise: Array, S: Array, scratch: Array) -> None:
    """S becomes the pre-array [S F'; noise], for P = S'S and G Q G' = noise' noise."""
    n = S.shape[1]
    for row in range(n):
        for i in range(n):
            scratch[i] = S[row, i]
        for i in range(n):
            S[row, i] = dot(F, i, scratch)
    for row in range(len(noise)):
        for i in range(n):
            S[n + row, i] = noise[row, i]


@step
def innovate(
    H: Sparse, r: Array, z: Array, series: Array, k: int, x: Array, now: tuple[Sparse, Array, Array]
) -> None:
    """Fill `now` with H, r and the innovation of step k, for a joint update.

    A missing reading becomes a reading of nothing with unit variance, which changes no sum.
    """
    H_k, r_k, innovation = now
    for sensor in range(len(r)):
        reading = gather(z, series, k * len(r) + sensor)
        seen = present(reading)
        innovation[sensor] = where(seen, reading - dot(H, sensor, x), 0.0)
        r_k[sensor] = where(seen, r[sensor], 1.0)
        for e in range(H.start[sensor], H.start[sensor + 1]):
            H_k.value[e] = where(seen, H.value[e], 0.0)


@step
def complement(gain: Array, H: Sparse, A: Array) -> None:
    """A becomes I - K H, for the gain K."""
    for i in range(len(A)):
        for j in range(len(A)):
            A[i, j] = 1.0 if i == j else 0.0
        for sensor in range(gain.shape[1]):
            for e in range(H.start[sensor], H.start[sensor + 1]):
                A[i, H.column[e]] -= gain[i, sensor] * H.value[e]
