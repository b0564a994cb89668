"""The commands' netCDF files follow the CF conventions, but for the exceptions in the manual."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.beds import DEPTHS, bed
from support.cf import checker_faults, faults
from support.closed_forms import step
from support.commands import run
from support.project import ROOT

import cdident as cd
from cdident.io.netcdf import write_contents, write_dataset

T = np.arange(73) / 24
CLOCK = pd.date_range("2025-06-01", periods=len(T), freq="h")
UNITS = {"length": "cm", "time": "hour", "value": "mg/L"}
QUICKLY = "--method", "least-squares"


@pytest.fixture(scope="module")
def readings():
    return bed(T, v=0.3) + np.random.default_rng(0).normal(0, 0.02, (len(T), len(DEPTHS)))


def fitted(folder, readings, times, header, *flags):
    pd.DataFrame(readings, pd.Index(times, name="time"), header).to_csv(folder / "log.csv")
    run("fit", folder / "log.csv", "--out", folder, *flags)
    return folder / "fit.nc"


@pytest.fixture(scope="module")
def in_tokyo(tmp_path_factory, readings):
    header, times = [f"T {x} m (deg C)" for x in DEPTHS], CLOCK.tz_localize("+09:00")
    flags = *QUICKLY, "--window", "1d", "--offsets", "--heat-capacity", 3e6
    return fitted(tmp_path_factory.mktemp("tokyo"), readings, times, header, *flags)


def test_a_fit_conforms_and_tells_a_temperature_from_a_difference(in_tokyo):
    assert faults(in_tokyo) == []
    found = xr.load_dataset(in_tokyo)
    assert {"window_value", "offset", "excess"} <= set(found)
    units = {name: found[name].units for name in ("t", "sensor", "v", "alpha", "residual")}
    assert units == {
        "t": "day",
        "sensor": "m",
        "v": "m/day",
        "alpha": "m^2/day",
        "residual": "degC",
    }
    assert found["measurement"].units_metadata == "temperature: on_scale"
    assert found["residual"].units_metadata == "temperature: difference"


@pytest.mark.parametrize("opened", [cd.read_dataset, xr.load_dataset])
def test_a_program_selects_by_the_records_clock_or_by_utc(in_tokyo, readings, opened):
    found = opened(in_tokyo)
    assert found["date"].time_zone == "UTC+09:00"
    assert found["time"].standard_name == "time"
    for name, moment in (("date", "2025-06-02T09:00"), ("time", "2025-06-02T00:00")):
        row = found["measurement"].swap_dims(t=name).sel({name: moment})
        np.testing.assert_allclose(row, readings[33, 1:-1])
    assert found["end_measurement"].sel(side="left", t=1) == pytest.approx(readings[24, 0])
    assert found["value"].sel(quantity="v", statistic="estimate") == pytest.approx(0.3, rel=0.2)


def test_a_fit_is_read_as_measurements_at_the_right_instants(in_tokyo):
    data = cd.read_measurements(in_tokyo, cd.ReadOptions(value_column="measurement"))
    assert data.time[0] - np.timedelta64(data.utc_offset, "m") == np.datetime64("2025-05-31T15:00")


def test_layers_and_a_varying_flow_conform_without_a_zone_or_a_known_unit(tmp_path, readings):
    header = [f"S {x} m (psu)" for x in DEPTHS]
    path = fitted(tmp_path, readings, CLOCK, header, "--layers", 0.15, "--varying", "v")
    assert faults(path) == []
    found = cd.read_dataset(path)
    assert {"varying_v_low", "alpha_profile"} <= set(found)
    assert "time" not in found.coords
    assert found["measurement"].units == "psu"


def test_profiles_and_reaches_conform(tmp_path):
    t, x = np.arange(1, 80) / 10, np.linspace(0.5, 40, 20)
    fed = cd.Problem(initial=0, left={"value": 1}, right={"kind": "open"}, units=UNITS)
    stream = cd.Problem(initial=0, right={"kind": "open"}, units=UNITS)
    noise = np.random.default_rng(0).normal(0, 0.01, (len(t), len(x)))
    cores, stations = step(x, [3, 7], 3, 2, "first"), step([4, 8, 12], t, 3, 2, "first")
    for fit in (
        cd.fit_transport([3, 7], x, cores + noise[:2], fed),
        cd.fit_transport(t, [4, 8, 12], stations + noise[:, :3], stream, reaches=True),
    ):
        write_contents(fit.contents(), tmp_path / "fit.nc")
        assert faults(tmp_path / "fit.nc") == []
    assert "reach_value" in cd.read_dataset(tmp_path / "fit.nc")


def test_sensors_at_one_place_break_one_rule_and_unnamed_units_are_not_made_up(tmp_path, readings):
    twice = np.c_[readings, readings[:, 1] + 0.01]
    places = ",".join(map(str, [*DEPTHS, DEPTHS[1]]))
    path = fitted(tmp_path, twice, T, list("abcdef"), *QUICKLY, "--positions", places)
    assert faults(path) == ['Coordinate variable "sensor" must be strictly monotonic']
    found = xr.load_dataset(path)
    assert list(found["sensor_name"].sel(sensor=DEPTHS[1])) == ["b", "f"]
    assert [name for name, one in found.variables.items() if "units" in one.attrs] == ["excess"]


def test_a_recovered_boundary_conforms(tmp_path):
    problem = ROOT / "examples/surface.yaml"
    run("simulate", problem, "--out", tmp_path / "log.csv")
    flags = "--problem", problem, "--to", "2025-06-02", "--time-zone", "UTC-03:30"
    run("boundary", tmp_path / "log.csv", *flags, "--out", tmp_path)
    assert faults(tmp_path / "boundary.nc") == []
    found = xr.load_dataset(tmp_path / "boundary.nc")
    assert (found["time"] - found["date"] == np.timedelta64(210, "m")).all()
    assert found["boundary"].units == "°C"


@pytest.mark.parametrize("sensors", [3, 2], ids=["a best layout", "none"])
def test_a_design_conforms(tmp_path, sensors):
    problem = ROOT / "examples/both-ends.yaml"
    run("design", "--problem", problem, "--sensors", sensors, "--out", tmp_path)
    assert faults(tmp_path / "design.nc") == []


def test_fits_of_a_users_own_model_conform(tmp_path):
    def level(theta):
        return cd.StateSpace(F=0.5, H=1.0, Q=1.0, R=theta[0], x0=0.0, P0=1.0)

    z = np.random.default_rng(0).normal(0, 2, (2, 50, 1))
    for result in (
        cd.fit(level, z[0], start={"R": 1.0}),
        cd.fit_many(level, z, bounds=[(0.1, 20)]),
    ):
        write_dataset(result.to_xarray(), tmp_path / "fit.nc")
        assert checker_faults(tmp_path / "fit.nc") == []
