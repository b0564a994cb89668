import numpy as np
import pytest

from cdident.estimation.intervals import Z95, Estimate
from cdident.estimation.profile import profiled
from cdident.estimation.unknowns import Terms, Unknown, maximise_likelihood


def interval(errors):
    """That of `a`, which is best at 0 with a standard error of 1, beside a nuisance `b`."""

    def criterion(values):
        return Terms(np.array([errors(values["a"], values["b"])]), np.zeros((1, 2)))

    unknowns = dict.fromkeys("ab", Unknown(0, -50, 50, 10))
    optimum = maximise_likelihood(criterion, unknowns, {})
    return profiled(criterion, optimum, "a", Estimate(0, 1, (-Z95, Z95))).estimate.ci95


def test_a_quadratic_keeps_its_interval_even_along_a_curved_valley():
    assert interval(lambda a, b: (a, b - a)) == pytest.approx((-Z95, Z95))
    assert interval(lambda a, b: (a, b - a * a)) == pytest.approx((-Z95, Z95), rel=0.02)


def test_a_skewed_likelihood_gets_the_ends_of_its_profile():
    exact = 3 * np.log1p(np.array([-Z95, Z95]) / 3)
    assert interval(lambda a, b: (3 * np.expm1(a / 3), b - a)) == pytest.approx(exact, rel=0.05)


def test_a_likelihood_that_levels_off_leaves_the_interval_open():
    assert interval(lambda a, b: (np.expm1(a), b))[0] == pytest.approx(-50)
