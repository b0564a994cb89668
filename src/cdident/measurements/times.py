"""Times from text cells, as dates in any spelling or as elapsed time, and times back to text.

The order of day and month is proved from the dates, taken from the header, or asked for.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isclose
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.io.udunits import seconds_in
from cdident.measurements.cells import (
    CLOCK,
    DAY_ZERO,
    MONTHS,
    ZONE,
    Cells,
    Kind,
    Mask,
    Strings,
    half_of_day,
    match_date,
)
from cdident.measurements.labels import Column, names_date, stated_unit, words
from cdident.measurements.messages import Log, Question, quoted
from cdident.measurements.numbers import below_limit, parse_numbers
from cdident.problem.units import SECONDS, TimeUnit, time_unit_named
from cdident.statespace.arrays import Array

Instants = NDArray[np.datetime64]
# Each cell's year, hour and so on, by the names of the groups in the patterns of `cells`.
Fields = dict[str, NDArray[np.int64]]

NO_OFFSET = 9999
# Larger numbers are codes for an overflow, not times or readings.
OVERFLOW = 1e30
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# A bare number is taken for a year only within these.
_FIRST_YEAR, _LAST_YEAR = 1900, 2100
_MICROSECONDS = 1_000_000
_NO_DATE = np.datetime64("NaT", "us")
# What dates look like as numbers: their range, and their unit in seconds.
_COUNTS = {
    "spreadsheet day numbers": (20_000, 80_000, 86400),
    "Unix seconds": (3e8, 5e9, 1),
    "Unix milliseconds": (3e11, 5e12, 1e-3),
}


@dataclass(frozen=True)
class Stamps:
    """What the clock showed, its minutes ahead of UTC or NO_OFFSET, and its zones, such as EST."""

    wall: Instants
    offsets: NDArray[np.int64]
    zone_names: dict[str, Mask]

    @classmethod
    def plain(cls, wall: Instants) -> "Stamps":
        return cls(wall, np.full(len(wall), NO_OFFSET), {})


@dataclass(frozen=True)
class Elapsed:
    """Times that are plain numbers."""

    values: Array
    unit: TimeUnit | None


@dataclass(frozen=True)
class Conventions:
    """A file's decimal mark, its order of day and month if the user gave one, and its day 0."""

    mark: str
    order: str | None
    day_zero: str = DAY_ZERO


def read_times(
    cells: list[Cells], columns: list[Column], conventions: Conventions, log: Log
) -> Stamps | Elapsed:
    """Read a time from its columns, which are given in the order in which they join."""
    kinds = [Kind(column.kinds()[0]) for column in cells]
    if len(cells) > 1 and kinds[-1] == Kind.TEXT and not half_of_day(cells[-1].text[0]):
        times = read_times(cells[:-1], columns[:-1], conventions, log)
        return _with_zones(times, cells[-1]) if isinstance(times, Stamps) else times
    heading = f"{columns[0].header} {columns[0].unit}".lower()
    pattern = re.search(r"\b([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3*\b", heading)
    stated_order = "".join(pattern.groups()) if pattern else None
    if len(cells) > 1:
        joined = _join(list(map(_as_integers, cells)), columns, kinds, conventions.mark)
        return parse_dates(Cells.of(joined, cells[0].lines), conventions.order, log, stated_order)
    if kinds[0] == Kind.DATE:
        return parse_dates(cells[0], conventions.order, log, stated_order)
    if kinds[0] == Kind.CLOCK:
        return _clock_times(cells[0], log)
    return _numeric_times(cells[0], columns[0], conventions, log)


def parse_dates(cells: Cells, order: str | None, log: Log, stated: str | None = None) -> Stamps:
    """Read dates in the user's `order`. The order that a header `stated` only settles a doubt."""
    fields, zone_names = _fields(cells, match_date, order)
    if not fields["matched"].all():
        unread = log.cell(cells, fields["matched"] == 0)
        raise InputError(f"{unread} is not a date and time; mend it")
    open_order = fields["open_order"] == 1
    if order is None and open_order.any():
        if not open_order.all():
            raise Question(
                f"dates are spelt in two ways, {log.cell(cells, open_order)} and "
                f"{log.cell(cells, ~open_order)}; check that no day and month were swapped, then "
                "give --date-order dmy or mdy",
                date_order="dmy",
            )
        order = _prove_order(fields, stated, cells, log)
    wall = _instants(fields, order or "ymd")
    if np.isnat(wall).any():
        how = f" when read {_ORDERS[order]}" if order and open_order.any() else ""
        wrong = log.cell(cells, np.isnat(wall))
        raise InputError(f"{wrong} is not a real date and time{how}; mend it")
    if order and open_order.any():
        log.notes.append(f"dates are {_ORDERS[order]}")
    return Stamps(wall, fields["offset"], zone_names)


def elapsed_in(values: Array, column: Column, log: Log) -> Elapsed:
    """Give times the unit of a column such as `time (h)` or `time_s`.

    A unit that SECONDS lacks is converted. One that is not understood is an InputError.
    """
    # In a name, only a usual spelling is a unit: the `as` of `time_as` is no attosecond.
    endings = words(column.name)[-1:]
    usual = [x for x in endings if time_unit_named(x) or re.fullmatch(r"ms(ec)?|\w{3,}s", x)]
    unit = stated_unit(column) if column.unit else "".join(usual)
    size = seconds_in(time_unit_named(unit) or unit) or seconds_in(unit.lower())
    if size is None and unit and column.unit:
        raise InputError(
            f"the times in {quoted(column.name)} are in {quoted(column.unit)}, which is no known "
            "unit of time; write a unit such as s, min, h or d there"
        )
    same = [name for name, seconds in SECONDS.items() if isclose(seconds, size or 0)]
    if size is None or same:
        return Elapsed(values, next(iter(same), None))
    target: TimeUnit = "second" if size < SECONDS["day"] else "day"
    log.notes.append(f"times in {quoted(unit)} were converted to {target}s")
    return Elapsed(scaled(values, size / SECONDS[target]), target)


def scaled(values: Array, factor: float) -> Array:
    """Convert a unit, and drop the round-off, which would part 6 min from 0.1 h."""
    return np.array([float(f"{value:.14g}") for value in (values * factor).tolist()])


def format_times(time: NDArray[Any]) -> list[str]:
    """Spell dates as ISO does, and numbers with the digits that give them back exactly."""
    if time.dtype.kind != "M":
        return [repr(value).removesuffix(".0") for value in time.tolist()]
    whole = (time == time.astype("datetime64[s]")).all()
    return list(np.datetime_as_string(time, "s" if whole else "us").tolist())


def zone_name(offset: int) -> str:
    hours, minutes = divmod(abs(offset), 60)
    return f"UTC{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}" if offset else "UTC"


def _with_zones(stamps: Stamps, zones: Cells) -> Stamps:
    """Add the zones from a column of their own, unless the times state theirs."""
    if stamps.zone_names or (stamps.offsets != NO_OFFSET).any():
        return stamps
    fields, zone_names = _fields(zones, ZONE.fullmatch, None)
    return Stamps(stamps.wall, np.where(fields["matched"], fields["offset"], NO_OFFSET), zone_names)


def _prove_order(fields: Fields, stated: str | None, cells: Cells, log: Log) -> str:
    """Find the one order of day, month and year in which all dates are real."""
    walls = {order: _instants(fields, order) for order in _ORDERS}
    possible = {order: wall for order, wall in walls.items() if not np.isnat(wall).any()}
    if stated in possible:
        return stated
    if not possible:
        faults = {log.cell(cells, np.isnat(walls[order])): order for order in ("mdy", "dmy")}
        if len(faults) == 1:
            raise InputError(f"{next(iter(faults))} is not a real date and time; mend it")
        clauses = (f"{fault} cannot be {_ORDERS[order]}" for fault, order in faults.items())
        raise InputError(f"{', and '.join(clauses)}; mend the wrong one")
    # With two-digit years, reading the day as the year makes every midnight a leap of a year.
    travel = {order: np.abs(np.diff(wall).astype(float)).sum() for order, wall in possible.items()}
    if travel.get("ymd", 0) > 100 * min(travel.values()):
        del possible["ymd"]
    order, first = next(iter(possible.items()))
    differ = np.any([wall != first for wall in possible.values()], axis=0)
    if differ.any() or order == "ymd":
        days = {name: wall[differ.argmax()].astype("M8[D]") for name, wall in possible.items()}
        raise Question(
            f"the order of day, month and year in {log.cell(cells, differ)} is ambiguous; "
            f"give --date-order {' or '.join(f'{name} for {day}' for name, day in days.items())}",
            date_order=order,
        )
    return order


def _fields(
    cells: Cells, matcher: Callable[[str], re.Match[str] | None], order: str | None
) -> tuple[Fields, dict[str, Mask]]:
    """Read each cell's year, hour and so on from the places that its shape gives them."""
    fields: Fields = defaultdict(lambda: np.zeros(len(cells.text), np.int64))
    zone_names: dict[str, Mask] = defaultdict(lambda: np.zeros(len(cells.text), bool))
    for shape, rows in cells.by_shape():
        if not (match := matcher(shape)):
            continue
        found = {name: text for name, text in match.groupdict().items() if text}
        text = cells[rows].text.astype(f"U{len(shape) or 1}")
        digits = text.view(np.uint32).reshape(len(rows), -1)
        for name in (name for name, text in found.items() if text.startswith("0")):
            start, end = match.span(name)
            end = min(end, start + 6)
            top = 5 if name == "fraction" else end - start - 1
            powers = 10 ** (top - np.arange(end - start))
            fields[name][rows] = (digits[:, start:end] - ord("0")) @ powers
        fields["matched"][rows] = 1
        fields["open_order"][rows] = "a" in found
        fields["short_year"][rows] = "00" in (found.get("year"), found.get("c"))
        fields["half"][rows] = half_of_day(found.get("half") or found.get("early_half", ""))
        if "month_name" in found:
            fields["month"][rows] = MONTHS[found["month_name"].lower()]
            if order == "ymd" and found["year"] == "00" and shape.startswith("0"):
                year, day = fields["year"], fields["day"]
                year[rows], day[rows] = day[rows], year[rows]
        zone = found.get("zone", "").upper()
        minutes = 60 * fields["zone_hour"][rows] + fields["zone_minute"][rows]
        if "sign" in found or zone in ("Z", "UTC", "GMT"):
            fields["offset"][rows] = -minutes if found.get("sign") == "-" else minutes
        else:
            fields["offset"][rows] = NO_OFFSET
            if zone:
                zone_names[zone][rows] = True
    return fields, dict(zone_names)


def _instants(fields: Fields, order: str) -> Instants:
    """Make instants of the fields, with NaT for those that the calendar lacks."""
    open_order, short_year = fields["open_order"] == 1, fields["short_year"] == 1
    year, month, day = (
        np.where(open_order, fields["abc"[order.index(name[0])]], fields[name])
        for name in ("year", "month", "day")
    )
    year = np.where(short_year, year + np.where(year < 69, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    microseconds, valid = _time_of_day(fields)
    valid &= (month >= 1) & (month <= 12) & (day >= 1)
    late = day > 28  # Finding the month of a date is slow, and every month has the earlier days.
    valid[late] &= days[late].astype("datetime64[M]") == months[late]
    valid &= (microseconds <= 86400 * _MICROSECONDS) & (year >= 1000) & (year < 9999)
    valid &= (fields["zone_hour"] <= 14) & (fields["zone_minute"] < 60)
    wall = days.astype("datetime64[us]") + microseconds.astype("timedelta64[us]")
    return np.where(valid, wall, _NO_DATE)


def _time_of_day(fields: Fields) -> tuple[NDArray[np.int64], Mask]:
    """Return the microseconds since midnight, and where they are valid."""
    half, hour, minute, second = (fields[name] for name in ("half", "hour", "minute", "second"))
    valid = (minute < 60) & (second <= 60) & ((half != 1) | (hour <= 12))
    valid &= (half == 0) | (hour < 24)
    hour = np.where(half == 0, hour, hour % 12 + 12 * (half - 1))
    return ((hour * 60 + minute) * 60 + second) * _MICROSECONDS + fields["fraction"], valid


def _as_integers(cells: Cells) -> Cells:
    """Respell a column of years such as 2023.0, which went through pandas, as whole numbers."""
    one_decimal = cells.where(re.compile(r"0+[.,]0").fullmatch).all()
    if not (one_decimal and np.strings.endswith(cells.text, "0").all()):
        return cells
    return Cells.of((text[: -len(".0")] for text in cells.text), cells.lines)


def _join(cells: list[Cells], columns: list[Column], kinds: list[Kind], mark: str) -> Strings:
    """Spell as one a date and a clock time, or a year, a month, a day, an hour and so on."""
    date, *clock = (column.text for column in cells)
    if kinds[:2] == [Kind.NUMBER] * 2 and len(date[0]) <= len("2024"):
        if (dates := _from_day_of_year(cells, columns[1], mark)) is not None:
            date, clock = dates, clock[1:]
        elif kinds[2:3] == [Kind.NUMBER]:
            date, clock = date + "-" + clock[0] + "-" + clock[1], clock[2:]
    # A spreadsheet gives a bare date the time of midnight.
    bare = date
    for midnight in (" 00:00:00", "T00:00:00", " 00:00"):
        bare = np.strings.replace(bare, midnight, "")
    if not clock or (np.strings.find(bare, ":").max() >= 0 and kinds[-1] != Kind.TEXT):
        return date
    if kinds[-len(clock) :].count(Kind.NUMBER) == 1 and kinds[-len(clock)] == Kind.NUMBER:
        clock[0] = _numeric_clock(clock[0], columns[-len(clock)])
    joined = bare
    for k, (text, kind) in enumerate(zip(clock, kinds[-len(clock) :], strict=True)):
        gap = ":" if k and kind == Kind.NUMBER else " "
        joined = joined + gap + np.where(text == "", "?", text)
    return joined


def _from_day_of_year(cells: list[Cells], second: Column, mark: str) -> Strings | None:
    """Spell the dates, if the first column is a year and the next no month. Day 1.5 is noon."""
    year, day = (parse_numbers(column, mark)[0] for column in cells[:2])
    named = set(words(second.name)) & {"doy", "day", "jday", "julian", "yday"}
    if not (_FIRST_YEAR <= year[0] <= _LAST_YEAR and (named or np.median(day) > 12)):
        return None
    valid = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (day >= 1) & (day < 367)
    years = (np.where(valid, year, 1970) - 1970).astype(int).astype("datetime64[Y]")
    seconds = np.round((np.where(valid, day, 1) - 1) * 86400).astype("timedelta64[s]")
    dates = years.astype("datetime64[s]") + seconds
    valid &= dates.astype("datetime64[Y]") == years
    as_written = cells[0].text + " day " + cells[1].text
    return np.where(valid, np.datetime_as_string(dates).astype(as_written.dtype), as_written)


def _numeric_clock(text: Strings, column: Column) -> Strings:
    """Respell 1305 as 13:05, and 130500 as 13:05:00. Hours stay as they are."""
    digits = int(np.strings.str_len(text).max())
    if digits <= 2 and column.header.lower() in ("time", "hhmm") and len(set(text)) > 1:
        raise InputError(
            f"{column} may hold hours of the day or elapsed time; name it 'hour', "
            "or give --time-column the one column to use"
        )
    if digits <= 2 or digits > 6 or not np.strings.isdecimal(text).all():
        return text
    width = 4 if digits <= 4 else 6
    pairs = np.strings.zfill(text.astype(f"U{width}"), width).view("U2").reshape(len(text), -1)
    return np.array([":".join(row) for row in pairs.tolist()], text.dtype)


def _clock_times(cells: Cells, log: Log) -> Elapsed:
    """Read times such as 26:30:00, which have no date, as seconds."""
    fields, _ = _fields(cells, CLOCK.fullmatch, None)
    microseconds, valid = _time_of_day(fields)
    if not (valid := valid & (fields["matched"] == 1)).all():
        raise InputError(f"{log.cell(cells, ~valid)} is not a time")
    seconds = microseconds / _MICROSECONDS
    if (back := np.flatnonzero(np.diff(seconds) < -12 * 3600)).size and seconds.max() <= 86400:
        raise InputError(
            f"the clock passes midnight in {log.place(cells.lines[back[0] + 1])}, and there are no "
            "dates; add a column of dates"
        )
    if cells.text[0].count(":") == 1:
        log.warnings.append(f"times such as {quoted(cells.text[0])} are read as hours and minutes")
    return Elapsed(seconds, "second")


def _numeric_times(
    cells: Cells, column: Column, conventions: Conventions, log: Log
) -> Stamps | Elapsed:
    """Read a column of numbers as dates if its name or its digits say so, or else as they are."""
    values, _, suffix = parse_numbers(cells, conventions.mark)
    if not (usable := (np.abs(values) < OVERFLOW) & ~below_limit(cells)).all():
        raise InputError(f"{log.cell(cells, ~usable)} is not a time")
    column = replace(column, unit=suffix or column.unit)
    unit = time_unit_named(stated_unit(column) or "".join(words(column.name)[-1:]))
    if unit is None or names_date(column):
        wall = _compact_dates(cells, values, column, conventions.order, log)
        if wall is not None and np.isnat(wall).any():
            wrong = log.cell(cells, np.isnat(wall))
            raise InputError(f"{wrong} is not a real date and time; mend it")
        if wall is not None:
            return Stamps.plain(wall)
    for name, (low, high, seconds) in _COUNTS.items():
        days, in_range = seconds > 1, low < values.min() <= values.max() < high
        if not in_range or (unit and (days or not names_date(column))):
            continue
        if not names_date(column) or (days and "timestamp" in column.name.lower()):
            log.warnings.append(f"{column} is read as numbers; if it holds {name}, name it 'date'")
            return elapsed_in(values, column, log)
        log.notes.append(f"times are {name}")
        # Day numbers are stored too coarsely to mean fractions of a second.
        ticks = (np.round(values * seconds, 0 if days else 6) * _MICROSECONDS).round()
        zero = np.datetime64(conventions.day_zero if days else "1970-01-01", "us")
        return Stamps.plain(zero + ticks.astype("timedelta64[us]"))
    if "date" in words(column.name):
        log.warnings.append(f"{column} is read as plain numbers, not as dates")
    return elapsed_in(values, column, log)


def _compact_dates(
    cells: Cells, values: Array, column: Column, order: str | None, log: Log
) -> Instants | None:
    """Read digits such as 2024013113 as dates, or return None if they are none.

    Only a year of four digits in front needs no `order`.
    """
    shapes = [shape for shape, _ in cells.by_shape()]
    width = max(map(len, shapes))
    width += width % 2  # A spreadsheet drops a leading zero.
    shortest = len("240131" if names_date(column) else "20240131")
    if any(shape.strip("0") for shape in shapes) or not shortest <= width <= len("20240131130000"):
        return None
    # For each order, the readings in which all are dates: with years of four digits, then of two.
    every = {name: [_from_digits(values, width, name, n) for n in (4, 2)] for name in _ORDERS}
    valid = {name: [x for x in walls if not np.isnat(x).any()] for name, walls in every.items()}
    usual = every["ymd"][0]
    is_usual = not np.isnat(usual).any()
    if order and valid[order]:
        best, *rivals = sorted([usual] * (is_usual and order != "ymd") + valid[order], key=_uneven)
    elif is_usual:
        best, *rivals = valid["ymd"]
    else:
        firsts = {x: min(own, key=_uneven)[0].astype("M8[m]") for x, own in valid.items() if own}
        advice = "give --date-order " + " or ".join(f"{x} for {t}" for x, t in firsts.items())
        mostly_usual = np.isnat(usual).mean() <= 0.5
        if firsts and mostly_usual:
            raise Question(
                f"some digits in {column} are no date with a year of four digits in front; "
                f"mend them, or {advice}",
                date_order=next(iter(firsts)),
            )
        if firsts:
            doubt = f"the digits in {column} are also valid as dates"
            log.warnings.append(f"{doubt}; if they are meant so, {advice}")
        return usual if mostly_usual else None
    for rival in (x for x in rivals if _uneven(x) <= _uneven(best)):
        log.warnings.append(
            f"the digits in {column} may also begin at {rival[0].astype('M8[m]')}; "
            "if they do, write the dates like 2024-01-31 13:00"
        )
    return best


def _from_digits(numbers: Array, width: int, order: str, year_digits: int) -> Instants:
    """Read stamps such as 2023061300, padded to `width` digits. NaT marks what is no date."""
    fields: Fields = defaultdict(lambda: np.zeros(len(numbers), np.int64))
    date = [{"y": "year", "m": "month", "d": "day"}[letter] for letter in order]
    for name in (*date, "hour", "minute", "second"):
        digits = year_digits if name == "year" else 2
        if (width := width - digits) >= 0:
            fields[name] = numbers.astype(np.int64) // 10**width % 10**digits
    fields["short_year"][:] = year_digits == 2
    likely = (year_digits == 2) | ((fields["year"] >= _FIRST_YEAR) & (fields["year"] <= _LAST_YEAR))
    return np.where(likely, _instants(fields, order), _NO_DATE)


def _uneven(wall: Instants) -> int:
    """Count the steps that are not of the commonest length."""
    counts = np.unique(np.diff(wall), return_counts=True)[1]
    return int(counts.sum() - counts.max(initial=0))
