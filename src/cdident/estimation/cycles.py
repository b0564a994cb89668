"""Finding sharp lines in the spectrum of a series, such as the daily cycle."""

from collections.abc import Sequence

import numpy as np

from cdident.statespace.arrays import Array

MAX_CYCLES = 3
FEWEST_PERIODS = 2.5
# Of a line's power over the median on either side. Noise all but never reaches it.
PROMINENCE = 20
PADDING = 8


def find_cycles(t: Array, ends: Sequence[Array]) -> list[float]:
    """Find the angular frequencies of the most prominent lines in any of the series."""
    duration = t[-1] - t[0]
    count = int(min(duration / np.median(np.diff(t)), 2 * len(t))) + 1
    grid, found = np.linspace(t[0], t[-1], count), list[float]()
    while ends and len(found) < MAX_CYCLES:
        lines = []
        for series in ends:
            read = ~np.isnan(series)
            rest = series[read] - regress(t[read], series[read], found)[1]
            taken = [omega * duration / (2 * np.pi) for omega in found]
            lines.append(_strongest_line(np.interp(grid, t[read], rest), taken))
        prominence, periods = max(lines)
        if prominence < PROMINENCE:
            break
        found.append(2 * np.pi * periods / duration)
    return found


def regress(t: Array, series: Array, omegas: Sequence[float]) -> tuple[Array, Array]:
    """Fit a trend plus the real parts of c exp(i omega t), and return c and the fitted values."""
    waves = np.exp(1j * np.outer(t, omegas))
    X = np.column_stack([waves.real, -waves.imag, np.ones(len(t)), (t - t[0]) / (np.ptp(t) or 1)])
    weights, count = np.linalg.lstsq(X, series)[0], len(omegas)
    return weights[:count] + 1j * weights[count : 2 * count], X @ weights


def _strongest_line(series: Array, taken: list[float]) -> tuple[float, float]:
    """Find the prominence of the strongest line, and its number of periods in the record.

    Lines near those that are already `taken` are passed over.
    """
    K = len(series)
    power = np.abs(np.fft.rfft(series * np.hanning(K), PADDING * K)) ** 2 + 1e-300
    periods = np.arange(len(power)) / PADDING * (K - 1) / K
    allowed = (periods >= FEWEST_PERIODS) & (periods <= K / 4)
    for other in taken:
        allowed &= np.abs(periods - other) > 2
    peaks = np.flatnonzero(allowed & (power > np.roll(power, 1)) & (power > np.roll(power, -1)))
    if not len(peaks):
        return 0.0, 0.0
    i = peaks[power[peaks].argmax()]
    lobe, reach = 2 * PADDING, max(i // 2, 8 * PADDING)
    around = max(
        np.median(power[max(i - reach, 0) : i - lobe]), np.median(power[i + lobe :][:reach])
    )
    before, top, after = np.log(power[i - 1 : i + 2])
    shift = (before - after) / (2 * (before - 2 * top + after))
    return float(power[i] / around), float(periods[i] + shift * periods[1])
