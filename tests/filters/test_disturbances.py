"""Smoothed disturbances on real and long records. test_correlated_noise.py has the dense oracle."""

import numpy as np
import statsmodels.api as sm
from numpy.testing import assert_allclose
from support.nile import FLOW, VARIANCES, level

import cdident as cd


def test_those_of_the_nile_agree_with_statsmodels_and_show_its_outlier_and_its_break():
    found = cd.smooth_disturbances(level(*VARIANCES), FLOW)
    peer = sm.tsa.UnobservedComponents(FLOW, "llevel", use_exact_diffuse=True).smooth(VARIANCES)
    assert_allclose(found.measurement.T, peer.smoothed_measurement_disturbance, rtol=1e-6)
    assert_allclose(
        found.measurement_variance.T, peer.smoothed_measurement_disturbance_cov[0], 1e-6
    )
    # statsmodels puts a process noise in the row before the state that it drives.
    assert_allclose(found.process[1:].T, peer.smoothed_state_disturbance[:, :-1], rtol=1e-6)
    assert_allclose(
        found.process_variance[1:].T, peer.smoothed_state_disturbance_cov[0, :, :-1], 1e-6
    )
    years = 1871 + np.arange(100)
    assert years[abs(found.standardised_measurement).argmax()] == 1913
    assert years[np.nanargmax(abs(found.standardised_process))] == 1899


def test_the_standardised_ones_of_a_long_record_have_unit_variance():
    model = cd.StateSpace(F=[[0.5, 1], [0, 0.3]], H=[1, 0], Q=[1e-4, 2], R=1, P0="stationary")
    found = cd.smooth_disturbances(model, cd.simulate(model, K=20_000, seed=0).z)
    standardised = np.c_[found.standardised_process, found.standardised_measurement]
    # The last process noise of the second state reaches no reading.
    assert np.argwhere(np.isnan(standardised)).tolist() == [[19_999, 1]]
    assert_allclose(np.nanvar(standardised, axis=0), 1, atol=0.05)


def test_a_noise_without_variance_is_zero_and_has_no_standardised_form():
    found = cd.smooth_disturbances(level(4, 0), FLOW)
    assert not found.process.any()
    assert np.isnan(found.standardised_process).all()
    residuals = (FLOW - FLOW.mean()) / np.sqrt(4 * (1 - 1 / len(FLOW)))
    assert_allclose(found.standardised_measurement[:, 0], residuals, rtol=1e-9)
