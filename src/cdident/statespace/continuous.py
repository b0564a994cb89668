"""Exact time steps of a linear system, by matrix exponentials. No step is too long to be stable."""

import numpy as np
from scipy.linalg import expm

from cdident.statespace.arrays import Array

# Steps whose lengths agree to this fraction share one exponential.
JITTER = 0.04
# In a step of 1 / (4 |A|), the 15th terms of the series of F and Q are below 1e-16 of the first.
SHORT_STEPS_PER_RATE, SERIES_TERMS = 4, 15


def step_lengths(t: Array, start: float, exact: bool = False) -> tuple[Array, Array]:
    """The distinct lengths of the K steps from `start` through `t`, and which each step has.

    Nearly equal steps take their mean length, unless that is to be `exact`, or the record is short
    and has few lengths.
    """
    steps = np.diff(t, prepend=start)
    moving = steps > 0
    ratios = np.log(steps[moving] / np.median(steps[moving])) if moving.any() else steps[moving]
    own = np.round(ratios * 1e7)
    labels = np.full(len(steps), -np.inf)
    few = len(steps) <= 1000 and len(np.unique(own)) <= 32
    labels[moving] = own if few or exact else np.round(ratios / JITTER)
    regime = np.unique(labels, return_inverse=True)[1]
    return np.bincount(regime, steps) / np.bincount(regime), regime


def driven_steps(A: Array, B: Array, lengths: Array, terms: int) -> tuple[Array, Array]:
    """F (R, n, n) and G (R, terms, n, r) for x' = A x + B u, with each of R step lengths.

    x_k = F x_{k-1} + sum_j G[j] u_j when u = sum_j u_j s^j, and s runs from 0 to 1 over the step.
    """
    n, r = B.shape
    system = np.zeros((len(lengths), n + terms * r, n + terms * r), np.result_type(A, B, float))
    system[:, :n, : n + r] = np.multiply.outer(lengths, np.hstack([A, B]))
    system[:, n:, n:] = np.diag(np.arange(1.0, terms).repeat(r), r)
    top = expm(system)[:, :n]
    return top[:, :, :n], top[:, :, n:].reshape(len(lengths), n, terms, r).swapaxes(1, 2)


def noisy_steps(A: Array, W: Array, lengths: Array) -> tuple[Array, Array]:
    """Return F and Q, both (R, n, n), for x' = A x + white noise of intensity W.

    Each of the R `lengths` is halved until the power series of F and Q converge quickly, and that
    short step is then doubled back. So a stiff A cannot overflow, and no length affects another.
    """
    if not len(A):
        return np.zeros((len(lengths), 0, 0)), np.zeros((len(lengths), 0, 0))
    rate = SHORT_STEPS_PER_RATE * abs(A).sum(axis=1).max() or 1.0
    doublings = np.maximum(np.frexp(lengths * rate)[1], 0)
    change, Q = _short_steps(A / rate, W / rate, np.ldexp(lengths * rate, -doublings))
    identity = np.eye(len(A))
    # A slow state's entry of F is so near 1 that its rate would be lost in rounding. So the
    # diagonal is carried as its difference from 1, for as long as that is the smaller number.
    drift = change.diagonal(0, 1, 2).copy()
    F = change + identity
    for done in range(doublings.max(initial=0)):
        rows = slice(None) if done < doublings.min() else doublings > done
        half, half_drift = F[rows], drift[rows]
        Q[rows] += half @ Q[rows] @ half.mT
        returning = (half * half.mT * (1 - identity)).sum(axis=2)
        whole, whole_drift = half @ half, half_drift * (2 + half_drift) + returning
        diagonal, slow = np.einsum("kii->ki", whole), abs(whole_drift.real) < 0.5
        diagonal[slow] = 1 + whole_drift[slow]
        F[rows], drift[rows] = whole, np.where(slow, whole_drift, diagonal - 1)
    return F, (Q + Q.mT) / 2


def _short_steps(A: Array, W: Array, lengths: Array) -> tuple[Array, Array]:
    """Sum the power series of F - I and of Q, which solve F' = A F and Q' = A Q + Q A' + W."""
    terms = np.empty((2, SERIES_TERMS, *A.shape), np.result_type(A, W, float))
    terms[:, 0] = A, (W + W.T) / 2
    for power in range(1, SERIES_TERMS):
        terms[:, power] = A @ terms[:, power - 1] / (power + 1)
        terms[1, power] += terms[1, power].T.copy()
    powers = lengths[:, None] ** np.arange(1, SERIES_TERMS + 1)
    change, Q = (powers @ terms.reshape(2, SERIES_TERMS, A.size)).reshape(2, len(lengths), *A.shape)
    return change, Q
