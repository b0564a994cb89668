"""A smooth curve through noisy readings, which can be shifted in time and differentiated.

It is a least-squares spline, and so a projection. Shifting the curve while its residuals stay put
therefore leaves the variance of the noise as it was. Interpolating the readings would lower it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.interpolate import BSpline, make_lsq_spline

from cdident.statespace.arrays import Array

# The knots are tried so many readings apart.
SPACINGS = (1.5, 2, 3, 4.5, 7, 10, 15, 24, 40, 70)
# The curve starts afresh after a gap of more than this many usual steps.
LONGEST_GAP = 6.5
CUBIC = 3


@dataclass(frozen=True, eq=False)
class SmoothCurve:
    """A spline for each unbroken stretch of the readings."""

    pieces: tuple[BSpline, ...]
    # The time in which its slope changes by its own size. It is 1 / omega for a sine wave.
    time_scale: float

    @classmethod
    def through(cls, t: Array, series: Array, cut: float = np.inf) -> Self:
        """Fit the curve to a series in which NaN is missing. It starts afresh at the time `cut`."""
        t, series = t[~np.isnan(series)], series[~np.isnan(series)]
        if len(t) < 2:
            return cls((BSpline([0.0, 1.0], [0.0], 0),), 1.0)
        step = float(np.median(np.diff(t)))
        breaks = (np.diff(t) > LONGEST_GAP * step) | np.diff(t >= cut)
        stretches = np.split(np.array([t, series]), np.flatnonzero(breaks) + 1, axis=1)
        times, readings = max(stretches, key=np.size)
        spacing = min(SPACINGS, key=lambda one: _cross_validation(times, readings, one))
        pieces = tuple(_spline(x, y, spacing, step) for x, y in stretches)
        longest = _spline(times, readings, spacing, step)
        slope, bend = (np.linalg.norm(longest(times, order)) for order in (1, 2))
        time_scale = np.clip(slope / bend if bend else np.inf, step, t[-1] - t[0])
        return cls(pieces, float(time_scale))

    def __call__(self, t: Array, shift: float = 0.0) -> Array:
        """Evaluate the curve at t + shift, for rising t. Each time keeps to its own stretch."""
        parts = zip(self.pieces, self._beyond, self._by_piece(t), strict=True)
        return np.concatenate([self._extended(x, ends, own + shift) for x, ends, own in parts])

    def slope(self, t: Array) -> Array:
        """Evaluate the curve's derivative at rising times t."""
        parts = zip(self.pieces, self._by_piece(t), strict=True)
        return np.concatenate([x(np.clip(own, *x.t[[0, -1]]), 1) for x, own in parts])

    def _by_piece(self, t: Array) -> list[Array]:
        return np.split(t, np.searchsorted(t, [piece.t[0] for piece in self.pieces[1:]]))

    def _extended(self, piece: BSpline, beyond: Array, t: Array) -> Array:
        """Evaluate one piece, continuing it beyond its ends by the waves `beyond`."""
        inside = np.clip(t, *piece.t[[0, -1]])
        values, outside = piece(inside), np.flatnonzero(inside != t)
        excess = (t - inside)[outside]
        values[outside] += np.sum(self._waves(excess) * beyond[(excess > 0).astype(int)], axis=1)
        return np.asarray(values)

    @cached_property
    def _beyond(self) -> list[Array]:
        """The waves that continue each piece beyond its two ends, where a cubic would run away."""

        def wave(piece: BSpline, end: float, inward: int) -> Array:
            away = inward * np.linspace(0, min(self.time_scale, np.ptp(piece.t)), 10)
            rises = piece(end + away) - piece(end)
            return np.asarray(np.linalg.lstsq(self._waves(away), rises, rcond=0.01)[0])

        return [np.array([wave(x, x.t[0], 1), wave(x, x.t[-1], -1)]) for x in self.pieces]

    def _waves(self, away: Array) -> Array:
        angles = away / self.time_scale
        return np.column_stack([np.sin(angles), 1 - np.cos(angles)])


def _spline(t: Array, series: Array, spacing: float, step: float = 1.0) -> BSpline:
    """Fit a least-squares spline whose knots are `spacing` readings apart."""
    if len(t) == 1:
        return BSpline([t[0], t[0] + step], series, 0)
    degree = min(CUBIC, len(t) - 1)
    intervals = int(np.clip((len(t) - 1) / spacing, 1, max(len(t) - 2 * CUBIC, 1)))
    # The outermost intervals hold two more readings, for the freedom that a spline has there.
    rows = np.linspace(2, len(t) - 3, intervals + 1)[1:-1]
    knots = np.r_[[t[0]] * (degree + 1), np.interp(rows, range(len(t)), t), [t[-1]] * (degree + 1)]
    return make_lsq_spline(t, np.ascontiguousarray(series), knots, degree)


def _cross_validation(t: Array, series: Array, spacing: float) -> float:
    """Compute the generalised cross-validation score of Craven and Wahba (1979)."""
    spline = _spline(t, series, spacing)
    return float(np.sum((spline(t) - series) ** 2) / max(len(t) - len(spline.c), 0.5) ** 2)
