"""Closed-form solutions of c_t + v c_x = alpha c_xx - k c, and records made from them."""

import numpy as np
from scipy.special import erfc, erfcx


def periodic(x, t, v, alpha, k=0.0, period=1.0):
    """The wave that cos(2 pi t / period) at x = 0 sends into a half-line."""
    omega = 2 * np.pi / period
    rate = (v - np.sqrt(v * v + 4 * alpha * (k + 1j * omega))) / (2 * alpha)
    return np.real(np.exp(rate * np.asarray(x) + 1j * omega * np.asarray(t)[:, None]))


def step(x, t, v, alpha, inlet):
    """A unit step into a clean half-line, through a first-kind or a flux inlet."""
    x, t = np.asarray(x), np.asarray(t)[:, None]
    ahead, behind = ((x + sign * v * t) / np.sqrt(4 * alpha * t) for sign in (-1, 1))
    bell = np.exp(-(ahead**2))
    if inlet == "first":
        return (erfc(ahead) + bell * erfcx(behind)) / 2
    mirror = (1 + v * x / alpha + v * v * t / alpha) * erfcx(behind) / 2
    return erfc(ahead) / 2 + bell * (np.sqrt(v * v * t / (np.pi * alpha)) - mirror)


def ar1(rng, shape, coefficient):
    """Stationary noise of unit variance."""
    noise = rng.standard_normal(shape)
    for k in range(1, len(noise)):
        noise[k] = coefficient * noise[k - 1] + np.sqrt(1 - coefficient**2) * noise[k]
    return noise


def random_bed(seed):
    """t, positions and noisy temperatures of a uniform bed, and its v and alpha, in m and days.

    Its surface has a daily wave, one harmonic and weather. The groundwater at 1.5 m is colder.
    """
    rng = np.random.default_rng(seed)
    v, alpha = rng.uniform(-3, 3), np.exp(rng.uniform(np.log(0.03), np.log(0.1)))
    gaps = rng.uniform(0.04, 0.08) * 1.25 ** np.arange(rng.integers(2, 6))
    x, minutes = np.r_[0, gaps.cumsum()], rng.choice([10, 15, 30, 60, 120, 180, 240])
    t = np.arange(0, rng.integers(7, 15), minutes / 1440)
    periods = np.r_[1, 0.5, np.exp(rng.uniform(np.log(0.7), np.log(15), 12))]
    heights = np.r_[rng.uniform(1, 3) * np.array([1, 0.2]), 0.15 * np.sqrt(periods[2:])]
    c = 17 - 6 * np.expm1(v * x / alpha) / np.expm1(v * 1.5 / alpha)
    for height, period in zip(heights, periods, strict=True):
        c = c + height * periodic(x, t + rng.uniform(0, period), v, alpha, period=period)
    return t, x, c + rng.normal(0, rng.uniform(0.01, 0.03), c.shape), {"v": v, "alpha": alpha}
