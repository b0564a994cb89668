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
