"""Invariant imbedding: the sequential MAP estimate of the state and the parameters together.

See Sage and Melsa, System Identification (1971). With Gaussian noise it is the Kalman filter
of the augmented state (x, theta), linearised about its latest estimate.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.estimation.augmented import Tangent, checked_records, linearise_each
from cdident.statespace.arrays import Array, times
from cdident.statespace.derivatives import Build, linearise


@dataclass(frozen=True)
class Imbedding:
    """The course of invariant imbedding. With S records, each array has a leading axis S.

    Attributes:
        history: The parameters (steps + 1, p) at the start and after each step of each pass.
        outputs: The filtered outputs H x (steps, m).
        cov: The covariance (p, p) of the last estimate. It counts a reused record as new data.
    """

    history: Array
    outputs: Array
    cov: Array

    @property
    def estimate(self) -> Array:
        """The parameters (p,) after the last step."""
        return self.history[..., -1, :]


def invariant_imbedding(
    build: Build,
    z: ArrayLike,
    u: ArrayLike | None = None,
    *,
    start: ArrayLike,
    variance: ArrayLike,
    passes: int = 1,
) -> Imbedding:
    """Estimate a model's parameters step by step, together with its state.

    Args:
        build: A function from the parameters theta (p,) to a `StateSpace`.
        z: The readings (K, m), or (S, K, m) for S records. NaN is a missing reading.
        u: The inputs (K, r), if the model has any.
        start: The mean (p,) of the parameters' normal prior.
        variance: The variances (p,) of that prior, or one for all.
        passes: How often to go through the record. Each pass starts the state from its prior, and
            keeps the parameters.

    Returns:
        The `estimate` (p,) and its `history`. With S records, every array has a leading axis S.

    Raises:
        InputError: If an argument is not valid, or the model varies in time or has D, `cross_cov`
            or diffuse states, or a parameter is in none of F, B and H.
        NumericalError: If the estimates diverge.
    """
    model, records, u, theta = checked_records(build, z, u, start)
    (S, p), n = theta.shape, model.n
    variance = np.asarray(variance, dtype=float)
    if variance.shape not in ((), (p,)) or not ((variance >= 0) & (variance < np.inf)).all():
        raise InputError(f"variance must be 1 or {p} finite numbers >= 0, but is {variance}")
    if passes < 1:
        raise InputError(f"passes must be at least 1, but is {passes}")
    slopes = linearise(build, theta[0]).derivatives
    for i in np.flatnonzero(np.broadcast_to(variance, p)):
        moved = [name for name, slope in slopes.items() if slope[i].any()]
        if moved and not {*moved} & {*"FBH"}:
            raise InputError(
                f"imbedding cannot estimate theta[{i}], which is only in {moved[0]}; use fit"
            )
    P = np.zeros((S, n + p, n + p))
    P[:, n:, n:] = np.eye(p) * variance
    history, outputs = [theta], []
    for _ in range(passes):
        here = linearise_each(build, theta)
        x = np.broadcast_to(here.matrices["x0"], (S, n))
        P[:, :n], P[:, :, :n] = 0, 0
        P[:, :n, :n] = here.matrices["P0"]
        for k in range(len(u)):
            with np.errstate(all="ignore"):
                x, P = _predict(here, x, P, u[k])
                correction, P = _correct(here, x, P, records[:, k])
            if not np.isfinite(correction).all():
                raise NumericalError(
                    f"invariant imbedding diverged at step {len(history)}; "
                    "try a nearer start, a smaller prior variance or a larger R"
                )
            x, theta = x + correction[:, :n], theta + correction[:, n:]
            here = linearise_each(build, theta)
            history.append(theta)
            outputs.append(times(here.matrices["H"], x))
    results = np.stack(history, axis=1), np.stack(outputs, axis=1), P[:, n:, n:]
    return Imbedding(*(result if np.ndim(z) == 3 else result[0] for result in results))


def _predict(here: Tangent, x: Array, P: Array, u: Array) -> tuple[Array, Array]:
    """Make the time update of the state x and of the joint covariance P of (x, theta)."""
    n, G = x.shape[1], here.matrices["G"]
    jacobian = np.zeros_like(P) + np.eye(P.shape[1])
    jacobian[:, :n, :n] = here.matrices["F"]
    jacobian[:, :n, n:] = here.advance_derivatives(x, u)
    P = jacobian @ P @ jacobian.mT
    P[:, :n, :n] += G @ here.matrices["Q"] @ G.mT
    return here.advance(x, u), P


def _correct(here: Tangent, x: Array, P: Array, z: Array) -> tuple[Array, Array]:
    """Make the measurement update, and return the correction of (x, theta) and the new P."""
    (S, m), n, seen = z.shape, x.shape[1], ~np.isnan(z)
    H = np.broadcast_to(here.matrices["H"], (S, m, n))
    # A missing sensor becomes one that sees nothing and is independent of the others.
    jacobian = np.concatenate([H, here.output_derivatives(x)], axis=2) * seen[..., None]
    R = np.where(seen[..., None] & seen[:, None], here.matrices["R"], np.eye(m))
    try:
        gain = np.linalg.solve(jacobian @ P @ jacobian.mT + R, jacobian @ P).mT
    except np.linalg.LinAlgError:
        gain = np.full_like(jacobian.mT, np.nan)
    # Joseph's form, since a vague prior makes the short one cancel.
    kept = np.eye(P.shape[1]) - gain @ jacobian
    innovation = np.where(seen, z - times(H, x), 0)
    return times(gain, innovation), kept @ P @ kept.mT + gain @ R @ gain.mT
