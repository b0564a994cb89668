"""Stage 4: from raw readings to measurements, by choosing, cutting, cleaning and ordering them."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError, listed
from cdident.measurements import labels
from cdident.measurements.cells import Indices, Mask
from cdident.measurements.clocks import on_clock_of, states_zone, steady_times
from cdident.measurements.interpret import IS_TIME, RawReadings
from cdident.measurements.labels import Column, Wanted
from cdident.measurements.long_form import find_long_form
from cdident.measurements.measurements import Bound, Measurements, merged, require_readings, within
from cdident.measurements.messages import Log, Question, naming_question
from cdident.measurements.missing import blank_codes, warn_of_odd_readings
from cdident.measurements.times import Stamps, format_times
from cdident.problem.reading import ReadOptions
from cdident.statespace.arrays import Array


@dataclass(frozen=True)
class Request:
    """What to take from a file. Among several records, its times go on the clock of the `first`."""

    options: ReadOptions
    wanted: Wanted | None = None
    window: tuple[Bound, Bound] = (None, None)
    first: Measurements | None = None
    among_files: bool = False

    def find(self, among: list[Column], wanted: Wanted) -> list[int]:
        """Find the wanted columns. Of several files, each gives those that it has."""
        if self.among_files:
            keys = labels.keys_of(among, wanted)
            wanted = [key for key in keys if labels.has_column(among, key)] or wanted
        return labels.find_columns(among, wanted, "--columns")


def tidy(path: Path, panels: list[RawReadings], request: Request, log: Log) -> Measurements:
    """Make the measurements of a file. Stations side by side share the union of their times."""
    for raw in panels:
        while shared := {x for x, n in Counter(c.name for c in raw.columns).items() if n > 1}:
            for channel in (x for x in raw.channels if x.column.name in shared):
                column = channel.column
                channel.column = replace(column, name=f"{column.name} #{column.number}")
    data = _tidy_panels(path, panels, request, log)
    notes, warnings = (tuple(dict.fromkeys(texts)) for texts in (log.notes, log.warnings))
    return replace(data, notes=notes, warnings=warnings)


def _tidy_panels(path: Path, panels: list[RawReadings], request: Request, log: Log) -> Measurements:
    """Make one table of the only panel, or of several that each have their own times."""
    if len(panels) == 1:
        return _tidy_panel(path, panels[0], request, log)
    wanted = request.wanted
    if wanted is None and request.options.value_column:
        wanted = [request.options.value_column]
    chosen = None if wanted is None else request.find(panels[0].columns, wanted)
    request = replace(request, options=request.options.model_copy(update={"layout": "wide"}))
    parts: list[Measurements] = []
    for raw in panels:
        own = chosen and [j + 1 for j in chosen if j in raw.numbers or raw.channels[j].unused]
        if own != []:
            first = request.first or next(iter(parts), None)
            with naming_question(raw.columns[raw.time_index]):
                parts.append(_tidy_panel(path, raw, replace(request, wanted=own, first=first), log))
    log.notes.append("stations side by side, each with its own times")
    return merged(parts).select([j + 1 for j in chosen]) if chosen else merged(parts)


def _tidy_panel(path: Path, raw: RawReadings, request: Request, log: Log) -> Measurements:
    """Make the measurements of one time and its columns."""
    options, wanted, offset, unit = request.options, request.wanted, None, None
    time: NDArray[Any] = raw.times.wall if isinstance(raw.times, Stamps) else raw.times.values
    long = find_long_form(raw, time, options, log)
    sensor = long.sensor if long else np.zeros(len(time), int)
    if isinstance(raw.times, Stamps):
        # Among several files, --time-zone is for those that state none.
        own = request.among_files and states_zone(raw.times, raw.zone_text)
        zone = None if own else options.time_zone
        time, offset = steady_times(raw.times, raw.zone_text, zone, sensor, raw.lines, log)
    else:
        unit = raw.times.unit
    if request.first:
        time = on_clock_of(request.first, time, unit, offset, log)
        unit, offset = request.first.time_unit or unit, request.first.utc_offset
    if not (inside := within(time, *request.window, offset)).all():
        log.notes.append(f"left out {(~inside).sum():,} rows outside --from and --to")

    # In wide form, all columns share their rows. In long form, each sensor has its own.
    groups: dict[int, tuple[Column, ...]]
    if long:
        sensors = range(len(long.sensors)) if wanted is None else request.find(long.sensors, wanted)
        chosen, groups = [long.value_index], {k: (long.sensors[k],) for k in sensors}
    else:
        chosen = _chosen_columns(raw, request, log)
        groups = {0: tuple(raw.channels[j].column for j in chosen)}
    values, below = _readings(raw, chosen, inside, options, log)
    time, lines, sensor = time[inside], raw.lines[inside], sensor[inside]
    present = ~np.isnan(values).all(axis=1)
    log.dropped(lines[~present], "no readings")
    parts = []
    for k, group in groups.items():
        rows = present & (sensor == k)
        unordered = Measurements(path, time[rows], values[rows], group, unit, offset)
        parts.append(_in_order(unordered, below[rows], lines[rows], options.repeats, log))
    data = merged(parts) if long else parts[0]

    if wanted is not None:
        require_readings(data)
    if not len(data.time):
        raise InputError("has times but no readings; check the export, or --not-missing")
    warn_of_odd_readings(data.values, data.columns, data.time[[0, -1]], log)
    return data


def _chosen_columns(raw: RawReadings, request: Request, log: Log) -> list[int]:
    """Return the columns that were asked for, or else all that hold readings."""
    wanted = request.wanted
    if wanted is None and request.options.value_column and not raw.variable_chosen:
        wanted = [request.options.value_column]
    chosen = _measured(raw, log) if wanted is None else request.find(raw.columns, wanted)
    for channel in (raw.channels[j] for j in chosen):
        if channel.fault:
            raise InputError(channel.fault)
        if channel.numbers is None:
            choices = listed(j + 1 for j in _measured(raw, Log()))
            reason = channel.unused or "belongs to another time"
            raise InputError(f"{channel.column} {reason}; choose --columns from {choices}")
    return chosen


def _measured(raw: RawReadings, log: Log) -> list[int]:
    """List the columns of numbers that hold readings, and say why the others are dropped."""
    roles = {j: raw.channels[j].unused or _role(raw, j) for j in raw.numbers}
    if not roles:
        raise InputError("has times but no column of numbers; check the export")
    measured = [j for j, role in roles.items() if not role] or list(roles)
    for j, channel in enumerate(raw.channels):
        reason = "" if j in measured else roles.get(j, channel.unused)
        if channel.text is not None and channel.fault:
            log.warnings.append(channel.fault)
        elif reason not in ("", IS_TIME) and (channel.column.header or reason != "is empty"):
            log.notes.append(f"dropped {channel.column}: it {reason}")
    return measured


def _role(raw: RawReadings, j: int) -> str:
    """Say what a column of numbers does, if it holds no readings."""
    column, values = raw.channels[j].column, raw.numbers[j]
    present = values[~np.isnan(values)]
    counts_up = len(values) > 2 and (values[1:] == values[:-1] + 1).all()
    if labels.names_counter(column) and (present == np.round(present)).all():
        return "counts the rows"
    if column.number == 1 and not column.header and counts_up:
        return "counts the rows"
    leads = j < raw.time_index and (j == 0 or labels.names_sensor(column))
    if leads and len(values) > 2 and (values == np.round(values[0])).all():
        return "holds one number throughout, like a station's"
    after_hour = [channel.unused for channel in raw.channels[:j][-4:]] == [IS_TIME] * 4
    if after_hour and not values.any():
        return "is 0 throughout, like the minutes of an hourly record"
    if labels.names_time(column.header) and (present[1:] > present[:-1]).all():
        return "holds other times"
    return ""


def _readings(
    raw: RawReadings, chosen: list[int], inside: Mask, options: ReadOptions, log: Log
) -> tuple[Array, Mask]:
    """Return the chosen numbers with NaN for their codes, and which are detection limits."""
    numbers = raw.numbers
    values = np.column_stack([numbers[j][inside] for j in chosen])
    below = np.zeros(values.shape, bool)
    for k, channel in enumerate(raw.channels[j] for j in chosen):
        if counts := channel.missing_words | blank_codes(values[:, k], channel.codes, options):
            found = listed(f"{code} ({count:,})" for code, count in counts.items())
            log.notes.append(f"read as missing in {channel.column}: {found}")
        if channel.below is not None:
            below[:, k] = channel.below[inside]
    return values, below & ~np.isnan(values)


def _in_order(data: Measurements, below: Mask, lines: Indices, rule: str, log: Log) -> Measurements:
    """Make one row for each time, in order, and move the numbers marked `below` to the limits."""
    time, values = data.time, data.values
    if not (time[1:] > time[:-1]).all():
        # The marks are merged like readings, so a mean that includes a limit is itself a limit.
        both = np.hstack([values, np.where(np.isnan(values), np.nan, below)])
        time, both = _merge_repeats(data, both, lines, rule, log)
        values, below = both[:, : len(data.columns)], both[:, len(data.columns) :] > 0
    for column, count in zip(data.columns, below.sum(axis=0), strict=True):
        if count:
            log.notes.append(f"below a detection limit in {column}: {count:,} of the readings")
    limits = np.where(below, values, np.nan) if below.any() else None
    return replace(data, time=time, values=np.where(below, np.nan, values), limits=limits)


def _merge_repeats(
    data: Measurements, values: Array, lines: Indices, rule: str, log: Log
) -> tuple[NDArray[Any], Array]:
    """Sort rows, and merge those with one time. Unless they agree, that needs a rule."""
    distinct, first, group, counts = np.unique(
        data.time, return_index=True, return_inverse=True, return_counts=True
    )
    result, shared = values[first], np.flatnonzero(counts[group] > 1)
    if len(shared):
        import pandas as pd

        groups = pd.DataFrame(values[shared]).groupby(group[shared])
        conflicts = (groups.max() > groups.min()).to_numpy()
        if conflicts.any() and rule == "refuse":
            k, j = np.argwhere(conflicts)[0]
            rows = np.flatnonzero(group == np.flatnonzero(counts > 1)[k])
            raise Question(
                f"{log.places(lines[rows])} have the same time, {format_times(data.time[rows])[0]}"
                f", but different readings in {data.columns[j % len(data.columns)]}; give "
                "--repeats first, last or mean, --time-zone if daylight saving ended, "
                "--position-column if sensors differ, or --time-column",
                repeats="first",
            )
        result[counts > 1] = groups.agg("first" if rule == "refuse" else rule).to_numpy()
        why = f"repeated times, of which the {rule} is used" if conflicts.any() else "repeated rows"
        log.dropped(lines[np.setdiff1d(shared, first)], why, warn=bool(conflicts.any()))
    rows = np.sort(first)
    back = data.time[rows][1:] < data.time[rows][:-1]
    if back.size and back.all():
        log.notes.append("the newest row came first")
    elif back.any():
        log.warnings.append(
            f"time goes back in {log.places(lines[rows[1:][back]])}; the rows were sorted, "
            "so check that the clock was not reset"
        )
    return distinct, result
