"""A flow that follows a measured head."""

import numpy as np
import pytest
from support.beds import PROBE, exchanged, field_problem, probed
from support.commands import field_file, fitted

import cdident as cd

K, LENGTH, PROBLEM = 2.5, 0.4, cd.Problem(**field_problem())


def swinging(t):
    return -0.1 + 0.25 * np.sin(2 * t)


def with_head(t, z, head, **settings):
    return cd.fit_transport(t, PROBE, z, PROBLEM, head=head, head_length=LENGTH, **settings)


@pytest.fixture(scope="module")
def record():
    rng = np.random.default_rng(0)
    t, z = probed(rng, swinging, days=6)
    return t, z, swinging(t) * LENGTH / K + 0.015 + rng.normal(0, 0.001, len(t))


def assert_holds(found, truth, within):
    assert found.ci95[0] < truth < found.ci95[1]
    assert found.half_width < within


def test_a_changing_head_gives_the_conductivity_and_its_own_offset(record):
    fit = with_head(*record, heat_capacity_error="10%")
    conductivity = fit.parameters["hydraulic_conductivity"]
    assert (fit.warnings, conductivity.unit) == ((), "m/day")
    assert conductivity.estimate == pytest.approx(K, rel=0.03)
    assert conductivity.stderr == pytest.approx(0.1 * K, rel=0.05)
    assert_holds(fit.parameters["head_offset"], 0.015, within=0.003)
    assert fit.varying["darcy_flux"] == pytest.approx(swinging(fit.t), abs=0.03)
    assert_holds(fit.exchange.totals["upward"], exchanged(swinging, fit.t)["upward"], within=0.2)


def test_a_head_with_the_wrong_sign_is_warned_of_and_gives_no_negative_conductivity(record):
    t, z, head = record
    fit = with_head(t, z, -head, method="least-squares")
    assert min(fit.parameters["hydraulic_conductivity"].numbers) >= 0
    assert not fit.parameters["hydraulic_conductivity"].identifiable
    assert fit.varying["darcy_flux"] == pytest.approx(swinging(fit.t), abs=0.05)
    assert any("does not follow this head" in text for text in fit.warnings)


def test_readings_are_left_out_where_the_head_has_a_long_gap(record):
    t, z, head = record
    fit = with_head(t, z, np.where(abs(t - 4) < 0.5, np.nan, head), method="least-squares")
    assert fit.parameters["hydraulic_conductivity"].estimate == pytest.approx(K, rel=0.05)
    assert "left out 23 times at which the head was not read" in fit.warnings
    assert fit.exchange.daily["covered"].sum() == pytest.approx(5)
    mean = sum(exchanged(swinging, part)["net"] for part in ([1, 3.5], [4.5, 7])) / 5
    assert fit.parameters["darcy_flux"].estimate == pytest.approx(mean, abs=0.01)
    assert fit.exchange.totals["net"].estimate == pytest.approx(5 * mean, abs=0.05)


def test_a_bed_that_clogs_and_a_length_in_the_wrong_unit_are_warned_of():
    t, z = probed(np.random.default_rng(3), lambda t: (0.4 + swinging(t)) / (1 + (t > 4)), days=6)
    head = (0.4 + swinging(t)) * LENGTH / K
    fit = cd.fit_transport(t, PROBE, z, PROBLEM, head=head, head_length=40, method="least-squares")
    assert any("seems to fall" in text and "--window" in text for text in fit.warnings)
    assert any("check that --head-length is in m" in text for text in fit.warnings)


@pytest.mark.parametrize("noise", [0, 0.003])
def test_a_steady_head_gives_the_conductivity_as_well_as_its_offset_is_known(noise):
    rng = np.random.default_rng(1)
    t, z = probed(rng, lambda t: 0.5 + 0 * t, days=4)
    head = 0.08 + rng.normal(0, noise, len(t))
    found = with_head(t, z, head, head_error=0.008, method="least-squares").parameters
    # An offset of two deviations makes the true head 0.064 or 0.096.
    assert found["hydraulic_conductivity"].ci95 == pytest.approx([0.2 / 0.096, 0.2 / 0.064], 0.04)
    small = with_head(t, z, head - 0.07, head_error=0.008, method="least-squares")
    assert not small.parameters["hydraulic_conductivity"].identifiable


def test_a_tight_bed_gives_only_an_upper_limit(record):
    t, z = probed(np.random.default_rng(2), lambda t: 0.001 * swinging(t), days=6)
    fit = with_head(t, z, record[2], method="least-squares")
    low, high = fit.parameters["hydraulic_conductivity"].ci95
    assert low == 0 < 0.001 * K < high < 0.1 * K
    assert "upper limit" in " ".join(fit.warnings)


def test_the_public_record_with_a_head_gives_only_an_upper_limit():
    flags = "--head", "head", "--head-length", 0.4, "--heat-capacity", 3e6
    result, v, _ = fitted(field_file("streambed-head.csv"), *flags)
    assert result["parameters"]["hydraulic_conductivity"]["ci95"][0] == 0
    assert "upper limit" in " ".join(result["warnings"])
    assert abs(v["estimate"]) < 0.015


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"head_length": None}, "--head-length"),
        ({"problem": None}, "--heat-capacity"),
        ({"varying": "v"}, "remove one of the two"),
        ({"head": [1, 2]}, "head: values must have a row for each time"),
        ({"head": None}, "name its column"),
    ],
)
def test_wrong_settings_name_the_fix(record, settings, words):
    t, z, head = record
    usual = {"problem": PROBLEM, "head": head, "head_length": LENGTH}
    with pytest.raises(cd.InputError, match=words):
        cd.fit_transport(t, PROBE, z, **usual | settings)
