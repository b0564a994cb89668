"""The conventional filter at its fastest: one triangle of P, one sensor at a time."""

from cdident.compiling.jit import inlined, kernel
from cdident.compiling.lanes import present, where
from cdident.compiling.memory import gather, load, store, zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.filters.batch.kernels.model import (
    AffineTerms,
    Sparse,
    covariance,
    dot,
    dot_row,
    dot_symmetric,
    evaluate,
    matrix,
    transition,
)
from cdident.filters.batch.kernels.steps import (
    criterion,
    empty_sums,
    predict_mean,
    scaled_product,
    step_operations,
)
from cdident.statespace.arrays import Array


@kernel
def conventional(
    model: AffineTerms, theta: Array, z: Array, rows: Array, u: Array, J: Array
) -> None:
    """Fill J[block] with the criterion of the series z[rows[block]] under theta[block]."""
    n, m = len(model.x0), len(model.r)
    like = load(theta[0, 0])
    FP, Ph = zeros((n, n), like), zeros((n,), like)
    for block in range(len(theta)):
        at, series = theta[block], rows[block]
        (F, B), H = transition(model, at), matrix(model.H, at)
        r, x = evaluate(model.r, at), evaluate(model.x0, at)
        P = covariance(model.C0, evaluate(model.p0, at), like)
        GQG = covariance(model.C, evaluate(model.q, at), like)
        determinant, squares = empty_sums(like)
        for k in range(len(u)):
            if interrupted(block * len(u) + k, step_operations(n, m)):
                reraise()
                return
            predict_mean(F, B, u, k, x, Ph)
            _predict_covariance(F, P, FP)
            if len(model.q):
                for i in range(n):
                    for j in range(i + 1):
                        P[i, j] += GQG[i, j]
            for sensor in range(m):
                reading = gather(z, series, k * m + sensor)
                seen = present(reading)
                for i in range(n):
                    Ph[i] = dot_symmetric(H, sensor, P, i)
                variance = where(seen, dot(H, sensor, Ph) + r[sensor], 1.0)
                innovation = where(seen, reading - dot(H, sensor, x), 0.0)
                weight = where(seen, 1.0 / variance, 0.0)
                for i in range(n):
                    gain = Ph[i] * weight
                    x[i] += gain * innovation
                    for j in range(i + 1):
                        P[i, j] -= gain * Ph[j]
                determinant = scaled_product(determinant, variance)
                squares += innovation * innovation * weight
        store(J[block], criterion(determinant, squares))


@inlined
def _predict_covariance(F: Sparse, P: Array, FP: Array) -> None:
    """Replace the lower triangle of P by that of F P F'."""
    n, reach = len(P), 0
    for i in range(n):
        # Rows 0..i of F use only the first `reach` columns of F P.
        reach = max(reach, F.column[F.start[i + 1] - 1] + 1)
        for j in range(reach):
            FP[i, j] = dot_symmetric(F, i, P, j)
    for i in range(n):
        for j in range(i + 1):
            P[i, j] = dot_row(F, j, FP, i)
