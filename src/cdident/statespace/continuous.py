"""Exact time steps of a linear system, by matrix exponentials. No step is too long to be stable."""

import math

import numpy as np
from scipy.linalg import expm

from cdident.statespace.arrays import Array

# Steps whose lengths agree to this fraction share one exponential.
JITTER = 0.04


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
    """F and Q, both (R, n, n), for x' = A x + white noise of intensity W.

    Van Loan's exponential overflows on a stiff A, so it takes a short step, which is then doubled.
    """
    if not (n := len(A)):
        return np.zeros((len(lengths), 0, 0)), np.zeros((len(lengths), 0, 0))
    doublings = math.ceil(math.log2(max(1.0, 2 * np.linalg.norm(A, 1) * lengths.max())))
    size = np.abs(W.real).max() * lengths.max() or 1.0
    block = np.zeros((2 * n, 2 * n), np.result_type(A, W, float))
    block[:n, :n], block[:n, n:], block[n:, n:] = A, W / size, -A.T
    top = expm(np.multiply.outer(lengths / 2.0**doublings, block))[:, :n]
    F = top[:, :, :n]
    Q = size * top[:, :, n:] @ F.mT
    for _ in range(doublings):
        F, Q = F @ F, Q + F @ Q @ F.mT
    return F, (Q + Q.mT) / 2
