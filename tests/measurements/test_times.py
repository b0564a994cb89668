import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.readings import said, times, values

from cdident.errors import InputError
from cdident.measurements.cells import STRING, Cells
from cdident.measurements.messages import Log
from cdident.measurements.times import parse_dates


def series(*stamps, header="time"):
    return f"{header};a\n" + "".join(f"{stamp};{k}.5\n" for k, stamp in enumerate(stamps))


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-01-31T13:05:00", "2024/1/31 13:05", "2024.01.31 13.05.00", "31.01.2024 13:05",
        "31/01/2024 1:05:00 PM", "1/31/2024 1:05 pm", "01-31-24 01:05 p.m.", "31 Jan 2024 13:05",
        "31-JAN-24 13:05", "January 31st, 2024, 1:05 PM", "Wed, 31 Jan 2024 13:05:00 GMT",
        "Wed Jan 31 13:05:00 CST 2024", "31. Januar 2024 13:05", "31 янв. 2024 г. 13:05",
        "31JAN2024 13:05", "2024年1月31日 13:05", "20240131T130500Z", "202401311305",
        "01/31/24 下午01时05分00秒", "2024/01/31 午後1:05", "2024. 1. 31. 오후 1:05:00",
        "2024年1月31日13時05分", "31/01/2024 1:05 p. m.", "31/1/2024 1:05:00 μμ",
        "2024-01-31_13h05", "1/31/2024 1:05\u202fPM",
    ],
)  # fmt: skip
def test_usual_spellings_of_a_date_are_read(read, spelling):
    assert times(read(series(spelling))) == ["2024-01-31T13:05"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Datum;Zeit", "31.01.2024;13:05"),
        ("Time;Date", "1:05 PM;1/31/2024"),
        ("Date;Time;Half", "1/31/2024;1:05;PM"),
        ("Date;Time", "2024-01-31 00:00:00;13:05:00"),
        ("Date;Time", "20240131;13:05"),
        ("Date;Time", "2024-01-31;1305"),
        ("Date;Hour;Minute", "2024-01-31;13;5"),
        ("Year;Month;Day;Hour;Minute", "2024;1;31;13;5"),
        ("Day;Month;Year;Time", "31;1;2024;13:05"),
        ("Year;Day;Time", "2024;31;1305"),
        ("Year;Day;Time", "2024.0;31.0;1305.0"),
        ("Year;DOY;Hour;Minute", "2024;31;13;5"),
        ("Year;DOY", "2024;31.545139"),
        ("Date;Time;Half", "1/31/2024;1:05;下午"),
        ("Date;Time;Half;tz", "1/31/2024;1:05;PM;EST"),
        ("Date", "45322.545139"),
        ("timestamp", "1706706300"),
        ("timestamp", "1706706300000"),
    ],
)
def test_a_time_may_be_spread_over_columns_or_be_a_number(read, header, cells):
    data = read(series(cells, header=header))
    assert (times(data), data.names) == (["2024-01-31T13:05"], ("a",))


def test_noon_midnight_and_fractions_are_right(read):
    stamps = ["12:10 AM", "12:10:01.25 PM", "24:00"]
    data = read(series(*(f"2024-01-31 {stamp}" for stamp in stamps)))
    assert times(data) == ["2024-01-31T00:10", "2024-01-31T12:10:01.250", "2024-02-01T00:00"]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(
        st.datetimes(datetime.datetime(1969, 1, 1), datetime.datetime(2068, 1, 1)), min_size=1
    ),
    st.sampled_from(
        [
            ("%d/%m/%y %I:%M:%S.%f %p", "dmy"),
            ("%m-%d-%Y %H:%M:%S,%f", "mdy"),
            ("%y.%m.%d %H:%M:%S.%f", "ymd"),
        ]
    ),
)
def test_dates_written_by_strftime_are_read_back(instants, spelling):
    text = np.array([instant.strftime(spelling[0]) for instant in instants], STRING)
    stamps = parse_dates(Cells.of(text), spelling[1], Log())
    assert stamps.wall.tolist() == instants


def test_an_ambiguous_order_is_refused_until_the_flag_settles_it(read):
    content = series("01/02/2024 23:00", "02/02/2024 00:00")
    with pytest.raises(InputError, match="--date-order dmy for 2024-02-01 or mdy for 2024-01-02"):
        read(content)
    assert times(read(content, date_order="dmy"))[0] == "2024-02-01T23:00"
    assert times(read(content, date_order="mdy"))[0] == "2024-01-02T23:00"


def test_one_late_date_proves_the_order_of_all(read):
    assert times(read(series("12/10/12 23:00", "13/10/12 00:00")))[0] == "2012-10-12T23:00"
    assert times(read(series("10/12/12 23:00", "10/13/12 00:00")))[0] == "2012-10-12T23:00"


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["24-01-15 23:00", "24-01-16 00:00"], "--date-order"),
        (["30/02/24"], "--date-order"),
        (["13/01/2024", "01/14/2024"], "line 2 cannot be month first.*line 3 cannot be day first"),
        (["2024-12-01", "13/01/2024"], "spelt in two ways"),
        (["2023-02-28", "2023-02-29"], "line 3 is not a real date"),
        (["2024-01-01 10:61"], "not a real date"),
        (["2024-01-01 13:00 AM"], "not a real date"),
        (["23:00", "00:00"], "passes midnight in line 3"),
        (["2024-01-01 10:00Z", "2024-01-01 11:00"], "line 3 has none; give --time-zone"),
        (["2024-03-31 01:00 WET", "2024-03-31 03:00 WEST"], "--time-zone"),
    ],
)
def test_doubtful_times_are_refused(read, stamps, message):
    with pytest.raises(InputError, match=message):
        read(series(*stamps))


def test_elapsed_time_follows_the_unit(read):
    dated = read(series("2024-01-31 12:00", "2024-02-01 00:00"))
    assert (dated.elapsed().tolist(), dated.elapsed("hour").tolist()) == ([0, 0.5], [0, 12])
    assert read(series(30, 90, header="time (min)")).elapsed("hour").tolist() == [0.5, 1.5]
    assert read(series(30, 90)).elapsed("hour").tolist() == [30, 90]
    assert read(series("0:30:00", "26:00:00")).elapsed("hour").tolist() == [0.5, 26]


def test_a_named_time_wins_over_the_first_column_and_over_temperature(read):
    assert times(read("T,t\n20,0.5\n21,1.5\n")) == [0.5, 1.5]
    assert times(read("a,b\n20,0.5\n21,1.5\n", time_column="b")) == [0.5, 1.5]


def paris(start, step, spelling="%Y-%m-%d %H:%M"):
    stamps = pd.date_range(start, periods=12, freq=step, tz="Europe/Paris")
    return stamps.strftime(spelling)


@pytest.mark.parametrize("start", ["2024-10-27 00:00", "2024-03-31 00:00"])
@pytest.mark.parametrize(("step", "minutes"), [("20min", 20), ("1h", 60)])
def test_daylight_saving_leaves_the_steps_even(read, start, step, minutes):
    for data in (
        read(series(*paris(start, step)), time_zone="Europe/Paris"),
        read(series(*paris(start, step)[::-1]), time_zone="Europe/Paris"),
        read(series(*paris(start, step, "%Y-%m-%dT%H:%M%z"))),
    ):
        assert np.diff(data.elapsed("minute")).tolist() == [minutes] * 11
        assert np.abs(np.diff(data.values[:, 0])).tolist() == [1] * 11
        assert times(data)[0] == start.replace(" ", "T")


@pytest.mark.parametrize("step", ["17min", "20min", "1h"])
def test_a_repeated_hour_is_refused_without_a_zone(read, step):
    with pytest.raises(InputError, match="--time-zone"):
        read(series(*paris("2024-10-27 01:00", step)))


def test_a_skipped_hour_is_pointed_out_and_a_wrong_zone_refused(read):
    assert said(read(series(*paris("2024-03-31", "20min"))).warnings, "skips an hour in line 8")
    with pytest.raises(InputError, match="does not follow daylight saving"):
        read(series("2024-03-31 02:30"), time_zone="Europe/Paris")
    with pytest.raises(InputError, match="'Mars/Base' is unknown"):
        read(series("2024-03-31 02:30"), time_zone="Mars/Base")


def test_rows_out_of_order_are_sorted_with_a_warning(read):
    data = read(series(1, 5, 3, 7))
    assert (times(data), values(data)) == ([1, 3, 5, 7], [[0.5], [2.5], [1.5], [3.5]])
    assert said(data.warnings, "time goes back in line 4")


def test_repeated_times_merge_only_where_they_agree(read):
    assert values(read("t,a,b\n0,1,\n0,,2\n0,1,2\n3,3,4\n")) == [[1, 2], [3, 4]]
    content = series(1, 3, 3, 5)
    with pytest.raises(InputError, match=r"lines 3, 4 have the same time, 3, .*--repeats"):
        read(content)
    for rule, expected in (("first", 1.5), ("last", 2.5), ("mean", 2)):
        assert values(read(content, repeats=rule)) == [[0.5], [expected], [3.5]]
    assert times(read(content, start=4)) == [5]


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("time (ms)", 0.1),
        ("time_ms", 0.1),
        ("time (weeks)", 60_480_000),
        ("time [Decimal Days]", 8_640_000),
        ("time (min after injection)", 6000),
        ("Time (h) Run #1", 360_000),
    ],
)
def test_elapsed_time_is_converted_from_any_unit(read, header, seconds):
    assert read(series(0, 100, header=header)).elapsed("second").tolist() == [0, seconds]


@pytest.mark.parametrize("unit", ["s x 1000", "ticks", "milli seconds"])
def test_a_unit_of_time_that_is_not_understood_is_refused(read, unit):
    with pytest.raises(InputError, match=f"'{unit}', which is no known unit of time"):
        read(series(0, 100, header=f"time ({unit})"))


@pytest.mark.parametrize("header", ["time (-)", "time (pore volumes)", "time_as"])
def test_a_time_may_have_no_unit(read, header):
    data = read(series(0, 100, header=header))
    assert (times(data), data.time_unit) == ([0, 100], None)


def test_a_header_may_state_the_order_of_its_dates(read):
    content = series("01/02/2024", header="date (mm/dd/yyyy)")
    assert times(read(content)) == ["2024-01-02T00:00"]
    assert times(read(content, date_order="dmy")) == ["2024-02-01T00:00"]


def test_a_second_time_is_no_reading(read):
    stamps = ("202401010000;202401010030", "202401010030;202401010100")
    assert read(series(*stamps, header="TIMESTAMP_START;TIMESTAMP_END")).names == ("a",)


def test_numbers_that_may_be_spreadsheet_dates_are_pointed_out(read):
    data = read(series(45322.5, 45323.5))
    assert times(data) == [45322.5, 45323.5]
    assert said(data.warnings, "spreadsheet day numbers")
