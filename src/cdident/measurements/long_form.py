"""Recognising the long form: a row for each reading, and a column that says whose it is."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdident.errors import InputError, listed
from cdident.measurements import labels
from cdident.measurements.cells import Indices
from cdident.measurements.interpret import HOLDS_TEXT, Channel, RawReadings
from cdident.measurements.labels import Column
from cdident.measurements.limits import MAX_COLUMNS, check_limit
from cdident.measurements.messages import Log, Question
from cdident.problem.reading import ReadOptions

# A column with more distinct values than this is a reading, even if it is named depth.
_MAX_POSITIONS = 30
# An unnamed column may be a key only in a file with this few columns of numbers.
_MAX_NUMERIC_COLUMNS = 3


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
    if options.position_column:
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
        if len(names) == 1 and j in placed and one_quantity and len(time) > 1:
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
    pairs = len(pd.DataFrame({"sensor": sensor, "time": time}).drop_duplicates())
    # Many times have several sensors, and few have the same sensor twice.
    if pairs >= 1.25 * len(pd.unique(time)) and pairs >= 0.75 * len(time):
        return True
    changes = np.diff(sensor) != 0
    steps = np.diff(time).astype(float)
    restarts = steps * np.sign(np.median(steps)) < 0
    return bool(changes.sum() == count - 1 and restarts[changes].any())


def _sensors_of(key: Channel) -> tuple[Indices, list[Any]]:
    """Return each row's index among a key's values, or -1 if it has none, and those values."""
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
