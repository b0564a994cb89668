"""A table that is laid out but not yet written in any format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby


@dataclass(frozen=True)
class Cell:
    """`text` is plain, for the writer to escape. `key` gives the labels that locate `number`.

    `place` holds those of them that its row and its column show.
    """

    text: str
    number: float | None = None
    key: Mapping[str, float | str] = field(default_factory=dict)
    place: tuple[float | str, ...] = ()


Row = tuple[Cell, ...]


@dataclass(frozen=True)
class Grid:
    """Every row, header rows too, has a cell for each column. The first `stub` name the row."""

    header: tuple[Row, ...]
    body: tuple[Row, ...]
    stub: int
    notes: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Table(Grid):
    """`number` is the dissertation's, if it has one. With `math`, LaTeX sets its formulas."""

    name: str
    title: str
    caption: str
    number: str = ""
    math: bool = False

    def headings(self) -> list[str]:
        """One heading a column, for formats with a single header row."""
        columns = zip(*self.header, strict=True)
        return [" ".join(cell.text for cell in column if cell.text) for column in columns]

    def spans(self, level: int) -> list[tuple[str, int]]:
        """A header row as (text, number of columns), neighbours under one heading merged."""
        if level == len(self.header) - 1:
            return [(cell.text, 1) for cell in self.header[level]]
        above = zip(*self.header[: level + 1], strict=True)
        runs = groupby(tuple(cell.text for cell in column) for column in above)
        return [(texts[-1], len(list(run))) for texts, run in runs]

    def repeats(self, row: int, column: int) -> bool:
        """Whether a row's label only repeats the one above, and so is left blank in print."""
        if row == 0 or column >= self.stub - 1:
            return False
        return self.body[row][: column + 1] == self.body[row - 1][: column + 1]

    def is_numeric(self, column: int) -> bool:
        return column >= self.stub and any(row[column].number is not None for row in self.body)
