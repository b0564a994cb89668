"""The cells of a text file or a sheet, before any meaning is given to them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.io.measurements.cells import STRING, Cells, Indices, Kind, Strings
from cdident.io.measurements.limits import check_size

_BLOCK_CELLS = 100_000
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """Row i is line `lines[i]` of the file and had `widths[i]` cells. Blank rows are left out.

    `separator` is " " for any white space, and None for a sheet.
    """

    columns: list[Cells]
    kinds: NDArray[np.int8]
    lines: Indices
    widths: Indices
    separator: str | None
    ends_mid_line: bool

    def row(self, index: int) -> list[str]:
        return [column.text[index] for column in self.columns]


def build_table(
    rows: Iterable[Row], missing: Sequence[str], separator: str | None, ends_mid_line: bool = False
) -> Table:
    blocks, lines, widths = _gather(rows)
    if not lines:
        raise InputError("is empty; export it again")
    columns = []
    for j in range(max(widths)):
        parts = [block[:, j] if j < block.shape[1] else _blank(len(block)) for block in blocks]
        columns.append(Cells.of(np.strings.strip(np.concatenate(parts))))
    kinds = np.column_stack([column.kinds() for column in columns])
    for j, column in enumerate(columns):
        for code in filter(None, missing):
            # Numeric codes are compared later, as numbers and in measured columns only.
            kinds[(column.text == code) & (kinds[:, j] == Kind.TEXT), j] = Kind.MISSING
    return Table(columns, kinds, np.array(lines), np.array(widths), separator, ends_mid_line)


def _gather(rows: Iterable[Row]) -> tuple[list[Strings], list[int], list[int]]:
    blocks: list[Strings] = []
    pending: list[list[str]] = []
    lines: list[int] = []
    widths: list[int] = []
    widest = 0

    def pack() -> None:
        check_size(len(lines), widest)
        padded = [
            row if len(row) == widest else row + [""] * (widest - len(row)) for row in pending
        ]
        blocks.append(np.array(padded, STRING).reshape(len(pending), widest))
        pending.clear()

    for line, cells in rows:
        if cells and (cells[0].strip() or "".join(cells).strip()):
            lines.append(line)
            widths.append(len(cells))
            pending.append(cells)
            widest = max(widest, len(cells))
            if len(pending) * widest >= _BLOCK_CELLS:
                pack()
    pack()
    return blocks, lines, widths


def _blank(count: int) -> Strings:
    return np.full(count, "", STRING)
