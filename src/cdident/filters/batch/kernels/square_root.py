"""The square-root filter, P = S'S, with one Householder reflection for each sensor."""

from cdident.compiling.jit import kernel
from cdident.compiling.lanes import present, sqrt, where
from cdident.compiling.memory import gather, load, store, zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.filters.batch.kernels.model import (
    AffineTerms,
    dot,
    dot_row,
    evaluate,
    matrix,
    root,
    transition,
)
from cdident.filters.batch.kernels.steps import (
    criterion,
    empty_sums,
    predict_mean,
    predict_root,
    scaled_product,
    step_operations,
    triangularise,
)
from cdident.statespace.arrays import Array


@kernel
def square_root(
    model: AffineTerms, theta: Array, z: Array, rows: Array, u: Array, J: Array
) -> None:
    """Fill J[block] with the criterion of the series z[rows[block]] under theta[block]."""
    n, m, q = len(model.x0), len(model.r), len(model.q)
    like = load(theta[0, 0])
    Sh, deviation = zeros((n,), like), zeros((m,), like)
    for block in range(len(theta)):
        at, series = theta[block], rows[block]
        (F, B), H = transition(model, at), matrix(model.H, at)
        r, x = evaluate(model.r, at), evaluate(model.x0, at)
        S = root(model.C0, evaluate(model.p0, at), n + q, like)
        noise = root(model.C, evaluate(model.q, at), q, like)
        for sensor in range(m):
            deviation[sensor] = sqrt(r[sensor])
        determinant, squares = empty_sums(like)
        for k in range(len(u)):
            if interrupted(block * len(u) + k, step_operations(n, m)):
                reraise()
                return
            predict_mean(F, B, u, k, x, Sh)
            predict_root(F, noise, S, Sh)
            if q:
                triangularise(S, n + q)
            for sensor in range(m):
                reading = gather(z, series, k * m + sensor)
                seen = present(reading)
                variance = r[sensor]
                for i in range(n):
                    Sh[i] = dot_row(H, sensor, S, i)
                    variance += Sh[i] * Sh[i]
                variance = where(seen, variance, 1.0)
                innovation = where(seen, reading - dot(H, sensor, x), 0.0)
                pull = innovation / variance
                # The reflection that clears the first column of [r^1/2, 0; S h', S].
                weight = 1.0 / (variance + sqrt(variance) * deviation[sensor])
                weight = where(seen, weight, 0.0)
                for j in range(n):
                    Ph = 0.0
                    for i in range(n):
                        Ph += S[i, j] * Sh[i]
                    x[j] += Ph * pull
                    along = Ph * weight
                    for i in range(n):
                        S[i, j] -= along * Sh[i]
                determinant = scaled_product(determinant, variance)
                squares += innovation * pull
        store(J[block], criterion(determinant, squares))
