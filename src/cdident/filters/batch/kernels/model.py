"""An affine model as the kernels hold it: its sparse matrices, and their values for one block."""

from typing import NamedTuple

import numpy as np

from cdident.compiling.jit import inlined, part
from cdident.compiling.lanes import Lanes, sqrt
from cdident.compiling.memory import load, zeros
from cdident.statespace.arrays import Array

NEXT = np.uint64(1)


class Sparse(NamedTuple):
    """A sparse matrix, stored by rows.

    Row i holds the entries start[i] to start[i + 1] - 1, at least one, in order of their columns.

    The hot loops run while an entry `continues` its row. Given a count instead, the compiler
    unrolls them eightfold, which for rows of one to three entries costs more than the work.
    """

    start: Array
    continues: Array
    column: Array
    value: Array


@inlined
def dot(A: Sparse, i: int, x: Array) -> Lanes:
    """Return (A x)[i]."""
    e = np.uint64(A.start[i])
    total = A.value[e] * x[A.column[e]]
    while A.continues[e]:
        e += NEXT
        total += A.value[e] * x[A.column[e]]
    return total


@inlined
def dot_row(A: Sparse, i: int, X: Array, j: int) -> Lanes:
    """Return (A X')[i, j]."""
    e = np.uint64(A.start[i])
    total = A.value[e] * X[j, A.column[e]]
    while A.continues[e]:
        e += NEXT
        total += A.value[e] * X[j, A.column[e]]
    return total


@inlined
def dot_symmetric(A: Sparse, i: int, P: Array, j: int) -> Lanes:
    """Return (A P)[i, j], for a symmetric P of which the lower triangle is kept."""
    e, k = np.uint64(A.start[i]), np.uint32(j)
    total = A.value[e] * P[max(A.column[e], k), min(A.column[e], k)]
    while A.continues[e]:
        e += NEXT
        total += A.value[e] * P[max(A.column[e], k), min(A.column[e], k)]
    return total


class AffineTerms(NamedTuple):
    """An affine model: each value is a row (base, slope for theta_1, ..., slope for theta_p).

    R = diag(r), P0 = C0 diag(p0) C0' and G Q G' = C diag(q) C'. C and C0 are constant.
    If F and B are `tabulated`, the values have no slopes, and theta holds the entries of F and B.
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
    tabulated: bool


@part
def evaluate(terms: Array, theta: Array) -> Array:
    """Compute base + sum_i theta_i slope_i for each row of terms."""
    values = zeros((len(terms),), load(theta[0]))
    for e in range(len(terms)):
        values[e] = terms[e, 0]
        for i in range(terms.shape[1] - 1):
            values[e] += load(theta[i]) * terms[e, 1 + i]
    return values


@part
def matrix(terms: Sparse, theta: Array) -> Sparse:
    """Evaluate a sparse matrix for the parameters of one block."""
    return Sparse(terms.start, terms.continues, terms.column, evaluate(terms.value, theta))


@part
def transition(model: AffineTerms, theta: Array) -> tuple[Sparse, Sparse]:
    """Evaluate F and B for the parameters of one block."""
    F, B = matrix(model.F, theta), matrix(model.B, theta)
    if model.tabulated:
        for e in range(len(F.value)):
            F.value[e] = load(theta[e])
        for e in range(len(B.value)):
            B.value[e] = load(theta[len(F.value) + e])
    return F, B


@part
def covariance(C: Array, variances: Array, like: Lanes) -> Array:
    """Form C diag(variances) C'."""
    P = zeros((len(C), len(C)), like)
    for i in range(len(C)):
        for e in range(len(variances)):
            if C[i, e] != 0:
                for j in range(len(C)):
                    P[i, j] += variances[e] * (C[i, e] * C[j, e])
    return P


@part
def root(C: Array, variances: Array, rows: int, like: Lanes) -> Array:
    """Form A with A'A = C diag(variances) C', padded with zeros to `rows` rows."""
    A = zeros((rows, len(C)), like)
    for e in range(len(variances)):
        for i in range(len(C)):
            A[e, i] = sqrt(variances[e]) * C[i, e]
    return A
