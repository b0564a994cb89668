"""Quasilinearization: least squares for the initial state and the parameters together.

Each iteration linearises the model about the last trajectory and solves the linear recursions
twice, once for the normal equations and once for the new trajectory, so that no sequence of
matrices is stored. Process noise is taken to be negligible.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.estimation.augmented import checked_records, linearise_each
from cdident.statespace.arrays import Array, times
from cdident.statespace.derivatives import Build

_HALVINGS = 30
_SINGULAR = 1e-12


@dataclass(frozen=True)
class Quasilinearization:
    """The course of quasilinearization. With S records, each array has a leading axis S.

    Attributes:
        history: The parameters (iterations + 1, p) at the start and after each iteration.
        outputs: The model's outputs (iterations + 1, K, m) for those parameters.
        misfit: The mean square residual (iterations + 1,) of those outputs.
        x0: The estimate (n,) of the initial state.
        iterations: The number of iterations that were made.
        status: "converged", "iteration limit", "no descent" or "not identifiable".
    """

    history: Array
    outputs: Array
    misfit: Array
    x0: Array
    iterations: Array
    status: Array

    @property
    def estimate(self) -> Array:
        """The parameters (p,) after the last iteration."""
        return self.history[..., -1, :]

    @property
    def converged(self) -> Array:
        """Whether the status is "converged"."""
        return np.asarray(self.status == "converged")


def quasilinearization(
    build: Build,
    z: ArrayLike,
    u: ArrayLike | None = None,
    *,
    start: ArrayLike,
    tolerance: float = 1e-6,
    max_iterations: int = 50,
) -> Quasilinearization:
    """Estimate a model's parameters and initial state by least squares, neglecting process noise.

    Each sensor is weighted by the inverse of its variance at the start.

    Args:
        build: A function from the parameters theta (p,) to a `StateSpace`.
        z: The readings (K, m), or (S, K, m) for S records. NaN is a missing reading.
        u: The inputs (K, r), if the model has any.
        start: The first theta (p,).
        tolerance: The iterations end once a step changes theta by this share of itself.
        max_iterations: The most iterations to make.

    Returns:
        The `estimate` (p,) and its `history`. With S records, every array has a leading axis S.

    Raises:
        InputError: If an argument is not valid, a sensor has no noise, or the model varies in time
            or has D, `cross_cov` or diffuse states.
    """
    model, records, u, theta = checked_records(build, z, u, start)
    if not (np.diag(model.R) > 0).all():
        raise InputError("R has a zero variance, so the sensors cannot be weighted by it")
    fit, n = _Fit(build, records, u, np.diag(model.R), model.n), model.n
    point = np.column_stack([np.tile(model.x0, (len(theta), 1)), theta])
    status = np.full(len(point), "iteration limit", dtype="U20")
    iterations = np.zeros(len(point), dtype=int)
    with np.errstate(all="ignore"):
        trajectory, outputs = fit.response(point)
        log = [(theta, outputs)]
        for _ in range(max_iterations):
            active = status == "iteration limit"
            if not active.any():
                break
            step, trajectory, fault = fit.iterate(point, trajectory)
            status = np.where(active & (fault != ""), fault, status)
            active &= fault == ""
            point = np.where(active[:, None], point + step, point)
            iterations += active
            change, size = (np.linalg.norm(part[:, n:], axis=1) for part in (step, point))
            status[active & (change <= tolerance * size)] = "converged"
            log.append((point[:, n:], fit.response(point)[1]))
        history, outputs = (np.stack(column, axis=1) for column in zip(*log, strict=True))
        squares = np.where(fit.weights[:, None] > 0, (outputs - fit.z[:, None]) ** 2, 0)
        misfit = squares.sum(axis=(2, 3)) / (fit.weights > 0).sum(axis=(1, 2))[:, None]
    results = history, outputs, misfit, point[:, :n], iterations, status
    return Quasilinearization(*(result if np.ndim(z) == 3 else result[0] for result in results))


class _Fit:
    """The least-squares problem of S records.

    A point (S, n + p) is the initial state followed by theta, and a trajectory is (S, K + 1, n).
    """

    def __init__(self, build: Build, z: Array, u: Array, variances: Array, n: int) -> None:
        self.build, self.u, self.n = build, u, n
        self.z, self.weights = np.nan_to_num(z), ~np.isnan(z) / variances

    def iterate(self, point: Array, trajectory: Array) -> tuple[Array, Array, Array]:
        """Make one iteration, and return the step, the next trajectory and any fault."""
        own, outputs = self.response(point)
        # The allowance lets a last step through that round-off alone makes look worse.
        ceiling = self._cost(outputs) * (1 + 1e-12) + 1e-24 * self._cost(0 * outputs)
        step, singular = self._solve(point, trajectory)
        linear = [
            x + times(derivatives, step)
            for x, derivatives, _, _ in self._linearised_steps(point, trajectory)
        ]
        trajectory = np.stack([(point + step)[:, : self.n], *linear], axis=1)
        worse = singular | ~(self._cost(self.response(point + step)[1]) <= ceiling)
        if worse.any():
            # About the model's own response the step leads downhill, so halving it must help.
            retry = worse[:, None]
            safe, singular = self._solve(point, own)
            step, singular = np.where(retry, safe, step), singular & worse
            for _ in range(_HALVINGS):
                states, outputs = self.response(point + step)
                worse &= ~(self._cost(outputs) <= ceiling)
                if not worse.any():
                    break
                step[worse] /= 2
            trajectory = np.where(retry[..., None], states, trajectory)
        return (
            step,
            trajectory,
            np.select([worse, singular], ["no descent", "not identifiable"], ""),
        )

    def response(self, point: Array) -> tuple[Array, Array]:
        """Simulate the model's own trajectory and outputs."""
        here, states = linearise_each(self.build, point[:, self.n :]), [point[:, : self.n]]
        for u in self.u:
            states.append(here.advance(states[-1], u))
        outputs = [times(here.matrices["H"], x) for x in states[1:]]
        return np.stack(states, axis=1), np.stack(outputs, axis=1)

    def _cost(self, outputs: Array) -> Array:
        cost: Array = (self.weights * (outputs - self.z) ** 2).sum(axis=(1, 2))
        return cost

    def _linearised_steps(
        self, point: Array, about: Array
    ) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Yield each step's linearised state and output, each with its Jacobian in the point."""
        n, here = self.n, linearise_each(self.build, point[:, self.n :])
        F, H = here.matrices["F"], here.matrices["H"]
        x, derivatives = point[:, :n], np.tile(np.eye(n, point.shape[1]), (len(point), 1, 1))
        for k, u in enumerate(self.u):
            x, derivatives = here.advance(x, u), F @ derivatives
            derivatives[..., n:] += here.advance_derivatives(about[:, k], u)
            output_derivatives = H @ derivatives
            output_derivatives[..., n:] += here.output_derivatives(about[:, k + 1])
            yield x, derivatives, times(H, x), output_derivatives

    def _solve(self, point: Array, about: Array) -> tuple[Array, Array]:
        """Find the least-squares step, and whether its normal equations are singular."""
        size = point.shape[1]
        normal, right = np.zeros((len(point), size, size)), np.zeros_like(point)
        for k, (_, _, output, derivatives) in enumerate(self._linearised_steps(point, about)):
            weighted = (derivatives * self.weights[:, k, :, None]).mT
            normal += weighted @ derivatives
            right += times(weighted, self.z[:, k] - output)
        scale = np.diagonal(normal, axis1=1, axis2=2) ** -0.5
        normal = normal * scale[..., None] * scale[:, None]
        normal[~np.isfinite(normal).all(axis=(1, 2))] = 0
        singular = np.linalg.eigvalsh(normal)[:, 0] < _SINGULAR
        normal[singular] = np.eye(size)
        step = scale * np.linalg.solve(normal, (scale * right)[..., None])[..., 0]
        return np.where(singular[:, None], 0, step), singular
