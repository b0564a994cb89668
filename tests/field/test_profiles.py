"""Profiles in space at a few times."""

import numpy as np
import pytest
from support.closed_forms import ar1, step

import cdident as cd

FED = cd.Problem(initial=0, left={"value": 1}, right={"kind": "open"})


def assert_found(fit, **truths):
    assert fit.converged
    for name, truth in truths.items():
        found = fit.parameters[name]
        assert abs(found.estimate - truth) < 3 * found.stderr < 0.4 * truth


@pytest.mark.parametrize(("t", "slices"), [([3.0, 7.0], 40), ([5.0], 20), ([0.5, 1.0], 150)])
def test_sliced_cores_give_both_coefficients(t, slices):
    x = np.linspace(0.5, 40, slices)
    z = step(x, t, 3, 2, "first") + np.random.default_rng(0).normal(0, 0.01, (len(t), slices))
    fit = cd.fit_transport(t, x, z, FED)
    assert_found(fit, v=3, alpha=2)
    assert fit.warnings == ()


def test_each_core_may_have_its_own_depths():
    t, x = [3.0, 7.0], np.arange(1, 41)
    z = step(x, t, 3, 2, "first") + np.random.default_rng(1).normal(0, 0.01, (2, 40))
    z[0, ::2] = z[1, 1::2] = np.nan
    assert_found(cd.fit_transport(t, x, z, FED), v=3, alpha=2)


def test_the_first_profile_of_a_plume_serves_as_its_start():
    t, x = np.array([4.0, 7, 12]), np.arange(60.0)
    spread = 4 * 0.8 * t[:, None]
    z = 10 * np.exp(-((x - 10 - 2 * t[:, None]) ** 2) / spread) / np.sqrt(np.pi * spread)
    z += np.random.default_rng(2).normal(0, 0.01, z.shape)
    assert_found(cd.fit_transport(t, x, z), v=2, alpha=0.8)


def test_errors_that_are_correlated_along_a_profile_widen_its_intervals():
    t, x, rng = [3.0, 7.0], np.linspace(0.5, 40, 80), np.random.default_rng(3)
    exact = step(x, t, 3, 2, "first")
    errors = [
        cd.fit_transport(t, x, exact + 0.01 * ar1(rng, (80, 2), rho).T, FED).parameters["v"].stderr
        for rho in (0, 0.8)
    ]
    assert errors[1] > 1.7 * errors[0]


def test_settings_for_sensors_are_refused():
    x = np.arange(1, 21)
    with pytest.raises(cd.InputError, match="offsets: needs sensors that are read through time"):
        cd.fit_transport([2, 4], x, step(x, [2, 4], 3, 2, "first"), FED, offsets=True)
