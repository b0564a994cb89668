"""From a file's rows to measurements: choose, cut, clean and order them."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError, listed
from cdident.measurements import labels
from cdident.measurements.cells import Mask
from cdident.measurements.codes import blank_codes, warn_of_odd_readings
from cdident.measurements.dates import Stamps
from cdident.measurements.labels import Column
from cdident.measurements.limits import check_size
from cdident.measurements.log import Log
from cdident.measurements.long_form import LongForm, find_long_form
from cdident.measurements.measurements import Measurements, require_readings
from cdident.measurements.merging import merged, on_clock_of
from cdident.measurements.questions import naming_question
from cdident.measurements.repeats import in_order
from cdident.measurements.rows import IS_TIME, Rows
from cdident.measurements.selection import Wanted, find_columns, has_column, keys_of
from cdident.measurements.window import Bound, within
from cdident.measurements.zones import states_zone, steady_times
from cdident.problem.reading import ReadOptions
from cdident.statespace.arrays import Array

# The times, the numbers, which of those are detection limits, and the columns.
Tidy = tuple[NDArray[Any], Array, Mask, list[Column]]


@dataclass(frozen=True)
class Request:
    """What to take from a file. Among several records, its times go on the clock of the `first`."""

    wanted: Wanted | None = None
    window: tuple[Bound, Bound] = (None, None)
    first: Measurements | None = None
    among_files: bool = False


def assemble(
    path: Path, blocks: list[Rows], options: ReadOptions, request: Request, log: Log
) -> Measurements:
    """Stations that stand side by side become one table, on the union of their times."""
    for rows in blocks:
        rows.columns = _with_unique_names(rows.columns)
    if len(blocks) == 1:
        data = _block(path, blocks[0], options, request, log)
    else:
        data = _side_by_side(path, blocks, options, request, log)
    notes, warnings = (tuple(dict.fromkeys(texts)) for texts in (log.notes, log.warnings))
    return replace(data, notes=notes, warnings=warnings)


def _side_by_side(
    path: Path, blocks: list[Rows], options: ReadOptions, request: Request, log: Log
) -> Measurements:
    wanted = request.wanted
    if wanted is None and options.value_column:
        wanted = [options.value_column]
    chosen = None if wanted is None else _find(blocks[0].columns, wanted, request)
    options = options.model_copy(update={"layout": "wide"})
    parts: list[Measurements] = []
    for rows in blocks:
        own = chosen and [j + 1 for j in chosen if j in rows.numbers or j in rows.unused]
        if own != []:
            first = request.first or next(iter(parts), None)
            with naming_question(rows.columns[rows.time_column]):
                parts.append(
                    _block(path, rows, options, replace(request, wanted=own, first=first), log)
                )
    log.notes.append("stations side by side, each with its own times")
    data = merged(parts)
    return data.select([j + 1 for j in chosen]) if chosen else data


def _block(
    path: Path, rows: Rows, options: ReadOptions, request: Request, log: Log
) -> Measurements:
    times, offset, unit = rows.times, None, None
    time: NDArray[Any] = times.wall if isinstance(times, Stamps) else times.values
    long = find_long_form(rows, time, options, log)
    if isinstance(times, Stamps):
        sensor = long.sensor if long else np.zeros(len(time), int)
        # Among several files, --time-zone is for those that state none.
        own = request.among_files and states_zone(times, rows.time_header)
        zone = None if own else options.time_zone
        time, offset = steady_times(times, rows.time_header, zone, sensor, rows.lines, log)
    else:
        unit = times.unit
    if request.first:
        time = on_clock_of(request.first, time, unit, offset, log)
        unit, offset = request.first.time_unit or unit, request.first.utc_offset
    inside = within(time, *request.window, offset)
    if not inside.all():
        log.notes.append(f"left out {(~inside).sum():,} rows outside --from and --to")
    if long:
        time, values, below, columns = _from_long(rows, long, time, inside, request, options, log)
    else:
        time, values, below, columns = _from_wide(rows, time, inside, request, options, log)
    limits = np.where(below, values, np.nan) if below.any() else None
    values[below] = np.nan
    for column, count in zip(columns, below.sum(axis=0), strict=True):
        if count:
            log.notes.append(f"below a detection limit in {column}: {count:,} of the readings")
    data = Measurements(path, time, values, tuple(columns), unit, offset, limits=limits)
    if request.wanted is not None:
        require_readings(data)
    if not len(time):
        raise InputError("has times but no readings; check the export, or --not-missing")
    warn_of_odd_readings(values, columns, time[[0, -1]], log)
    return data


def _from_wide(
    rows: Rows,
    time: NDArray[Any],
    inside: Mask,
    request: Request,
    options: ReadOptions,
    log: Log,
) -> Tidy:
    wanted = request.wanted
    if wanted is None and options.value_column and not rows.chosen_variable:
        wanted = [options.value_column]
    chosen = _measured(rows, log) if wanted is None else _find(rows.columns, wanted, request)
    for j in chosen:
        if fault := rows.faults.get(j) or rows.doubts.get(j):
            raise InputError(fault)
        if j not in rows.numbers:
            choices = listed(rows.columns[k].number for k in _measured(rows, Log()))
            reason = rows.unused.get(j, "belongs to another time")
            raise InputError(f"{rows.columns[j]} {reason}; choose --columns from {choices}")
    values, below = _readings(rows, chosen, inside, options, log)
    empty = np.isnan(values).all(axis=1)
    lines, columns = rows.lines[inside], [rows.columns[j] for j in chosen]
    log.dropped(lines[empty], "no readings")
    kept = ~empty
    tidy = in_order(
        time[inside][kept], values[kept], below[kept], lines[kept], columns, options.repeats, log
    )
    return *tidy, columns


def _from_long(
    rows: Rows,
    long: LongForm,
    time: NDArray[Any],
    inside: Mask,
    request: Request,
    options: ReadOptions,
    log: Log,
) -> Tidy:
    sensors, wanted = long.sensors, request.wanted
    chosen = range(len(sensors)) if wanted is None else _find(sensors, wanted, request)
    readings, below = _readings(rows, [long.value_column], inside, options, log)
    time, lines, sensor = time[inside], rows.lines[inside], long.sensor[inside]
    present = ~np.isnan(readings[:, 0])
    log.dropped(lines[~present], "no readings")
    distinct = np.unique(time[present & np.isin(sensor, chosen)])
    check_size(len(distinct), len(chosen))
    values = np.full((len(distinct), len(chosen)), np.nan)
    all_below = np.zeros(values.shape, bool)
    for j, k in enumerate(chosen):
        own = np.flatnonzero(present & (sensor == k))
        times, series, own_below = in_order(
            time[own], readings[own], below[own], lines[own], [sensors[k]], options.repeats, log
        )
        cells = np.searchsorted(distinct, times), j
        values[cells], all_below[cells] = series[:, 0], own_below[:, 0]
    return distinct, values, all_below, [sensors[k] for k in chosen]


def _find(columns: list[Column], wanted: Wanted, request: Request) -> list[int]:
    """Several files need not have the same columns, so each gives those that it has."""
    if request.among_files:
        wanted = [key for key in keys_of(columns, wanted) if has_column(columns, key)] or wanted
    return find_columns(columns, wanted, "--columns")


def _measured(rows: Rows, log: Log) -> list[int]:
    """Every column of numbers but those that count the rows or repeat the time."""
    roles = {j: rows.asides.get(j) or _role(rows, j) for j in rows.numbers}
    reasons = rows.unused | {
        j: role for j, role in roles.items() if role and not all(roles.values())
    }
    for j, reason in sorted(reasons.items()):
        if j in rows.doubts:
            log.warnings.append(rows.doubts[j])
        elif reason != IS_TIME and (rows.columns[j].header or reason != "is empty"):
            log.notes.append(f"dropped {rows.columns[j]}: it {reason}")
    if not rows.numbers:
        raise InputError("has times but no column of numbers; check the export")
    return [j for j in rows.numbers if j not in reasons]


def _role(rows: Rows, j: int) -> str | None:
    """What a column of numbers does, if it holds no readings."""
    column, values = rows.columns[j], rows.numbers[j]
    present = values[~np.isnan(values)]
    counts_up = len(values) > 2 and (values[1:] == values[:-1] + 1).all()
    if labels.names_counter(column) and (present == np.round(present)).all():
        return "counts the rows"
    if column.number == 1 and not column.header and counts_up:
        return "counts the rows"
    leads = j < rows.time_column and (j == 0 or labels.names_sensor(column))
    if leads and len(values) > 2 and (values == np.round(values[0])).all():
        return "holds one number throughout, like a station's"
    after_hour = all(rows.unused.get(j - k) == IS_TIME for k in (1, 2, 3, 4))
    if after_hour and not values.any():
        return "is 0 throughout, like the minutes of an hourly record"
    if labels.names_time(column.header) and (present[1:] > present[:-1]).all():
        return "holds other times"
    return None


def _readings(
    rows: Rows, chosen: list[int], inside: Mask, options: ReadOptions, log: Log
) -> tuple[Array, Mask]:
    values = np.column_stack([rows.numbers[j][inside] for j in chosen])
    for j, series in zip(chosen, values.T, strict=True):
        counts = rows.missing_words.get(j, {}) | blank_codes(series, options)
        if counts:
            found = listed(f"{code} ({count:,})" for code, count in counts.items())
            log.notes.append(f"read as missing in {rows.columns[j]}: {found}")
    none = np.zeros(len(inside), bool)
    below = np.column_stack([rows.below.get(j, none)[inside] for j in chosen])
    return values, below & ~np.isnan(values)


def _with_unique_names(columns: list[Column]) -> list[Column]:
    while shared := {name for name, n in Counter(c.name for c in columns).items() if n > 1}:
        columns = [
            replace(c, name=f"{c.name} #{c.number}") if c.name in shared else c for c in columns
        ]
    return columns
