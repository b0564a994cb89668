"""The standard error of a function of a fit's parameters, from the function's slopes."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.estimation.intervals import Estimate, wald_interval
from cdident.estimation.uncertainty import Uncertainty
from cdident.statespace.arrays import Array
from cdident.statespace.checks import numbers

# The steps of the differences, in standard errors. They are tried until two give the same slopes.
STEPS = 10.0 ** -np.arange(1, 13)
# Slopes are the same, or cancel, if they do so to this share of their size.
AGREEMENT = 1e-4
# In last bits of the function's value: a change that may be its round-off.
ROUND_OFF = 8


def derived_estimate(
    function: Callable[[Array], float],
    theta: Array,
    bounds: Array,
    free: list[int],
    uncertainty: Uncertainty,
) -> Estimate:
    """Estimate function(theta), where `uncertainty` is that of the parameters at `free`.

    The function is differentiated along the independent errors, whose effects then add as squares.
    Slopes by each parameter would have to cancel instead, and would lose their digits.
    """
    if not callable(function):
        raise InputError("give a function of theta, as in derived(lambda theta: 1 / theta[0])")
    value = _value(function, theta)
    in_theta = np.eye(len(theta))[free]

    def slopes(moves: Array) -> Array:
        return _slopes(function, theta, bounds, moves @ in_theta)

    stderr = float(np.linalg.norm(slopes(uncertainty.errors.T)))
    for flat in uncertainty.flat.T:
        terms = slopes(np.diag(flat))
        if abs(terms.sum()) > AGREEMENT * abs(terms).sum():
            stderr = np.inf
    interval = wald_interval(value, stderr, (-np.inf, np.inf))
    return Estimate(value, stderr, interval, identifiable=stderr < np.inf)


def _value(function: Callable[[Array], float], theta: Array) -> float:
    value = numbers("the function's value", function(theta.copy()))
    if value.size != 1 or value.dtype.kind == "c" or not np.isfinite(value).all():
        raise InputError(
            f"the function must give one finite real number, but gives {value!s:.60} at {theta}"
        )
    return float(value.item())


def _slopes(function: Callable[[Array], float], theta: Array, bounds: Array, moves: Array) -> Array:
    """Differentiate along each row of `moves`, by central differences that stay within bounds."""
    last = np.full(len(moves), np.nan)
    for step in STEPS:
        margin = step * abs(moves).max(axis=0, initial=0)
        lower, upper = bounds[:, 0] + margin, bounds[:, 1] - margin
        if (lower > upper).any():
            continue
        if (margin < np.spacing(abs(theta)))[margin > 0].all() and margin.any():
            break  # No parameter can take so short a step.
        points = np.clip(theta, lower, upper) + step * np.array([moves, -moves])
        # A long step may leave the function's domain, and a shorter one is then tried.
        with suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
            ahead, behind = (
                np.array([_value(function, x) for x in side]) for side in points.clip(*bounds.T)
            )
            slopes = (ahead - behind) / (2 * step)
            round_off = ROUND_OFF * np.spacing(abs(ahead)) / step
            if (abs(slopes - last) <= AGREEMENT * np.linalg.norm(slopes) + round_off).all():
                return np.asarray(slopes)
            last = slopes
    raise NumericalError(
        f"the function has no derivative at the estimates {theta}, so it has no standard error; "
        "apply it to the ends of the parameters' intervals instead"
    )
