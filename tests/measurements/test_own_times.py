"""Sensors with their own times: side by side in one file, or in a file each."""

import numpy as np
import pytest
from support.commands import fitted, run
from support.readings import said, times, values

import cdident as cd
from cdident.errors import InputError
from cdident.measurements.read import read_measurements
from cdident.problem.reading import ReadOptions

SIDE_BY_SIDE = "time (h),a,,#,time (min),b\n0.1,1,,1,6,<4\n1,2,,2,30,5\n,,,3,90,6\n"


def test_stations_side_by_side_share_one_table_in_the_unit_of_the_first(read):
    data = read(SIDE_BY_SIDE)
    assert (times(data), data.time_unit, data.names) == ([0.1, 0.5, 1, 1.5], "hour", ("a", "b"))
    assert values(data) == [[1, None], [None, 5], [2, None], [None, 6]]
    assert data.limits[0, 1] == 4


def test_stations_side_by_side_can_be_chosen(read):
    assert values(read(SIDE_BY_SIDE, columns="b,2", start=0.5, end=1)) == [[5, None], [None, 2]]
    assert times(read(SIDE_BY_SIDE, columns="a")) == [0.1, 1]
    assert times(read(SIDE_BY_SIDE, time_column=1, columns="2")) == [0.1, 1]
    assert times(read(SIDE_BY_SIDE, time_column=5, columns="6")) == [6, 30, 90]
    with pytest.raises(InputError, match=r"column 6 \(b\) belongs to another time"):
        read(SIDE_BY_SIDE, time_column=1, columns="6")


@pytest.fixture
def together(tmp_path):
    def together(top, low, columns=None, start=None, **options):
        paths = [tmp_path / "top.csv", tmp_path / "low.csv"]
        for path, content in zip(paths, (top, low), strict=True):
            path.write_text(content, encoding="utf-8")
        return read_measurements(paths, ReadOptions(**options), columns=columns, start=start)

    return together


def logger(header, *rows):
    return header + "".join(f"\n2024-01-31 {row}" for row in rows) + "\n"


def test_files_go_into_the_zone_and_the_scale_of_the_first(together):
    top = logger("time (UTC+1),T (°C)", "12:00,1", "13:00,2", "14:00,3")
    low = logger("time (UTC-5),T (°F)", "06:30,32", "07:00,50", "08:00,<41")
    data = together(top, low, start="2024-01-31 12:30")
    assert [time[-5:] for time in times(data)] == ["12:30", "13:00", "14:00"]
    assert (data.names, data.units, data.time_zone) == (("top", "low"), ("°C",) * 2, "UTC+01:00")
    np.testing.assert_allclose(data.values, [[np.nan, 0], [2, 10], [3, np.nan]], atol=1e-12)
    assert data.limits[2, 1] == pytest.approx(5)


@pytest.mark.parametrize(
    ("celsius", "fahrenheit"),
    [
        ("℃", "℉"),
        ("°С", "°F"),
        ("oC", "oF"),
        ("˚C", "˚F"),
        ("deg. C", "Degs F"),
        ("centigrade", "F"),
    ],
)
def test_scales_are_converted_however_they_are_spelt(together, celsius, fahrenheit):
    top = logger(f"time,T ({celsius})", "12:00,1", "13:00,2")
    low = logger(f"time,T ({fahrenheit})", "12:00,32", "13:00,50")
    np.testing.assert_allclose(together(top, low).values, [[1, 0], [2, 10]], atol=1e-12)


def test_a_scale_of_one_character_is_read_in_a_row_of_units_and_after_a_number(together):
    top = logger("time,T\n,℃", "12:00,1", "13:00,2")
    low = logger("time,T", "12:00,32℉", "13:00,50 ℉")
    np.testing.assert_allclose(together(top, low).values, [[1, 0], [2, 10]], atol=1e-12)


def test_the_zone_is_asked_for_where_only_some_files_state_theirs(together):
    top, low = logger("time (UTC+1),T", "12:00,1"), logger("time,T", "13:00,2")
    with pytest.raises(InputError, match=r"low\.csv: .*no stated zone.*--time-zone"):
        together(top, low)
    data = together(top, low, time_zone="UTC+02:00")
    assert (times(data), values(data)) == (["2024-01-31T12:00"], [[1, 2]])


def test_only_times_that_all_but_coincide_share_a_row(together):
    top = logger("time,T", "12:00:00,1", "12:15:00,2")
    data = together(top, logger("time,T", "12:00:09,3", "12:15:10,4"))
    assert values(data) == [[1, 3], [2, None], [None, 4]]
    assert said(data.notes, "low: 1 times were moved by up to 9 s")


def test_each_file_gives_those_of_the_chosen_columns_that_it_has(together):
    top, low = "t,Temp,Volt\n0,1,2\n5,1,2\n", "t,Volt,Value\n0,3,4\n5,3,4\n"
    assert together(top, low).names == ("top Temp", "top Volt", "low Volt", "low Value")
    assert values(together(top, low, columns="Temp,Value"))[0] == [1, 4]
    with pytest.raises(InputError, match="none of them has a column 'Tmep'"):
        together(top, low, columns="Volt,Tmep")
    with pytest.raises(InputError, match=r"low\.csv: --columns: there is no column 'Temp'"):
        together(top, low, columns="Temp")


def test_files_that_cannot_be_one_record_are_pointed_out(together):
    with pytest.raises(InputError, match=r"low\.csv: has numbers for times"):
        together(logger("time,T", "12:00,1"), "t,T\n0,1\n")
    assert said(together("t,T\n0,1\n2,1\n", "t,T\n4,1\n6,1\n").warnings, "ends at 2, before")


def test_the_flags_that_any_of_the_files_need_are_named_at_once(together):
    with pytest.raises(InputError, match=r"top\.csv: .*--date-order.*low\.csv: .*--decimal"):
        together("time;T\n01/02/2024;1\n", "time;T\n2024-02-01;1,250\n")


@pytest.fixture
def probe(tmp_path):
    """Three days of the exact daily wave for v = 0.2 and alpha = 0.05, on three clocks."""
    k = (0.2 - np.sqrt(0.2**2 + 4j * 2 * np.pi * 0.05)) / (2 * 0.05)
    noise, paths = np.random.default_rng(0), []
    for name, x, late, step, zone in (
        ("top", 0.05, 0, 1800, 0),
        ("series", 0.12, 700, 1800, 2),
        ("bottom", 0.3, 1300, 2400, -5),
    ):
        seconds = np.arange(late, 3 * 86400, step)
        wave = 12 + 3 * np.exp(k * x + 2j * np.pi * seconds / 86400).real
        wave += noise.normal(0, 0.01, len(wave))
        dates = np.datetime64("2024-06-01T00:00:00") + seconds + 3600 * zone
        rows = "".join(f"{date},{value:.3f}\n" for date, value in zip(dates, wave, strict=True))
        paths.append(tmp_path / f"{name}.csv")
        paths[-1].write_text(f"time (UTC{zone:+}),T\n{rows}")
    return paths


def test_a_logger_at_each_depth_gives_the_true_coefficients(probe):
    _, v, alpha = fitted(*probe, "--positions", "0.05,0.12,0.3")
    assert (v["estimate"], alpha["estimate"]) == pytest.approx((0.2, 0.05), rel=0.03)


def test_several_files_are_read_and_fitted_from_python(probe):
    data = cd.read_measurements((str(probe[0]), *probe[1:]))
    fit = cd.fit_transport(data.elapsed("day"), [0.05, 0.12, 0.3], data.values)
    estimates = [fit.parameters[name].estimate for name in ("v", "alpha")]
    assert data.names == ("top", "series", "bottom")
    assert estimates == pytest.approx([0.2, 0.05], rel=0.03)


def test_a_sequence_of_one_file_is_that_file_and_one_of_none_is_refused(probe):
    assert cd.read_measurements(probe[:1]).names == cd.read_measurements(probe[0]).names == ("T",)
    with pytest.raises(InputError, match="no file is given"):
        cd.read_measurements([])


def test_no_input_is_overwritten_or_used_twice(probe):
    with pytest.raises(InputError, match=r"series\.csv: would be overwritten"):
        run("fit", *probe, "--out", probe[0].parent)
    with pytest.raises(InputError, match=r"top\.csv: is given twice"):
        run("read", *probe, probe[0])


@pytest.mark.parametrize(
    "content",
    [
        "a,time,b,time\n5,0,8,0.5\n6,1,9,1.5\n7,2,,\n",
        "#,a,time (h),#,b,time (min)\n1,5,0,1,8,30\n2,6,1,2,9,90\n3,7,2,,,\n",
    ],
)
def test_stations_side_by_side_may_have_their_time_last(read, content):
    data = read(content)
    assert (times(data), data.names) == ([0, 0.5, 1, 1.5, 2], ("a", "b"))
    assert values(data) == [[5, None], [None, 8], [6, None], [None, 9], [7, None]]


def test_three_stations_may_each_end_with_a_date_and_a_clock(read):
    rows = (",".join(f"{k}{j},2024-01-31,1{k}:{j}0" for j in range(3)) for k in (1, 2))
    data = read("\n".join(["a,date,time,b,date,time,c,date,time", *rows, ""]))
    assert [time[-5:] for time in times(data)][:4] == ["11:00", "11:10", "11:20", "12:00"]
    assert np.nansum(data.values, axis=1).tolist() == [10, 11, 12, 20, 21, 22]


def test_a_last_time_that_may_serve_the_readings_before_it_is_asked_about(read):
    content = "a,time,b,c,time\n5,0,8,1,0.5\n6,1,9,2,1.5\n"
    with pytest.raises(InputError, match=r"both hold times; choose one with --time-column"):
        read(content)
    assert times(read(content, time_column=5, columns="b,c")) == [0.5, 1.5]


def test_a_loggers_number_before_the_time_makes_no_station(read):
    data = read("logger,time,b,time sent\n7,0,8,0.5\n7,1,9,1.5\n7,2,8,2.5\n")
    assert (times(data), data.names) == ([0, 1, 2], ("b",))
