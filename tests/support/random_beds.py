"""Random uniform streambeds in closed form, and what a fit to one is held against."""

from dataclasses import replace

import numpy as np
from support.closed_forms import periodic

from cdident.field.assembly import stated_model
from cdident.field.model.component import Guess
from cdident.field.search.search import maximum_likelihood
from cdident.field.search.solution import nothing, optimise
from cdident.field.setup import silent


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


def from_the_truth(fit, truth):
    """The maximum of the likelihood that is nearest to the truth, on the fit's grid."""
    model = replace(stated_model(fit.setup, tuple(truth)), degree=fit.degree)
    return maximum_likelihood(optimise(model, Guess(truth), only=nothing), [], silent)


def false_warnings(fit):
    """The failed checks that blame the bed or the fit, and do not just say what is left open."""
    failed = (check.name for check in fit.checks if check.failed)
    return [name for name in failed if "identifiable" not in name and name != "layers or flow"]
