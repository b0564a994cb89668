"""Several files as one record, for probes that have a logger at each depth."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError, listed, naming
from cdident.field.record import TimedWarning, timed
from cdident.measurements.assemble import Request
from cdident.measurements.log import quoted
from cdident.measurements.measurements import Measurements
from cdident.measurements.merging import merged
from cdident.measurements.questions import asking_at_once
from cdident.measurements.read import Source, read_measurements
from cdident.measurements.selection import Wanted, has_column, keys_of
from cdident.measurements.window import Bound, format_times
from cdident.problem.reading import ReadOptions
from cdident.problem.units import TO_CELSIUS, temperature_scale

# Readings that are within this share of a step of each other count as simultaneous. On a probe read
# every 15 minutes, that moves v and alpha by about 0.1%, and makes the fit several times faster.
SIMULTANEOUS = 0.01


def read_files(
    paths: Sequence[Path],
    options: ReadOptions,
    *,
    columns: Wanted | None = None,
    start: Bound = None,
    end: Bound = None,
) -> Measurements:
    """Their columns in the order of the files, in the zone and the units of the first."""
    if len(paths) == 1:
        return read_measurements(paths[0], options, columns=columns, start=start, end=end)
    resolved = [path.resolve() for path in paths]
    for path in (
        path for path, full in zip(paths, resolved, strict=True) if resolved.count(full) > 1
    ):
        raise InputError(f"{path}: is given twice; give each file once")
    files = [Source(path) for path in paths]

    def read_all(tried: ReadOptions) -> list[Measurements]:
        request = Request(columns, (start, end), among_files=True)
        first = files[0].read(tried, request)
        return [first, *(file.read(tried, replace(request, first=first)) for file in files[1:])]

    parts = asking_at_once(read_all, options)
    with naming(names_of(paths)):
        found = [column for part in parts for column in part.columns]
        for key in keys_of(found, columns or []):
            if not has_column(found, key):
                raise InputError(f"--columns: none of them has a column {quoted(key)}")
        return _joined(_with_shared_times(_on_one_scale(parts)))


def names_of(paths: Sequence[Path]) -> str:
    return listed(paths, 4)


def _on_one_scale(parts: list[Measurements]) -> list[Measurements]:
    """Temperatures in the unit of the first, since loggers of one probe may be set differently."""
    unit = next((unit for part in parts for unit in part.units if temperature_scale(unit)), "")
    if not (scale := temperature_scale(unit)):
        return parts
    zero, degree = TO_CELSIUS[scale]

    def converted(part: Measurements) -> Measurements:
        values, columns, notes = part.values.copy(), list(part.columns), list(part.notes)
        limits = None if part.limits is None else part.limits.copy()
        for j, column in enumerate(part.columns):
            if not (own := temperature_scale(column.unit)):
                continue
            columns[j] = replace(column, unit=unit)
            if own != scale:
                notes.append(f"{column} was converted from {column.unit} to {unit}")
                for array in (values,) if limits is None else (values, limits):
                    array[:, j] = (
                        array[:, j] * TO_CELSIUS[own][1] + TO_CELSIUS[own][0] - zero
                    ) / degree
        return replace(
            part, values=values, limits=limits, columns=tuple(columns), notes=tuple(notes)
        )

    return [converted(part) for part in parts]


def _with_shared_times(parts: list[Measurements]) -> list[Measurements]:
    """A time that all but coincides with one of an earlier file becomes that one."""
    steps = [np.median(np.diff(part.time).astype(float)) for part in parts if len(part.time) > 1]
    reach = SIMULTANEOUS * min(steps, default=0.0)
    known, shared = parts[0].time, [parts[0]]
    for part in parts[1:]:
        nearest = _nearest(known, part.time)
        distance = np.abs(nearest - part.time).astype(float)
        time = np.where(distance <= reach, nearest, part.time)
        if (time[1:] > time[:-1]).all() and (moved := time != part.time).any():
            most = (
                f"{distance[moved].max() / 1e6:g} s" if part.dated else f"{distance[moved].max():g}"
            )
            note = f"{moved.sum():,} times were moved by up to {most}, to those of an earlier file"
            part = replace(part, time=time, notes=(*part.notes, note))
        known = np.union1d(known, part.time)
        shared.append(part)
    return shared


def _nearest(known: NDArray[Any], time: NDArray[Any]) -> NDArray[Any]:
    after = np.searchsorted(known, time).clip(max=len(known) - 1)
    before, after = known[(after - 1).clip(0)], known[after]
    return np.asarray(np.where(np.abs(time - before) <= np.abs(after - time), before, after))


def _joined(parts: list[Measurements]) -> Measurements:
    """A file's only column takes the file's name, and several keep their own after it."""
    stems = [part.path.stem for part in parts]
    names = stems if len(set(stems)) == len(stems) else [str(part.path) for part in parts]
    columns, notes, warnings = [], [], []
    for name, part in zip(names, parts, strict=True):
        for column in part.columns:
            own = name if len(part.columns) == 1 else f"{name} {column.name}"
            columns.append(replace(column, number=None, name=own))
        notes += [f"{name}: {note}" for note in part.notes]
        warnings += [
            timed(f"{name}: {x}", x.time) if isinstance(x, TimedWarning) else f"{name}: {x}"
            for x in part.warnings
        ]
    late, early = max(parts, key=lambda x: x.time[0]), min(parts, key=lambda x: x.time[-1])
    if late.time[0] > early.time[-1]:
        end, start = format_times(np.array([early.time[-1], late.time[0]]))
        warnings.append(
            f"{early.path} ends at {end}, before {late.path} begins at {start}; each file is "
            "taken as another sensor, so check the clocks, or join one logger's files into one"
        )
    data = merged(parts)
    return replace(data, columns=tuple(columns), notes=tuple(notes), warnings=tuple(warnings))
