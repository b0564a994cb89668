"""A rod that loses heat to a room, along its length and through its end."""

import numpy as np
import pytest

import cdident as cd

T, X = np.arange(0, 1200, 5.0), np.array([0, 0.04, 0.08, 0.13, 0.2])
ALPHA, K, ROOM, LAMBDA = 7e-5, 0.002, 21.0, 6.0


def rod(exchange=LAMBDA):
    """The fin equation's steady and periodic solutions, with a third-kind end at X[-1]."""
    c = ROOM
    for height, omega in ((15, 0), (5, 2 * np.pi / 300)):
        root = np.sqrt((K + 1j * omega) / ALPHA)
        shape = root * np.cosh(root * (X[-1] - X)) + exchange * np.sinh(root * (X[-1] - X))
        c = c + height * np.real(shape / shape[0] * np.exp(1j * omega * T[:, None]))
    return c


def fit(z, unknown, value="°C", method="ml", given=None, **problem):
    units = {"length": "m", "time": "second", "value": value}
    equation = {"v": 0, "unknown": unknown, **(given or {})}
    noise = np.random.default_rng(0).normal(0, 0.02, z.shape)
    stated = cd.Problem(units=units, equation=equation, **problem)
    return cd.fit_transport(T, X, z + noise, stated, method=method)


def estimates(found):
    return {name: one.estimate for name, one in found.parameters.items() if not one.fixed}


@pytest.mark.parametrize("method", ["ml", "least-squares"])
def test_the_loss_is_the_same_in_celsius_and_in_kelvin(method):
    unknown = ["alpha", "k", "ambient"]
    celsius, kelvin = fit(rod(), unknown, "°C", method), fit(rod() + 273.15, unknown, "K", method)
    assert estimates(celsius) == pytest.approx({"alpha": ALPHA, "k": K, "ambient": ROOM}, rel=0.02)
    shifted = estimates(celsius) | {"ambient": estimates(celsius)["ambient"] + 273.15}
    assert estimates(kelvin) == pytest.approx(shifted, rel=1e-3)
    assert celsius.warnings == kelvin.warnings == ()


@pytest.mark.parametrize("name", ["lambda", "lambda_right"])
def test_the_exchange_at_an_end_is_estimated_towards_the_same_room(name):
    right = {"kind": "third", "value": "ambient"}
    found = fit(rod(), ["alpha", "k", "ambient", name], right=right, domain={"x": [0, 0.2]})
    truth = {"alpha": ALPHA, "k": K, "ambient": ROOM, name: LAMBDA}
    assert estimates(found) == pytest.approx(truth, rel=0.03)
    assert found.parameters[name].unit == "1/m"


def test_a_given_level_is_used_and_a_missing_one_is_warned_of():
    found = fit(rod(), ["alpha", "k"], given={"ambient": ROOM}, method="least-squares")
    assert estimates(found)["k"] == pytest.approx(K, rel=0.01)
    assert "equation.ambient" in " ".join(
        fit(rod(), ["alpha", "k"], "°C", "least-squares").warnings
    )


def test_a_simulated_rod_with_insulated_ends_cools_exponentially():
    problem = cd.Problem(
        equation={"v": 0, "alpha": 1, "k": 2, "ambient": 20, "retardation": 4},
        domain={"x": [0, 1], "t": [0, 3]},
        initial=50,
        left={"kind": "second", "value": 0},
        right={"kind": "open"},
        sensors={"positions": [0.3], "every": "0.5"},
    )
    record = cd.simulate_record(problem)
    assert record.values[:, 0] == pytest.approx(20 + 30 * np.exp(-record.t / 2))


def test_a_problem_may_still_call_a_parameter_of_its_own_ambient():
    problem = cd.Problem(initial="ambient", parameters={"ambient": 20})
    assert problem.evaluate(problem.initial, x=np.zeros(1)) == 20


@pytest.mark.parametrize(
    ("equation", "words"),
    [({"ambient": 20}, "give k"), ({"unknown": ["v", "alpha", "lambda"]}, "kind: third")],
)
def test_keys_that_would_do_nothing_are_refused(equation, words):
    with pytest.raises(ValueError, match=words):
        cd.Problem(equation=equation)
