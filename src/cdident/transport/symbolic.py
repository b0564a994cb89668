"""Observability and controllability of the explicit scheme for all coefficients at once."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from cdident.statespace.arrays import Array
from cdident.statespace.structure import controllability_matrix, observability_matrix

a1, a2, a3, a4, a5 = sympy.symbols("a1:6")


def symbolic_scheme(intervals: int, *, mixed: bool) -> tuple[Array, Array]:
    """Form F and B of (1.10), or of (1.20) for mixed conditions, as arrays of symbols."""
    n = intervals if mixed else intervals - 1
    F, B = np.zeros((n, n), dtype=object), np.zeros((n, 2), dtype=object)
    for offset, coefficient in ((-1, a1), (0, a2), (1, a3)):
        F[np.eye(n, k=offset, dtype=bool)] = coefficient
    B[0, 0], B[-1, 1] = a1, a5 if mixed else a3
    if mixed:
        F[-1] = F[-2] * a4
    return F, B


def observability_minor(F: Array, nodes: Sequence[int]) -> Any:
    """Find a `monomial_minor` of the observability matrix of sensors at the given nodes."""
    H = np.eye(len(F), dtype=int)[np.subtract(nodes, 1)]
    return monomial_minor(observability_matrix(F, H).T)


def controllability_minor(F: Array, B: Array) -> Any:
    """Find a `monomial_minor` of the controllability matrix."""
    return monomial_minor(controllability_matrix(F, B))


def monomial_minor(matrix: Array) -> Any:
    """Find a minor of full size that is a single product of symbols, or None if there is none.

    Such a minor proves full row rank whenever none of its symbols is zero, which a rank found
    by symbolic elimination does not: that divides by sums that may vanish.
    """
    rows, columns = matrix.shape
    polynomials = DomainMatrix.from_Matrix(sympy.Matrix(matrix).expand())
    for chosen in combinations(range(columns), rows):
        determinant = polynomials.extract(range(rows), chosen).det()
        minor = polynomials.domain.to_sympy(determinant)
        if minor != 0 and not minor.is_Add:
            return minor
    return None
