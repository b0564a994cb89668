"""A table of text cells, and the spellings that make a cell a number, a date or a clock time.

A cell's *shape* is its text with every digit turned into 0. The patterns match shapes: a column
of a million cells has only a few, so each is matched once.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property, lru_cache
from itertools import groupby, islice, zip_longest
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.measurements.limits import check_size

# NumPy's variable-width strings take a quarter of the memory of Python's.
STRING = np.dtypes.StringDType()
Strings = np.ndarray[Any, Any]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
# The number of a line in the file, and its cells.
Row = tuple[int, list[str]]

# No number or date is spelt with more characters.
_LONGEST_VALUE = 80
DAY_ZERO = "1899-12-30"
# Rows are turned into arrays so many at a time, so that few Python strings are alive at once.
_ROWS_AT_ONCE = 5000
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_TO_NARROW = {0xFEE0 + code: code for code in range(0x21, 0x7F)}

_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari январь января",
    "february februar février febrero febbraio fevereiro februari февраль февраля",
    "march märz mrz mars marzo março maart mrt март марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maggio maio mei май мая",
    "june juni juin junio giugno junho июнь июня",
    "july juli juillet julio luglio julho июль июля",
    "august août agosto augustus август августа",
    "september septembre septiembre settembre setembro сентябрь сентября",
    "october oktober octobre octubre ottobre outubro октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro декабрь декабря",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"  # Juin or juillet.
}

_MONTH = r"(?P<month_name>[^\W\d_]{3,10})\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|\.)?"
_FRACTION = r"(?:[.,](?P<fraction>0+))?"
# The halves of the day, without dots and spaces: 1 before noon, and 2 after it.
HALVES = {
    name: half
    for half, names in enumerate(
        ("am vorm πμ öö dop de sa ص 上午 午前 오전", "pm nachm μμ ös odp du ch م 下午 午後 오후"), 1
    )
    for name in names.split()
}
_HALF_NAME = "|".join(r"\.? ?".join(name) for name in HALVES)
_EARLY_HALF = rf"(?:(?P<early_half>{_HALF_NAME})\.? ?)?"
_HALF = rf"(?: ?(?P<half>{_HALF_NAME})\.?)?"
_CLOCK = (
    rf"{_EARLY_HALF}(?P<hour>00?)(?:(?:[:.h]|[时時시] ?)(?P<minute>00?)"
    rf"(?:(?:[:.]|[分분] ?)(?P<second>00?){_FRACTION})?)?[时時시分분秒초]?{_HALF}"
)
_ZONE = (
    r" ?(?P<zone>z|[a-z]{2,4}t|utc|msk|mes?z)?"
    r"(?: ?(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
)
ZONE = re.compile(_ZONE, re.IGNORECASE)
_TIME = rf"(?:(?:t|_|,? +|, ?| - | at |(?<=日)){_CLOCK}{_ZONE})?"
_DATES = [
    re.compile(_WEEKDAY + pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<year>0000)(?P<gap>[-/.]|\. )(?P<month>00?)(?P=gap)(?P<day>00?)\.?{_TIME}",
        rf"(?P<year>0000)[年년] ?(?P<month>00?)[月월] ?(?P<day>00?)[日일]{_TIME}",
        rf"(?P<a>00?)(?P<gap>[-/.]|\. )(?P<b>00?)(?P=gap)(?P<c>0000|00){_TIME}",
        rf"(?P<year>0000)[-/ ]{_MONTH}[-/ ](?P<day>00?){_TIME}",
        rf"{_DAY}[-/ ]?{_MONTH}[-/, ]*(?P<year>0000|00)(?: г\.)?{_TIME}",
        rf"{_MONTH}[-/ ]+{_DAY}[-/, ]+(?P<year>0000|00){_TIME}",
        rf"{_MONTH} +{_DAY} {_CLOCK}{_ZONE} (?P<year>0000)",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)"
        rf"(?:[t_ ]?(?P<hour>00):?(?P<minute>00)(?::?(?P<second>00){_FRACTION})?{_ZONE})?",
    )
]
CLOCK = re.compile(
    rf"{_EARLY_HALF}(?P<hour>0{{1,6}})[:时時](?P<minute>00)(?:[:分](?P<second>00){_FRACTION})?"
    rf"[分秒]?{_HALF}{_ZONE}",
    re.IGNORECASE,
)

_SIGN = r"[-+−]?"
_EXPONENT = r"(?:[eEdD][-+−]?0{1,3})?"
_UNITS = r"[°º] ?[CF]?|[%℃℉CK]|[mck]?m|m?V|[hk]?Pa|pp[mb]|[mµμk]?[gS](?:/(?:[Ll]|c?m))?|s|min|h|d"
_SUFFIX = rf"(?P<suffix> ?(?:{_UNITS}))?"
BELOW = ("<", "≤")


def _number_pattern(digits: str) -> re.Pattern[str]:
    """Match a number, a negative one as (1.5) or 1.5-, or a detection limit as <1.5."""
    return re.compile(
        rf"(?:[{''.join(BELOW)}]=? ?)?{_SIGN}{digits}{_EXPONENT}{_SUFFIX}"
        rf"|(?P<negative>\({digits}\)|{digits}[-−])"
    )


# Numbers for each decimal mark. The other mark, a space or an apostrophe may group thousands.
NUMBERS = {
    "point": _number_pattern(r"(?:(?:0+|0{1,3}(?:[, '’]000)+)(?:\.0*)?|\.0+)"),
    "comma": _number_pattern(r"(?:(?:0+|0{1,3}(?:[. '’]000)+)(?:,0+)?|,0+)"),
}
SPACED = re.compile(rf"{_SIGN}0+ 0+")
MISSING = re.compile(
    r"[-+]?(?:nan|inf|infinity|∞)|na|n/a|n\.a\.|nd|n\.d\.|null|none|nil|missing|no ?data|err|error"
    r"|#n/a|#nv|#н/д|#[\w/]+[!?]|<na>|[-–—?*.#_]+",
    re.IGNORECASE,
)


class Kind(IntEnum):
    """What a cell holds. MISSING is a word such as NaN, and CLOCK a time without a date."""

    EMPTY = 0
    MISSING = 1
    NUMBER = 2
    DATE = 3
    CLOCK = 4
    TEXT = 5


VALUES = (Kind.NUMBER, Kind.DATE, Kind.CLOCK)


def is_value(kinds: NDArray[np.int8]) -> Mask:
    return np.asarray(np.logical_or.reduce([kinds == kind for kind in VALUES]))


def shape(text: str) -> str:
    """Return the text with zeros for its digits, and plain spaces for its no-break ones."""
    zeroed = text.encode(errors="replace").translate(_DIGITS_TO_ZERO).decode()
    return zeroed.replace("\xa0", " ").replace("\u202f", " ")


@lru_cache(maxsize=4096)
def kind_of(shape: str) -> Kind:
    if not shape:
        return Kind.EMPTY
    if len(shape) > _LONGEST_VALUE:
        return Kind.TEXT
    if MISSING.fullmatch(shape):
        return Kind.MISSING
    if "0" not in shape:
        return Kind.TEXT
    if any(pattern.fullmatch(shape) for pattern in NUMBERS.values()):
        return Kind.NUMBER
    if CLOCK.fullmatch(shape):
        return Kind.CLOCK
    return Kind.DATE if match_date(shape) else Kind.TEXT


def half_of_day(text: str) -> int:
    """Return 1 for AM and 2 for PM, in any of their spellings, and 0 for other text."""
    return HALVES.get(re.sub(r"[. ]", "", text).lower(), 0)


def match_date(shape: str) -> re.Match[str] | None:
    for pattern in _DATES:
        if match := pattern.fullmatch(shape):
            name = match.groupdict().get("month_name")
            if name is None or name.lower() in MONTHS:
                return match
    return None


def _ranks(values: NDArray[Any]) -> Indices:
    """Return the index of each value among the distinct ones, which is fast if those are few."""
    rising = np.sort(values)  # This is several times faster here than np.unique's table.
    return np.searchsorted(rising[np.r_[True, rising[1:] != rising[:-1]]], values)


@dataclass(frozen=True)
class Cells:
    """One column. Cell i reads `text[i]`, is in `lines[i]`, and has shape `shapes[shape_of[i]]`."""

    text: Strings
    lines: Indices
    shape_of: NDArray[np.int32]
    shapes: Sequence[str]

    @staticmethod
    def of(text: Iterable[str], lines: Indices | None = None) -> "Cells":
        """Strip some cells and find their shapes. By default, the lines count from 1."""
        cells = list(map(str.strip, text))
        joined = "\0".join(cells)
        if not joined.isascii() and _FULL_WIDTH.search(joined):
            joined = joined.translate(_TO_NARROW)
            cells = joined.split("\0")
        shapes: dict[str, int] = {}
        shape_of = [shapes.setdefault(found, len(shapes)) for found in shape(joined).split("\0")]
        lines = np.arange(1, len(cells) + 1) if lines is None else lines
        return Cells(np.array(cells, STRING), lines, np.array(shape_of, np.int32), list(shapes))

    @staticmethod
    def of_ascii(text: NDArray[np.bytes_], longest: int, lines: Indices) -> "Cells":
        """Strip an array of ASCII cells and find their shapes, comparing eight bytes at a time."""
        text = text.astype(f"S{longest // 8 * 8 + 8}")
        if b" " in (content := text.tobytes()) or b"\t" in content:
            text = np.strings.strip(text)
        shapes = np.frombuffer(text.tobytes().translate(_DIGITS_TO_ZERO), text.dtype)
        codes = np.zeros(len(text), np.intp)
        for eight_bytes in shapes.view(np.uint64).reshape(len(text), -1).T:
            own = _ranks(eight_bytes)
            codes = _ranks(codes * (own.max() + 1) + own) if codes.any() else own
        examples = np.empty(codes.max() + 1, np.intp)
        examples[codes] = np.arange(len(codes))
        found = [shape.decode() for shape in shapes[examples]]
        return Cells(text.astype(STRING), lines, codes.astype(np.int32), found)

    def __getitem__(self, rows: Indices) -> "Cells":
        """Take these rows, which must rise. If they have no gap, nothing is copied."""
        unbroken = len(rows) and rows[-1] - rows[0] == len(rows) - 1
        part = slice(rows[0], rows[-1] + 1) if unbroken else rows
        return Cells(self.text[part], self.lines[part], self.shape_of[part], self.shapes)

    def kinds(self) -> NDArray[np.int8]:
        return np.array([kind_of(found) for found in self.shapes], np.int8)[self.shape_of]

    def where(self, test: Callable[[str], object]) -> Mask:
        """Mark the cells whose shape passes the test."""
        passed = np.array([bool(test(found)) for found in self.shapes])
        return passed.take(self.shape_of) if passed.any() else np.zeros(len(self.text), bool)

    def by_shape(self) -> Iterator[tuple[str, Indices]]:
        """Yield each shape that occurs, with its rows."""
        # NumPy sorts short integers by counting, which is fast.
        short = self.shape_of.astype(np.min_scalar_type(len(self.shapes)))
        order = np.argsort(short, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(self.shape_of[order])) + 1):
            if len(rows):
                yield self.shapes[self.shape_of[rows[0]]], rows


@dataclass(frozen=True)
class Table:
    """The cells of a file, without its blank rows. Row i had `widths[i]` cells.

    `separator` is " " for any white space, and None for a sheet. A sheet's day numbers count from
    `day_zero`. `missing_words` are the user's own words for a missing reading.
    """

    columns: list[Cells]
    widths: Indices
    separator: str | None = None
    ends_mid_line: bool = False
    day_zero: str = DAY_ZERO
    missing_words: Sequence[str] = ()
    # Whether each column is known to be a channel, even one that is named depth.
    is_wide: bool = False

    @property
    def lines(self) -> Indices:
        return self.columns[0].lines

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """The kind of each cell, by row and column."""
        kinds = np.column_stack([column.kinds() for column in self.columns])
        # A row such as (1), (2), (3) numbers the columns, and holds no negative numbers.
        bracketed = np.all([c.where(lambda shape: shape[:1] in "(") for c in self.columns], axis=0)
        kinds[bracketed[:, None] & (kinds == Kind.NUMBER)] = Kind.TEXT
        for j, column in enumerate(self.columns if self.missing_words else []):
            kinds[[text in self.missing_words for text in column.text.tolist()], j] = Kind.MISSING
        return kinds

    def row(self, index: int) -> list[str]:
        return [column.text[index] for column in self.columns]

    def rows(self) -> Iterator[Row]:
        columns = (column.text for column in self.columns)
        for line, width, *cells in zip(self.lines.tolist(), self.widths, *columns, strict=True):
            yield line, cells[:width]

    def with_rows(self, rows: Iterable[Row]) -> "Table":
        other = build_table(rows)
        return replace(self, columns=other.columns, widths=other.widths)


def build_table(pieces: Iterable[Row | Table]) -> Table:
    """Stack single rows, and tables of many rows, into one table."""
    parts, count, width = [], 0, 0
    for part in _as_tables(pieces):
        parts.append(part)
        count, width = count + len(part.lines), max(width, len(part.columns))
        check_size(count, width)
    if not count:
        raise InputError("is empty; export it again")
    lines, columns = np.concatenate([part.lines for part in parts]), []
    for _ in range(width):
        # Each column is taken out of its part, so that the file is not in memory twice.
        own = [x.columns.pop(0) if x.columns else Cells.of([""] * len(x.widths)) for x in parts]
        shapes = list(dict.fromkeys(found for cells in own for found in cells.shapes))
        number = {found: k for k, found in enumerate(shapes)}
        shape_of = [np.array([number[x] for x in c.shapes], np.int32)[c.shape_of] for c in own]
        text = np.concatenate([cells.text for cells in own])
        columns.append(Cells(text, lines, np.concatenate(shape_of), shapes))
    return Table(columns, np.concatenate([part.widths for part in parts]))


def _as_tables(pieces: Iterable[Row | Table]) -> Iterator[Table]:
    for are_tables, run in groupby(pieces, lambda piece: isinstance(piece, Table)):
        if are_tables:
            yield from cast(Iterator[Table], run)
            continue
        filled = (row for row in cast(Iterator[Row], run) if any(map(str.strip, row[1])))
        while some := list(islice(filled, _ROWS_AT_ONCE)):
            numbers, rows = zip(*some, strict=True)
            lines, widths = np.array(numbers), np.array(list(map(len, rows)))
            check_size(len(lines), widths.max())
            yield Table([Cells.of(x, lines) for x in zip_longest(*rows, fillvalue="")], widths)
