"""Long form, with a row for each reading, and tables of profiles, which are turned into it."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError, listed
from cdident.io.udunits import seconds_in
from cdident.measurements import labels
from cdident.measurements.cells import Indices, Kind, Table, kind_of, shape
from cdident.measurements.interpret import HOLDS_TEXT, Channel, RawReadings, interpret
from cdident.measurements.labels import Column
from cdident.measurements.limits import MAX_COLUMNS, check_limit
from cdident.measurements.messages import Log, Question
from cdident.measurements.times import Elapsed, elapsed_in, scaled
from cdident.problem.reading import ReadOptions
from cdident.problem.units import SECONDS, time_unit_named

# A column with more distinct values than this is a reading, even if it is named depth.
_MAX_POSITIONS = 30
# An unnamed column may be a key only in a file with this few columns of numbers.
_MAX_NUMERIC_COLUMNS = 3
# The header of a table of profiles stands within so many rows of the start.
_MAX_TITLE_ROWS = 100
_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?)"
# `3 h` or `c (3 days)`; `day 3`; and `3` or `t = 3`, which have no unit.
_ELAPSED = (
    rf"(?:^t?|[ _(\[=@]){_NUMBER}[ _]?(?P<unit>[^\W\d_]+)(?![\w/])",
    rf"(?:^|[ _(\[])(?P<unit>[^\W\d_]{{3,}})[ _]?{_NUMBER}(?![\w.,])",
    rf"^(?:(?:t|time) ?[= ] ?)?{_NUMBER}(?P<unit>)$",
)


@dataclass(frozen=True)
class LongForm:
    """Row i of the channel at `value_index` is a reading of `sensors[sensor[i]]`, or -1 if none."""

    value_index: int
    sensor: Indices
    sensors: list[Column]


def find_long_form(
    raw: RawReadings, time: NDArray[Any], options: ReadOptions, log: Log
) -> LongForm | None:
    """Find the sensors of a long form, or return None if each column is a sensor."""
    asked_for = options.layout == "long" or options.position_column
    if options.layout == "wide" or (raw.is_wide and not asked_for):
        return None
    if raw.stations and len(raw.stations[0]) > 1 and not options.position_column:
        stations, sensor = raw.stations
        value = raw.columns[index := _value_index(raw, None, options.value_column)]
        log.notes.append(f"long form: {value} for each of {len(stations)} stations")
        return LongForm(index, sensor, [replace(x, number=None, unit=value.unit) for x in stations])
    j: int | None
    if raw.is_profiles:  # They were turned into the columns time, position and reading.
        j = 1
    elif options.position_column:
        (j,) = labels.find_columns(raw.columns, [options.position_column], "--position-column")
    elif (j := _find_key(raw, time, options.layout == "long")) is None:
        return None
    key = raw.channels[j]
    if key.numbers is None and key.text is None:
        raise InputError(f"{key.column} {key.unused}; check --position-column")
    value = raw.columns[index := _value_index(raw, j, options.value_column)]
    if fault := (key.text is None and key.fault) or raw.channels[index].fault:
        raise InputError(fault)
    if key.below is not None and key.below.any():
        place = log.place(raw.lines[key.below.argmax()])
        raise InputError(f"{place} has a limit in {key.column}, not a position; mend it")
    sensor, names = _sensors_of(key)
    check_limit(len(names), MAX_COLUMNS, "sensors")
    if (unplaced := (sensor < 0) & ~np.isnan(raw.numbers[index])).any():
        place = log.place(raw.lines[unplaced.argmax()])
        raise InputError(f"{place} has a reading but nothing in {key.column}; fill it in")
    log.notes.append(f"long form: {value} for each of {len(names)} values of {key.column}")
    return LongForm(index, sensor, [_sensor_column(name, key.column, value) for name in names])


def _find_key(raw: RawReadings, time: NDArray[Any], must_be_long: bool) -> int | None:
    """Find the column that tells the sensors apart. Ask where it may be a reading instead."""
    channels, numeric = raw.channels, set(raw.numbers)
    candidates = [j for j in raw.numbers if not channels[j].unused]
    candidates += [j for j, channel in enumerate(channels) if channel.unused == HOLDS_TEXT]
    placed = [j for j in candidates if labels.names_position(channels[j].column)]
    placed = [j for j in candidates if j in placed or channels[j].is_position]
    named = placed + [j for j in candidates if labels.names_sensor(channels[j].column)]
    if must_be_long:
        if not named:
            raise InputError("names no column of positions or sensors; give --position-column")
        return named[0]
    steps = np.diff(time).astype(float)
    one_series = (steps > 0).all() or (steps < 0).all()
    for j in [] if one_series else dict.fromkeys(named + candidates):
        if numeric - {j} and _splits_into_series(_sensors_of(channels[j])[0], time):
            if j in named or j not in numeric:
                return j
            if len(numeric) <= _MAX_NUMERIC_COLUMNS:
                raise _undecided(channels[j].column)
    for j in named:
        sensor, names = _sensors_of(channels[j])
        one_quantity = len(numeric - {j}) == 1
        if (len(names) == 1 or not steps.any()) and j in placed and one_quantity and len(time) > 1:
            return j
        take_turns = 2 * np.count_nonzero(np.diff(sensor)) >= len(time)
        if 1 < len(names) <= min(len(time) / 2, _MAX_POSITIONS) and (one_quantity or take_turns):
            raise _undecided(channels[j].column)
    return None


def _undecided(column: Column) -> Question:
    return Question(
        f"{column} may say which sensor took each reading, or be a reading itself; "
        f"give --position-column {column.number} or --layout wide",
        position_column=f"#{column.number}",
    )


def _splits_into_series(sensor: Indices, time: NDArray[Any]) -> bool:
    """Tell whether sensors share their times, or follow each other with the time starting anew."""
    sensor, time = sensor[sensor >= 0], time[sensor >= 0]
    count = sensor.max(initial=-1) + 1
    if not 1 < count <= len(time) / 2:
        return False
    distinct, moment = np.unique(time, return_inverse=True)
    pairs = len(np.unique(moment * count + sensor))
    # Many times have several sensors, and few have the same sensor twice.
    if pairs >= 1.25 * len(distinct) and pairs >= 0.75 * len(time):
        return True
    changes = np.diff(sensor) != 0
    steps = np.diff(time).astype(float)
    restarts = steps * np.sign(np.median(steps)) < 0
    return bool(changes.sum() == count - 1 and restarts[changes].any())


def _sensors_of(key: Channel) -> tuple[Indices, list[Any]]:
    """Return each row's index among a key's values, or -1 if it has none, and those values."""
    import pandas as pd  # It is slow to import, and most files need none of it.

    if key.text is None:
        sensor, names = pd.factorize(np.asarray(key.numbers), sort=True)
        return sensor, list(names)
    # Labels that differ only in their spaces are one label.
    spelling, spellings = pd.factorize(key.text.astype(object))
    sensor, names = pd.factorize(np.array([labels.clean(x) or None for x in spellings], object))
    return sensor[spelling], list(names)


def _value_index(raw: RawReadings, key: int | None, wanted: str | None) -> int:
    """Find the one column of readings, or ask which it is."""
    if wanted:
        (j,) = labels.find_columns(raw.columns, [wanted], "--value-column")
        if j not in raw.numbers or j == key:
            raise InputError(f"{raw.columns[j]} holds no readings; check --value-column")
        return j
    others = {j: raw.channels[j] for j in raw.numbers if j != key and not raw.channels[j].unused}
    roles = (labels.names_counter, labels.names_key)
    found = [j for j, x in others.items() if not (x.is_position or any(f(x.column) for f in roles))]
    if len(found := found or list(others)) != 1:
        choices = listed(others[j].column for j in found) or "no column"
        raise Question(
            f"is in long form by {'station' if key is None else raw.columns[key]}, with readings "
            f"in {choices}; choose one with --value-column, or give --layout wide",
            value_column=f"#{found[0] + 1}" if found else None,
        )
    return found[0]


def _sensor_column(name: str | float, key: Column, value: Column) -> Column:
    """Describe the sensor that has this value of the key."""
    if isinstance(name, str):
        return Column(None, name, value.unit, *(labels.position_in(name) or (None, "")))
    if labels.names_sensor(key) and not labels.size_of_length(labels.stated_unit(key)):
        return Column(None, f"{key.name} {name:.12g}", value.unit, header=f"{name:.12g}")
    position, unit = labels.as_length(float(name), key)
    return Column(None, f"{position:.12g} {unit}".strip(), value.unit, position, unit)


def read_profiles(table: Table, options: ReadOptions, log: Log) -> RawReadings | None:
    """Read a table with a row for each position and a column for each time, or return None."""
    asked = options.layout == "profiles"
    may_be = asked or not (options.layout or options.time_column)
    for row in range(min(len(table.lines) - 1, _MAX_TITLE_ROWS) if may_be else 0):
        if options.header_line in (None, table.lines[row]) and (
            times := _header_times(table, row, asked)
        ):
            return _read_below_times(table, row, times, options, log)
    if asked:
        raise InputError("--layout profiles needs a header of times, such as 'depth (cm),3 h,7 h'")
    return None


def _time_in(header: str, unit: str = "") -> str | Elapsed | None:
    """Find the time that a header gives: the text of a date, or else one elapsed time."""
    for text in (header, re.sub(r"^\D+?[ _(]+| ?[(\[][^\d()\[\]]+[)\]]$|\)$", "", header)):
        if kind_of(shape(text)) in (Kind.DATE, Kind.CLOCK):
            return text
    for match in (found for pattern in _ELAPSED for found in re.finditer(pattern, header)):
        word = match["unit"]
        if not word or time_unit_named(word) or (len(word) > 1 and (seconds_in(word) or 0) > 1):
            value = np.array([float(match["number"].replace(",", "."))])
            return elapsed_in(value, Column(None, "time", word or unit), Log())
    return None


def _header_times(table: Table, row: int, asked: bool) -> dict[int, str | Elapsed]:
    """Return the time of each column, if this row is a header of times with readings below it."""
    cells = [labels.clean(cell) for cell in table.row(row)]
    if table.kinds[row, 0] not in (Kind.TEXT, Kind.EMPTY):
        return {}
    unit = labels.axes_in_corner(cells[0])[1].unit
    found = {j: x for j, cell in enumerate(cells) if j and (x := _time_in(cell, unit))}
    others = [labels.axes_in_corner(cell)[0] for j, cell in enumerate(cells) if j not in found]
    has_numbers = (table.kinds[row + 1 : row + 3, list(found)] == Kind.NUMBER).any()
    enough = len(found) > (0 if any(map(labels.names_position, others)) else 1)
    # Bare numbers are positions, unless the positions run down the first column.
    above = [x[0] for x in map(table.row, range(max(row - 2, 0), row)) if x[len(found)]]
    down = labels.names_position(others[0]) and not any(map(labels.names_time, above))
    stated = asked or down or any(isinstance(x, str) or x.unit for x in found.values())
    timed = Kind.DATE in table.kinds[row + 1] or any(labels.names_time(x.header) for x in others)
    return found if has_numbers and enough and stated and not timed else {}


def _read_below_times(
    table: Table, row: int, times: dict[int, str | Elapsed], options: ReadOptions, log: Log
) -> RawReadings:
    """Read the rows below a header of times. A profile's positions are the nearest to its left."""
    cells, place = table.row(row), log.place(table.lines[row])
    has_units = Kind.NUMBER not in table.kinds[row + 1]
    below = table.row(row + 1) if has_units else [""] * len(cells)
    cells[0] = labels.axes_in_corner(cells[0])[0].header
    columns = [labels.parse_header(cell, j + 1, below[j]) for j, cell in enumerate(cells)]
    keys = [j for j, column in enumerate(columns) if labels.names_position(column)]
    if options.position_column:
        keys = labels.find_columns(columns, [options.position_column], "--position-column")
    keys = keys or [0] * (options.layout == "profiles")
    unused = [x for j, x in enumerate(columns) if j not in (*times, *keys) and x.header]
    elapsed = [x for x in times.values() if isinstance(x, Elapsed)]
    bare = [x.unit for x in elapsed].count(None)
    if options.layout != "profiles" and (unused or not keys or bare == len(times)):
        raise Question(
            f"{place} seems to hold times, with a row for each position below; give --layout "
            "profiles if so, or else --time-column",
            layout="profiles",
        )
    units = {f"({x})" if (x := columns[j].unit) and not _time_in(x) else "" for j in times}
    mixed = 0 < len(elapsed) < len(times) or 0 < bare < len(times)
    if mixed or len(units) > 1 or len({columns[j].unit for j in keys}) > 1:
        raise InputError(f"{place} mixes units or kinds of time; write all its headers alike")
    log.notes.append(f"profiles: a column for each time, as given in {place}")
    log.warnings += [f"dropped {listed(unused)}: no time in the header"] * bool(unused)
    log.dropped(table.lines[:row], "above the table")
    own_key = {j: max((k for k in keys if k < j), default=keys[0]) for j in times}
    # Until the cells are read, the index of its profile stands for an elapsed time.
    stamps = {j: x if isinstance(x, str) else str(k) for k, (j, x) in enumerate(times.items())}
    body = [(n, table.row(i)) for i, n in enumerate(table.lines) if i > row + has_units]
    key = f"{columns[keys[0]].name} ({columns[keys[0]].unit})".removesuffix(" ()")
    rows = [(table.lines[row], ["time", key, f"reading {units.pop()}"])]
    rows += [(line, [stamps[j], x[own_key[j]], x[j]]) for line, x in body for j in times if x[j]]
    if (wider := table.widths[row:] > table.widths[row]).any():
        line = table.lines[row + wider.argmax()]
        raise InputError(f"{log.place(line)} has more cells than the header; check --separator")
    given = {"header_line": int(table.lines[row]), "time_column": ("#1",)}
    (raw,) = interpret(table.with_rows(rows), options.model_copy(update=given), log)
    if elapsed and isinstance(raw.times, Elapsed):
        sizes = np.array([SECONDS[x.unit or "second"] for x in elapsed])
        values = scaled(np.concatenate([x.values for x in elapsed]) * sizes, 1 / sizes[0])
        raw.times = Elapsed(values[raw.times.values.astype(int)], elapsed[0].unit)
    return replace(raw, is_profiles=True)
