"""Checks of a fitted model: tests of its innovations, and of its prior.

A right model leaves the standardised innovations white and N(0, 1). A prior can mislead in two
ways: the first readings may serve only to overcome a vague one, and they may refute a narrow one.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from cdident.errors import NumericalError
from cdident.filters.compiled.system import system_of
from cdident.filters.diffuse import state_after_diffuse_pass
from cdident.filters.kalman import innovations, standardised_innovations
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.statespace.series import Series, ready_to_filter

FEWEST = 8  # readings; a sensor with fewer is not tested
# Beyond these the test loses its power, and its statistic is no longer chi-squared.
MOST_LAGS, READINGS_PER_LAG = 10, 5

# A reading tests the prior rather than the model if P0 makes over this share of its variance.
PRIOR_SHARE = 0.9
# The chance of calling a right prior wrong.
FALSE_ALARM = 0.01
# The prior is tested on the first readings, which tell the most about it: so many for each state.
STEPS_PER_STATE, FEWEST_STEPS = 2, 20


@dataclass(frozen=True)
class InnovationTests:
    """Tests of each sensor's standardised innovations. NaN means that a sensor was not tested.

    Attributes:
        mean_square: The mean square (m,), which is near 1 if the model is right.
        whiteness: The p-values (m,) of Ljung and Box's test.
        normality: The p-values (m,) of Jarque and Bera's test.
        lags: The number of lags in the test of whiteness.
    """

    mean_square: Array
    whiteness: Array
    normality: Array
    lags: int


def innovation_tests(series: Sequence[Array]) -> InnovationTests:
    """Test the pooled innovations of independent series (K, m).

    No lag reaches from one series into the next, or over a gap.
    """
    lags = int(np.clip(max(map(len, series)) // READINGS_PER_LAG, 1, MOST_LAGS))
    gap = np.full((lags, series[0].shape[1]), np.nan)
    joined = np.vstack([part for each in series for part in (each, gap)])
    mean_square, whiteness, normality = np.array([_tests(e, lags) for e in joined.T]).T
    return InnovationTests(mean_square, whiteness, normality, lags)


def lag_one(series: Array) -> float:
    """Compute the correlation of successive values, about a mean of zero."""
    power = float(series @ series)
    return float(series[1:] @ series[:-1]) / power if power > 0 else 0.0


def _tests(e: Array, lags: int) -> tuple[float, float, float]:
    """Compute one sensor's mean square, and its p-values for whiteness and normality.

    The tests are written out, since the libraries' test of Ljung and Box takes no gaps, and
    scipy.stats is slow to import.
    """
    seen = ~np.isnan(e)
    N = int(seen.sum())
    if N < FEWEST or np.ptp(e[seen]) == 0:
        return float(np.mean(e[seen] ** 2)) if N else np.nan, np.nan, np.nan
    centred = np.where(seen, e - e[seen].mean(), 0) / e[seen].std()
    terms = [
        (centred[lag:] @ centred[:-lag]) ** 2 / pairs
        for lag in range(1, lags + 1)
        if (pairs := np.count_nonzero(seen[lag:] & seen[:-lag]))
    ]
    whiteness = chdtrc(len(terms), (N + 2) / N * sum(terms)) if terms else np.nan
    squares = centred * centred
    skewness, kurtosis = squares @ centred / N, squares @ squares / N
    normality = chdtrc(2, N / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4))
    return float(np.mean(e[seen] ** 2)), float(whiteness), float(normality)


def independent_share(errors: Array, used: Array) -> float:
    """Find how many independent errors each of the `used` errors (K, m) is worth, as an AR(1)."""
    rho = lag_one(errors.T[used.T])
    return (1 - rho) / (1 + abs(rho))


def testable_innovations(model: StateSpace, z: Array, u: Array) -> Array:
    """Compute the standardised innovations, with NaN for those that only resolve a vague prior.

    Such a one is near zero whatever the model. The choice looks at no reading, so it adds no bias.
    """
    standardised, log_deviations = standardised_innovations(model, z, u)
    if not model.P0.any():
        return np.asarray(standardised)
    _, narrower = standardised_innovations(model.replace(P0=model.P0 / 2), z, u)
    share = -2 * np.expm1(2 * (narrower - log_deviations))
    return np.where(share > PRIOR_SHARE, np.nan, standardised)


def prior_warnings(model: StateSpace, series: Series) -> Iterator[str]:
    """Yield a warning for each way in which the prior may distort a fit."""
    if _conflict(model, series) < FALSE_ALARM:
        yield (
            "the first readings lie further from x0 than P0 allows, which distorts the estimates; "
            "if the start is unknown, use diffuse=True, or list the unknown states in `diffuse`"
        )
    if model.diffuse:
        yield from dict.fromkeys(text for z, u in series for text in _diffuse_faults(model, z, u))


def _conflict(model: StateSpace, series: Series) -> float:
    """Compute the p-value of the fall in the sum of squares when the start is set free.

    Under a right prior that fall is chi-squared, with a degree for each state that is then fixed.
    """
    fall, degrees, free = 0.0, 0, model.replace(diffuse=True)
    for z, u in series if len(model.diffuse) < model.n else ():
        first = int(np.isnan(z).all(axis=1).argmin())
        count = first + max(FEWEST_STEPS, STEPS_PER_STATE * model.n)
        with suppress(NumericalError):
            given, freed = (
                innovations(_beginning(one, count), z[:count], u[:count]).standardised
                for one in (model, free)
            )
            fall += np.nansum(given**2) - np.nansum(freed**2)
            degrees += np.isnan(freed).sum() - np.isnan(given).sum()
    return float(chdtrc(degrees, max(fall, 0))) if degrees > 0 else 1.0


def _beginning(model: StateSpace, count: int) -> StateSpace:
    """Cut a model that varies in time to its first `count` steps."""
    if model.steps is None:
        return model
    regime = np.arange(model.steps) if model.regime is None else model.regime
    return model.replace(regime=regime[:count])


def _diffuse_faults(model: StateSpace, z: Array, u: Array) -> Iterator[str]:
    """Yield a warning if a diffuse state is never fixed, or changes its size over an early gap."""
    model, z, u = ready_to_filter(model, z, u)
    position, A = state_after_diffuse_pass(model, system_of(model, np.isnan(z)), z, u)
    last = position.row - 1
    if states := np.flatnonzero(A.any(axis=0)).tolist():
        yield (
            f"the readings never fix the diffuse start of the states {states}, so -ln L and AIC "
            "may not be comparable with another model's; give those states a prior, or drop them"
        )
    # Each step of a gap puts det F into the likelihood of a flat prior, and no reading offsets it.
    gaps, own = np.flatnonzero(np.isnan(z[:last]).all(axis=1)), np.ix_(model.diffuse, model.diffuse)
    if any(not np.isclose(abs(np.linalg.det(model.at(int(k) + 1).F[own])), 1) for k in gaps):
        yield (
            "diffuse states grow or die away over a gap in the first readings, which biases any "
            'parameter of their F; start after the gap, or give them P0="stationary" or numbers'
        )
