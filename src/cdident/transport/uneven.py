"""Exact steps of many different lengths, from the matrices for the powers of two alone."""

import math

import numpy as np

from cdident.compiling.lanes import padded_width
from cdident.errors import NumericalError
from cdident.statespace.arrays import Array
from cdident.transport.kernels.march import march_by_digits

# A length is rounded to so many binary digits of the longest.
DIGITS = 32
# The doubling starts from a step that is 2^this times shorter than the fastest change. So many
# terms of the exponential's series are then exact.
MARGIN, SERIES = 9, 5


def uneven_states(A: Array, B: Array, lengths: Array, polynomials: Array, x0: Array) -> Array:
    """The solution (K, n) of x' = A x + B b after steps of these `lengths` (K,).

    Over each step, b has the `polynomials` (K, terms, r) in a variable that runs from 0 to 1.
    """
    (K, terms, r), n, longest = polynomials.shape, len(A), lengths.max()
    system = np.zeros((n + terms * r,) * 2)
    system[:n, : n + r] = longest * np.hstack([A, B])
    system[n:, n:] = np.kron(np.diag(np.arange(1.0, terms), 1), np.eye(r))
    if not np.isfinite(system).all():
        raise NumericalError("the coefficients overflow; check their size")
    doublings = max(DIGITS, math.ceil(math.log2(np.linalg.norm(system, 1))) + MARGIN)
    # What a step adds is kept apart from the identity, beside which it would lose its digits.
    change = first = system.T / 2.0**doublings
    for order in range(SERIES, 1, -1):
        change = first + first @ change / order
    changes = np.zeros((DIGITS + 1, len(system), padded_width(len(system))))
    for level in range(doublings + 1):
        changes[max(level + DIGITS - doublings, 0), :, : len(system)] = change
        change = 2 * change + change @ change
    ticks = np.rint(lengths / longest * 2.0**DIGITS).astype(np.int64)
    stretch = (2.0**DIGITS / ticks.clip(1))[:, None] ** np.arange(terms)
    u = (polynomials * stretch[..., None]).reshape(K, -1)
    return np.asarray(march_by_digits(changes, ticks, u, x0.copy()))
