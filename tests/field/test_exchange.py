"""Daily means and sums of a varying flow."""

import numpy as np
import pytest
from support.beds import PROBE, exchanged, field_problem, probed
from support.joint_gaussian import JointGaussian, random_case

import cdident as cd
from cdident.filters.smoother import smoothed_errors


def flux(t):
    return 0.1 + 0.3 * np.sin(2.2 * t)


@pytest.fixture(scope="module")
def record():
    return probed(np.random.default_rng(0), flux, days=5)


def test_drawn_paths_have_the_covariance_in_time_of_the_joint_gaussian():
    model, z, u = random_case(0, varying=True, missing=0.2)
    joint, seen, output = (
        JointGaussian(model, len(z), u),
        ~np.isnan(z.ravel()),
        np.array([1, -2, 0]),
    )
    cross = joint.cross[:, seen]
    posterior = joint.x_cov - cross @ np.linalg.solve(joint.z_cov[np.ix_(seen, seen)], cross.T)
    rows = np.kron(np.eye(len(z)), output)
    expected = rows @ posterior @ rows.T
    drawn = smoothed_errors(model, z, u, output, 100_000, np.random.default_rng(0))
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert abs(np.triu(expected / scale, 1)).max() > 0.1
    assert np.cov(drawn.T) / scale == pytest.approx(expected / scale, abs=0.015)


def test_the_days_and_the_totals_agree_with_the_truth_and_with_the_mean(record):
    t, z = record
    fit = cd.fit_transport(t, PROBE, z, cd.Problem(**field_problem()), varying="v")
    daily, totals = fit.exchange.daily, fit.exchange.totals
    means = [exchanged(flux, [day, day + 1])["net"] for day in range(1, 6)]
    assert fit.exchange.days.tolist() == [1, 2, 3, 4, 5]
    assert (
        abs(daily["darcy_flux"] - means) < daily["darcy_flux_high"] - daily["darcy_flux_low"]
    ).all()
    for way, truth in exchanged(flux, t).items():
        assert abs(totals[way].estimate - truth) < 3 * totals[way].stderr < 0.1
        assert daily[way][-1] == totals[way].estimate
    # The variance of the mean comes from a state of the filter, and not from the draws.
    assert totals["net"].stderr == pytest.approx(5 * fit.parameters["darcy_flux"].stderr, rel=0.1)


def test_with_heights_for_depths_the_water_goes_the_same_way(record):
    t, z = record
    totals = cd.fit_transport(
        t, -PROBE, z, cd.Problem(**field_problem()), varying="v"
    ).exchange.totals
    truth = exchanged(flux, t)
    assert totals["downward"].estimate == pytest.approx(truth["downward"], rel=0.1)
    assert totals["net"].estimate == pytest.approx(truth["net"], rel=0.15)
