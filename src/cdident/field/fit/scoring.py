"""Fisher scoring within bounds, for a Gaussian criterion given as a sum over readings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cdident.errors import NumericalError
from cdident.statespace.arrays import Array

DIFFERENCE = 1e-6
MAX_ITERATIONS = 80
# A gain of 0.005 in log-likelihood is a step of 0.1 standard errors.
TOLERANCE = 5e-3
LONGEST_STEP = 1.5
LEAST_DAMPING = 0.05

Values = Mapping[str, float]


class Terms(NamedTuple):
    """The criterion is the sum of errors^2 / 2 + log_deviations. Both are (K, m), 0 if missing."""

    errors: Array
    log_deviations: Array

    @property
    def total(self) -> float:
        return float(np.vdot(self.errors, self.errors) / 2 + self.log_deviations.sum())


Criterion = Callable[[Values], Terms]


@dataclass(frozen=True)
class Unknown:
    """A parameter is searched in units of `scale`, or as its logarithm if there is none."""

    lower: float
    upper: float
    scale: float | None = None

    def encode(self, value: float) -> float:
        value = min(max(value, self.lower), self.upper)
        return value / self.scale if self.scale else float(np.log(value))

    def decode(self, code: float) -> float:
        return float(code * self.scale if self.scale else np.exp(min(code, 700)))


@dataclass(frozen=True, eq=False)
class Optimum:
    """Derivatives are by the p encoded unknowns: `slopes` (p, K, m) of the errors at a fixed
    deviation, and `scores` (p, K) of each time's share of the criterion."""

    values: Values
    unknowns: Mapping[str, Unknown]
    terms: Terms
    slopes: Array
    scores: Array
    information: Array
    on_bound: tuple[str, ...]
    converged: bool
    status: str
    evaluations: int


def maximise_likelihood(
    criterion: Criterion,
    start: Values,
    unknowns: Mapping[str, Unknown],
    tolerance: float = TOLERANCE,
    iterations: int = MAX_ITERATIONS,
) -> Optimum:
    """Values that are not among the `unknowns` stay as they `start`."""
    lower, upper = np.array([(u.encode(u.lower), u.encode(u.upper)) for u in unknowns.values()]).T
    evaluations = 0

    def decode(theta: Array) -> Values:
        pairs = zip(unknowns.items(), theta, strict=True)
        return {**start, **{name: unknown.decode(code) for (name, unknown), code in pairs}}

    def evaluate(theta: Array) -> Terms:
        nonlocal evaluations
        evaluations += 1
        return criterion(decode(theta))

    theta = np.array([unknown.encode(start[name]) for name, unknown in unknowns.items()])
    terms = evaluate(theta)
    converged, status = False, f"not converged in {iterations} iterations"
    for iteration in range(iterations + 1):
        slopes, scores, information = _linearise(evaluate, theta, terms)
        gradient = scores.sum(axis=1)
        free = ~(((theta <= lower) & (gradient > 0)) | ((theta >= upper) & (gradient < 0)))
        step = _step(information, gradient, free)
        gain = -gradient @ step / 2
        if gain < tolerance:
            converged, status = True, "converged"
            break
        if iteration == iterations:
            break
        found = _line_search(evaluate, theta, terms, step, gain, (lower, upper))
        if found is None:
            # Rounding and the bounds can hide a last small gain.
            converged = bool(gain < 50 * tolerance)
            status = "converged" if converged else "no step lowers the criterion"
            break
        theta, terms = found
        slopes = np.empty(0)  # Frees the largest array before its successor is made.
    stuck = (theta <= lower) | (theta >= upper)
    on_bound = tuple(name for name, held in zip(unknowns, stuck, strict=True) if held)
    derivatives = slopes, scores, information
    return Optimum(
        decode(theta), unknowns, terms, *derivatives, on_bound, converged, status, evaluations
    )


def _linearise(
    evaluate: Callable[[Array], Terms], theta: Array, terms: Terms
) -> tuple[Array, Array, Array]:
    slopes, widenings = (np.empty((len(theta), *terms.errors.shape)) for _ in range(2))
    for i, shift in enumerate(DIFFERENCE * np.eye(len(theta))):
        moved = evaluate(theta + shift)
        widenings[i] = (moved.log_deviations - terms.log_deviations) / DIFFERENCE
        slopes[i] = (moved.errors - terms.errors) / DIFFERENCE + terms.errors * widenings[i]
    scores = np.einsum("pkm,km->pk", slopes, terms.errors)
    scores += np.einsum("pkm,km->pk", widenings, 1 - terms.errors**2)
    J, W = slopes.reshape(len(theta), -1), widenings.reshape(len(theta), -1)
    return slopes, scores, J @ J.T + 2 * W @ W.T


def _step(information: Array, gradient: Array, free: Array) -> Array:
    """Damped so that a parameter of which the data say little moves by about LONGEST_STEP."""
    damped = information + np.diag(LEAST_DAMPING + np.abs(gradient) / LONGEST_STEP)
    step = np.zeros(len(gradient))
    step[free] = -np.linalg.lstsq(damped[np.ix_(free, free)], gradient[free], rcond=1e-15)[0]
    return step / max(1.0, np.abs(step).max() / LONGEST_STEP)


def _line_search(
    evaluate: Callable[[Array], Terms],
    theta: Array,
    terms: Terms,
    step: Array,
    gain: float,
    bounds: tuple[Array, Array],
) -> tuple[Array, Terms] | None:
    """The best point along the step. A wrong model makes scoring overshoot or fall short."""
    best, lowest, length = None, terms.total, 1.0
    for _ in range(12):
        point = np.clip(theta + length * step, *bounds)
        try:
            trial = evaluate(point)
        except NumericalError:
            trial = None
        total = trial.total if trial else np.inf
        improved = total < lowest
        if trial and improved:
            best, lowest = (point, trial), total
        # The minimum of the parabola through both values, with the known slope.
        excess = total - terms.total + 2 * gain * length
        ratio = float(np.clip(gain * length / excess, 0.2, 3)) if excess > 0 else 3.0
        if best and (not improved or 0.7 < ratio < 1.4 or length > 1):
            break
        length *= ratio if improved else min(ratio, 0.5)
    return best
