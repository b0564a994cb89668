"""Components that are defined outside the package, and used through its public names alone."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
from support.beds import DEPTHS, logged
from support.closed_forms import periodic, step
from support.tracers import column

import cdident as cd


class Gain(cd.Component):
    """One sensor reads a multiple of the truth. Sensors count from 0 at the left."""

    def __init__(self, sensor, start=1.0):
        self.sensor, self.start = sensor, start

    def parameters(self, setup, guess):
        return {"gain": cd.Parameter(self.start, 0.5, 2.0, title="Gain of the sensor")}

    def add_to(self, system, values):
        system.gains[self.sensor] *= values["gain"]


V, ALPHA, GAIN = 0.3, 0.06, 1.04
T, X = np.arange(3 * 48) / 48, np.array([0, 0.08, 0.16, 0.3])
BED = {
    "equation": {"v": V, "alpha": ALPHA},
    "domain": {"x": [0, 1], "t": [0, 2]},
    "initial": 0,
    "left": {"value": "3*sin(2*pi*t)"},
    "right": {"value": 0},
    "sensors": {"positions": X[1:].tolist(), "every": 1 / 24, "variance": 1e-4},
}


def noisy(c, deviation=0.01):
    return c + np.random.default_rng(0).normal(0, deviation, c.shape)


def waves(sensor):
    return noisy(3 * periodic(X, T, V, ALPHA) * np.where(np.arange(4) == sensor, GAIN, 1))


def assert_holds(result, **truth):
    assert result.converged
    for name, value in truth.items():
        found = result.parameters[name]
        assert abs(found.estimate - value) < 4 * found.stderr < 0.25 * value, name
    if "gain" in truth:
        assert not result.parameters["gain"].ci95[0] < 1 < result.parameters["gain"].ci95[1]


def test_the_manual_shows_this_very_component():
    manual = Path(__file__).parents[2] / "docs" / "components.md"
    assert inspect.getsource(Gain) in manual.read_text()


@pytest.mark.parametrize("scheme", [{}, {"kind": "explicit", "intervals": 25}])
def test_it_is_simulated(scheme):
    sensors = {"nodes": [2, 4, 8], "variance": 1e-20, "every": None if scheme else 0.1}
    problem = cd.Problem(**BED | {"scheme": scheme, "sensors": sensors})
    plain, gained = (cd.simulate_record(problem, components=x) for x in ([], [Gain(1, GAIN)]))
    np.testing.assert_allclose(gained.values, plain.values * [1, GAIN, 1], atol=1e-5)


@pytest.mark.parametrize(("method", "sensor"), [("ml", 1), ("least-squares", 1), ("ml", 0)])
def test_either_method_estimates_it_also_at_an_end(method, sensor):
    fit = cd.fit_transport(T, X, waves(sensor), method=method, components=[Gain(sensor)])
    assert_holds(fit, v=V, alpha=ALPHA, gain=GAIN)
    assert fit.warnings == ()


def test_a_tracer_test_estimates_it():
    t, x = np.arange(1, 41) / 16, [0.5, 1]
    z = noisy(step(x, t, 1, 0.03, "flux") * [1, GAIN], 0.003)
    fit = cd.fit_transport(t, x, z, column(1), components=[Gain(1)])
    assert_holds(fit, v=1, alpha=0.03, gain=GAIN)
    assert str(fit).startswith("Weighted least squares")


def test_it_is_estimated_under_a_varying_flow():
    flow = 0.1 + 0.4 * np.sin(4 * T)
    z = (logged(T, v=lambda t: np.interp(t, T, flow)) - 14) * [1, 1, GAIN, 1, 1]
    fit = cd.fit_transport(T, DEPTHS, z, varying="v", components=[Gain(2)])
    assert_holds(fit, alpha=ALPHA, gain=GAIN)
    assert np.std((fit.varying["v"] - flow)[12:-12]) < 0.03


def test_a_boundary_allows_for_it():
    settings = {"equation": BED["equation"], "domain": {"x": [0, 0.3]}, "left": {"known": False}}
    plain, found = (
        cd.recover_boundaries(T, X[1:], waves(1)[:, 1:], cd.Problem(**settings), components=own)
        for own in ([], [Gain(0)])
    )
    errors = [(x.boundaries - 3 * periodic([0], T, V, ALPHA))[12:-2, 0] for x in (plain, found)]
    assert_holds(found, gain=GAIN)
    assert np.std(errors[1]) < np.std(errors[0]) / 2


def test_a_design_allows_for_it_as_a_regression_does():
    problem = cd.Problem(**BED | {"scheme": {"degree": 18}})

    def readings(v=V, alpha=ALPHA, gain=GAIN):
        exact = problem.with_coefficients({"v": v, "alpha": alpha}).with_sensors(variance=())
        return (cd.simulate_record(exact).values * [1, gain, 1])[1:].ravel()

    moved = readings(v=V + 1e-6), readings(alpha=ALPHA + 1e-6), readings(gain=GAIN + 1e-6)
    J = (np.array(moved) - readings()) / 1e-6
    design = cd.design_experiment(problem, between=(0.05, 0.4), components=[Gain(1, GAIN)])
    assert list(design.given.stderr) == list(design.best.stderr) == ["v", "alpha", "gain"]
    expected = 0.01 * np.sqrt(np.linalg.inv(J @ J.T).diagonal())
    np.testing.assert_allclose(list(design.given.stderr.values()), expected, rtol=1e-3)


def test_every_output_shows_it_with_its_interval(tmp_path):
    fit = cd.fit_transport(T, X, waves(1), method="least-squares", components=[Gain(1)])
    cd.write_results(fit, tmp_path)
    found = fit.parameters["gain"]
    (row,) = (line.split() for line in str(fit).splitlines() if line.startswith("gain"))
    assert [float(row[3]), float(row[5])] == pytest.approx(found.ci95, abs=found.stderr / 10)
    assert json.loads(json.dumps(fit.to_dict()))["parameters"]["gain"]["ci95"] == list(found.ci95)
    stored = cd.read_dataset(tmp_path / "fit.nc")["value"].sel(quantity="gain")
    assert tuple(stored.values) == found.numbers
    card = (tmp_path / "report.html").read_text().partition("Gain of the sensor")[2]
    assert f"95%: {row[3]} to {row[5]}" in card.partition("</div>")[0]


class Lag(cd.Component):
    """The second sensor follows the field with the response time `lag`."""

    def states(self, setup):
        return {"lagging": 1}

    def parameters(self, setup, guess):
        return {"lag": cd.Parameter(0.01, 1e-4, 1.0)}

    def add_to(self, system, values):
        state = system["lagging"]
        system.A[state] = system.H[1] / values["lag"]
        system.A[state, state] = -1 / values["lag"]
        system.x0[state] = system.initial(system.positions[1])
        system.H[1] = 0
        system.H[1, state] = 1


@pytest.mark.parametrize("method", ["ml", "least-squares"])
def test_a_state_that_the_field_drives_meets_its_closed_form(method):
    turn, c = np.arctan(2 * np.pi * 0.02), periodic(X, T, V, ALPHA)
    c[:, [1]] = np.cos(turn) * periodic(X[[1]], T - turn / (2 * np.pi), V, ALPHA)
    fit = cd.fit_transport(T, X, noisy(3 * c, 0.003), method=method, components=[Lag()])
    assert_holds(fit, v=V, alpha=ALPHA, lag=0.02)


def test_such_a_state_starts_at_the_field_in_a_simulation():
    level = {"initial": 14, "left": {"value": 14}, "right": {"value": 14}}
    record = cd.simulate_record(cd.Problem(**BED | level), components=[Lag()])
    np.testing.assert_allclose(record.values, 14, atol=0.05)


class WarmUp(cd.Component):
    """Every sensor starts too high by about 1, which fades at the rate `settling`."""

    is_noise = True

    def __init__(self, start):
        self.start = start

    def states(self, setup):
        return {"warm-up": 1}

    def parameters(self, setup, guess):
        return {"settling": cd.Parameter(self.start, 0.01, 1000.0)}

    def add_to(self, system, values):
        system.set_square(system.A, "warm-up", -values["settling"])
        system.x0[system["warm-up"]] = 1
        system.errors[:, system["warm-up"]] = 1


def test_noise_with_a_state_is_simulated_and_estimated_and_least_squares_refuses_it():
    problem = cd.Problem(**BED)
    plain, record = (cd.simulate_record(problem, components=x) for x in ([], [WarmUp(8)]))
    np.testing.assert_allclose(
        (record.values - plain.values).T, [np.exp(-8 * plain.t)] * 3, 0, 1e-9
    )
    arguments = record.t, record.positions, record.values, problem
    assert_holds(cd.fit_transport(*arguments, components=[WarmUp(1)]), settling=8, alpha=ALPHA)
    with pytest.raises(cd.InputError, match="WarmUp is noise, and least squares"):
        cd.fit_transport(*arguments, method="least-squares", components=[WarmUp(1)])


def mistaken(parameters=lambda: {}, change=lambda system: None):
    class Mistaken(cd.Component):
        def parameters(self, setup, guess):
            return parameters()

        def add_to(self, system, values):
            change(system)

    return [Mistaken()]


@pytest.mark.parametrize(
    ("components", "message"),
    [
        (Gain(1), "must be a list"),
        ([Gain], "not an instance of a subclass"),
        ([Gain(1), Gain(2)], "two have a parameter named 'gain'"),
        ([cd.Component()], "does nothing; give it `add_to`"),
        (mistaken(lambda: {"a": (1, 0, 2)}), "Mistaken.parameters must return a dict"),
        (mistaken(lambda: {"a": cd.Parameter(0, 1, -1)}), "lower bound and then its upper"),
        (mistaken(lambda: {"a": cd.Parameter(0, 0, np.inf)}), "or a scale"),
        (mistaken(change=lambda x: x.coefficients.update(decay=1)), "'decay' is not among v,"),
    ],
)
def test_components_that_cannot_serve_are_refused(components, message):
    with pytest.raises(cd.InputError, match=message):
        cd.fit_transport(T, X, waves(1), components=components)
