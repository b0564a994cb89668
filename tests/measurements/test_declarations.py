"""What a text file says about itself is believed, and lines about the logger name nothing."""

import pytest
from support.readings import said, values

from cdident.errors import InputError

TABLE = "time;a;b\n0;-9.5;1\n5;3;1\n9;0;1\n"


def first(data):
    return [row[0] for row in values(data)]


@pytest.mark.parametrize(
    "line",
    [
        "# NODATA Value = -9.5",
        "% NODATA = -9.5",
        "NODATA_value -9.50",
        "Missing value;-9,5",
        "_FillValue: -95e-1",
        "Missing data are coded as -9.5.",
        "missing: -1, -9.5",
        "-9.5 means no data",
        "-9.5 = missing",
    ],
)
def test_a_declared_code_is_missing(read, line):
    assert first(read(f"{line}\n{TABLE}")) == [None, 3, 0]
    assert first(read(f"{line}\n{TABLE}", not_missing="-9.5")) == [-9.5, 3, 0]


@pytest.mark.parametrize(
    "line",
    [
        "Number of missing values: 3",
        "Missing: 0",
        "Missing values: 3",
        "missing 3 %",
        "Missing values are interpolated up to 3.0 h",
        "No data before 3.1.2024",
        "Error code: 0",
        "No data from sensor 3",
    ],
)
def test_a_count_or_a_date_is_no_code(read, line):
    assert first(read(f"{line}\n{TABLE}")) == [-9.5, 3, 0]


def test_what_may_be_a_count_or_a_code_is_pointed_out(read):
    assert said(read(f"Missing values: 3\n{TABLE}").warnings, "name it with --missing")


@pytest.mark.parametrize(
    ("header", "flags", "second"),
    [("b_flag,a_flag", "ok,not_good", [None, 4]), ("quality,note", "not valid,x", None)],
)
def test_a_column_of_flags_applies_to_the_column_it_names_or_to_the_row(
    read, header, flags, second
):
    data = read(f"t,a,b,{header}\n0,1,2,good,good\n5,3,4,{flags}\n")
    assert values(data) == [[1, 2]] + [second] * bool(second)


def test_flags_that_name_no_column_follow_their_own(read):
    data = read("t,a,QC,b,QC\n0,1,good,2,bad\n5,3,suspect,4,good\n")
    assert values(data) == [[1, None], [3, 4]]
    assert said(data.warnings, "'suspect'")


def test_numeric_flags_are_no_readings_but_checked_readings_are(read):
    assert read("t,a,a_qc,b_qc\n0,1.5,0,2.5\n5,2.5,1,3.5\n").names == ("a", "b_qc")


SETTINGS = [
    "Serial,1234",
    "Time zone,CET",
    "Top of case,0",
    "Cable,5 m",
    "Start time,2024-01-01",
    "Owner:,Lab",
]


@pytest.mark.parametrize("line", [*SETTINGS, "Serial,1234,Firmware,2"])
@pytest.mark.parametrize("width", [1, 2])
def test_a_line_about_the_logger_gives_no_name_and_no_position(read, line, width):
    rows = "".join(f"2024-01-3{k}{',1.5' * width}\n" for k in (0, 1))
    header, names = ",".join(["date", "a", "b"][: width + 1]), ("a", "b")[:width]
    for content, expected in (
        (f"{line}\n{rows}", ("column 2", "column 3")[:width]),
        (f"Datum,CD\n{line}\n{header.replace('date', 'when')}\n{rows}", names),
        (f"{header}\n{line}\n{rows}", names),
    ):
        data = read(content)
        assert (data.names, {column.position for column in data.columns}) == (expected, {None})


@pytest.mark.parametrize(
    ("zone", "expected"), [("UTC-05:00", "UTC-05:00"), ("GMT Standard Time", None)]
)
def test_only_a_fixed_zone_is_taken_from_above_the_table(read, zone, expected):
    assert read(f"Time zone: {zone}\ntime,a\n2024-01-31,1\n").time_zone == expected


def test_zero_bytes_in_a_setting_are_padding_and_in_a_reading_are_damage(read):
    assert first(read(f"Serial;12\0\0\0\n{TABLE}")) == [-9.5, 3, 0]
    with pytest.raises(InputError, match=r"line 3.*not a number"):
        read("kind,t,a\nData,0,15\nData,5,1\0\nData,9,17\n")


@pytest.mark.parametrize("space", ["\xa0", "\u202f", "\u2009", "  "])
def test_labels_that_differ_in_their_spaces_are_one(read, space):
    content = f"t,sensor,T\n0,top a,1\n0,low,2\n5,top{space}a,3\n5,low,4\n"
    assert values(read(content, columns=f"top{space}a")) == [[1], [3]]


@pytest.mark.parametrize(
    ("content", "positions", "unit"),
    [
        ("t,T 5 centimeters,T 2 Feet\n0,1,2\n", [0.05, 0.6096], "m"),
        ("t,x=1 dm,x=2 dm\n0,1,2\n", [0.1, 0.2], "m"),
        ("t,T (°C) 5 cm,T (°C) 9 cm\n0,1,2\n", [5, 9], "cm"),
        ("t,a,b\ndepth (inches),5,9\n0,1,2\n", [5, 9], "in"),
        ("t,depth (cm bgs),T\n0,5,1\n0,9,2\n4,5,1\n4,9,2\n", [5, 9], "cm"),
        ("t,station (yards),T\n0,1,1\n0,2,2\n4,1,1\n4,2,2\n", [0.9144, 1.8288], "m"),
    ],
)
def test_a_position_keeps_its_unit_in_any_spelling(read, content, positions, unit):
    data = read(content)
    assert (data.positions.tolist(), data.position_unit) == (positions, unit)


@pytest.mark.parametrize(
    "content",
    ["t,a,b\ndepth (cubits),5,9\n0,1,2\n", "t,z (cubits),T\n0,5,1\n0,9,2\n4,5,1\n4,9,2\n"],
)
def test_a_unit_of_length_that_is_not_understood_is_refused(read, content):
    with pytest.raises(InputError, match="'cubits', which is no known unit of length"):
        read(content)


def test_a_position_before_an_unknown_word_is_not_taken_without_it(read):
    assert read("t,x=1 cubit,x=2 cubits\n0,1,2\n").positions is None


@pytest.mark.parametrize("row", ["-,-", "(1),(2)"])
def test_a_row_that_states_no_units_leaves_those_of_the_header(read, row):
    data = read(f"time (h),T (°C)\n{row}\n0,1.5\n2,2.5\n")
    assert (data.time_unit, data.units) == ("hour", ("°C",))


def test_a_first_reading_without_a_time_is_not_dropped_in_silence(read):
    assert said(read("time (h),T\nsoon,1.5\n2,2.5\n4,3.5\n").warnings, "line 2")
