import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal
from support.closed_forms import periodic
from support.example_problems import example
from support.waves import exact, wave

from cdident.errors import InputError, NumericalError
from cdident.field.assembly import estimated_noise, stated_model
from cdident.field.boundary.grid_model import GridModel
from cdident.field.boundary.recover import recover_boundaries
from cdident.field.boundary.smoothed import smooth
from cdident.field.setup import planned_setup
from cdident.problem.problem import Problem
from cdident.transport.differences import (
    boundary_values,
    input_weights,
    scheme_model,
    solve_explicit,
)

V, ALPHA = 0.3, 0.06


def readings(problem, seed=0):
    clean = solve_explicit(problem)[:, problem.sensors.nodes]
    noise = np.random.default_rng(seed).normal(size=clean.shape)
    return clean + np.sqrt(problem.sensors.variance) * noise


def model_of(problem, z):
    setup = planned_setup(problem, z)
    return stated_model(setup, ()).plus(*estimated_noise(setup))


def smoothed(problem, z):
    return smooth(planned_setup(problem, z), problem.x)


def recover(problem, z, **options):
    return recover_boundaries(problem.t, problem.positions, z, problem, **options)


def gaussian_process(problem, z, prior, roughness):
    """The boundaries' mean and variance, and -ln p(z), from the dense covariance of everything."""
    model = scheme_model(problem)([problem.equation.v, problem.equation.alpha])
    t, n = problem.t, model.n
    early, late = np.minimum.outer(t, t), np.maximum.outer(t, t)
    means, covs, level = [model.x0], [model.P0], n
    for side, end in enumerate(problem.ends.values()):
        mean, cov = boundary_values(problem)[:, side], 0 * early
        if not end.known:
            start, rate = prior.P0.diagonal()[level : level + 2]
            cov = start + rate * np.outer(t, t) / problem.dt**2
            cov = cov + roughness[side] ** 2 * early**2 * (3 * late - early) / 6
            mean, level = np.full(len(t), prior.x0[level]), level + 2
        means.append(mean)
        covs.append(cov)
    mean, cov = np.concatenate(means), block_diag(*covs)
    states = [np.eye(n, len(mean))]
    for k in range(problem.steps):
        states.append(model.F @ states[-1])
        for time, weights in enumerate(input_weights(problem), k):
            states[-1][:, n + time :: len(t)] += model.B @ weights
    seen = ~np.isnan(z.ravel())
    A, y = np.vstack(model.H @ np.array(states))[seen], z.ravel()[seen]
    S = A @ cov @ A.T + problem.sensors.variance[0] * np.eye(len(y))
    gain = np.linalg.solve(S, A @ cov).T
    found = mean + gain @ (y - A @ mean), np.diag(cov - gain @ A @ cov)
    root = np.linalg.cholesky(S)
    value = -multivariate_normal.logpdf(np.linalg.solve(root, y - A @ mean)[:, None], 0).sum()
    return *(x[n:].reshape(2, -1).T for x in found), value + np.log(root.diagonal()).sum()


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.sampled_from(["3.1", "3.2", "3.3"]), st.integers(0, 99), st.floats(1, 100))
def test_the_smoother_is_the_gaussian_process_of_an_integrated_random_walk(name, seed, roughness):
    sensors = {"nodes": [2, 3], "variance": 0.01}
    problem = example(name, sensors=sensors, domain={"x": [0, 1], "t": [0, 0.3]})
    z = readings(problem, seed)
    z[np.random.default_rng(seed).random(z.shape) < 0.2] = np.nan
    values = problem.equation.given | {"roughness_left": roughness, "roughness_right": 7.0}
    values["initial_error"] = 1.0
    walks = model_of(problem, z)
    mean, variance, value = gaussian_process(problem, z, walks.filtering(values)[0], [roughness, 7])
    found = walks.histories(values, problem.x)
    np.testing.assert_allclose(found.boundaries, mean, atol=1e-6)
    np.testing.assert_allclose(found.boundary_variance, variance, rtol=1e-4, atol=1e-7)
    constant = walks.used.sum() * np.log(2 * np.pi) / 2
    assert walks(values).total + constant == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize(
    "settings",
    [("explicit", "second", "third"), ("implicit", "third"), ("compact", "first", "second")],
)
def test_so_it_is_with_other_schemes_and_ends(settings):
    problem = wave(*settings, intervals=4, steps=20, known=False).with_sensors(variance=(0.01,))
    z = exact(problem)[:, problem.sensors.nodes]
    walks = model_of(problem, z)
    values = problem.equation.given | {
        "roughness_left": 30,
        "roughness_right": 7,
        "initial_error": 1,
    }
    mean, variance, _ = gaussian_process(problem, z, walks.filtering(values)[0], [30, 7])
    found = walks.histories(values, problem.x)
    np.testing.assert_allclose(found.boundaries, mean, atol=1e-6)
    np.testing.assert_allclose(found.boundary_variance, variance, rtol=1e-4, atol=1e-7)


def test_the_roughness_is_the_best_of_a_wide_scan():
    problem = example("3.2")
    z = readings(problem)
    optimum, walks = smoothed(problem, z).solution.optimum, model_of(problem, z)
    for name in optimum.unknowns:
        scan = [walks({**optimum.values, name: x}).total for x in np.geomspace(1e-2, 1e4, 40)]
        assert optimum.terms.total < min(scan) + 0.01


@pytest.mark.parametrize("name", ["3.1", "3.2", "3.3"])
def test_it_halves_the_filters_error(name):
    problem = example(name)
    z, truth = readings(problem), boundary_values(problem)
    ours, filtered = (recover(problem, z, method=x) for x in ("smoother", "mvu"))
    errors = [np.nanmean((x.boundaries - truth) ** 2) ** 0.5 for x in (ours, filtered)]
    assert errors[0] < errors[1] / 2
    assert ours.converged
    assert not ours.warnings


def test_missing_rows_and_shuffled_columns_are_put_on_the_grid():
    problem = example("3.1", sensors={"nodes": [1, 4], "variance": [1e-3, 1e-2]})
    z, keep = readings(problem), np.arange(101) % 7 != 3
    found = recover_boundaries(problem.t[keep], [0.8, 0.2], z[keep, ::-1], problem)
    z[~keep] = np.nan
    np.testing.assert_allclose(found.boundaries, smoothed(problem, z).histories.boundaries)


def test_coefficients_are_estimated_from_a_wrong_start_and_widen_the_bands():
    sensors, scheme = {"nodes": [1, 2, 4], "variance": 1e-3}, {"kind": "explicit", "intervals": 5}
    problem = example("3.1", sensors=sensors, scheme=scheme | {"steps": 100})
    wrong = {"v": 0.5, "alpha": 0.3, "unknown": ["v", "alpha"]}
    z = readings(problem)
    found = recover(Problem.model_validate(problem.model_dump() | {"equation": wrong}), z)
    for name, estimate in found.parameters.items():
        assert abs(estimate.estimate - problem.equation.given[name]) < 3 * estimate.stderr < 0.3
    widths = [np.mean(x.boundary_stderr[:, 0]) for x in (found, recover(problem, z))]
    assert widths[0] > widths[1]


def test_coefficients_are_refused_without_a_spare_sensor_or_without_a_signal():
    equation = {"v": 2, "alpha": 1, "unknown": ["v", "alpha"]}
    problem = example("3.1", equation=equation)
    with pytest.raises(InputError, match="cannot support an estimate of v and alpha"):
        recover(problem, readings(problem))
    still = {"left": {"value": 0, "known": False}, "sensors": {"nodes": [1, 2, 4], "variance": 1}}
    problem = example("3.1", equation=equation, **still)
    with pytest.raises(NumericalError, match="cannot support an estimate of"):
        recover(problem, readings(problem))


def test_a_wrong_variance_is_pointed_out():
    told = example("3.3", sensors={"nodes": [1, 3], "variance": 1e-5})
    z = readings(example("3.3", sensors={"nodes": [1, 3], "variance": 1e-3}))
    assert "as sensors.variance says" in recover(told, z).warnings[0]


@pytest.mark.parametrize("variance", [1e-4, 1e-6])
def test_a_jump_leaves_the_calm_around_it_smooth(variance):
    jump = {"value": "piecewise(t < 0.5, 0, 1)", "known": False}
    problem = example("3.3", left=jump, sensors={"nodes": [1], "variance": variance})
    z, truth = readings(problem), 1.0 * (problem.t >= 0.5)
    smoothed, filtered = (
        recover_boundaries(problem.t, problem.positions, z, problem, method=method)
        for method in ("smoother", "sqrt")
    )
    errors = [(one.boundaries[:, 0] - truth)[:-1] for one in (smoothed, filtered)]
    assert np.std(errors[0]) < np.std(errors[1]) / 1.5
    assert np.mean(abs(errors[0]) < 1.96 * smoothed.boundary_stderr[:-1, 0]) > 0.85


@pytest.mark.parametrize(
    ("t", "positions", "method", "message"),
    [
        (np.arange(20) * 0.013, [0.2, 0.8], "smoother", "t = 0.013 does not fit"),
        (np.arange(20) * 0.01, [0.25, 0.8], "smoother", "0.25 is on no node"),
        (np.arange(20) * 0.01, [0.2, 0.2], "smoother", "cannot be told apart"),
        (np.arange(5) * 0.01, [0.2, 0.8], "smoother", "only 5 times"),
        (np.arange(20) * 0.01, [0.2, 0.8], "sqrt", "step 20, which has a gap"),
        (np.arange(20) * 0.01, [0.2, 0.8], "best", "use one of smoother, sqrt"),
    ],
)
def test_a_record_that_does_not_suit_is_refused(t, positions, method, message):
    with pytest.raises(InputError, match=message):
        recover_boundaries(t, positions, np.ones((len(t), 2)), example("3.1"), method=method)


def waves(x, t):
    return 10 + 3 * periodic(x, t, V, ALPHA) + periodic(x, t, V, ALPHA, period=2.7)


def logged(positions):
    """Uneven times, scattered gaps and an outage."""
    rng = np.random.default_rng(1)
    t = np.delete(np.arange(300) / 48, [*range(100, 106), 200, 250])
    z = waves(np.array(positions), t) + 0.03 * rng.normal(size=(len(t), len(positions)))
    z[rng.random(z.shape) < 0.03] = np.nan
    return t, z


def assert_recovered(found, side, truth, within):
    low, high = (edge[:, side] for edge in found.band)
    assert np.mean((low < truth) & (truth < high)) > 0.88
    assert np.median(np.abs(found.boundaries[:, side] - truth)) < within


def test_the_spectral_scheme_finds_the_surface_the_field_and_the_coefficients():
    positions = [0.06, 0.13, 0.21, 0.3]
    t, z = logged(positions)
    problem = Problem.model_validate({"domain": {"x": [0, 0.3]}, "left": {"known": False}})
    found = recover_boundaries(t, positions, z, problem)
    assert_recovered(found, 0, waves(0, found.t)[:, 0], 0.04)
    assert np.abs(found.field - waves(found.x, found.t))[10:-10].mean() < 0.02
    assert np.nanstd(found.fitted - found.setup.values) < 0.035
    assert np.abs(found.boundaries[:, 1] - waves(0.3, found.t)[:, 0]).mean() < 0.02
    for name, truth in (("v", V), ("alpha", ALPHA)):
        estimate = found.parameters[name]
        assert abs(estimate.estimate - truth) < 3 * estimate.stderr < 0.1 * truth


def test_an_unknown_gradient_is_recovered_in_any_units():
    t, z = logged([0.03, 0.1, 0.3])
    found = []
    for metre, day, degree in ((1, 1, 1), (100, 86400, 1e-3)):
        settings = {
            "equation": {"v": V * metre / day, "alpha": ALPHA * metre**2 / day},
            "domain": {"x": [0, 0.3 * metre]},
            "left": {"kind": "second", "known": False},
        }
        positions, problem = metre * np.array([0.03, 0.1, 0.3]), Problem.model_validate(settings)
        found.append(recover_boundaries(t * day, positions, z * degree, problem))
    gradient = np.diff(waves(np.array([-1e-5, 1e-5]), found[0].t))[:, 0] / 2e-5
    assert_recovered(found[0], 0, gradient, 0.5)
    change = found[1].boundaries[:, 0] * 1e5 - found[0].boundaries[:, 0]
    assert np.abs(change / found[0].boundary_stderr[:, 0]).max() < 0.3


def test_one_sensor_will_do_for_one_end_but_checks_nothing():
    t, z = logged([0.05])
    settings = {"equation": {"v": V, "alpha": ALPHA}, "domain": {"x": [0, 1]}}
    ends = {"left": {"known": False}, "right": {"kind": "open"}}
    problem = Problem.model_validate(settings | ends)
    found = recover_boundaries(t, [0.05], z, problem)
    assert_recovered(found, 0, waves(0, found.t)[:, 0], 0.05)
    assert "no sensor is left over" in found.warnings[0]
    with pytest.raises(InputError, match="needs a finite-difference scheme"):
        recover_boundaries(t, [0.05], z, problem, method="sqrt")


@pytest.mark.parametrize("seed", range(2))
def test_mere_noise_gives_no_coefficients(seed):
    z = 14 + 0.05 * np.random.default_rng(seed).normal(size=(100, 3))
    ends = {"left": {"known": False}, "right": {"kind": "open"}}
    problem = Problem.model_validate({"domain": {"x": [0, 1]}, **ends})
    with pytest.raises(NumericalError, match="cannot support an estimate"):
        recover_boundaries(np.arange(100) / 48, [0.08, 0.16, 0.3], z, problem)
    with pytest.raises(InputError, match="only 20 times, and 30 are needed"):
        recover_boundaries(np.arange(20) / 48, [0.08, 0.16, 0.3], z[:20], problem)


@pytest.mark.parametrize("scheme", ["explicit", "compact"])
@pytest.mark.parametrize("name", ["3.1", "3.2", "3.3"])
def test_the_shortcut_on_a_grid_gives_the_terms_of_the_assembled_model(name, scheme, monkeypatch):
    z = readings(example(name))
    z[0] = z[np.random.default_rng(0).random(z.shape) < 0.2] = np.nan
    problem = example(name).with_settings("scheme", kind=scheme, steps=len(z) - 1)
    plain = model_of(problem, z)
    fast = GridModel(plain.setup, plain.medium, plain.others)
    levels = {"roughness_left": 30.0, "roughness_right": 0.02, "initial_error": 0.3}
    points = [levels | {"v": v, "alpha": alpha} for v, alpha in ((2.0, 0.5), (1.5, 0.4))]
    expected = [plain(values) for values in points]
    monkeypatch.delattr(type(plain), "__call__")  # So the shortcut has to be taken.
    for values, terms in zip(points, expected, strict=True):
        np.testing.assert_allclose(fast(values), terms, atol=1e-7)
