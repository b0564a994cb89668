"""Stage 5: joining the measurements of several files, for a probe with a logger at each depth."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdident.field.record import TimedWarning, timed
from cdident.measurements.measurements import Measurements, merged
from cdident.measurements.times import format_times
from cdident.problem.units import TO_CELSIUS, temperature_scale

# Readings that are within this share of a step of each other count as simultaneous. On a probe read
# every 15 minutes, that moves v and alpha by about 0.1%, and makes the fit several times faster.
_SIMULTANEOUS = 0.01


def join(parts: list[Measurements]) -> Measurements:
    """Set records that are on one clock side by side, with each column named after its file."""
    # Loggers of one probe may be set to different scales of temperature.
    if unit := next((x for part in parts for x in part.units if temperature_scale(x)), ""):
        parts = [_on_scale(part, unit) for part in parts]
    parts = _with_shared_times(parts)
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


def _on_scale(part: Measurements, unit: str) -> Measurements:
    """Convert the temperatures among the columns to this unit."""
    columns, notes = list(part.columns), list(part.notes)
    zeros, degrees = np.zeros(len(columns)), np.ones(len(columns))
    zero, degree = TO_CELSIUS[scale := str(temperature_scale(unit))]
    for j, column in enumerate(part.columns):
        if own := temperature_scale(column.unit):
            columns[j] = replace(column, unit=unit)
            zeros[j], degrees[j] = (TO_CELSIUS[own][0] - zero) / degree, TO_CELSIUS[own][1] / degree
            if own != scale:
                notes.append(f"{column} was converted from {column.unit} to {unit}")
    values = part.values * degrees + zeros
    limits = None if part.limits is None else part.limits * degrees + zeros
    return replace(part, values=values, limits=limits, columns=tuple(columns), notes=tuple(notes))


def _with_shared_times(parts: list[Measurements]) -> list[Measurements]:
    """Move each time that all but coincides with one of an earlier file to that one."""
    steps = [np.median(np.diff(part.time).astype(float)) for part in parts if len(part.time) > 1]
    reach = _SIMULTANEOUS * min(steps, default=0.0)
    known, shared = parts[0].time, [parts[0]]
    for part in parts[1:]:
        nearest = _nearest(known, part.time)
        distance = np.abs(nearest - part.time).astype(float)
        time = np.where(distance <= reach, nearest, part.time)
        if (time[1:] > time[:-1]).all() and (moved := time != part.time).any():
            farthest = distance[moved].max()
            most = f"{farthest / 1e6:g} s" if part.dated else f"{farthest:g}"
            note = f"{moved.sum():,} times were moved by up to {most}, to those of an earlier file"
            part = replace(part, time=time, notes=(*part.notes, note))
        known = np.union1d(known, part.time)
        shared.append(part)
    return shared


def _nearest(known: NDArray[Any], time: NDArray[Any]) -> NDArray[Any]:
    after = np.searchsorted(known, time).clip(max=len(known) - 1)
    before, after = known[(after - 1).clip(0)], known[after]
    return np.asarray(np.where(np.abs(time - before) <= np.abs(after - time), before, after))
