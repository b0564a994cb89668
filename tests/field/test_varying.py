import numpy as np
import pytest
from support.beds import ALPHA, BOTTOM, DEPTHS, SURFACE, logged, two_layers

from cdident.errors import InputError
from cdident.field.components import flow
from cdident.field.fit.fit import fit_transport
from cdident.problem.problem import Problem

T = np.arange(4 * 72 + 1) / 72


def tide(t):
    return 0.1 + 0.4 * np.sin(12 * t)


def step(t):
    return np.where(t < 2.1, 0.1, 0.7)


def assert_follows(fit, v, rmse):
    """Away from the ends of the record, where a smoother has readings on one side only."""
    found, inside = fit.varying, (T > 0.3) & (T < 3.7)
    assert fit.converged
    assert np.sqrt(np.mean((found["v"] - v(T))[inside] ** 2)) < rmse
    assert np.mean(((found["v_low"] < v(T)) & (v(T) < found["v_high"]))[inside]) > 0.9
    assert np.median(found["v_high"] - found["v_low"]) < 6 * rmse


def test_a_plain_fit_names_the_flag_for_a_changing_flow():
    warnings = fit_transport(T, DEPTHS, logged(T, v=tide)).warnings
    assert any("use --varying v" in text for text in warnings)
    assert not any("--layers" in text for text in warnings)


def test_a_tide_is_followed_through_gaps_and_offsets():
    z = logged(T, v=tide) + np.array([0.05, -0.1, 0.1, 0, -0.05])
    z[np.random.default_rng(0).random(z.shape) < 0.05] = np.nan
    fit = fit_transport(T, DEPTHS, z, varying="v")
    assert_follows(fit, tide, 0.04)
    assert fit.parameters["alpha"].estimate == pytest.approx(ALPHA, rel=0.01)
    assert fit.noise["white"] == pytest.approx(0.02, rel=0.1)
    assert fit.warnings == ()


def test_a_step_leaves_the_calm_around_it_smooth():
    fit = fit_transport(T, DEPTHS, logged(T, v=step), varying="v")
    assert_follows(fit, step, 0.04)
    assert np.std((fit.varying["v"] - step(T))[abs(T - 2.1) > 0.2]) < 0.01


def test_a_constant_flow_comes_out_constant():
    fit = fit_transport(T, DEPTHS, logged(T, v=0.3), varying="v")
    assert np.ptp(fit.varying["v"]) == 0
    assert abs(fit.parameters["v"].estimate - 0.3) < 4 * fit.parameters["v"].stderr < 0.03
    assert "shows no change" in str(fit)


def test_layers_are_found_under_a_changing_flow():
    z = logged(T, v=tide, alpha=two_layers(0.04, 0.08))
    fit = fit_transport(T, DEPTHS, z, varying="v", layers="auto")
    assert_follows(fit, tide, 0.04)
    assert fit.parameters["interface_1"].estimate == pytest.approx(0.15, abs=0.01)
    assert "drift" not in fit.noise


def test_ends_and_a_first_profile_that_are_formulas_are_taken_as_known():
    settings = {"domain": {"x": [0, BOTTOM]}, "initial": "14 - 3*x", "left": {"value": SURFACE}}
    problem = Problem.model_validate(settings | {"right": {"value": 14 - 3 * BOTTOM}})
    fit = fit_transport(T, DEPTHS[1:], logged(T, v=tide)[:, 1:], problem, varying="v")
    assert_follows(fit, tide, 0.04)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"varying": "alpha"}, "should be 'v'"),
        ({"varying": "v", "method": "least-squares"}, "needs the method 'ml'"),
        ({"varying": "v", "window": 1}, "takes the place of a window"),
        ({"varying": "v", "problem": Problem(equation={"v": 1})}, "the problem gives v"),
        ({"varying": "v"}, "use --from and --to"),
    ],
)
def test_what_cannot_be_followed_is_refused(keywords, message, monkeypatch):
    monkeypatch.setattr(flow, "MAX_ENTRIES", 1000)
    with pytest.raises(InputError, match=message):
        fit_transport(T, DEPTHS, logged(T, substeps=1, cells=30), **keywords)


def test_one_inner_sensor_follows_a_swinging_upwelling_without_inventing_offsets():
    def swing(t):
        return -1 + 0.55 * np.sin(2 * t)

    t, x = np.arange(12 * 24 + 1) / 24, np.array([0.02, 0.09, 0.44])
    z = logged(t, v=swing, alpha=0.05, x=x)[48:]
    fit = fit_transport(t[48:], x, z, varying="v")
    assert fit.converged
    assert fit.noise["offset_size"] < 0.1
    for name, truth in {"v": swing(t[48:]).mean(), "alpha": 0.05}.items():
        low, high = fit.parameters[name].ci95
        assert low < truth < high < low + 0.5 * abs(truth)
