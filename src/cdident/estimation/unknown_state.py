"""Estimating an initial state by least squares, as a sum of shapes that evolve without noise."""

import numpy as np

from cdident.statespace.arrays import Array
from cdident.transport.march import TINY, as_steps, march

# Beside the shapes' own sum of squares: keeps the normal equations regular.
LEAST_RIDGE = 1e-10


class UnknownState:
    """The least-squares problem for the weights of s shapes.

    Each shape causes the `states` (s, k, n), of which H x is read where `used` (k, m) is true.
    """

    def __init__(self, states: Array, H: Array, used: Array) -> None:
        self._readings, self._used = (states @ H.T).reshape(len(states), -1), used
        self._X = self._readings if used.all() else self._readings * used.ravel()
        self._normal = self._X @ self._X.T

    def best_weights(self, misfit: Array, prior_variance: float) -> Array:
        """Find the weights (s,) of the shapes that best explain a `misfit` (k, m).

        A ridge keeps small the shapes that the sensors hardly see, which would otherwise follow the
        noise.
        """
        X, y = self._X, np.where(self._used, misfit, 0).ravel()
        unit, moments = np.eye(len(X)), X @ y
        ridge = LEAST_RIDGE * np.trace(self._normal) + 1e-300
        rough = np.linalg.solve(self._normal + ridge * unit, moments)
        ridge += np.sum((y - rough @ X) ** 2) / max(self._used.sum(), 1) / prior_variance
        return np.linalg.solve(self._normal + ridge * unit, moments)

    def readings_of(self, weights: Array) -> Array:
        """Compute the readings (k, m) that the shapes cause with these weights."""
        return np.asarray(weights @ self._readings).reshape(self._used.shape)


def free_responses(F: Array, regime: Array, shapes: Array) -> Array:
    """Compute the states (s, k + 1, n) from each of the `shapes` (s, n), over steps F[regime]."""
    states = np.empty((len(shapes), len(regime) + 1, shapes.shape[1]))
    states[:, 0] = shapes
    if len(regime) and (regime == regime[0]).all():
        # On even steps, one product doubles the stretch that is known.
        known, power = 1, F[regime[0]].T
        while (more := min(known, states.shape[1] - known)) > 0:
            states[:, known : known + more] = states[:, :more] @ power
            known, power = known + more, power @ power
            power[abs(power) < TINY] = 0
        return states
    steps, no_input = as_steps(F, F[..., :0]), np.empty((len(regime), 0))
    for response, shape in zip(states, shapes, strict=True):
        response[1:] = march(steps, regime, no_input, shape)
    return states
