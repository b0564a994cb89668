"""Tables with a column for each time, and rows of totals that have a number for a time."""

import pytest
from support.readings import said, times, values

from cdident import read_measurements
from cdident.errors import InputError

BODY = "\n1,0.9,1\n2,0.4,0.8\n3,0,0.5\n"
PROFILES = [[0.9, 0.4, 0], [1, 0.8, 0.5]]


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("depth (cm),3 h,7 h", [3, 7]),
        ("Core 12\ndepth_cm,t=3h,t=7h", [3, 7]),
        ("depth (cm),c (0.5 hours),c (90 min)", [0.5, 1.5]),
        ("z (cm),Cl 3 h (mg/L),Cl 7 h (mg/L)", [3, 7]),
        ("depth,3 h,7 h\ncm,mg/L,mg/L", [3, 7]),
        ("depth (cm),day 1,day 3", [24, 72]),
        ("depth (cm),1 week,2 weeks", [168, 336]),
        ("depth (cm) \\ time (h),3,7", [3, 7]),
        ("depth (cm),2024-05-01,2024-05-03", [0, 48]),
        ("depth (cm),Cl 2024-05-01 (mg/L),Cl 2024-05-03 (mg/L)", [0, 48]),
        ("depth (cm),30.04.2024 12:00,01.05.2024 12:00", [0, 24]),
    ],
)
def test_profiles_are_read_where_the_header_leaves_no_doubt(read, header, hours):
    data = read(header + BODY)
    assert data.elapsed("hour").tolist() == hours
    assert (data.positions.tolist(), data.position_unit) == ([1, 2, 3], "cm")
    assert (values(data), data.warnings) == (PROFILES, ())
    assert data.units[0] == ("mg/L" if "mg/L" in header else "")


@pytest.mark.parametrize("header", ["depth,3,7", ",3 h,7 h", "slice,3 h,7 h", "depth,t=3,t=7"])
def test_a_doubtful_header_needs_the_layout(read, header):
    with pytest.raises(InputError, match="give --layout profiles"):
        read(header + BODY)
    data = read(header + BODY, layout="profiles")
    assert (times(data), data.positions.tolist(), values(data)) == ([3, 7], [1, 2, 3], PROFILES)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("depth,core A,core B", "head each profile with its time"),
        ("depth below bed,core A,core B", "head each profile with its time"),
        ("cm,3,7", "head each profile with its time"),
        ("depth,3 h,2024-05-01", "write all its headers alike"),
        ("depth,3 h,7", "write all its headers alike"),
        ("depth,3 h (mg/L),7 h (g/L)", "write all its headers alike"),
        ("depth,3 h,3 h", "the same time"),
        ("depth,3 h", "line 2 has more cells"),
        ("depth,01.02.2024,03.02.2024", "--date-order"),
    ],
)
def test_profiles_that_cannot_be_read_are_refused(read, header, message):
    with pytest.raises(InputError, match=message):
        read(header + BODY)


def test_each_profile_may_have_its_own_positions_and_decimal_commas(read):
    data = read("depth (m);1,5 h;depth (m);7 h\n0,1;0,9;0,15;1\n0,2;NaN;0,25;0,8\n0,3;0,1;;\n")
    assert (times(data), data.positions.tolist()) == ([1.5, 7], [0.1, 0.15, 0.2, 0.25, 0.3])
    assert values(data) == [[0.9, None, None, None, 0.1], [None, 1, None, 0.8, None]]


def test_a_column_without_a_time_is_dropped_only_on_request(read):
    content = "sample,depth (cm),3 h,porosity\nA,5,0.9,0.3\nB,10,0.4,0.4\n"
    with pytest.raises(InputError, match="give --layout profiles"):
        read(content)
    data = read(content, layout="profiles")
    assert (times(data), values(data)) == ([3], [[0.9, 0.4]])
    assert said(data.warnings, "porosity")


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("header", ["time (h),5 cm,10 cm,20 cm", "t,5,10,20", "h,5 cm,10 cm,20 cm"])
@pytest.mark.parametrize("first", [["3", "7"], ["2024-05-01", "2024-05-13"]])
def test_a_wide_table_may_have_one_or_two_rows(read, header, first, count):
    rows = [",".join([time, *map(str, row)]) for time, row in zip(first, PROFILES, strict=True)]
    data = read("\n".join([header, *rows[:count], ""]))
    assert (values(data), data.positions.tolist()) == (PROFILES[:count], [5, 10, 20])


TABLE = "time,a,b,note\n0,1.5,4.1,\n10,2.5,4.3,\n20,2.25,4.2,\n30,1.75,4.5,\n40,2.1,4.4,\n"


@pytest.mark.parametrize(
    "rows",
    [
        "100,10.1,21.5,",
        "5,10.1,21.5,",
        "50,10.1,,",
        "20,2.02,4.3,",
        "100,2.02,4.3,",
        "100,10.1,21.5,\n20,2.02,4.3,\n15.8,0.4,0.16,",
        "50,3,5,Total:",
    ],
)
def test_totals_with_a_number_for_a_time_are_dropped(read, rows):
    data = read(f"{TABLE}{rows}\n")
    assert times(data) == [0, 10, 20, 30, 40]
    assert said(data.warnings, "totals or means")


def test_day_numbers_above_their_sum_stay_dates(read):
    data = read("date,a\n45000,1.5\n45001,2.5\n45002,2.25\n45003,1.75\n180006,8\n")
    assert data.dated
    assert len(data.time) == 4
    assert len(data.warnings) == 1


@pytest.mark.parametrize(
    "content",
    [
        TABLE + "50,2.02,4.3,\n",
        TABLE + "100,2.3,4.6,\n",
        "time,a\n5,0\n10,0\n15,0\n30,0\n60,0\n",
        "time,a\n5,1\n10,1\n15,1\n30,1\n60,1\n",
        "time,a\n0,1\n1,1\n2,2\n3,4\n4,8\n",
        "time,a,kind\n0,1,mean\n1,3,mean\n2,2,mean\n3,5,mean\n",
    ],
)
def test_a_last_reading_that_only_resembles_a_total_is_kept(read, content):
    assert len(read(content).time) == content.count("\n") - 1


def test_profiles_that_are_named_like_times_are_not_taken_for_the_time(tmp_path):
    (path := tmp_path / "cores.csv").write_text(
        "depth,day A,day B\n1,0.9,1\n2,0.5,0.8\n3,0.1,0.4\n"
    )
    with pytest.raises(InputError, match="has a row for each position"):
        read_measurements(path)


def test_one_profile_in_long_form_is_one_row(tmp_path):
    (path := tmp_path / "core.csv").write_text(
        "time (h),depth (cm),Br\n9,1,0.9\n9,2,0.5\n9,4,0.1\n"
    )
    data = read_measurements(path)
    assert (data.positions.tolist(), data.values.tolist()) == ([1, 2, 4], [[0.9, 0.5, 0.1]])
