"""Standard errors and intervals that allow for correlated residuals and for a wrong model."""

import numpy as np
from scipy.fft import dct
from scipy.special import stdtrit

from cdident.estimation.estimate import Estimate
from cdident.field.fit.scoring import Optimum
from cdident.statespace.arrays import Array
from cdident.transport.kernels.march import march

FEWEST_COSINES = 4
MOST_COSINES = 24


def covariance(optimum: Optimum) -> Array:
    """The inverse information of the encoded unknowns; huge along what the data leave open."""
    information = optimum.information + 1e-6 * np.eye(len(optimum.unknowns))
    sizes = np.sqrt(np.outer(information.diagonal(), information.diagonal()))
    return np.asarray(np.linalg.inv(information / sizes + 1e-13 * np.eye(len(sizes))) / sizes)


def estimates(optimum: Optimum, used: Array) -> dict[str, Estimate]:
    """Each interval is the widest of three.

    The Fisher information trusts the model. The second takes each sensor's errors as AR(1). The
    sandwich assumes nothing: it measures the slow variation of the scores by their first cosine
    coefficients, and has Student's distribution (the equal-weighted cosine estimator).
    """
    inverse = covariance(optimum)
    errors = [column[read] for column, read in zip(optimum.terms.errors.T, used.T, strict=True)]
    correlations = [lag_one(column) for column in errors]
    autoregressive = np.zeros(len(inverse))
    for j, (column, rho) in enumerate(zip(errors, correlations, strict=True)):
        if len(column):
            weights = inverse @ optimum.slopes[:, used[:, j], j]
            autoregressive += np.mean(column**2) * _ar1_variance(weights, rho)
    modelled = np.sqrt(np.maximum(inverse.diagonal(), autoregressive))

    influence = inverse @ optimum.scores[:, used.any(axis=1)]
    K, rho = influence.shape[1], max(float(np.mean(correlations)), 0.0)
    cosines = min(0.4 * K ** (2 / 3), K * (1 - rho) / (1 + rho) / 2, MOST_COSINES)
    cosines = min(max(int(cosines), FEWEST_COSINES), K - 1)
    sandwich = np.sqrt(K * np.mean(dct(influence, norm="ortho")[:, 1 : cosines + 1] ** 2, axis=1))

    freedom = max(used.sum() - len(inverse), 1)
    halves = np.maximum(stdtrit(freedom, 0.975) * modelled, stdtrit(cosines, 0.975) * sandwich)
    found = {}
    for i, (name, unknown) in enumerate(optimum.unknowns.items()):
        value = optimum.values[name]
        code, half = unknown.encode(value), halves[i] if unknown.scale else min(halves[i], 50)
        stderr = float(max(modelled[i], sandwich[i]) * (unknown.scale or value))
        if unknown.scale:
            low = max(unknown.decode(code - half), 0.0 if unknown.lower == 0 else -np.inf)
        else:
            # A weakly known positive value is often normal itself, not in its logarithm.
            low = value * float(max(1 - half, np.exp(-3 * half)))
        found[name] = Estimate(value, stderr, (low, unknown.decode(code + half)))
    return found


def lag_one(series: Array) -> float:
    """The correlation of successive values, about zero."""
    power = float(series @ series)
    return float(series[1:] @ series[:-1]) / power if power > 0 else 0.0


def _ar1_variance(weights: Array, rho: float) -> Array:
    """Of the weighted sums (p,) of a series with variance 1 and correlations rho^|i - j|."""
    identity, u = np.eye(len(weights))[None], np.ascontiguousarray(weights.T)
    past = march(rho * identity, identity, np.zeros(len(u), np.intp), u, np.zeros(len(weights)))
    return np.asarray(np.sum(u * (2 * past - u), axis=0))
