"""Made-up files, each after a real export that is easy to misread."""

import numpy as np
import pytest
from support.commands import AWKWARD, fitted
from support.readings import times, values

from cdident.errors import InputError
from cdident.measurements.read import read_measurements

JUNE, JUNE_2024 = "2023-06-13T00:00", "2024-06-13T00:00"
THIRD = [17.93, 17.11, 15.61]
# Rows, the first time, the minutes between all rows, and the third row's readings.
FILES = {
    "compact-hour-date.csv": (144, JUNE, 60, [14.2, 13.59, 12.47, 11.89]),
    "space-decimal.txt": (8, JUNE, 60, [62.185]),
    "rdb-autumn.txt": (48, "2023-11-04T12:00", 30, [14.2]),
    "day-numbers-1904.xlsx": (300, "2024-03-15T00:00", 10, [2, 2.5]),
    "station-first.txt": (48, JUNE, 60, [12.5, 11.8]),
    "cr10x-header.csv": (72, JUNE, 60, [14.21, 13.59, 12.45, 11.87]),
    "blank-flag.stm": (12, JUNE, 60, [12.2]),
    "ibutton-comma.csv": (30, JUNE, 60, [14.203]),
    "three-decimals.csv": (3, "2024-03-14T05:00", 30, [6.5, 97.75]),
    "negatives.csv": (8, "2023-01-13T00:00", 60, [-0.25, -0.25]),
    "hobo-chinese.csv": (48, JUNE, 60, [14.193]),
    "logger.xle": (4, JUNE, 60, [12.2]),
    "hours-as-hr.nc": (6, "2020-01-01T00:00", 60, [12.5, 12.5]),
    "no-break-space.csv": (24, JUNE_2024, 60, THIRD),
    "station-in-cm.csv": (24, JUNE_2024, 60, THIRD),
    "strict-open-xml.xlsx": (24, JUNE_2024, 60, THIRD),
    "elapsed-past-24h.xlsx": (36, 0, 120, [17.34, 17.11, 16.04]),
    "elapsed-past-24h.ods": (36, 0, 120, [17.34, 17.11, 16.04]),
    "greenspan-names.csv": (24, JUNE_2024, 60, [1.56, 17.93, 1711.2]),
    "tide-gauge.csv": (24, JUNE_2024, 60, [1.79]),
    "sea-bird-short.cnv": (24, 0, 60, [17.929, 1.560674]),
}


@pytest.mark.parametrize("name", FILES)
def test_times_and_readings_are_right_without_a_flag(name):
    rows, first, step, third = FILES[name]
    data = read_measurements(AWKWARD / name)
    assert (times(data)[0], values(data)[2]) == (first, third)
    np.testing.assert_array_equal(data.elapsed("minute"), step * np.arange(rows))


@pytest.mark.parametrize(
    ("name", "positions", "unit"),
    [
        ("upper-case.csv", [5, 10, 20], "cm"),
        ("serial-in-header.csv", [1, 7, 11], "cm"),
        ("depth-named-lev.nc", [0.1, 0.2, 0.3], "m"),
        ("quality-flags.nc", [0.1, 0.2], "m"),
        ("depth-in-centimeters.nc", [5, 10, 20], "cm"),
        ("station-in-cm.csv", [5, 10, 20], "cm"),
        ("no-break-space.csv", [5, 10, 20], "cm"),
        ("in-a-group.nc", [0.05, 0.1, 0.2], "m"),
    ],
)
def test_positions_are_found(name, positions, unit):
    data = read_measurements(AWKWARD / name)
    assert (data.positions.tolist(), data.position_unit) == (positions, unit)


def test_readings_flagged_as_bad_are_missing():
    data = read_measurements(AWKWARD / "quality-flags.nc")
    assert data.elapsed("hour").tolist() == [0, 2, 3, 4, 5]


def test_interleaved_stations_are_told_apart():
    data = read_measurements(AWKWARD / "two-stations.nc")
    np.testing.assert_allclose(data.values[:2], [[10, np.nan], [np.nan, 20.02]])


def test_stations_side_by_side_keep_their_own_times():
    data = read_measurements(AWKWARD / "slug-side-by-side.csv")
    assert data.time[np.nanargmax(data.values, axis=0)].tolist() == [1.3, 3.95]
    assert np.isfinite(data.values).sum(axis=0).tolist() == [16, 50]


def test_a_header_alone_has_no_readings():
    with pytest.raises(InputError, match="has no readings"):
        read_measurements(AWKWARD / "header-only.csv")


def test_hours_in_compact_dates_give_the_true_coefficients():
    _, v, alpha = fitted(AWKWARD / "compact-hour-date.csv", "--length-unit", "m")
    assert (v["estimate"], alpha["estimate"]) == pytest.approx((0.2, 0.05), rel=0.03)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("declared-no-data.txt", [21, 0, 23]),
        ("negated-flags.nc", [21, 24, 24]),
        ("sea-bird-short.cnv", [21, 24]),
        ("pasco-units.csv", [16, 16, 24, 24]),
        ("matlab.mat", [24, 24, 24]),
    ],
)
def test_each_sensor_has_only_its_real_readings(name, counts):
    assert np.isfinite(read_measurements(AWKWARD / name).values).sum(axis=0).tolist() == counts


@pytest.mark.parametrize(
    ("name", "names", "units"),
    [
        ("greenspan-names.csv", ("Pressure", "Temperature", "EC"), ("m", "deg_C", "uS/cm")),
        ("tide-gauge.csv", ("SLEV",), ("metres",)),
    ],
)
def test_channels_have_their_own_names_and_no_position(name, names, units):
    data = read_measurements(AWKWARD / name)
    assert (data.names, data.units) == (names, units)
    assert {column.position for column in data.columns} == {None}


@pytest.mark.parametrize("name", ["calendar-utc.nc", "calendar-tai.nc", "in-a-group.nc"])
def test_netcdf_times_are_dates(name):
    assert times(read_measurements(AWKWARD / name))[::23] == [JUNE_2024, "2024-06-13T23:00"]


@pytest.mark.parametrize(
    ("files", "flags"),
    [
        (["depth-in-centimeters.nc"], []),
        (["no-offset-top.csv", "no-offset.nc"], []),
        (["no-offset-top.csv", "no-offset.nc"], ["--time-zone", "UTC+02:00"]),
    ],
)
def test_the_units_and_zones_of_netcdf_give_the_true_coefficients(files, flags):
    _, v, alpha = fitted(*(AWKWARD / name for name in files), "--length-unit", "m", *flags)
    assert (v["estimate"], alpha["estimate"]) == pytest.approx((0.2, 0.05), rel=0.03)
