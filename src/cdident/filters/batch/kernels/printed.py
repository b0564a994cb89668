"""Algorithm 2.2 line by line. Its round-off is under study, so nothing here guards against it."""

from cdident.compiling.jit import kernel, part
from cdident.compiling.lanes import Lanes, where
from cdident.compiling.memory import load, store, zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.filters.batch.kernels.model import (
    AffineTerms,
    Sparse,
    covariance,
    dot_row,
    evaluate,
    matrix,
    transition,
)
from cdident.filters.batch.kernels.steps import (
    complement,
    criterion,
    empty_sums,
    innovate,
    predict_mean,
    scaled_product,
    step_operations,
)
from cdident.statespace.arrays import Array


@kernel
def printed(model: AffineTerms, theta: Array, z: Array, rows: Array, u: Array, J: Array) -> None:
    """Fill J[block] with the criterion of the series z[rows[block]] under theta[block]."""
    n, m = len(model.x0), len(model.r)
    like = load(theta[0, 0])
    scratch, r_k, innovation = zeros((n,), like), zeros((m,), like), zeros((m,), like)
    predicted, A = zeros((n, n), like), zeros((n, n), like)
    HP, PH, gain = zeros((m, n), like), zeros((n, m), like), zeros((n, m), like)
    Sigma, inverse = zeros((m, m), like), zeros((m, m), like)
    for block in range(len(theta)):
        at, series = theta[block], rows[block]
        F, B = transition(model, at)
        H, H_k = matrix(model.H, at), matrix(model.H, at)
        r, x = evaluate(model.r, at), evaluate(model.x0, at)
        P = covariance(model.C0, evaluate(model.p0, at), like)
        GQG = covariance(model.C, evaluate(model.q, at), like)
        determinant, squares = empty_sums(like)
        for k in range(len(u)):
            if interrupted(block * len(u) + k, step_operations(n, m)):
                reraise()
                return
            predict_mean(F, B, u, k, x, scratch)
            _sparse_product(F, P, A)
            for i in range(n):
                for j in range(n):
                    predicted[i, j] = dot_row(F, j, A, i) + GQG[i, j]
            innovate(H, r, z, series, k, x, (H_k, r_k, innovation))
            _sparse_product(H_k, predicted, HP)
            for j in range(m):
                for i in range(m):
                    Sigma[i, j] = dot_row(H_k, j, HP, i)
                Sigma[j, j] += r_k[j]
                for i in range(n):
                    PH[i, j] = dot_row(H_k, j, predicted, i)
            determinant = _invert(Sigma, inverse, determinant)
            _product(PH, inverse, gain)
            for j in range(m):
                for i in range(n):
                    x[i] += gain[i, j] * innovation[j]
                for i in range(m):
                    squares += innovation[i] * inverse[i, j] * innovation[j]
            complement(gain, H_k, A)
            _product(A, predicted, P)
        store(J[block], criterion(determinant, squares))


@part
def _sparse_product(A: Sparse, X: Array, AX: Array) -> None:
    for i in range(len(AX)):
        for j in range(X.shape[1]):
            total = 0.0
            for e in range(A.start[i], A.start[i + 1]):
                total += A.value[e] * X[A.column[e], j]
            AX[i, j] = total


@part
def _product(A: Array, X: Array, AX: Array) -> None:
    for i in range(len(A)):
        for j in range(X.shape[1]):
            total = 0.0
            for e in range(len(X)):
                total += A[i, e] * X[e, j]
            AX[i, j] = total


@part
def _invert(A: Array, inverse: Array, product: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    """Invert A by Gauss-Jordan elimination, which destroys it, and multiply `product` by det A.

    Only a negative determinant has no logarithm: two negative pivots pass, as they do in print.
    """
    m = len(A)
    for i in range(m):
        for j in range(m):
            inverse[i, j] = 1.0 if i == j else 0.0
    sign = inverse[0, 0]
    for e in range(m):
        pivot = A[e, e]
        sign = where(pivot > 0.0, sign, -sign)
        product = scaled_product(product, where(pivot > 0.0, pivot, -pivot))
        for j in range(m):
            A[e, j], inverse[e, j] = A[e, j] / pivot, inverse[e, j] / pivot
        for i in range(m):
            if i != e:
                factor = A[i, e]
                for j in range(m):
                    A[i, j] -= factor * A[e, j]
                    inverse[i, j] -= factor * inverse[e, j]
    return scaled_product(product, sign)
