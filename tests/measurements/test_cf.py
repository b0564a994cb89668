"""netCDF files that follow the CF conventions."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from support.readings import said, times, values

from cdident.errors import InputError

HOURS = {"units": "hours since 2024-02-01"}
DEPTH = {"units": "m", "standard_name": "depth"}


@pytest.fixture
def read_cf(read, tmp_path):
    def read_cf(variables, form="NETCDF4", **options):
        xr.Dataset(dict(variables)).to_netcdf(tmp_path / "made.nc", engine="netcdf4", format=form)
        return read((tmp_path / "made.nc").read_bytes(), **options)

    return read_cf


@pytest.mark.parametrize(
    ("units", "number"),
    [
        ("d since 2024-2-1", 0.5),
        ("Hr since 2024-02-01 6", 6),
        ("min since 2024-02-01T11:30:00Z", 30),
        ("s since 2024-2-1 5:59:17.5 -6:00", 42.5),
        ("sec after 2024-02-01 17:30 +0530", 0),
        ("ms since 1970-01-01", 1_706_788_800_000),
        ("nanoseconds since 1970-01-01 00:00:00 UTC", 1_706_788_800 * 10**9),
        ("fortnights since 2024-01-25 12:00", 0.5),
        ("Kiloseconds since 2024-02-01", 43.2),
        ("600 s since 20240201", 72),
        ("weeks since 2024-01-25 12:00", 1),
        # The first of January of the Julian year 1 is two days before the Gregorian one.
        ("hours since 1-1-1 00:00:0.0", (738_916 + 2) * 24 + 12),
    ],
)
def test_any_unit_of_time_gives_the_instant_in_utc(read_cf, units, number):
    data = read_cf({"time": ("time", [number], {"units": units}), "a": ("time", [1])})
    assert (times(data), data.time_zone) == (["2024-02-01T12:00"], "UTC")


def test_months_are_left_as_numbers(read_cf):
    data = read_cf({"t": ("t", [1, 3], {"units": "months since 2024-01-01"}), "a": ("t", [1, 2])})
    assert times(data) == [1, 3]
    assert said(data.warnings, "read as numbers")


@pytest.mark.parametrize("mark", [{"standard_name": "depth"}, {"axis": "Z"}, {"positive": "down"}])
def test_a_depth_is_known_by_its_attributes(read_cf, mark):
    lev = {"units": "cm"} | mark
    grid = {"time": ("time", [0], HOURS), "lev": ("k", [5, 9], lev), "T": (("time", "k"), [[1, 2]])}
    long = {
        "time": ("n", [0, 0, 1, 1], HOURS),
        "lev": ("n", [5, 9] * 2, lev),
        "T": ("n", [1, 2, 3, 4]),
    }
    for data in map(read_cf, (grid, long)):
        assert (data.positions.tolist(), data.position_unit, values(data)[0]) == (
            [5, 9],
            "cm",
            [1, 2],
        )


@pytest.mark.parametrize(
    ("flags", "meaning"),
    [
        ([1, 4, 3], {"flag_values": [1, 3, 4], "flag_meanings": "PASS SUSPECT FAIL"}),
        ([0, 6, 2], {"flag_masks": [2, 4], "flag_meanings": "suspect sensor_failed"}),
    ],
)
def test_bad_readings_are_missing_and_suspect_ones_pointed_out(read_cf, flags, meaning):
    data = read_cf(
        {
            "time": ("time", [0], HOURS),
            "T": (("time", "z"), [[1, 2, 3]], {"ancillary_variables": "qc error"}),
            "qc": (("time", "z"), [flags], meaning),
            "error": (("time", "z"), [[0.1] * 3]),
        }
    )
    assert values(data) == [[1, None, 3]]
    assert said(data.warnings, "'suspect'")


def test_flags_without_meanings_are_pointed_out(read_cf):
    flag = ("time", [0, 1], {"standard_name": "status_flag"})
    reading = ("time", [1, 2], {"ancillary_variables": "qc"})
    data = read_cf({"time": ("time", [0, 1], HOURS), "T": reading, "qc": flag})
    assert values(data) == [[1], [2]]
    assert said(data.warnings, "cannot be understood")


STATIONS = {
    "name": ("station", ["upper", "lower"], {"cf_role": "timeseries_id"}),
    "lev": ("station", [0.1, 0.3], DEPTH),
}
RAGGED = {
    "contiguous": {
        "size": ("station", [2, 1], {"sample_dimension": "obs"}),
        "time": ("obs", [0, 2, 1], HOURS),
        "T": ("obs", [1, 3, 2]),
    },
    "indexed": {
        "which": ("obs", [0, 1, 0], {"instance_dimension": "station"}),
        "time": ("obs", [0, 1, 2], HOURS),
        "T": ("obs", [1, 2, 3]),
    },
    "padded": {
        "time": (("station", "obs"), [[0, 2], [1, np.nan]], HOURS),
        "T": (("station", "obs"), [[1, 3], [2, np.nan]]),
    },
}


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("layout", RAGGED)
def test_stations_keep_their_names_places_and_times(read_cf, layout, form):
    data = read_cf(STATIONS | RAGGED[layout], form)
    assert (data.names, data.positions.tolist()) == (("upper", "lower"), [0.1, 0.3])
    assert values(data) == [[1, None], [None, 2], [3, None]]


def test_profiles_in_a_ragged_array_become_sensors_by_depth(read_cf):
    data = read_cf(
        {
            "time": ("profile", [0, 1], HOURS),
            "size": ("profile", [2, 2], {"sample_dimension": "obs"}),
            "lev": ("obs", [0.1, 0.3, 0.1, 0.3], DEPTH),
            "T": ("obs", [1, 2, 3, 4]),
        }
    )
    assert (data.positions.tolist(), values(data)) == ([0.1, 0.3], [[1, 2], [3, 4]])


def test_counts_that_do_not_add_up_are_refused(read_cf):
    wrong = {"size": ("station", [2, 5], {"sample_dimension": "obs"})}
    with pytest.raises(InputError, match="'size' counts more readings than there are"):
        read_cf(RAGGED["contiguous"] | wrong)


def test_detection_limits_saved_through_xarray_are_read_back(read, read_cf):
    data = read_cf(read("t,a,b\n0,<0.5,2\n2,1,\n").to_xarray().variables)
    assert values(data) == [[None, 2], [1, None]]
    np.testing.assert_array_equal(data.limits, [[0.5, np.nan], [np.nan, np.nan]])


@pytest.mark.parametrize(
    ("units", "position", "unit"),
    [
        ("centimeters", 5, "cm"),
        ("Millimetre", 5, "mm"),
        ("international_feet", 5, "ft"),
        ("dm", 0.5, "m"),
        ("0.01 m", 5, "cm"),
        ("m below surface", 5, "m"),
    ],
)
def test_a_depth_keeps_its_unit_in_any_spelling(read_cf, units, position, unit):
    depth = ("z", [5], DEPTH | {"units": units})
    data = read_cf({"time": ("time", [0], HOURS), "z": depth, "T": (("time", "z"), [[1]])})
    assert (data.positions.tolist(), data.position_unit) == ([position], unit)


@pytest.mark.parametrize(
    ("time", "depth"), [("ticks since 2024-02-01", "m"), ("ticks", "m"), ("h", "cubits")]
)
def test_a_unit_that_is_not_understood_is_refused(read_cf, time, depth):
    variables = {
        "time": ("time", [0], {"units": time}),
        "lev": ("k", [5, 9], DEPTH | {"units": depth}),
        "T": (("time", "k"), [[1, 2]]),
    }
    with pytest.raises(InputError, match=r"(ticks|cubits)', which is no known unit"):
        read_cf(variables)


@pytest.mark.parametrize(
    ("calendar", "origin", "extra", "zone"),
    [
        ("utc", "2016-12-31", 1, "UTC"),
        ("utc", "1972-01-01", 27, "UTC"),
        ("utc", "2020-01-01", 0, "UTC"),
        ("tai", "1972-01-01", 0, None),
    ],
)
def test_only_the_utc_calendar_counts_leap_seconds(read_cf, calendar, origin, extra, zone):
    seconds = (np.datetime64("2024-02-01T12:00:00") - np.datetime64(origin)).astype(int) + extra
    time = ("time", [seconds], {"units": f"seconds since {origin}", "calendar": calendar})
    data = read_cf({"time": time, "a": ("time", [1])})
    assert (times(data), data.time_zone) == (["2024-02-01T12:00"], zone)


@pytest.mark.parametrize(
    ("meanings", "kept", "warned"),
    [
        ("not_good no_good_data not_valid invalid outside_valid_range out_of_range", False, False),
        ("unacceptable not_passed incorrect NotOK no_data probably_bad FAIL", False, False),
        ("good_data probably_good not_bad no_failure no_qc_performed not_evaluated", True, False),
        ("suspect interpolated not_validated valid_range_exceeded uncorrected", True, True),
    ],
)
def test_a_flag_is_judged_by_its_whole_meaning(read_cf, meanings, kept, warned):
    for meaning in meanings.split():
        flag = ("time", [0, 1], {"flag_values": [0, 1], "flag_meanings": f"good {meaning}"})
        data = read_cf({"time": ("time", [0, 1], HOURS), "T": ("time", [1, 2]), "T_qc": flag})
        assert (len(data.time) == 2, bool(data.warnings)) == (kept, warned), meaning


def test_a_code_that_is_written_as_text_is_missing(read_cf):
    reading = ("time", np.float32([1, -9.99]), {"missing_value": "-9.99"})
    assert values(read_cf({"time": ("time", [0, 1], HOURS), "T": reading})) == [[1]]


@pytest.fixture
def read_groups(read, tmp_path):
    """Read a file of variables along time, from their paths, values and attributes."""

    def read_groups(variables, **options):
        with netCDF4.Dataset(tmp_path / "made.nc", "w") as dataset:
            for path, (numbers, attributes) in variables.items():
                group, _, name = path.rpartition("/")
                group = dataset.createGroup(group) if group else dataset
                if name == "time":
                    group.createDimension("time", len(numbers))
                variable = group.createVariable(name, "f8", ("time",))
                variable[:] = numbers
                variable.setncatts(attributes)
        return read((tmp_path / "made.nc").read_bytes(), **options)

    return read_groups


def test_groups_share_the_time_and_the_flags_above_them(read_groups):
    data = read_groups(
        {
            "time": ([0, 1], HOURS),
            "qc": ([0, 1], {"flag_values": [0, 1], "flag_meanings": "good bad"}),
            "rod/5cm/T": ([1, 2], {"ancillary_variables": "qc"}),
            "rod/9cm/T": ([3, 4], {}),
        }
    )
    assert (values(data), data.positions.tolist()) == ([[1, 3], [None, 4]], [5, 9])


def test_one_of_several_groups_with_their_own_times_must_be_chosen(read_groups):
    groups = {"a/time": ([0], HOURS), "a/T": ([1], {}), "b/time": ([2], HOURS), "b/T": ([3], {})}
    with pytest.raises(InputError, match="--time-column one of 'a/time', 'b/time'"):
        read_groups(groups)
    data = read_groups(groups, time_column="b/time")
    assert (times(data), values(data), data.names) == (["2024-02-01T02:00"], [[3]], ("T",))
