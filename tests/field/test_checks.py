"""Checks as data, and flags that must work together or be refused."""

import json
import math

import numpy as np
import pytest
from support.beds import DEPTHS, logged, two_layers
from support.closed_forms import periodic, step
from support.tracers import column

import cdident as cd
from cdident.field.checks.check import Check, warnings_of

T = np.arange(3 * 48 + 1) / 48
SQUARES = {"method": "least-squares"}


def verdicts(result):
    return {check.name: check.verdict for check in result.checks}


@pytest.mark.parametrize(
    ("statistic", "note", "verdict"),
    [
        (1, "", "passed"),
        (1, "why", "passed"),
        (2, "", "failed"),
        (math.nan, "", "failed"),
        (2, "why", "excused"),
        (math.nan, "why", "skipped"),
    ],
)
def test_only_a_check_that_fails_is_a_warning(statistic, note, verdict):
    check = Check("size", "its size", statistic, 1, "it is large", "shrink it", note)
    assert check.verdict == json.loads(json.dumps(check.to_dict(), allow_nan=False))["verdict"]
    assert check.verdict == verdict
    assert warnings_of([check]) == ("it is large; shrink it",) * (verdict == "failed")


def test_a_wrong_interface_is_questioned_and_the_report_shows_every_check(tmp_path):
    z = logged(T, alpha=two_layers(0.04, 0.08))
    right, wrong = (cd.fit_transport(T, DEPTHS, z, layers=[x], **SQUARES) for x in (0.15, 0.06))
    assert (verdicts(right)["layers"], right.warnings) == ("passed", ())
    (listed,) = (x for x in wrong.to_dict()["checks"] if x["name"] == "layers")
    assert listed["statistic"] > listed["threshold"]
    assert f"{listed['finding']}; {listed['remedy']}" in wrong.warnings
    cd.write_results(wrong, tmp_path)
    page = (tmp_path / "report.html").read_text()
    for verdict in ("passed", "failed"):
        assert page.count(f">{verdict}<") == list(verdicts(wrong).values()).count(verdict) > 0


def test_layers_that_the_problem_gives_are_questioned_too():
    z = logged(T, alpha=two_layers(0.04, 0.08))
    layers = [{"to": 0.06, "alpha": 0.04}, {"alpha": 0.08}]
    fit = cd.fit_transport(T, DEPTHS, z, cd.Problem(equation={"layers": layers}), **SQUARES)
    assert any("correct equation.layers" in text for text in fit.warnings)


def test_a_varying_flow_does_without_offsets_if_told_to_and_then_checks_for_them():
    z = logged(T, v=0.3) + np.array([0, 0.1, -0.1, 0, 0])
    usual, told = (cd.fit_transport(T, DEPTHS, z, varying="v", offsets=x) for x in (None, False))
    assert len(usual.offsets) == 3
    assert told.offsets == {}
    assert any("--offsets" in text for text in told.warnings)


def pulse(t, x):
    c = step(x, t, 3, 2, "flux") - step(x, np.maximum(t - 2, 1e-9), 3, 2, "flux")
    return c + np.random.default_rng(0).normal(0, 0.005, c.shape)


def test_a_background_stands_in_for_the_first_offset():
    t, x = np.arange(1, 60) / 4, [10, 20]
    z, problem = pulse(t, x) + np.array([0.2, 0.25]), column("piecewise(t < 2, 1, 0)")
    fit = cd.fit_transport(t, x, z, problem, offsets=True, background=True)
    assert fit.parameters["background"].ci95 == pytest.approx((0.2, 0.2), abs=0.004)
    assert fit.offsets["1"].fixed
    assert fit.offsets["2"].ci95 == pytest.approx((0.05, 0.05), abs=0.005)


def test_the_windows_of_a_tracer_test_hold_its_velocity():
    t, x = np.arange(1, 81) / 4, [10, 20]
    fit = cd.fit_transport(t, x, pulse(t, x), column("piecewise(t < 2, 1, 0)"), window=5)
    found = [one.parameters["v"] for one in fit.windows if one.trusted]
    assert 2 <= len(found) < len(fit.windows)
    assert all(abs(v.estimate - 3) < 4 * v.stderr for v in found)


def test_a_boundary_takes_offsets_and_names_a_setting_that_it_cannot_take():
    x = [0.05, 0.1, 0.2, 0.3]
    z = 3 * periodic(x, T, 0.3, 0.06) + np.random.default_rng(0).normal(0, 0.01, (len(T), 4))
    z[:, 1] += 0.2
    settings = {"equation": {"v": 0.3, "alpha": 0.06}, "domain": {"x": [0, 0.3]}}
    problem = cd.Problem(**settings, left={"known": False}, fit={"offsets": True, "window": "1"})
    found = cd.recover_boundaries(T, x, z, problem)
    assert found.offsets["2"].ci95 == pytest.approx((0.2, 0.2), abs=0.01)
    assert found.warnings == (
        "fit.window is not used: a boundary is recovered from the whole record",
    )


def test_a_layer_that_is_left_open_does_not_stop_the_other_checks():
    z = logged(T, alpha=two_layers(0.03, 0.09, interface=0.08))
    fit = cd.fit_transport(T, DEPTHS, z, layers=[0.3], **SQUARES)
    assert not fit.parameters["alpha_2"].identifiable
    assert verdicts(fit)["layers"] == "failed"


def test_windows_do_not_hide_a_flow_that_changes_within_them():
    z = logged(T, v=lambda t: 0.5 * np.sin(2 * np.pi * t))
    fit = cd.fit_transport(T, DEPTHS, z, window=1.5, **SQUARES)
    assert verdicts(fit)["changing flow"] == "failed"


def test_lost_mass_is_named_beside_a_free_name_that_sets_none():
    t, x = np.arange(1, 60) / 4, [10, 20]
    problem = column("piecewise(t < 2, 1, 0) + 0*idle", parameters={"idle": [1, 2]})
    assert verdicts(cd.fit_transport(t, x, 0.8 * pulse(t, x), problem))["scale"] == "failed"


def test_noisy_ends_under_upwelling_bias_least_squares_with_a_warning_and_not_a_varying_flow():
    t, x = np.arange(6 * 48) / 48, np.array([0, 0.05, 0.1, 0.2, 0.3])
    z = 3 * (periodic(x, t, -3.5, 0.06) + np.exp(-3.5 * x / 0.06))
    z += np.random.default_rng(0).normal(0, 0.02, z.shape)
    squares, followed = (
        cd.fit_transport(t, x, z, **flags) for flags in (SQUARES, {"varying": "v"})
    )
    assert squares.parameters["v"].ci95[0] > -3.5
    assert verdicts(squares)["least squares is unbiased"] == "failed"
    assert abs(followed.parameters["v"].estimate + 3.5) < 2.5 * followed.parameters["v"].stderr


@pytest.mark.parametrize(
    ("fit", "count"),
    [
        ({}, 1),
        ({"offsets": False}, 0),
        ({"method": "ml", "offsets": False, "window": None, "keep_spikes": False}, 1),
    ],
)
def test_no_offsets_is_told_from_the_default_also_once_written_out(fit, count):
    problem = cd.Problem(**cd.Problem(fit=fit).model_dump())
    z = periodic([0, 0.1], T[:40], 0.3, 0.06) + np.random.default_rng(0).normal(0, 0.01, (40, 2))
    assert len(cd.fit_transport(T[:40], [0, 0.1], z, problem, **SQUARES).offsets) == count
