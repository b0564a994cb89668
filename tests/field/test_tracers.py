import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pydantic import ValidationError
from support.closed_forms import periodic, step
from support.commands import field_file
from support.laplace import breakthrough
from support.tracers import STORAGE, column, published

from cdident.errors import InputError
from cdident.field.assembly import stated_model
from cdident.field.design.precision import given_layout
from cdident.field.fit.fit import fit_transport
from cdident.field.fit.tracer import recovered_mass
from cdident.field.record import make_record
from cdident.field.screening import screened
from cdident.field.setup import arrange
from cdident.field.synthetic import true_readings
from cdident.problem.problem import Problem

T = np.arange(1, 41) / 8
PULSE = "piecewise(t < 1, 1, 0)"
TWO_REGIONS = {"v": 1, "alpha": 0.03, "mobile_fraction": 0.6, "exchange_rate": 0.5}
EFFLUENT = {"sensors": {"reads": "flux"}}


def noisy(c, deviation=0.003):
    return c + deviation * np.random.default_rng(0).standard_normal(c.shape)


def pulse(t=T, x=(1,), v=1, alpha=0.03):
    later = step(x, np.maximum(t - 1, 1e-9), v, alpha, "flux")
    return step(x, t, v, alpha, "flux") - later


@cache
def tailing():
    return noisy(breakthrough(1, T, **TWO_REGIONS, reads="flux", pulse=1))


def assert_holds(fit, **truth):
    assert fit.converged
    for name, value in truth.items():
        found = fit.parameters[name]
        assert abs(found.estimate - value) < 2 * found.half_width < 0.5 * value, name


def test_two_regions_are_fitted_and_given_in_other_tools_terms():
    problem = column(PULSE, equation={"unknown": list(TWO_REGIONS)}, **EFFLUENT)
    fit = fit_transport(T, [1], tailing(), problem)
    assert_holds(fit, **TWO_REGIONS, beta=0.6, omega=0.5, storage_area=0.4 / 0.6)
    assert_holds(fit, channel_velocity=1 / 0.6, channel_dispersion=0.05, exchange_coefficient=5 / 6)
    assert fit.warnings == ()


def test_storage_is_found_beside_layers():
    t, x = np.arange(1, 41) / 10, (0.4, 1)
    c = np.column_stack(
        [breakthrough(place, t, **TWO_REGIONS, reads="flux", pulse=1) for place in x]
    )
    problem = column(PULSE, equation={"unknown": list(TWO_REGIONS)}, **EFFLUENT)
    fit = fit_transport(t, x, noisy(c), problem, layers=[0.5], method="least-squares")
    assert_holds(fit, **TWO_REGIONS, alpha_1=0.03)


def test_a_tail_is_said_to_need_a_second_region():
    (warning,) = fit_transport(T, [1], tailing(), column(PULSE, **EFFLUENT)).warnings
    assert "list mobile_fraction and exchange_rate" in warning


def test_storage_that_is_not_there_is_not_identifiable():
    problem = column(PULSE, equation={"v": 1, "unknown": ["alpha", *STORAGE]})
    fit = fit_transport(T, [1], noisy(pulse()), problem)
    assert not fit.parameters["exchange_rate"].identifiable
    assert fit.parameters["mobile_fraction"].ci95[1] > 0.99
    assert "both regions act as one" in fit.warnings[0]


def test_retardation_is_found_beside_a_given_v_and_not_beside_an_unknown_one():
    z, unknown = noisy(pulse(v=0.5, alpha=0.02)), ["alpha", "retardation"]
    fit = fit_transport(T, [1], z, column(PULSE, equation={"v": 1, "unknown": unknown}))
    assert_holds(fit, retardation=2, alpha=0.04)
    fit = fit_transport(T, [1], z, column(PULSE, equation={"unknown": ["v", *unknown]}))
    assert not any(found.identifiable for found in fit.parameters.values())
    ratio = re.search(r"fixes only v / retardation = ([\d.]+)", fit.warnings[0])[1]
    assert float(ratio) == pytest.approx(0.5, rel=0.01)


def test_a_background_is_warned_of_and_then_estimated_with_a_scale():
    z = 40 * noisy(pulse()) + 7
    assert "use --background" in fit_transport(T, [1], z, column(PULSE), scale=True).warnings[0]
    fit = fit_transport(T, [1], z, column(PULSE), scale=True, background=True)
    assert_holds(fit, v=1, alpha=0.03, scale=40, background=7)


def test_a_measured_inlet_shares_the_background_and_rests_at_it():
    inlet, below = (breakthrough(x, T, 1, 0.03) for x in (0.8, 2))
    z = noisy(np.c_[np.where(T < 2.5, inlet, np.nan), below], 0.001) + 5
    fit = fit_transport(T, [0.8, 2], z, column("", left={}), background=True)
    assert_holds(fit, v=1, alpha=0.03, background=5)
    assert not np.isnan(fit.fitted).any()


def test_one_station_below_an_injection_gives_its_mass():
    left = {"kind": "flux", "injection": "mass / 2"}
    problem = column(0, left=left, parameters={"mass": [1, 1000]})
    z = noisy(breakthrough(1, T, 1, 0.03) * 3, 0.02)
    assert_holds(fit := fit_transport(T, [1], z, problem), v=1, alpha=0.03, mass=6)
    twice = replace(stated_model(fit.setup, ()), degree=6)
    assert recovered_mass(twice, {"v": 1, "alpha": 0.03, "mass": 12})["1"] == pytest.approx(
        0.5, abs=0.02
    )


def test_a_reading_below_the_detection_limit_says_only_that():
    z, problem = noisy(pulse(), 0.01), column(PULSE, sensors={"detection_limit": 0.2})
    fit, same = (fit_transport(T, [1], np.where(z < 0.2, x, z), problem) for x in (0, 0.1))
    assert_holds(fit, v=1, alpha=0.03)
    assert fit.parameters == same.parameters
    zeros = fit_transport(T, [1], np.where(z < 0.2, 0, z), column(PULSE))
    assert zeros.parameters["alpha"].estimate < 0.9 * 0.03
    dropped = fit_transport(T, [1], np.where(z < 0.2, np.nan, z), column(PULSE))
    assert fit.neg_log_likelihood != dropped.neg_log_likelihood


def test_noise_that_grows_with_the_curve_is_found_and_weighed():
    t = np.arange(1, 121) / 30
    z = pulse(t) * noisy(np.ones((120, 1)), 0.05) + noisy(np.zeros((120, 1)), 5e-4)[::-1]
    fit, squares = (
        fit_transport(t, [1], z, column(PULSE), method=x) for x in ("ml", "least-squares")
    )
    assert fit.noise["relative_noise"] == pytest.approx(0.05, rel=0.3)
    assert_holds(fit, v=1, alpha=0.03)
    assert fit.parameters["alpha"].stderr < squares.parameters["alpha"].stderr / 2


def test_a_poor_fit_still_gets_the_grid_that_its_optimum_needs():
    t, wrong = np.geomspace(0.05, 8, 50), "piecewise(t < 0.6, 1, 0)"
    fits = [
        fit_transport(t, [1], pulse(t, alpha=0.4), column(wrong, domain={"x": [0, 10]}, scheme=x))
        for x in ({}, {"degree": 50})
    ]
    assert fits[0].parameters["alpha"].estimate == pytest.approx(
        fits[1].parameters["alpha"].estimate, rel=0.01
    )


def test_a_peak_is_kept_where_a_spike_is_dropped():
    t = np.arange(300.0)
    z = 100 * np.exp(-((t[:, None] - [50, 80, 120]) ** 2) / [0.7, 2, 8])
    z = noisy(z, 0.01)
    z[200, 1] = 60
    setup, *_ = screened(arrange(Problem(), make_record(t, [0, 1, 2], z)), ())
    assert np.flatnonzero(np.isnan(np.c_[setup.values, *setup.measured]).any(axis=1)).tolist() == [
        200
    ]


def test_storage_serves_a_periodic_record_too():
    t, x, kept = np.arange(200) / 40, [0, 0.1, 0.2, 0.3], 2 * 0.6j * np.pi / (0.6j * np.pi + 2)
    # A store that lags is a complex rate of decay, less what the mobile share does not hold.
    z = noisy(periodic(x, t, 0.3, 0.06, kept - 0.6j * np.pi))
    equation = {"mobile_fraction": 0.7, "exchange_rate": 2}
    fit = fit_transport(t, x, z, Problem(equation=equation))
    assert_holds(fit, v=0.3, alpha=0.06)


@pytest.mark.parametrize(
    "name", ["cxtfit-7-3b-leaching.csv", "cxtfit-7-4-pulse.csv", "cxtfit-7-9a-tritium.csv"]
)
def test_cxtfits_examples_are_met(name):
    arguments, reference = published(field_file(name))
    squares, fit = (fit_transport(*arguments, method=x) for x in ("least-squares", "ml"))
    for key, value in reference.items():
        assert squares.parameters[key].estimate == pytest.approx(value, rel=0.01)
        assert fit.parameters[key].ci95[0] < value < fit.parameters[key].ci95[1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"equation": {"exchange_rate": 1}}, "must be below 1 for an exchange"),
        ({"parameters": {"length": [1, 2]}}, "no formula uses it"),
        ({"parameters": {"scale": 1}}, "already has a meaning"),
        ({"parameters": {"a b": 1}}, "is no name"),
        ({"parameters": {"length": [2, 1]}}, "lower bound first"),
        ({"fit": {"scale": True}, "initial": "unknown"}, "needs a known initial profile"),
        ({"fit": {"scale": True, "window": 1}}, "fitted whole"),
        ({"right": {"injection": 1}}, "belongs to the inlet"),
        ({"equation": {"v": 0}} | EFFLUENT, "needs a flow"),
    ],
)
def test_a_test_that_makes_no_sense_is_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        column(1, **settings)


def test_a_design_allows_for_an_unknown_scale():
    settings = {"equation": {"v": 1, "alpha": 1}, "domain": {"x": [0, 1], "t": [0, 1]}}
    sensors = {"positions": [1], "every": 0.1, "variance": 1}
    plain, scaled = (
        given_layout(column(1, fit={"scale": x}, sensors=sensors, **settings))
        for x in (False, True)
    )
    assert list(scaled.stderr) == ["v", "alpha", "scale"]
    assert scaled.stderr["v"] > 2 * plain.stderr["v"]


def test_a_simulation_needs_a_number_for_each_parameter():
    settings = {"equation": {"v": 1, "alpha": 1}, "domain": {"x": [0, 1], "t": [0, 1]}}
    settings["sensors"] = {"positions": [0], "every": 0.5}
    with pytest.raises(InputError, match=r"parameters\.height: only a fit"):
        true_readings(column("height", parameters={"height": [1, 2]}, **settings))
    once, twice = (
        true_readings(column("height", parameters={"height": x}, **settings)) for x in (1, 2)
    )
    np.testing.assert_allclose(twice, 2 * once, rtol=1e-5)
