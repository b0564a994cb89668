"""Standard errors and intervals that allow for correlated residuals and for a wrong model."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.fft import dct
from scipy.special import stdtrit

from cdident.estimation.diagnostics import lag_one
from cdident.estimation.intervals import Estimate
from cdident.estimation.unknowns import DIFFERENCE, Optimum, Unknown, Values
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.transport.march import as_steps, march

# With fewer cosines Student's quantile explodes. With more, they are no longer all slow ones.
FEWEST_COSINES, MOST_COSINES = 4, 24
# A half-width of a logarithm beyond this means nothing is known, and would overflow.
WIDEST_LOGARITHM = 50

Derived = Mapping[str, Callable[[Values], float]]


def estimates(
    optimum: Optimum,
    used: Array,
    derived: Derived | None = None,
    variance_of: Callable[[Array], Array] | None = None,
) -> dict[str, Estimate]:
    """Give each unknown the widest of three intervals.

    The Fisher information trusts the model. The second takes each sensor's errors as AR(1). The
    sandwich assumes nothing: it measures the slow variation of the scores by their first cosine
    coefficients, and has Student's distribution (the equal-weighted cosine estimator).
    `derived` are positive functions of the unknowns, which get intervals too. `variance_of` is a
    fuller model of the errors than the criterion's: it gives the variances of their sums with some
    weights (p, K, m), and takes the place of the second.
    """
    unknowns, values, sensitivities = (
        dict(optimum.unknowns),
        dict(optimum.values),
        optimum.sensitivities,
    )
    gradients = list(np.eye(len(unknowns)))
    for name, function in (derived or {}).items():
        values[name] = value = function(optimum.values)
        moved = (
            function({**values, key: one.decode(one.encode(values[key]) + DIFFERENCE)})
            for key, one in optimum.unknowns.items()
        )
        gradients.append(np.log(np.array(list(moved)) / value) / DIFFERENCE)
        unknowns[name] = Unknown(value, 0, np.inf)
    inverse = gradients @ optimum.covariance
    errors = [column[read] for column, read in zip(optimum.terms.errors.T, used.T, strict=True)]
    correlations = [lag_one(column) for column in errors]
    autoregressive = np.zeros(len(inverse))
    for j, (column, rho) in enumerate(zip(errors, correlations, strict=True)):
        if len(column):
            weights = inverse @ sensitivities.jacobian[:, used[:, j], j]
            autoregressive += np.mean(column**2) * _ar1_variance(weights, rho)
    if variance_of:
        autoregressive = variance_of(np.tensordot(inverse, sensitivities.jacobian, 1))
    modelled = np.sqrt(np.maximum((inverse * gradients).sum(axis=1), autoregressive))

    influence = inverse @ sensitivities.scores[:, used.any(axis=1)]
    K, rho = influence.shape[1], max(float(np.mean(correlations)), 0.0)
    # The usual 0.4 K^(2/3), but no more than half the independent readings.
    cosines = min(0.4 * K ** (2 / 3), K * (1 - rho) / (1 + rho) / 2, MOST_COSINES)
    cosines = min(max(int(cosines), FEWEST_COSINES), K - 1)
    sandwich = np.sqrt(K * np.mean(dct(influence, norm="ortho")[:, 1 : cosines + 1] ** 2, axis=1))

    freedom = max(used.sum() - len(optimum.unknowns), 1)
    halves = np.maximum(stdtrit(freedom, 0.975) * modelled, stdtrit(cosines, 0.975) * sandwich)
    rows = zip(unknowns.items(), np.maximum(modelled, sandwich), halves, strict=True)
    return {name: _decoded(one, values[name], *spread) for (name, one), *spread in rows}


def _decoded(unknown: Unknown, value: float, stderr: float, half: float) -> Estimate:
    """Turn the standard error and half-width of an encoded unknown into an `Estimate`."""
    code = unknown.encode(value)
    if unknown.scale:
        low = max(unknown.decode(code - half), 0.0 if unknown.lower == 0 else -np.inf)
    else:
        # A weakly known positive value is often normal itself, not in its logarithm.
        half = min(half, WIDEST_LOGARITHM)
        low = value * float(max(1 - half, np.exp(-3 * half)))
    return Estimate(
        value, float(stderr * (unknown.scale or value)), (low, unknown.decode(code + half))
    )


def _ar1_variance(weights: Array, rho: float) -> Array:
    """Find the variances (p,) of weighted sums of an AR(1) of variance 1 and correlation `rho`."""
    u, unit = np.ascontiguousarray(weights.T), np.eye(len(weights))[None]
    past = march(as_steps(rho * unit, unit), np.zeros(len(u), int), u, np.zeros(len(weights)))
    return np.asarray(np.sum(u * (2 * past - u), axis=0))


def variance_of_sums(model: StateSpace, weights: Array) -> Array:
    """Find the variances (p,) of sums of a model's random states, with `weights` (p, K, n)."""
    total, later = np.zeros(len(weights)), np.zeros((len(weights), model.n))
    for k in reversed(range(weights.shape[1])):
        step, later = model.at(k), later + weights[:, k]
        total += np.sum((later @ step.G @ step.Q) * (later @ step.G), axis=1)
        later = later @ step.F
    return np.asarray(total + np.sum((later @ model.P0) * later, axis=1))
