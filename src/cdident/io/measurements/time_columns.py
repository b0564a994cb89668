"""Which columns hold the time, and the times in them."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.io.measurements import labels
from cdident.io.measurements.cells import Cells, Indices, Kind, Strings
from cdident.io.measurements.dates import Stamps, parse_clocks, parse_dates
from cdident.io.measurements.labels import Column
from cdident.io.measurements.log import Log, quoted
from cdident.io.measurements.numbers import parse_numbers
from cdident.io.measurements.selection import find_columns
from cdident.statespace.arrays import Array
from cdident.transport.durations import TimeUnit
from cdident.transport.source import ReadOptions

_PARTS = (
    "year yyyy yr yy",
    "month mm mo mon",
    "day dd dy",
    "hour hh hr",
    "minute min mn mi",
    "second sec ss",
)
_DATE_WORDS = {"date", "datetime", "timestamp", "datum", "fecha", "дата", "epoch", "unix"}
# What dates look like as numbers: their range, the day they count from, and their unit in seconds.
_EPOCHS = {
    "spreadsheet day numbers": (20_000, 80_000, "1899-12-30", 86400),
    "Unix seconds": (3e8, 5e9, "1970-01-01", 1),
    "Unix milliseconds": (3e11, 5e12, "1970-01-01", 1e-3),
}


@dataclass(frozen=True)
class Elapsed:
    """Times that are plain numbers."""

    values: Array
    unit: TimeUnit | None


def choose_time_columns(
    columns: list[Column], kinds: list[Kind], options: ReadOptions
) -> list[int]:
    if options.time_column:
        chosen = find_columns(columns, ",".join(options.time_column), "--time-column")
        if kinds[chosen[0]] in (Kind.TEXT, Kind.EMPTY):
            raise InputError(f"{columns[chosen[0]]} holds no times; check --time-column")
        return chosen
    dates, clocks, numbers = (
        [j for j, found in enumerate(kinds) if found == kind]
        for kind in (Kind.DATE, Kind.CLOCK, Kind.NUMBER)
    )
    parts = [
        next((j for j in numbers if columns[j].name.lower() in names.split()), None)
        for names in _PARTS
    ]
    present = [j for j in parts[: [*parts, None].index(None)] if j is not None]
    named = [j for j in numbers if labels.names_time(columns[j].header)]
    _refuse_several_clocks(
        columns, dates or clocks or named, [j for j in numbers if j not in named]
    )
    if dates or (clocks and named and _is_date_name(columns[named[0]])):
        date = (dates or named)[0]
        if not clocks:
            return [date, *(j for j in parts[3:5] if j is not None and parts[3] is not None)]
        clock = min(clocks, key=lambda j: abs(j - date - 0.5))
        return [date, clock]
    if len(present) >= 3:
        return present[:3] + clocks[:1] if clocks else present
    unread = [
        c
        for c, kind in zip(columns, kinds, strict=True)
        if kind == Kind.TEXT and labels.names_time(c.header)
    ]
    if unread and not clocks + named:
        raise InputError(
            f"the times in {unread[0]} are spelt in an unknown way; write them like "
            "2024-01-31 13:00, or name another column with --time-column"
        )
    uncounted = [j for j in numbers if not labels.names_counter(columns[j])]
    uncounted = [j for j in uncounted if not labels.names_position(columns[j])]
    return (clocks or named or uncounted[: len(uncounted) > 1] or numbers)[:1]


def _refuse_several_clocks(columns: list[Column], times: list[int], readings: list[int]) -> None:
    """In `time, a, time, b` each sensor has its own times, and the first would be wrong for b."""
    for later in times[1:]:
        if any(times[0] < j < later for j in readings) and any(j > later for j in readings):
            raise InputError(
                f"{columns[times[0]]} and {columns[later]} both hold times; choose one with "
                "--time-column, and the readings that belong to it with --columns"
            )


def read_times(
    cells: list[Cells],
    columns: list[Column],
    lines: Indices,
    mark: str,
    options: ReadOptions,
    log: Log,
) -> Stamps | Elapsed:
    """`cells` and `columns` are those of the time, in the order in which they are joined."""
    kinds = [Kind(column.kinds()[0]) for column in cells]
    if len(cells) > 1 or kinds[0] == Kind.DATE:
        joined = cells[0] if len(cells) == 1 else Cells.of(_join(cells, kinds))
        return parse_dates(joined, lines, options.date_order, log)
    if kinds[0] == Kind.CLOCK:
        return _clock_times(cells[0], lines, log)
    values, _, _ = parse_numbers(cells[0], mark)
    if not (usable := np.abs(values) < 1e30).all():
        row = usable.argmin()
        raise InputError(f"{quoted(cells[0].text[row])} in {log.place(lines[row])} is not a time")
    unit = labels.time_unit(columns[0])
    if unit is None and _is_compact_date(cells[0], values):
        return parse_dates(cells[0], lines, None, log)
    for name, (low, high, epoch, seconds) in _EPOCHS.items():
        in_range = low < values.min() and values.max() < high
        if in_range and _is_date_name(columns[0]) and (unit is None or seconds <= 1):
            log.notes.append(f"times are {name}")
            # Day numbers are stored too coarsely to mean fractions of a second.
            ticks = np.round(values * seconds, 0 if seconds > 1 else 6) * 1e6
            return Stamps.plain(
                np.datetime64(epoch, "us") + ticks.round().astype("timedelta64[us]")
            )
    if _is_date_name(columns[0]) and "timestamp" not in columns[0].name.lower():
        log.warnings.append(f"{columns[0]} is read as plain numbers, not as dates")
    return Elapsed(values, unit)


def _join(cells: list[Cells], kinds: list[Kind]) -> Strings:
    """One spelling from a date and a clock time, or from year, month, day, hour and so on."""
    texts = [column.text for column in cells]
    if kinds[0] == Kind.DATE and np.strings.find(texts[0], ":").max() >= 0:
        # A spreadsheet gives a bare date the time of midnight.
        bare = reduce(
            lambda text, end: np.strings.replace(text, end, ""),
            (" 00:00:00", "T00:00:00", " 00:00"),
            texts[0],
        )
        if np.strings.find(bare, ":").max() >= 0:
            return texts[0]
        texts[0] = bare
    gaps = ["-", "-"] if kinds[:3] == [Kind.NUMBER] * 3 else []
    gaps += [" "] + [":" if kind == Kind.NUMBER else " " for kind in kinds[len(gaps) + 2 :]]
    joined = texts[0]
    for gap, text in zip(gaps, texts[1:], strict=False):
        joined = joined + gap + np.where(text == "", "?", text)
    return joined


def _clock_times(cells: Cells, lines: Indices, log: Log) -> Elapsed:
    seconds = parse_clocks(cells, lines, log)
    if (back := np.flatnonzero(np.diff(seconds) < -43200)).size and seconds.max() <= 86400:
        raise InputError(
            f"the clock passes midnight in {log.place(lines[back[0] + 1])}, and there are no "
            "dates; add a column of dates"
        )
    if cells.text[0].count(":") == 1:
        log.warnings.append(f"times such as {quoted(cells.text[0])} are read as hours and minutes")
    return Elapsed(seconds, "second")


def _is_date_name(column: Column) -> bool:
    return bool(_DATE_WORDS & set(labels.words(column.name)))


def _is_compact_date(cells: Cells, values: NDArray[Any]) -> bool:
    """20240131, 202401311300 or 20240131130000."""
    shapes = {shape for shape, _ in cells.by_shape()}
    if shapes not in ({"0" * 8}, {"0" * 12}, {"0" * 14}):
        return False
    days = values // 10 ** (len(shapes.pop()) - 8)
    year, month, day = days // 10_000, days // 100 % 100, days % 100
    return bool(np.all((abs(year - 2000) <= 100) & (abs(month - 6.5) < 6) & (abs(day - 16) < 16)))
