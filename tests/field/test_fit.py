from dataclasses import replace

import numpy as np
import pytest
from support.closed_forms import ar1, periodic, step

from cdident.errors import InputError
from cdident.estimation import unknowns
from cdident.estimation.cycles import find_cycles
from cdident.estimation.unknown_state import free_responses
from cdident.field.assembly import estimated_noise, stated_model
from cdident.field.components.sensors import Offsets
from cdident.field.fit.fit import fit_transport
from cdident.field.record import make_record
from cdident.field.search import search
from cdident.field.setup import arrange
from cdident.problem.problem import Problem

V, ALPHA = 0.3, 0.06
X = np.array([0, 0.1, 0.2, 0.3])
T = np.arange(5 * 48) / 48
SQUARES = {"method": "least-squares"}


def readings(t=T, x=X, v=V, noise=0.02, seed=0, k=0.0):
    errors = noise * ar1(np.random.default_rng(seed), (len(t), len(x)), 0.9)
    return 2 * periodic(x, t, v, ALPHA, k) + errors + (0 if k else 12)


def assert_recovers(fit, **truth):
    """Within four standard errors, which must themselves be small."""
    assert fit.converged
    for name, value in (truth or {"v": V, "alpha": ALPHA}).items():
        found = fit.parameters[name]
        assert abs(found.estimate - value) < 4 * found.stderr < 0.4 * abs(value)


@pytest.mark.parametrize("method", ["ml", "least-squares"])
@pytest.mark.parametrize("v", [V, -V])
def test_both_methods_find_flow_either_way_without_starting_values(method, v):
    fit = fit_transport(T, X, readings(v=v), method=method)
    assert_recovers(fit, v=v, alpha=ALPHA)
    assert fit.warnings == ()


@pytest.mark.parametrize("method", ["ml", "least-squares"])
def test_readings_without_noise_give_the_coefficients_to_four_digits(method):
    fit = fit_transport(T, X, readings(noise=0), method=method)
    assert fit.converged
    assert fit.parameters["v"].estimate == pytest.approx(V, rel=5e-4)
    assert fit.parameters["alpha"].estimate == pytest.approx(ALPHA, rel=5e-4)


def test_the_noise_levels_are_estimated():
    t = np.arange(1000) / 96
    noise = fit_transport(t, X, readings(t)).noise
    assert noise["drift"] == pytest.approx(0.02, rel=0.2)
    assert noise["drift_time"] == pytest.approx(-1 / 96 / np.log(0.9), rel=0.4)
    assert noise["white"] < 0.005


def test_units_and_the_order_of_columns_change_nothing():
    z = readings()
    days = fit_transport(T, X, z).parameters
    seconds = fit_transport(1e9 + 86400 * T, 1000 * X[::-1], 1e-6 * z[:, ::-1]).parameters
    for name, factor in (("v", 1e3 / 86400), ("alpha", 1e6 / 86400)):
        np.testing.assert_allclose(seconds[name].ci95, factor * np.array(days[name].ci95), 1e-3)


@pytest.mark.parametrize("method", ["ml", "least-squares"])
def test_gaps_jitter_and_missing_readings_are_bridged(method):
    rng = np.random.default_rng(1)
    t = np.delete(np.arange(400) + rng.uniform(-0.01, 0.01, 400), np.s_[100:135]) / 48
    z = np.ma.array(readings(t), mask=rng.random((len(t), 4)) < 0.1)
    z[250:280, 0] = np.ma.masked
    fit = fit_transport(t, X, z, method=method)
    assert_recovers(fit)
    assert fit.rms < 0.04
    assert np.isnan(fit.fitted[255:275]).all()


def test_one_inner_sensor_does_not_take_a_wave_for_one_a_period_late():
    for seed in range(3):
        z = readings(x=X[:3], noise=0.05, seed=seed)
        found = fit_transport(T, X[:3], z, **SQUARES).parameters["alpha"]
        assert found.estimate == pytest.approx(ALPHA, rel=0.3)


def test_least_squares_intervals_allow_for_correlated_residuals():
    fits = [fit_transport(T, X, readings(seed=i), offsets=True, **SQUARES) for i in range(10)]
    found = [fit.parameters["alpha"] for fit in fits]
    # Independent residuals would give a quarter of the spread.
    assert 0.6 < np.mean([x.stderr for x in found]) / np.std([x.estimate for x in found]) < 2


def test_offsets_are_warned_of_and_then_estimated():
    z = readings(noise=0.005) + np.array([0, 0.1, 0, 0]) - 8 * np.exp(V / ALPHA * (X - 0.3))
    assert "'2' seems to read 0.1 too high" in fit_transport(T, X, z, **SQUARES).warnings[0]
    assert "use --offsets" in fit_transport(T, X, z).warnings[0]
    fit = fit_transport(T, X, z, offsets=True)
    assert_recovers(fit)
    assert abs(fit.offsets["2"].estimate - 0.1) < 4 * fit.offsets["2"].stderr < 0.1


def test_a_steady_profile_is_said_to_identify_nothing():
    z = np.exp(3 * X) + 0.01 * np.random.default_rng(0).standard_normal((len(T), 4))
    fit = fit_transport(T, X, z, **SQUARES)
    assert not any(found.identifiable for found in fit.parameters.values())
    assert "alpha is not identifiable" in str(fit)


def test_swapped_columns_are_said_to_fit_badly():
    fit = fit_transport(T, X, readings()[:, [0, 2, 1, 3]], **SQUARES)
    assert any("fits badly" in text for text in fit.warnings)


def test_loud_correlated_noise_is_not_called_a_bad_fit():
    fit = fit_transport(T, X, readings(noise=0.25), **SQUARES)
    assert fit.rms > 0.25 * np.std(fit.fitted)
    assert not any("fits badly" in text for text in fit.warnings)


def test_a_sensor_that_never_changes_is_named():
    z = np.where(X == 0.3, 12.0, readings())
    assert "'4' always reads 12" in fit_transport(T, X, z, **SQUARES).warnings[-1]


def test_a_given_grid_that_is_too_coarse_is_warned_of():
    problem = Problem.model_validate({"scheme": {"degree": 3}})
    fit = fit_transport(T, X, readings(noise=0.001), problem, offsets=True, **SQUARES)
    assert any("too coarse" in text for text in fit.warnings)


def test_a_spike_and_the_lifting_of_the_probe_are_left_out_and_reported():
    z = readings()
    z[100, 1], z[-1] = 85, 25
    fit = fit_transport(T, X, z, **SQUARES)
    assert_recovers(fit)
    assert "at 3 of 240 times" in fit.warnings[0]
    kept = Problem.model_validate({"fit": {"keep_spikes": True}})
    assert fit_transport(T, X, z, kept, **SQUARES).rms > 1


def test_windows_follow_a_flow_that_reverses_and_skip_a_gap():
    t = np.delete(np.arange(9 * 48), np.s_[144:288]) / 48
    z = np.where(t[:, None] < 4, readings(t), readings(t, v=-V))
    fit = fit_transport(t, X, z, window=3, **SQUARES)
    first, gap, last = fit.windows
    assert_recovers(first, v=V)
    assert_recovers(last, v=-V)
    assert (gap.converged, gap.status) == (False, "too few readings")
    assert "1 of 3 windows" in fit.warnings[-1]
    assert np.isnan(fit.to_xarray()["window_value"][1]).all()


def test_decay_is_estimated_beside_a_given_diffusivity():
    problem = Problem.model_validate({"equation": {"alpha": ALPHA, "unknown": ["v", "k"]}})
    fit = fit_transport(T, X, readings(k=2.0, noise=0.005), problem)
    assert_recovers(fit, v=V, k=2.0)
    assert fit.parameters["alpha"].fixed


def test_heat_capacities_give_darcy_flux_and_conductivity_in_their_units():
    settings = {"heat": {"bulk": 3e6, "water": 4e6}, "units": {"length": "cm", "time": "hour"}}
    problem = Problem.model_validate(settings)
    found = fit_transport(24 * T, 100 * X, readings(noise=0), problem, **SQUARES).parameters
    assert found["darcy_flux"].estimate == pytest.approx(0.75 * V * 100 / 24, rel=1e-3)
    assert found["conductivity"].estimate == pytest.approx(3e6 * ALPHA / 86400, rel=1e-3)
    assert [x.unit for x in found.values()] == ["cm/hour", "cm^2/hour", "cm/hour", "W/(m K)"]


@pytest.mark.parametrize("method", ["ml", "least-squares"])
def test_a_breakthrough_curve_at_peclet_1000_is_fitted(method):
    settings = {"domain": {"x": [0, 1]}, "initial": 0, "right": {"kind": "open"}}
    problem = Problem.model_validate(settings | {"left": {"kind": "flux", "value": 1}})
    t = np.linspace(0.7, 1.1, 60)
    z = step([0.9], t, 1, 1e-3, "flux") + 0.003 * np.random.default_rng(0).normal(size=(60, 1))
    assert_recovers(fit_transport(t, [0.9], z, problem, method=method), v=1, alpha=1e-3)


def test_a_daily_line_is_found_and_red_noise_has_none():
    t = np.arange(2000) / 96
    assert find_cycles(t, [readings(t)[:, 3]]) == pytest.approx([2 * np.pi], rel=1e-3)
    assert find_cycles(t, [ar1(np.random.default_rng(0), 2000, 0.99)]) == []


def test_the_likelihood_of_drifting_sensors_is_the_dense_gaussian():
    settings = {"domain": {"x": [0, 1]}, "initial": "sin(pi*x)"}
    problem = Problem.model_validate(settings | {"left": {"value": 0}, "right": {"value": 0}})
    t, rng = np.array([0.1, 0.15, 0.4, 0.45, 0.9]), np.random.default_rng(0)
    errors = 0.1 * rng.standard_normal(5)
    setup = arrange(problem, make_record(t, [0.5], np.exp(-0.2 * np.pi**2 * t) + errors))
    values = {"v": 0, "alpha": 0.2, "k": 0, "model_error": 0}
    values |= {"white": 0.05, "drift": 0.1, "drift_time": 0.3}
    cov = 0.05**2 * np.eye(5) + 0.1**2 * np.exp(-np.abs(np.subtract.outer(t, t)) / 0.3)
    dense = (errors @ np.linalg.solve(cov, errors) + np.linalg.slogdet(cov)[1]) / 2
    model = replace(stated_model(setup, ()), degree=13).plus(*estimated_noise(setup))
    assert model(values).total == pytest.approx(dense, abs=1e-7)
    shifted = model.on(replace(setup, values=setup.values + 3)).plus(Offsets())
    assert shifted(values | {"offset 0": 3}).total == pytest.approx(dense, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t": T[::-1]}, "rise strictly"),
        ({"positions": X[:3]}, r"a column for each position, \(240, 3\)"),
        ({"positions": [0, 0, 0.2, 0.3]}, "share the leftmost position"),
        ({"values": np.ones((240, 4))}, "one constant value"),
        ({"values": np.full((240, 4), np.inf)}, "must stay below"),
        ({"t": T[:5], "values": readings()[:5]}, "use a longer stretch"),
        ({"positions": X[:1], "values": readings()[:, :1]}, "add a sensor"),
        ({"method": "mle"}, "method: Input should be 'ml' or 'least-squares'"),
        ({"window": 0.1}, "under 10 readings"),
        ({"window": 50}, "longer than the record"),
        ({"problem": {"left": {"known": False}}}, "cdident boundary"),
        ({"problem": {"right": {"value": 12}}}, "domain.x: is needed"),
        ({"problem": {"domain": {"x": [0, 30]}}}, "its sensor is at 0.3"),
        ({"problem": {"heat": {"bulk": 3e6}}}, "--length-unit"),
    ],
)
def test_bad_input_is_refused_with_its_fix(change, message):
    arguments = {"t": T, "positions": X, "values": readings()} | change
    arguments["problem"] = Problem.model_validate(change.get("problem", {}))
    with pytest.raises(InputError, match=message):
        fit_transport(**arguments)


def test_the_shortcuts_for_a_long_record_end_where_the_plain_search_does(monkeypatch):
    t = np.arange(1200) / 48
    z = readings(t) + 0.01 * np.random.default_rng(1).standard_normal((len(t), len(X)))
    monkeypatch.setattr(search, "PILOT_TIMES", 300)
    quick = fit_transport(t, X, z)
    monkeypatch.setattr(search, "PILOT_TIMES", len(t))
    monkeypatch.setattr(unknowns, "SAME_FILTER", 0)
    plain = fit_transport(t, X, z)
    assert quick.evaluations != plain.evaluations
    assert quick.neg_log_likelihood == pytest.approx(plain.neg_log_likelihood, abs=0.05)
    for name, found in plain.parameters.items():
        assert quick.parameters[name].numbers == pytest.approx(found.numbers, abs=found.stderr / 10)


@pytest.mark.parametrize("regime", [[1] * 10, [0, 1, 1, 0, 1], []])
def test_the_shapes_of_a_profile_follow_the_steps_one_by_one(regime):
    rng = np.random.default_rng(0)
    F, expected = rng.standard_normal((2, 5, 5)) / 2, [rng.standard_normal((3, 5))]
    for r in regime:
        expected.append(expected[-1] @ F[r].T)
    found = free_responses(F, np.array(regime, int), expected[0])
    np.testing.assert_allclose(found, np.stack(expected, axis=1), atol=1e-12)
