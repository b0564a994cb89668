"""How much of a record a fit leaves unexplained."""

from dataclasses import dataclass

import numpy as np

from cdident.field.fit.uncertainty import lag_one
from cdident.field.setup import Setup
from cdident.statespace.arrays import Array

POOR_SHARE = 0.3
# The variation in time that the model must explain, in variances of independent residuals.
LEAST_SIGNAL = 20


@dataclass(frozen=True)
class Misfit:
    """`rms` is that of the residuals, and `variation` that of the readings about their means.

    `is_poor`: much is left over, and it is not white noise. `is_steady`: the model follows no
    change in time, and a steady profile fixes only the ratio of the coefficients.
    """

    rms: float
    variation: float
    is_poor: bool
    is_steady: bool

    @property
    def share(self) -> float:
        return self.rms / self.variation if self.variation else np.inf


def misfit_of(setup: Setup, residuals: Array) -> Misfit:
    read = ~np.isnan(residuals.T)
    left = residuals.T[read]
    varying, unexplained = (_about_means(array.T, read) for array in (setup.values, residuals))
    rms, variation = float(np.sqrt(np.mean(left**2))), float(np.std(varying))
    rho = max(lag_one(unexplained), 0.0)
    independent = max(len(left) * (1 - rho) / (1 + rho), 10)
    noise = np.var(unexplained) + (1e-7 * setup.spread) ** 2
    return Misfit(
        rms,
        variation,
        is_poor=rms > POOR_SHARE * variation + 1e-4 * setup.spread and lag_one(left) > 0.5,
        is_steady=bool((variation**2 - noise) * independent < LEAST_SIGNAL * noise),
    )


def _about_means(series: Array, read: Array) -> Array:
    return np.concatenate(
        [x[k] - x[k].mean() for x, k in zip(series, read, strict=True) if k.any()]
    )
