import io
import re
from pathlib import Path

import openpyxl
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import fuzz_targets as targets

seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)

AWKWARD = [
    *"\n\t ,;:.-+\"'#&*![]{}()^/\0é−٣",
    *(
        "",
        "0",
        "1e308",
        "1e-320",
        "1e999",
        "9" * 30,
        "nan",
        "true",
        "~",
        "PM",
        "24:00",
        "9999-12-31",
    ),
]


@st.composite
def mutated(draw, seeds):
    """A valid text with a few words replaced, so that the input gets past the first check."""
    words = re.findall(r"\w+|.", draw(st.sampled_from(seeds)), re.DOTALL)
    replacements = st.sampled_from(AWKWARD) | st.sampled_from(words) | st.text(max_size=3)
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(words) - 1))
        words[start : start + draw(st.integers(0, 3))] = [draw(replacements)]
    return "".join(words)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "input"


@seeded
@given(mutated(targets.FORMULAS) | st.text())
def test_any_formula_gives_finite_values_or_an_error(text):
    targets.check_formula(text)


@seeded
@given(mutated(targets.PROBLEMS).map(str.encode) | st.binary())
def test_any_problem_file_gives_a_problem_or_an_error(scratch, content):
    targets.check_problem(content, scratch)


@settings(seeded, max_examples=400)
@given(
    mutated(targets.MEASUREMENTS).map(str.encode) | st.binary(), st.sampled_from(targets.OPTIONS)
)
def test_any_text_file_gives_measurements_or_an_error(scratch, content, options):
    targets.check_measurements(content, options, scratch)


EXPORTS = sorted((Path(__file__).parents[1] / "fixtures" / "loggers").iterdir())


@seeded
@given(mutated([path.read_text("latin-1") for path in EXPORTS]))
def test_any_damaged_export_of_a_logger_gives_measurements_or_an_error(scratch, text):
    targets.check_measurements(text.encode(), targets.OPTIONS[0], scratch)


@pytest.fixture(scope="module")
def binary_files(scratch):
    book = openpyxl.Workbook()
    for row in (["t", "a"], [0, 1], [2, 3]):
        book.active.append(row)
    book.save(workbook := io.BytesIO())
    dataset = xr.Dataset({"a": (("time", "x"), [[1.0, 2], [3, 4]])}, {"time": [0, 2], "x": [1, 5]})
    dataset.to_netcdf(scratch, engine="netcdf4", format="NETCDF3_CLASSIC")
    return workbook.getvalue(), scratch.read_bytes()


@settings(seeded, max_examples=100)
@given(st.integers(0, 1), st.floats(0, 1), st.binary(max_size=4), st.integers(0, 4))
def test_a_damaged_binary_file_gives_measurements_or_an_error(
    scratch, binary_files, which, place, new, length
):
    content = bytearray(binary_files[which])
    start = int(place * len(content))
    content[start : start + length] = new
    targets.check_measurements(bytes(content), targets.OPTIONS[0], scratch)
