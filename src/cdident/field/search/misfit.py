"""How much of a record a fit leaves unexplained."""

from dataclasses import dataclass

import numpy as np

from cdident.estimation.diagnostics import lag_one
from cdident.field.model.model import ROUND_OFF
from cdident.field.setup import Setup
from cdident.statespace.arrays import Array

# A fit is poor if it leaves over a share of the readings' variation: the first if its residuals
# follow the signal, and the second if they are correlated in any other way.
POOR_SHARE, HOPELESS_SHARE = 0.2, 0.5
# The variation in time that the model must explain, in variances of independent residuals.
LEAST_SIGNAL = 20
# Residuals are unlike noise beyond this lag-1 correlation, or this share that follows the signal.
MAX_NOISE_CORRELATION = MAX_SIGNAL_SHARE = 0.5
# However correlated, a record holds this many independent residuals.
FEWEST_INDEPENDENT = 20
# Below this share of the readings' spread a misfit is harmless.
HARMLESS_MISFIT = 1e-4


@dataclass(frozen=True)
class Misfit:
    """How much of a record a fit leaves unexplained, and what the residuals look like.

    Attributes:
        rms: The root mean square of the residuals.
        variation: That of the readings about their means.
        allowed: The largest ratio of the two that is not poor.
        is_like_noise: Whether successive residuals are nearly independent.
        is_steady: Whether the model follows no change in time, which fixes only the ratio v /
            alpha.
        is_like_drift: Whether the residuals neither follow the signal nor repeat themselves.
    """

    rms: float
    variation: float
    allowed: float
    is_like_noise: bool
    is_steady: bool
    is_like_drift: bool

    @property
    def share(self) -> float:
        return self.rms / self.variation if self.variation else np.inf

    @property
    def is_poor(self) -> bool:
        return self.share > self.allowed and not self.is_like_noise


def misfit_of(setup: Setup, residuals: Array) -> Misfit:
    read = ~np.isnan(residuals.T)
    left = residuals.T[read]
    varying, unexplained = (_about_means(array.T, read) for array in (setup.values, residuals))
    rms, variation = float(np.sqrt(np.mean(left**2))), float(np.std(varying))
    rho = max(lag_one(unexplained), 0.0)
    independent = max(len(left) * (1 - rho) / (1 + rho), FEWEST_INDEPENDENT)
    noise = np.var(unexplained) + (ROUND_OFF * setup.spread) ** 2
    follows_signal = _following_signal(setup, residuals) > MAX_SIGNAL_SHARE
    allowed = POOR_SHARE if follows_signal else HOPELESS_SHARE
    return Misfit(
        rms,
        variation,
        allowed + HARMLESS_MISFIT * setup.spread / variation if variation else np.inf,
        is_like_noise=lag_one(left) <= MAX_NOISE_CORRELATION,
        is_steady=bool((variation**2 - noise) * independent < LEAST_SIGNAL * noise),
        is_like_drift=not follows_signal and _recurrence(residuals) <= MAX_NOISE_CORRELATION,
    )


def _following_signal(setup: Setup, residuals: Array) -> float:
    """Return the share of the residuals' power that another level, gain and delay would remove."""
    explained = 0.0
    for left, readings in zip(residuals.T, setup.values.T, strict=True):
        read = ~np.isnan(left)
        if read.sum() > 3:
            fitted = readings[read] - left[read]
            rate = np.gradient(fitted, setup.t[read]) * setup.usual_step
            X = np.column_stack([np.full(len(rate), setup.spread), fitted - fitted.mean(), rate])
            explained += np.sum((X @ np.linalg.lstsq(X, left[read])[0]) ** 2)
    return float(explained / (np.nansum(residuals**2) or 1))


def _recurrence(residuals: Array) -> float:
    """Return the highest autocorrelation after it has once fallen to zero, as a cycle gives."""
    read, count = ~np.isnan(residuals), len(residuals)
    means = np.nansum(residuals, axis=0) / read.sum(axis=0).clip(1)
    spectra = np.fft.rfft(np.where(read, residuals - means, 0), 2 * count, axis=0)
    covariances = np.fft.irfft(np.sum(abs(spectra) ** 2, axis=1))[:count]
    return float(covariances[np.argmax(covariances <= 0) :].max() / (covariances[0] or 1))


def _about_means(series: Array, read: Array) -> Array:
    return np.concatenate(
        [x[k] - x[k].mean() for x, k in zip(series, read, strict=True) if k.any()]
    )
