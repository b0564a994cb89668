"""The errors of the positions and of the heat capacity, held against fits with those changed."""

import numpy as np
import pytest
from support.beds import BULK, PROBE, field_problem, probed

import cdident as cd

ERROR, PROBLEM = 0.002, cd.Problem(**field_problem())


def added(wider, plain):
    return np.sqrt(wider.stderr**2 - plain.stderr**2)


def test_the_positions_add_what_refitting_with_each_one_moved_does():
    t, z = probed(np.random.default_rng(0), lambda t: 0.3 + 0 * t, days=4)
    settings = {"problem": PROBLEM, "offsets": True, "method": "least-squares"}
    plain = cd.fit_transport(t, PROBE, z, **settings).parameters
    fit = cd.fit_transport(t, PROBE, z, position_error=ERROR, heat_capacity_error=3e5, **settings)
    moved = [cd.fit_transport(t, PROBE + x, z, **settings) for x in ERROR / 2 * np.eye(len(PROBE))]
    for name in ("v", "alpha", "darcy_flux", "conductivity"):
        value, shares = plain[name].estimate, fit.error_shares[name]
        of_positions = 2 * np.linalg.norm([one.parameters[name].estimate - value for one in moved])
        of_capacity = 3e5 / BULK * value * (name in ("darcy_flux", "conductivity"))
        assert fit.parameters[name].estimate == value
        assert added(fit.parameters[name], plain[name]) == pytest.approx(
            np.hypot(of_positions, of_capacity), rel=0.08
        )
        assert sum(shares.values()) == pytest.approx(1)
        assert np.sqrt(shares["heat capacity"] / shares["positions"]) == pytest.approx(
            of_capacity / of_positions, rel=0.08
        )


def test_positions_that_are_off_by_their_stated_error_are_not_taken_for_layers():
    x = PROBE + np.array([0.003, -0.004, 0.004, -0.003, 0.002])
    t, z = probed(np.random.default_rng(1), lambda t: 0.2 + 0 * t, x, days=4)
    assert cd.fit_transport(t, PROBE, z, PROBLEM, offsets=True).warnings
    fit = cd.fit_transport(t, PROBE, z, PROBLEM, offsets=True, position_error=0.004)
    low, high = fit.parameters["darcy_flux"].ci95
    assert (fit.warnings, low < 0.2 < high) == ((), True)


def test_the_band_of_a_varying_flow_and_its_sums_carry_both_errors():
    t, z = probed(np.random.default_rng(2), lambda t: 0.5 + 0.2 * np.sin(2 * t), days=4)
    plain = cd.fit_transport(t, PROBE, z, PROBLEM, varying="v")
    errors = {"position_error": ERROR, "heat_capacity_error": "5%"}
    fit = cd.fit_transport(t, PROBE, z, PROBLEM, varying="v", **errors)
    assert (fit.varying["v_high"] > plain.varying["v_high"]).all()
    # Stretching all the positions alike stretches v alike, and that is only one of their errors.
    stretch = ERROR / np.linalg.norm(PROBE - PROBE.mean())
    assert 1 < added(fit.parameters["v"], plain.parameters["v"]) / (0.7 * stretch) < 5
    mean, net = fit.parameters["darcy_flux"], fit.exchange.totals["net"]
    assert net.stderr == pytest.approx(4 * mean.stderr, rel=0.1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"heat_capacity_error": 0.1, "problem": PROBLEM}, "or a percentage"),
        ({"heat_capacity_error": "10%"}, "give --heat-capacity"),
        ({"position_error": -1}, "position_error"),
    ],
)
def test_wrong_errors_are_refused(settings, words):
    with pytest.raises(cd.InputError, match=words):
        cd.fit_transport(range(50), PROBE, np.ones((50, 5)), **settings)


def test_a_sensor_at_a_columns_outlet_takes_the_outlet_with_it():
    def column(length):
        return cd.Problem(
            equation={"v": 2, "alpha": 1},
            domain={"x": [0, length], "t": [0, 12]},
            initial=0,
            left={"kind": "flux", "value": 1},
            right={"kind": "open"},
            sensors={"positions": [length], "every": "0.25", "variance": 1e-6},
        )

    record = cd.simulate_record(column(10))
    fit = cd.fit_transport(record.t, [10], record.values, column(10), position_error=0.5)
    # A column that is 5% longer has a v that is 5% higher, and an alpha that is 10% higher.
    assert [fit.parameters[x].stderr for x in ("v", "alpha")] == pytest.approx([0.1, 0.1], rel=0.03)
