"""Finding the columns of the time: those spelt or named so, or else those that run like a clock."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from cdident.errors import InputError
from cdident.measurements import labels
from cdident.measurements.cells import ZONE, Cells, Indices, Kind, Table, half_of_day
from cdident.measurements.clocks import NAMED_ZONES
from cdident.measurements.labels import Column
from cdident.measurements.messages import Log, Question, quoted
from cdident.measurements.numbers import parse_numbers
from cdident.measurements.times import Conventions, Stamps, read_times
from cdident.problem.reading import ReadOptions
from cdident.statespace.arrays import Array

_YEAR = "year yyyy yr yy"
_DATE_PARTS = ((_YEAR, "month mm mo mon", "day dd dy"), (_YEAR, "doy jday julian yday day"))
_CLOCK_PARTS = ("hour hh hr hhmm time", "minute min mn mi", "second sec ss")
_MAX_PARTS = len(_DATE_PARTS[0]) + len(_CLOCK_PARTS)
_ZONE_WORDS = "tz zone timezone zeitzone offset"
_FROM_A_YEAR = re.compile(r"(19|20)\d\d(\d{4,10})?")
# So many rows show how a column runs, and pass a midnight if they are a minute apart.
_SAMPLE_ROWS = 2000
# Fewer readings than this may be evenly spaced by chance.
_MIN_EVEN_STEPS = 6
# A clock has gaps and restarts, but this share of its steps have the usual length.
_EVEN_SHARE = 0.75
# Digits in four or more groups, in an unknown spelling.
_LIKE_A_TIME = re.compile(r"(?:[^0]*0+(?!0)){4}")


@dataclass(frozen=True)
class Panel:
    """The columns of one time, in the order in which they join, and all columns that it serves."""

    time: list[int]
    span: range


@dataclass(frozen=True)
class _Sample:
    """The first rows of readings, with what each column is called and mostly holds."""

    table: Table
    rows: Indices
    columns: list[Column]
    kinds: list[Kind]
    order: str | None

    def of_kind(self, span: range, kind: Kind) -> list[int]:
        return [j for j in span if self.kinds[j] == kind]

    def named_times(self, span: range) -> list[int]:
        numbers = self.of_kind(span, Kind.NUMBER)
        return [j for j in numbers if labels.names_time(self.columns[j].header)]

    def cells(self, j: int) -> Cells:
        """Return the cells of a column that are of its usual kind."""
        return self.table.columns[j][self.rows[self.table.kinds[self.rows, j] == self.kinds[j]]]

    def steps(self, j: int) -> Array:
        return np.diff(parse_numbers(self.cells(j), "either")[0].clip(-1e300, 1e300))

    def is_constant(self, j: int) -> bool:
        return len(self.steps(j)) > 1 and not self.steps(j).any()

    def seconds(self, group: list[int]) -> Array | None:
        """Return the seconds since 1970, if these columns join into dates."""
        usual = self.table.kinds[self.rows][:, group] == [self.kinds[j] for j in group]
        rows = self.rows[usual.all(axis=1)]
        cells = [self.table.columns[j][rows] for j in group]
        columns = [self.columns[j] for j in group]
        for order in ([self.order] if self.order else [None, "dmy", "mdy"]) if len(rows) else []:
            with suppress(InputError):
                times = read_times(cells, columns, Conventions("either", order), Log())
                return times.wall.astype(float) / 1e6 if isinstance(times, Stamps) else None
        return None


def find_panels(
    table: Table, start: int, columns: list[Column], kinds: list[Kind], options: ReadOptions
) -> list[Panel]:
    """Find each time and its columns. Most files have one, and `time, a, time, b` has two."""
    rows = np.arange(start, min(start + _SAMPLE_ROWS, len(table.lines)))
    sample = _Sample(table, rows, columns, kinds, options.date_order)
    spans = _spans(sample, asked=bool(options.time_column))
    if not options.time_column:
        return [Panel(_with_half_and_zone(sample, _find_time(sample, x)), x) for x in spans]
    chosen = labels.find_columns(columns, ",".join(options.time_column), "--time-column")
    if kinds[chosen[0]] in (Kind.TEXT, Kind.EMPTY):
        raise InputError(f"{columns[chosen[0]]} holds no times; check --time-column")
    own = next(span for span in spans if chosen[0] in span)
    # A time that is there in every row may be meant for the whole table.
    filled = np.array([table.kinds[start:, span].any(axis=1) for span in spans])
    whole = (filled[spans.index(own)] >= filled).all()
    return [Panel(_with_half_and_zone(sample, chosen), range(len(kinds)) if whole else own)]


def _spans(sample: _Sample, asked: bool) -> list[range]:
    """Part the columns into stations side by side, which have their time first or else last."""
    whole, columns = range(len(sample.kinds)), sample.columns
    named = sample.named_times(whole)
    counters = [j for j in whole if labels.names_counter(columns[j])]
    readings = [j for j in sample.of_kind(whole, Kind.NUMBER) if j not in named + counters]
    times = sample.of_kind(whole, Kind.DATE) or sample.of_kind(whole, Kind.CLOCK) or named
    # Each later time that follows some readings, with those readings.
    between = {b: own for a, b in pairwise(times) if (own := [j for j in readings if a < j < b])}
    if not between:
        return [whole]
    leading = [j for j in readings if j < times[0]]
    own_times = [columns[j] for j in (times[0], *between)]
    measured = (not (labels.names_sensor(columns[j]) or sample.is_constant(j)) for j in leading)
    if readings[-1] < max(between) and any(measured):
        starts = [own[0] for own in between.values()]
        spellings = {(*x[:1], len(x)) for x in (labels.words(time.name) for time in own_times)}
        alike = len(spellings) == 1 and {*map(len, between.values())} == {len(leading)}
    else:
        starts = [j for j in between if j < readings[-1]]
        # A logger may also put the time of a maximum between its readings.
        headers = [columns[j].header for j in (times[0], *starts)]
        alike = not leading and (all(map(labels.names_time, headers)) or not any(headers))
    if starts and not (asked or alike):
        raise Question(
            f"{own_times[0]} and {own_times[1]} both hold times; choose "
            "one with --time-column, and the readings that belong to it with --columns",
            time_column=(f"#{times[0] + 1}",),
        )
    starts = [j - (j - 1 in counters) for j in starts]
    return [range(*ends) for ends in pairwise([0, *starts, len(whole)])]


def _find_time(sample: _Sample, span: range) -> list[int]:
    """Choose the columns of the time: dates first, then clock times, then numbers."""
    columns, named = sample.columns, sample.named_times(span)
    dates, clocks, numbers = (sample.of_kind(span, x) for x in (Kind.DATE, Kind.CLOCK, Kind.NUMBER))
    parts = ((_named_parts(columns, numbers, names), len(names)) for names in _DATE_PARTS)
    date = dates[:1] or next((found for found, count in parts if len(found) == count), [])
    date = date or [j for j in named if labels.names_date(columns[j])][:1]
    if date and clocks:
        return [*date, min(clocks, key=lambda j: abs(j - date[-1] - 0.5))]
    if date:
        date += _named_parts(columns, numbers, _CLOCK_PARTS)
        return _grown_to_clock(sample, date) or date
    moving = [j for j in named if not sample.is_constant(j)]
    for j in (j for j in numbers if not moving or j <= moving[0]):
        begins_with_year = _FROM_A_YEAR.fullmatch("".join(sample.cells(j).text[:1]))
        if begins_with_year and (group := _grown_to_clock(sample, [j])):
            return group
    # Two headers such as 'day A' and 'day B' after a depth are profiles, and not times.
    suspects = numbers if not (clocks or named) else numbers[: len(moving) > 1 and not clocks]
    for j in (j for j in suspects if labels.names_position(columns[j], j == numbers[0])):
        if abs(np.sign(sample.steps(j)).sum()) == len(sample.steps(j)) > 0:
            raise InputError(
                f"has a row for each position in {columns[j]}, and no time; head each "
                "profile with its time, as in 'depth (cm),3 h,7 h', or give --time-column"
            )
    return (clocks or moving or named)[:1] or _unnamed_time(sample, span, numbers)


def _named_parts(columns: list[Column], numbers: list[int], parts: tuple[str, ...]) -> list[int]:
    """List the columns that are named for these parts of a time, up to the first absent one."""
    found = ([j for j in numbers if columns[j].header.lower() in names.split()] for names in parts)
    return [matches[0] for matches in takewhile(bool, found)]


def _grown_to_clock(sample: _Sample, group: list[int]) -> list[int] | None:
    """Add the next columns to a group until it makes dates that run evenly, if it ever does."""
    seconds = None
    while True:
        before, seconds = seconds, sample.seconds(group)
        if before is not None and seconds is not None and np.array_equal(before, seconds):
            return None
        if seconds is not None and np.diff(seconds).all():
            # Only a whole date in one column is sure enough to be a time however it runs.
            return group if len(group) == 1 or _runs_evenly(seconds) else None
        if seconds is not None and len(group) > 1 and _runs_evenly(seconds):
            return group
        j = group[-1] + 1
        if j == len(sample.kinds) or len(group) == _MAX_PARTS:
            return None
        column = sample.columns[j]
        if sample.kinds[j] not in (Kind.NUMBER, Kind.CLOCK) or labels.names_key(column):
            return None
        group = [*group, j]


def _runs_evenly(seconds: Array) -> bool:
    """Tell whether times step evenly, across midnight too: depths of 5 and 10 cm are no hours."""
    steps = np.abs(np.diff(seconds))
    if len(steps) < 2 or not 0 < (usual := np.median(steps)) <= 86400:
        return False
    even, midnights = steps == usual, np.diff(seconds // 86400) != 0
    return bool(even.mean() >= _EVEN_SHARE and 2 * even[midnights].sum() >= midnights.sum())


def _unnamed_time(sample: _Sample, span: range, numbers: list[int]) -> list[int]:
    """Choose the first column of numbers that is no station's number and no row counter."""
    roles = (labels.names_counter, labels.names_position)
    plain = [j for j in numbers if not any(role(sample.columns[j]) for role in roles)]
    while len(plain) > 2 and (sample.is_constant(plain[0]) or _counts_beside(sample, *plain[:2])):
        plain.pop(0)
    j = (plain if len(plain) > 1 else numbers)[0]
    steps = sample.steps(j)
    wanders = min((steps < 0).sum(), (steps > 0).sum()) > len(steps) / 10
    no_clock = wanders or sample.is_constant(j) or labels.names_counter(sample.columns[j])
    for k in sample.of_kind(span, Kind.TEXT):
        cells = sample.cells(k)
        looks_it = no_clock and cells.where(_LIKE_A_TIME.match).all()
        if len(cells.text) and (looks_it or labels.names_time(sample.columns[k].header)):
            raise InputError(
                f"the times in {sample.columns[k]}, such as {quoted(cells.text[0])}, are spelt in "
                "an unknown way; write them like 2024-01-31 13:00, or give another --time-column"
            )
    if wanders or sample.is_constant(j):
        raise InputError(
            f"no column is named as the time, and {sample.columns[j]} "
            f"{'goes up and down' if wanders else 'stands still'}; give --time-column"
        )
    return [j]


def _counts_beside(sample: _Sample, j: int, following: int) -> bool:
    """Tell whether a column counts the rows, next to one that rises as evenly as a clock."""
    steps = sample.steps(following)
    even = len(steps) >= _MIN_EVEN_STEPS and steps[0] > 0 and np.allclose(steps, steps[0], atol=0)
    return bool(even and (sample.steps(j) == 1).all() and not sample.columns[j].header)


def _with_half_and_zone(sample: _Sample, group: list[int]) -> list[int]:
    """Add the next columns to a group, if they hold AM and PM or the zone."""
    group = list(group)
    while (j := group[-1] + 1) < len(sample.kinds) and sample.kinds[j] == Kind.TEXT:
        cells = sample.cells(j)
        texts = set(cells.text.tolist())
        named = set(labels.words(sample.columns[j].name)) & set(_ZONE_WORDS.split())
        zones = bool(named or texts <= {*NAMED_ZONES, "UTC", "GMT"})
        zones = zones and bool(cells.where(ZONE.fullmatch).all())
        if j in group or not texts or not (zones or all(map(half_of_day, texts))):
            break
        group.append(j)
    return group
