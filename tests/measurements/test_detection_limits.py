import io

import numpy as np
import pytest
from support.readings import said, times, values

from cdident.errors import InputError
from cdident.loading.record import load_record
from cdident.measurements.writing import write_csv
from cdident.problem.problem import Problem

WIDE = "t,1 m,2 m\n0,<0.05,<0.1\n2,1.5,\n4,2.5,3\n"
VALUES = [[None, None], [1.5, None], [2.5, 3]]
LIMITS = [[0.05, 0.1], [np.nan, np.nan], [np.nan, np.nan]]


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        WIDE.replace(",", ";").replace(".", ",").replace("<", "< "),
        WIDE.replace("<", "≤"),
        "t a b\n0 < 0.05 <0.1\n2 1.5 NaN\n4 2.5 3\n",
        "t,x,c\n0,1,<0.05\n2,1,1.5\n4,1,2.5\n0,2,<0.1\n4,2,3\n",
        "t,a,b\n4,2.5,3\n2,1.5,\n0,<0.05,\n0,<0.05,<0.1\n",
    ],
)
def test_a_reading_below_a_limit_keeps_its_row_and_its_limit(read, content):
    data = read(content)
    assert (times(data), values(data)) == ([0, 2, 4], VALUES)
    np.testing.assert_array_equal(data.limits, LIMITS)
    assert said(data.notes, "below a detection limit")


def test_limits_follow_a_choice_of_columns_and_times(read):
    data = read(WIDE)
    np.testing.assert_array_equal(data.select("2 m").limits, [[0.1], [np.nan]])
    np.testing.assert_array_equal(data.between(end=0).select("3,2").limits, [[0.1, 0.05]])
    assert data.between(2).limits is None
    assert read(WIDE, start=2).limits is None


def test_limits_reach_the_record_and_the_tidy_csv(read):
    data = read(WIDE)
    np.testing.assert_array_equal(load_record(data.path, Problem())[1].limits, LIMITS)
    write_csv(data, text := io.StringIO())
    np.testing.assert_array_equal(read(text.getvalue()).limits, LIMITS)


def test_a_limit_may_be_declared_missing(read):
    data = read(WIDE, missing="<0.05,<0.1")
    assert (times(data), data.limits) == ([2, 4], None)


def test_a_limit_and_a_reading_at_one_time_differ(read):
    content = "t,c\n0,<1\n0,1\n2,5\n"
    with pytest.raises(InputError, match="--repeats"):
        read(content)
    assert read(content, repeats="first").limits[0, 0] == 1
    assert values(read(content, repeats="last")) == [[1], [5]]


@pytest.mark.parametrize("content", ["t,c\n<1,2\n3,4\n", "t,x,c\n0,<1,1\n0,2,2\n5,<1,3\n5,2,4\n"])
def test_a_limit_is_neither_a_time_nor_a_position(read, content):
    with pytest.raises(InputError, match="line 2"):
        read(content)
