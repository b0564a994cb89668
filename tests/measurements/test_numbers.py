import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.readings import said, values

from cdident.errors import InputError
from cdident.measurements.cells import STRING, Cells
from cdident.measurements.numbers import parse_numbers


def column(*cells):
    return "time;a;b\n" + "".join(f"{2 * k};{cell};1\n" for k, cell in enumerate(cells))


def first(data):
    return [row[0] for row in values(data)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "0,500"], [1.234, 0.5]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1 234,5", "12\xa0345", "1\u202f000"], [1234.5, 12345, 1000]),
        (["1'234.5", "+.5", "5."], [1234.5, 0.5, 5]),
        (["1,234e3", "2"], [1234, 2]),
    ],
)
def test_the_file_itself_settles_the_decimal_mark(read, cells, expected):
    assert first(read(column(*cells))) == expected


@pytest.mark.parametrize(
    ("cells", "point", "comma"),
    [
        (["1,234", "2,500"], [1234, 2500], [1.234, 2.5]),
        (["987", "1.234"], [987, 1.234], [987, 1234]),
    ],
)
def test_an_ambiguous_mark_is_refused_until_the_flag_settles_it(read, cells, point, comma):
    with pytest.raises(InputError, match="--decimal point or --decimal comma"):
        read(column(*cells))
    assert first(read(column(*cells), decimal="point")) == point
    assert first(read(column(*cells), decimal="comma")) == comma


@pytest.mark.parametrize(
    "cells", [["1.5", "2,5"], ["1.5", "2,500"], ["1,5", "2.500"], ["1 cm", "2 m"]]
)
def test_a_slip_among_the_numbers_is_not_read_as_another_number(read, cells):
    with pytest.raises(InputError, match="line 3"):
        read(column(*cells))


@pytest.mark.parametrize(
    "code",
    [
        "",
        "NaN",
        '"NAN"',
        "n/a",
        "#DIV/0!",
        "--",
        "inf",
        "-9999",
        "-9999.0",
        "7999",
        "-273.15",
        "1e36",
    ],
)
def test_missing_value_codes_become_gaps_and_are_reported(read, code):
    data = read(column("1.5", code, "2.5"))
    assert first(data) == [1.5, None, 2.5]
    assert said(data.notes, "read as missing in column 2 (a)") == bool(code)


def test_codes_can_be_added_and_taken_away(read):
    content = column("1.5", "85", "dry", "7999", "2")
    assert first(read(content, missing="85,dry", not_missing=7999)) == [1.5, None, None, 7999, 2]


def test_a_code_among_readings_on_both_sides_of_it_is_a_reading(read):
    assert first(read(column(6900, 6999, 7100))) == [6900, 6999, 7100]


def test_a_wild_reading_is_kept_with_a_warning(read):
    data = read(column(*[10 + k % 5 for k in range(50)], 240, 11))
    assert first(data)[50] == 240
    assert said(data.warnings, "240 in column 2 (a)")


def test_a_column_that_is_mostly_unreadable_is_not_dropped_in_silence(read):
    content = column("~1.5", "~2.5", "3")
    assert said(read(content).warnings, "column 2 (a) is dropped")
    with pytest.raises(InputError, match=r"'~1\.5'"):
        read(content, columns="a")


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.booleans())
def test_every_float_is_read_back_exactly(numbers, comma):
    text = [repr(number).replace(".", "," if comma else ".") for number in numbers]
    found, _, _ = parse_numbers(Cells.of(np.array(text, STRING)), "comma" if comma else "point")
    assert found.tolist() == numbers


@pytest.mark.parametrize("digits", range(1, 20))
def test_numbers_of_any_length_are_rounded_as_python_rounds_them(digits):
    random = np.random.default_rng(digits)
    written = ["".join(random.choice(list("0123456789"), digits)) for _ in range(200)]
    points = random.integers(0, digits + 1, len(written))
    signs = random.choice(["", "+", "-"], len(written))
    decimals = [f"{s}{x[:k]}.{x[k:]}" for s, x, k in zip(signs, written, points, strict=True)]
    for text in (written, decimals, ["-0.0", "0"]):
        found, read, _ = parse_numbers(Cells.of(["a rather long name. Of 1.5 m", *text]), "point")
        assert read.tolist() == [False] + [True] * len(text)
        assert list(map(repr, found[1:].tolist())) == [repr(float(cell)) for cell in text]
