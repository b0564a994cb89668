"""Textbook BFGS on forward differences, in the manner of `fmincon` with no gradient given.

Its sensitivity to round-off is under study, so nothing here guards against it. It works in the
parameters' own units, on which the differences and the first step depend. The linear algebra is
written out, since a library's rounds differently with the batch and with the processor, and the
last bit decides where a wrecked fit ends.
"""

import numpy as np

from cdident.estimation.optimisers.search import Search
from cdident.estimation.optimisers.settings import ForwardDifferences
from cdident.estimation.result import Status
from cdident.statespace.arrays import Array, times

# Balances truncation against the round-off of a criterion that is accurate to its last bit.
RELATIVE_STEP = float(np.sqrt(np.finfo(float).eps))
# An interior-point method never steps on a bound.
FRACTION_TO_BOUND = 0.995
# Powell's damping keeps at least this share of the old curvature along a step.
LEAST_CURVATURE = 0.2


def minimise(search: Search, settings: ForwardDifferences) -> None:
    """Run the searches. The last point is the answer, whether or not it is a minimum."""
    state = _State(search, settings.tolerance)
    search.x = search.in_unit_box(state.theta)
    for who in search.rounds(search.x.shape[1] + 1, Status.BUDGET_SPENT):
        state.step(who)
        search.x = search.in_unit_box(state.theta)


class _State:
    """Each replicate's point, gradient, Hessian and next move."""

    def __init__(self, search: Search, tolerance: float) -> None:
        self.search, self.tolerance = search, tolerance
        self.theta, (count, p) = search.theta(search.x), search.x.shape
        search.value = search.values_at(self.theta, search.everyone)
        self.value, self.status = search.value, search.status
        self.gradient = self._differences(search.everyone)
        self.hessian = np.tile(np.eye(p), (count, 1, 1))
        self.scaled, self.move = np.zeros(count, bool), np.zeros((count, p))
        self._aim(search.everyone)
        self.status[~np.isfinite(self.gradient).all(axis=1)] = Status.UNDEFINED

    def step(self, who: Array) -> None:
        """Try each replicate's move. Halve it if the criterion does not fall."""
        trial = self.theta[who] + self.move[who]
        value = self.search.values_at(trial, who)
        fell = value < self.value[who]
        moved, step = who[fell], (trial - self.theta[who])[fell]
        self.move[who[~fell]] /= 2
        if len(moved):
            self.theta[moved], self.value[moved] = trial[fell], value[fell]
            before, self.gradient[moved] = self.gradient[moved], self._differences(moved)
            self._update_hessian(moved, step, self.gradient[moved] - before)
            self._aim(moved)
        shortest = self.tolerance * np.maximum(abs(self.theta[who]), 1)
        self.status[who[(abs(self.move[who]) <= shortest).all(axis=1)]] = Status.STOPPED

    @np.errstate(invalid="ignore", over="ignore")
    def _differences(self, who: Array) -> Array:
        theta = self.theta[who]
        h = RELATIVE_STEP * np.maximum(abs(theta), 1)
        h = np.minimum(h, (self.search.upper - self.search.lower) / 2)
        h = (theta + np.where(theta + h <= self.search.upper, h, -h)) - theta
        beside = self.search.values_at(theta[:, None] + h[:, None] * np.eye(h.shape[1]), who)
        return np.asarray((beside - self.value[who, None]) / h)

    @np.errstate(all="ignore")
    def _update_hessian(self, who: Array, s: Array, y: Array) -> None:
        """Nocedal and Wright, Numerical Optimization: the scaling (6.20) and procedure 18.2."""
        sy = (s * y).sum(axis=1)
        first = ~self.scaled[who] & (sy > 0)
        B = self.hessian[who] * np.where(first, (y * y).sum(axis=1) / sy, 1)[:, None, None]
        Bs = times(B, s)
        sBs = (s * Bs).sum(axis=1)
        damped = (1 - LEAST_CURVATURE) * sBs / (sBs - sy)
        weight = np.where(sy >= LEAST_CURVATURE * sBs, 1, damped)[:, None]
        r = weight * y + (1 - weight) * Bs
        self.hessian[who] = B - _outer(Bs, sBs) + _outer(r, (s * r).sum(axis=1))
        self.scaled[who] = True

    @np.errstate(all="ignore")
    def _aim(self, who: Array) -> None:
        """Choose the quasi-Newton move, cut short of the bounds. It is zero if not finite."""
        theta, move = self.theta[who], -_solve(self.hessian[who], self.gradient[who])
        room = np.where(move > 0, self.search.upper - theta, theta - self.search.lower)
        move[room <= 0] = 0  # Only a start can be on a bound.
        share = np.where(move != 0, FRACTION_TO_BOUND * room / abs(move), 1).min(axis=1)
        move *= np.minimum(share, 1)[:, None]
        self.move[who] = np.where(np.isfinite(move).all(axis=1, keepdims=True), move, 0)


def _solve(matrix: Array, vector: Array) -> Array:
    """Gauss-Jordan elimination, which gives NaN unless the matrix is positive definite."""
    rows = np.concatenate([matrix, vector[..., None]], axis=2)
    for i in range(vector.shape[1]):
        pivot = rows[:, i] / np.where(rows[:, i, i] > 0, rows[:, i, i], np.nan)[:, None]
        rows = rows - rows[:, :, i, None] * pivot[:, None]
        rows[:, i] = pivot
    return np.asarray(rows[..., -1])


def _outer(vector: Array, divisor: Array) -> Array:
    return np.asarray(vector[:, :, None] * (vector / divisor[:, None])[:, None, :])
