"""Tests of the standardised innovations, which a right model leaves white and N(0, 1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from cdident.statespace.arrays import Array

FEWEST = 8  # readings; a sensor with fewer is not tested


@dataclass(frozen=True)
class InnovationTests:
    """For each sensor: the mean square, and the p-values of two tests. NaN means not tested.

    `whiteness` is Ljung and Box's test over `lags` lags, and `normality` is Jarque and Bera's.
    """

    mean_square: Array
    whiteness: Array
    normality: Array
    lags: int


def innovation_tests(series: Sequence[Array]) -> InnovationTests:
    """Pools independent series (K, m). No lag reaches from one into the next, or over a gap."""
    lags = int(np.clip(max(map(len, series)) // 5, 1, 10))
    gap = np.full((lags, series[0].shape[1]), np.nan)
    joined = np.vstack([part for each in series for part in (each, gap)])
    mean_square, whiteness, normality = np.array([_tests(e, lags) for e in joined.T]).T
    return InnovationTests(mean_square, whiteness, normality, lags)


def _tests(e: Array, lags: int) -> tuple[float, float, float]:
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
    skewness, kurtosis = np.sum(centred**3) / N, np.sum(centred**4) / N
    normality = chdtrc(2, N / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4))
    return float(np.mean(e[seen] ** 2)), float(whiteness), float(normality)
