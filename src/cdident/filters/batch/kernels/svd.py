"""The SVD filter's criterion, algorithm 2.4. S holds D^1/2 Theta' of P = Theta D Theta'."""

import numpy as np

from cdident.compiling.jit import inlined, kernel
from cdident.compiling.lanes import sqrt, where
from cdident.compiling.memory import load, store, zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.filters.batch.kernels.model import (
    AffineTerms,
    dot_row,
    evaluate,
    matrix,
    root,
    transition,
)
from cdident.filters.batch.kernels.steps import (
    complement,
    criterion,
    diagonalise,
    empty_sums,
    innovate,
    predict_mean,
    predict_root,
    scaled_product,
    step_operations,
)
from cdident.statespace.arrays import Array

# The rotations square the innovation's variances, so they fail outside this range.
SMALLEST, LARGEST = 1e-135, 1e135


@kernel
def svd(model: AffineTerms, theta: Array, z: Array, rows: Array, u: Array, J: Array) -> None:
    """Fill J[block] with the criterion of the series z[rows[block]] under theta[block]."""
    n, m, q = len(model.x0), len(model.r), len(model.q)
    like = load(theta[0, 0])
    scratch, r_k, innovation = zeros((n,), like), zeros((m,), like), zeros((m,), like)
    SH, Sigma, D = zeros((n, m), like), zeros((n + m, m), like), zeros((m,), like)
    gain, A = zeros((n, m), like), zeros((n, n), like)
    for block in range(len(theta)):
        at, series = theta[block], rows[block]
        F, B = transition(model, at)
        H, H_k = matrix(model.H, at), matrix(model.H, at)
        r, x = evaluate(model.r, at), evaluate(model.x0, at)
        S = root(model.C0, evaluate(model.p0, at), n + max(m, q), like)
        noise = root(model.C, evaluate(model.q, at), q, like)
        diagonalise(S, n, scratch)
        determinant, squares = empty_sums(like)
        for k in range(len(u)):
            if interrupted(block * len(u) + k, step_operations(n, m)):
                reraise()
                return
            # Lines 3 and 4.
            predict_root(F, noise, S, scratch)
            diagonalise(S, n + q, scratch)
            predict_mean(F, B, u, k, x, scratch)

            # Lines 5 and 6. R is diagonal, so it is its own SVD.
            innovate(H, r, z, series, k, x, (H_k, r_k, innovation))
            for j in range(m):
                r_k[j] = sqrt(r_k[j])
                for i in range(n):
                    SH[i, j] = Sigma[i, j] = dot_row(H_k, j, S, i)
                for i in range(m):
                    Sigma[n + i, j] = 0.0
                Sigma[n + j, j] = r_k[j]
            diagonalise(Sigma, n + m, D)

            # Lines 7, 9 and 10, one singular value at a time.
            for i in range(n):
                for j in range(m):
                    gain[i, j] = 0.0
            for e in range(m):
                variance = where(D[e] > SMALLEST, where(D[e] > LARGEST, np.nan, D[e]), np.nan)
                # Row e of Sigma is column e of Theta times the root of this variance.
                weight = 1.0 / (variance * variance)
                rotated = 0.0
                for j in range(m):
                    rotated += Sigma[e, j] * innovation[j]
                _cross_covariance(S, SH, Sigma, e, scratch)
                for i in range(n):
                    column = scratch[i] * weight
                    x[i] += column * rotated
                    for j in range(m):
                        gain[i, j] += column * Sigma[e, j]
                determinant = scaled_product(determinant, variance)
                squares += rotated * rotated * weight

            # Line 8.
            complement(gain, H_k, A)
            _joseph_array(A, gain, r_k, S, scratch)
            diagonalise(S, n + m, scratch)
        store(J[block], criterion(determinant, squares))


@inlined
def _cross_covariance(S: Array, SH: Array, Sigma: Array, e: int, result: Array) -> None:
    """Set `result` to P H' times row e of Sigma."""
    n, m = SH.shape
    for j in range(n):
        result[j] = 0.0
    for i in range(n):
        along = 0.0
        for j in range(m):
            along += SH[i, j] * Sigma[e, j]
        for j in range(n):
            result[j] += S[i, j] * along


@inlined
def _joseph_array(A: Array, gain: Array, deviations: Array, S: Array, scratch: Array) -> None:
    """Replace S by the pre-array [S A'; R^1/2 K'] of line 8, for A = I - K H."""
    n, m = gain.shape
    for row in range(n):
        for j in range(n):
            scratch[j] = S[row, j]
        for i in range(n):
            total = 0.0
            for j in range(n):
                total += A[i, j] * scratch[j]
            S[row, i] = total
    for row in range(m):
        for i in range(n):
            S[n + row, i] = deviations[row] * gain[i, row]
