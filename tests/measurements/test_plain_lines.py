"""The quick ways to split lines and to read numbers give what the standard library gives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cdident.errors import InputError
from cdident.measurements import text
from cdident.measurements.cells import STRING, Cells
from cdident.measurements.messages import Log
from cdident.measurements.numbers import parse_numbers
from cdident.measurements.text import split_plain
from cdident.problem.reading import ReadOptions

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)
CELLS = ["", " ", "1.5", " -20 ", "\t7", "NaN", '"a b"', '""', '" 3"', "2024-01-31 13:00:00"]
ODD_CELLS = [
    '"a,b"',
    ' "a"',
    '"a""b"',
    '"two\nlines"',
    '"',
    "é",
    "x" * 90,
    "\x1c1",
    '"a"b',
    'a"b"',
    '"" ',
]
ANY_CELL = st.sampled_from(CELLS * 8 + ODD_CELLS)
# Only rows of one width are split at once, so those must be common.
ROWS = st.lists(ANY_CELL, max_size=4) | st.lists(ANY_CELL, min_size=2, max_size=2)


def table_of(content, separator, **replaced):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in replaced.items():
            patch.setattr(text, name, value)
        try:
            table = text.read_text(content, ReadOptions(separator=separator), Log())
        except InputError as error:
            return str(error)
    shapes = [[column.shapes[k] for k in column.shape_of] for column in table.columns]
    cells = [column.text.tolist() for column in table.columns]
    return cells, shapes, table.kinds.tolist(), table.lines.tolist(), table.widths.tolist()


@seeded
@given(st.lists(ROWS, max_size=12), st.sampled_from(",;\t"), st.integers(1, 80), st.booleans())
def test_lines_split_in_batches_of_any_size_are_those_of_the_csv_module(rows, mark, size, ended):
    content = ("\n".join(map(mark.join, rows)) + "\n" * ended).encode()
    one_by_one = table_of(content, mark, split_plain=lambda *_: None)
    assert table_of(content, mark, _HEAD_BYTES=size, _BATCH_BYTES=size) == one_by_one


def test_quoted_stamps_and_empty_cells_are_plain():
    batch = split_plain(b'"2024-01-31",1.5,2\n"2024-02-01", 3,\n', ",", 7)
    assert batch.lines.tolist() == [7, 8]
    assert [column.text.tolist() for column in batch.columns[1:]] == [["1.5", "3"], ["2", ""]]


@seeded
@given(st.lists(st.from_regex(r"[-+]?[0-9]{1,11}(\.[0-9]{1,9})?", fullmatch=True), min_size=1))
def test_numbers_are_rounded_as_python_rounds_them(cells):
    for mark, sign in (("point", "."), ("comma", ",")):
        column = Cells.of(np.array([cell.replace(".", sign) for cell in cells], STRING))
        assert parse_numbers(column, mark)[0].tolist() == list(map(float, cells))
