"""A probe's troubles, on records that are made in closed form or by an independent simulator."""

import json
from functools import cache

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.beds import ALPHA, DEPTHS, logged, two_layers
from support.closed_forms import periodic
from support.random_beds import false_warnings, random_bed

import cdident as cd
from cdident.estimation.smooth_curve import SmoothCurve

T, V = np.arange(6 * 48) / 48, -0.2
WAVES = ((2.5, 1), (0.8, 0.5), (0.5, 0.29), (1.0, 4.3))
UNITS = cd.Problem(units={"length": "m", "time": "day"})
MINUTE = 1 / 1440


def waves(x=DEPTHS, ahead=0.0, lag=0.0, seed=0):
    """Each sensor may have its own clock error and response time."""
    columns = []
    for place, early, slow in zip(x, *np.broadcast_arrays(ahead, lag, x)[:2], strict=True):
        column = 0
        for height, period in WAVES:
            angle = np.arctan(2 * np.pi * slow / period)
            t = T - early - angle * period / 2 / np.pi
            column += height * np.cos(angle) * periodic([place], t, V, ALPHA, period=period)[:, 0]
        columns.append(column)
    return (
        15 + np.transpose(columns) + np.random.default_rng(seed).normal(0, 0.01, (len(T), len(x)))
    )


def only(sensor, size):
    return size * np.eye(len(DEPTHS))[sensor]


def jumped():
    return np.where((T < 3.3)[:, None], waves(), waves(ahead=only(2, 60 * MINUTE)))


def fitted(z, **flags):
    return cd.fit_transport(T, DEPTHS, z, UNITS, **flags)


def holds(fit, v=V):
    low, high = fit.v_range
    return fit.converged and low - 0.003 < v < high + 0.003 and high - low < 0.08


@cache
def misplaced():
    return fitted(waves(DEPTHS + only(1, 0.011)), auto=True)


def test_a_sound_probe_is_given_no_trouble():
    fit = fitted(waves(), auto=True)
    assert (fit.explanations[0].name, fit.troubles, fit.warnings) == ("none", (), ())
    assert holds(fit)
    assert fitted(waves() + only(2, 0.1), auto=True).explanations[0].name == "offsets"


@pytest.mark.parametrize("seed", [31, 64])
def test_the_noise_of_the_ends_does_not_pass_for_a_trouble_at_one_inner_sensor(seed):
    *record, _ = random_bed(seed)
    assert false_warnings(cd.fit_transport(*record)) == []


def test_a_wrong_position_is_said_in_words():
    fit = misplaced()
    assert holds(fit)
    assert fit.warnings == ()
    assert f"stated at {DEPTHS[1]:g} m seems to be at {DEPTHS[1] + 0.011:g} m" in str(fit)
    first, *rest = fit.explanations
    assert (first.name, first.score, first.parameters) == ("position", 0, fit.parameters)
    assert [one.score for one in rest] == sorted(one.score for one in rest)
    assert not next(one for one in rest if one.name in ("none", "offsets")).fits


def test_the_explanations_are_stored_and_drawn(tmp_path):
    cd.write_results(fit := misplaced(), tmp_path)
    stored = xr.load_dataset(tmp_path / "fit.nc")
    listed = json.loads(stored.attrs["summary"])["explanations"]
    assert [one["name"] for one in listed] == stored.explanation_name.values.tolist()
    assert stored.explanation_v[0, 0] == fit.parameters["v"].estimate
    assert "v under one explanation" in (tmp_path / "report.html").read_text()


def test_slow_sensors_no_longer_pass_for_flow():
    z = waves(lag=10 * MINUTE * (DEPTHS[0] < DEPTHS))
    plain, allowed, auto = fitted(z), fitted(z, allow="lag"), fitted(z, auto=True)
    assert abs(plain.parameters["v"].estimate - V) > 0.03
    assert any("10 minutes late" in text and "--auto" in text for text in plain.warnings)
    assert not any("--layers" in text or "--varying" in text for text in plain.warnings)
    assert allowed.parameters["lag"].ci95 == pytest.approx((10 * MINUTE,) * 2, abs=MINUTE)
    assert holds(auto)


@pytest.mark.parametrize(("sensor", "minutes"), [(0, 60), (2, -30)])
def test_a_wrong_clock_is_found(sensor, minutes):
    fit = fitted(waves(ahead=only(sensor, minutes * MINUTE)), auto=True)
    assert holds(fit)
    found = fit.parameters[f"clock_{sensor + 1}"]
    assert found.estimate == pytest.approx(minutes * MINUTE, abs=2 * MINUTE)


def test_a_clock_that_jumps_is_dated_and_serves_each_window():
    fit = fitted(jumped(), allow=["clock"], window=3)
    assert fit.troubles[0].endswith(f"60 minutes ahead since {T[T >= 3.3][0]:g}")
    for part in (fit, *fit.windows):
        assert part.parameters["v"].estimate == pytest.approx(V, abs=0.01)


def test_two_troubles_at_once_in_another_simulator():
    fine = np.arange(12 * len(T) + 12) / 48 / 12
    z = logged(fine, v=0.3, alpha=two_layers(0.04, 0.08))
    rows = 12 * np.arange(len(T))[:, None] + only(1, 12).astype(int)
    fit = fitted(np.take_along_axis(z, rows, 0), auto=True)
    assert fit.explanations[0].name == "clock + layers"
    assert holds(fit, 0.3)
    assert fit.parameters["clock_2"].estimate == pytest.approx(-30 * MINUTE, abs=2 * MINUTE)


@pytest.mark.parametrize("flags", [{"auto": True}, {"allow": "lag,position"}])
def test_a_lag_and_a_wrong_position_do_not_pass_for_a_smooth_alpha(flags):
    z = waves(DEPTHS + only(2, 0.012), lag=20 * MINUTE * (DEPTHS > 0))
    fit = cd.fit_transport(T[::2], DEPTHS, z[::2], **flags)
    assert fit.v_range[0] - 0.01 < V < fit.v_range[1] + 0.01
    found = (one.parameters for one in fit.explanations or [fit])
    assert any({"lag", "position_3"} <= one.keys() for one in found)


def test_a_changing_flow_is_followed():
    z = logged(T[:150], v=lambda t: 0.3 + 0.4 * np.sin(4 * t))
    fit = cd.fit_transport(T[:150], DEPTHS, z, auto=True)
    assert fit.explanations[0].name == "flow"
    assert np.std(fit.varying["v"] - 0.4 * np.sin(4 * fit.t)) < 0.05


def test_a_misfit_without_a_known_cause_names_none_and_widens_the_range():
    """Evaporation cools the upper sensors each afternoon, which no explanation has."""
    cooling = np.maximum(np.sin(2 * np.pi * T), 0) ** 4
    z = waves() - np.outer(cooling, [0, 0.5, -0.3, 0.3, 0])
    fit = fitted(z)
    assert any("no explanation accounts" in text for text in fit.warnings)
    assert not any("--layers" in text or "--varying" in text for text in fit.warnings)
    assert fit.v_range[0] < V < fit.v_range[1]
    assert np.ptp(fit.v_range) > 2 * np.ptp(fit.parameters["v"].ci95)


def probe(**troubles):
    """The waves of this file, as a problem."""
    roots = [
        (height, w, (V - np.sqrt(V**2 + 4j * ALPHA * w)) / (2 * ALPHA))
        for height, w in ((height, 2 * np.pi / period) for height, period in WAVES)
    ]
    field = "15 + " + " + ".join(
        f"{a} * exp({k.real} * x) * cos({w} * t + {k.imag} * x)" for a, w, k in roots
    )
    return cd.Problem(
        equation={"v": V, "alpha": ALPHA},
        domain={"x": [0, 0.6], "t": [0, T[-1]]},
        initial=field.replace(" t ", " 0 "),
        left={"value": field.replace(" x", " 0")},
        right={"value": field.replace(" x", " 0.6")},
        sensors={"positions": DEPTHS.tolist(), "every": 1 / 48},
        troubles=troubles,
    )


def test_simulated_troubles_are_those_of_the_closed_form():
    lag, ahead, moved = only(1, 0.01), only(2, 0.04), only(3, 0.02)
    troubles = {"lag": lag.tolist(), "clock": ahead.tolist(), "position": moved.tolist()}
    record = cd.simulate_record(probe(**troubles))
    noise = np.random.default_rng(0).normal(0, 0.01, record.values.shape)
    assert record.positions.tolist() == DEPTHS.tolist()
    assert np.isnan(record.values[:, 2]).sum() == 2
    assert abs(record.values - waves(DEPTHS + moved, ahead, lag) + noise)[10:].max() < 1e-3


@pytest.mark.parametrize("fills", [False, True])
def test_a_bed_that_moves_is_simulated_and_found(fills):
    z = cd.simulate_record(probe(scour={"at": 3.01, "depth": 0.025, "fills": fills})).values
    # While the top is water, the first inner sensor is as if it were that much shallower.
    wet = (T < 3) & (T > 2) if fills else T > 5
    noise = np.random.default_rng(0).normal(0, 0.01, z.shape)
    assert abs(z[:, 1] - (waves(DEPTHS - 0.025) - noise)[:, 1])[wet].max() < 0.03
    fit = fitted(z + noise, allow="scour")
    assert fit.converged
    assert fit.parameters["fill_depth" if fills else "scour_depth"].estimate == pytest.approx(
        0.025, abs=0.001
    )
    assert fit.parameters["v"].estimate == pytest.approx(V, abs=0.01)


@pytest.mark.parametrize(
    ("troubles", "message"),
    [
        ({"lag": [0.1]}, "a number for each of the 5 sensors"),
        ({"lag": [-1] * 5}, "cannot respond early"),
        ({"clock": [0, 60, 0, 0, 0]}, "exceeds half of domain.t"),
        ({"clock_from": 2}, "add `clock`"),
        ({"position": [-0.1, 0, 0, 0, 0]}, "outside domain.x"),
        ({"scour": {"at": 9, "depth": 0.01}}, "within domain.t"),
    ],
)
def test_troubles_that_cannot_be_simulated_are_refused(troubles, message):
    with pytest.raises(ValueError, match=message):
        probe(**troubles)


@pytest.mark.parametrize(
    ("rows", "sensors", "flags", "message"),
    [
        (288, 5, {"allow": "lag,drift"}, "'drift' is unknown"),
        (288, 5, {"auto": True, "method": "least-squares"}, "needs the method 'ml'"),
        (288, 5, {"auto": True, "offsets": False}, "weighs the offsets too"),
        (40, 5, {"auto": True}, "readings at 48 times"),
        (288, 2, {"allow": "position"}, "cannot show position"),
    ],
)
def test_what_cannot_be_weighed_is_refused(rows, sensors, flags, message):
    with pytest.raises(cd.InputError, match=message):
        cd.fit_transport(T[:rows], DEPTHS[:sensors], waves()[:rows, :sensors], **flags)


@pytest.mark.parametrize(("sensor", "rows"), [(0, 288), (2, 150)])
def test_a_glitch_is_left_out(sensor, rows):
    z = waves()[:rows]
    z[100:106, sensor] += 4
    fit = cd.fit_transport(T[:rows], DEPTHS, z)
    assert [check.name for check in fit.checks if check.failed] == ["spikes"]
    assert "left out readings at 6 of" in fit.warnings[0]
    assert fit.parameters["v"].estimate == pytest.approx(V, abs=0.005)


@pytest.mark.parametrize(("unit", "zero", "degree"), [(None, 0, 1), ("°F", 32, 1.8)])
def test_frost_is_named_and_a_wave_around_zero_is_not(unit, zero, degree):
    problem, z = cd.Problem(units={"value": unit}), waves() - 13.5

    def frost(readings):
        fit = cd.fit_transport(T, DEPTHS, zero + degree * readings, problem, method="least-squares")
        return next(check for check in fit.checks if check.name == "frost")

    assert not frost(z).failed
    z[:, 1:] = np.maximum(z, np.random.default_rng(1).normal(-0.05, 0.01, z.shape))[:, 1:]
    assert frost(z).statistic >= np.sum((z < 0).any(axis=1)) > 0
    z[:, 0] -= 10
    with pytest.raises(cd.InputError, match="frost holds a sensor"):
        frost(z)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-0.08, 0.08), st.integers(0, 99))
def test_shifting_a_series_leaves_its_noise_as_it_was(shift, seed):
    """Interpolation would smooth the noise, and so make any clock error look good."""
    noise = np.random.default_rng(seed).normal(0, 0.02, len(T))
    curve = SmoothCurve.through(T, series := np.sin(2 * np.pi * T) + noise)
    left = series - curve(T) + curve(T, shift) - np.sin(2 * np.pi * (T + shift))
    assert np.std(left[5:-5]) == pytest.approx(np.std(noise[5:-5]), rel=0.1)
