"""Drawing states and measurements from a model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import NumericalError
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_inputs, with_independent_noises

# So many entries of each matrix, summed over the steps, are held at one time.
ENTRIES = 2**18


@dataclass(frozen=True)
class Simulation:
    """One draw from a model, for the steps 1..K.

    Attributes:
        x: The states (K, n).
        z: The readings (K, m).
    """

    x: Array
    z: Array


def simulate(
    model: StateSpace,
    u: ArrayLike | None = None,
    *,
    K: int | None = None,
    seed: int | np.random.SeedSequence | np.random.Generator | None = None,
) -> Simulation:
    """Draw one series of states and readings from a model.

    x_0 is drawn from N(x0, P0), also where the model is diffuse.

    Args:
        model: The model, with n states, m sensors and r inputs.
        u: The inputs (K, r), if the model has any.
        K: The number of steps. It is needed if neither u nor the model gives it.
        seed: A seed or a generator, as for `numpy.random.default_rng`.

    Returns:
        The states `x` (K, n) and the readings `z` (K, m).

    Raises:
        InputError: If u does not fit the model, or the number of steps is not known.
        NumericalError: If the state overflows.
    """
    u, n = checked_inputs(model, u, K), model.n
    model = with_independent_noises(model)
    rng = np.random.default_rng(seed)
    start = model.x0 + rng.standard_normal(model.n) @ factor(model.P0)
    root_Q, root_R = factor(model.Q), factor(model.R)
    x, z = np.empty((len(u), model.n), model.dtype), np.empty((len(u), model.m), model.dtype)
    regime = np.arange(len(u)) if model.regime is None else model.regime
    length = max(1, ENTRIES // max(model.n, model.m, model.q, model.r) ** 2)
    with np.errstate(over="ignore", invalid="ignore"):
        for first in range(0, len(u), length):
            rows = slice(first, first + length)
            matrices = model.F, model.B, model.G, model.H, root_Q, root_R
            F, B, G, H, of_Q, of_R = (M[regime[rows]] if M.ndim == 3 else M for M in matrices)
            draws = rng.standard_normal((len(u[rows]), model.q + model.m))
            w, noise = _each(of_Q.mT, draws[:, : model.q]), _each(of_R.mT, draws[:, model.q :])
            x[rows] = states = _recursion(F, start, _each(B, u[rows]) + _each(G, w))
            z[rows], start = _each(H, states) + noise, states[-1]
        if model.has_feedthrough:
            z += model.feedthrough(u)
    overflowed = ~np.isfinite(x).all(axis=1)
    if overflowed.any():
        raise NumericalError(
            f"the state overflows at step {overflowed.argmax() + 1}: F is unstable"
        )
    return Simulation(x[:, :n], z)


def _each(matrix: Array, vectors: Array) -> Array:
    """Multiply each vector by the matrix, or by its own one of a stack."""
    return np.asarray(
        vectors @ matrix.T if matrix.ndim == 2 else (matrix @ vectors[..., None])[..., 0]
    )


def _recursion(F: Array, start: Array, forcing: Array) -> Array:
    """Run x_k = F x_{k-1} + forcing_k, as a banded system that BLAS solves by those very steps."""
    from scipy.linalg import get_blas_funcs  # Slow to import, and most programs do without it.

    (K, n), x = forcing.shape, np.vstack([start, forcing])
    band = np.zeros((K + 1, n, 2 * n), x.dtype)
    for j in range(n):
        band[:K, j, n - j : 2 * n - j] = -F[..., j]
    solve = get_blas_funcs("tbsv", [x])
    solved = solve(2 * n - 1, band.reshape(-1, 2 * n).T, x.ravel(), lower=True, diag=True)
    return np.asarray(solved.reshape(-1, n)[1:])
