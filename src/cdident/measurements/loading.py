"""From a file of measurements, a problem and the flags of a command to a record."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cdident.errors import InputError, naming
from cdident.field.record import Record, TimedWarning, make_record, timed
from cdident.io.problem import load_problem
from cdident.io.settings import validate
from cdident.measurements.labels import find_columns
from cdident.measurements.measurements import Measurements
from cdident.measurements.read import names_of, read_files
from cdident.problem.measuring import as_flags
from cdident.problem.problem import Problem
from cdident.problem.reading import ReadOptions
from cdident.problem.units import METRES, SECONDS
from cdident.statespace.arrays import Array

FLAGS = "the command line"


def problem_and_file(problem_file: Path | None, data_file: Path | None) -> tuple[Problem, Path]:
    """A problem's own data file lies beside it, and one that is given takes its place."""
    problem = load_problem(problem_file) if problem_file else Problem()
    if data_file is None and problem_file and problem.data.file:
        data_file = problem_file.parent / problem.data.file
    if data_file is None:
        raise InputError("give a file of measurements, or a --problem that names one in data.file")
    return problem, data_file


def with_flags(problem: Problem, **sections: dict[str, Any]) -> Problem:
    """The problem with the settings that are not None changed, as in `fit={"offsets": True}`."""
    settings = problem.model_dump()
    for name, flags in sections.items():
        if given := as_flags(flags):
            settings[name] = (settings[name] or {}) | given
    return validate(settings, Problem, FLAGS)


def load_record(
    path: Path,
    problem: Problem,
    *,
    more_files: Sequence[Path] = (),
    columns: str | None = None,
    positions: str | None = None,
    start: str | None = None,
    end: str | None = None,
    time_unit: str | None = None,
    length_unit: str | None = None,
    reading: ReadOptions | None = None,
) -> tuple[Problem, Record]:
    """The keywords are flags. The problem comes back with them, and with the file's units."""
    units = {"time": time_unit, "length": length_unit}
    for key, unit in units.items():
        if unit and (own := getattr(problem.units, key)) not in (None, unit):
            raise InputError(f"--{key}-unit is {unit}, and the problem is in {own}; drop the flag")
    options = reading.model_dump(exclude_unset=True) if reading else {}
    choices = {"columns": columns, "from": start, "to": end}
    problem = with_flags(problem, data=options | choices, units=units)

    source = problem.data
    keys = {key: side.column for key, side in problem.ends.items() if side.column}
    extra = [column for column in dict.fromkeys(keys.values()) if column not in source.columns]
    # Among several files, an end's column has a name that none of them has by itself.
    wanted = [*source.columns, *([] if more_files else extra)] if source.columns else None
    paths = [path, *more_files]
    data = read_files(paths, source, columns=wanted, start=source.start, end=source.end)
    with naming(names_of(paths)):
        ends = {key: find_columns(data.columns, [x], f"{key}.column")[0] for key, x in keys.items()}
        given = _numbers(positions) if positions else problem.positions
        problem = with_flags(
            problem,
            units=_file_units(problem, data, own_positions=not len(given)),
            **{key: {"column": data.names[i]} for key, i in ends.items()},
        )
        listed = 0 if more_files else len(source.columns)
        places = _positions(problem, data, given, set(ends.values()), listed)
        t, origin = _times(problem, data)
        record = make_record(t, places, data.values, data.names, origin)
    # On the record, a warning's time is the nearest of its own times.
    read = (
        timed(x, t[abs(data.time - x.time).argmin()]) if isinstance(x, TimedWarning) else x
        for x in data.warnings
    )
    warnings = (*read, *_mixed_units(data, places))
    return problem, replace(
        record, warnings=warnings, utc_offset=data.utc_offset, limits=data.limits
    )


def _numbers(text: str) -> Array:
    try:
        numbers = np.array([float(part) for part in text.split(",")])
    except ValueError:
        numbers = np.array([np.nan])
    if not np.isfinite(numbers).all():
        raise InputError(f"--positions {text!r:.60} must be numbers with commas, as 0.1,0.2,0.3")
    return numbers


def _file_units(problem: Problem, data: Measurements, own_positions: bool) -> dict[str, str | None]:
    written = {column.position_unit for column in data.columns if column.position is not None}
    length = (written.pop() if len(written) == 1 else "m") if own_positions and written else None
    values = set(data.units) - {"", "-", "1"}
    return {
        "time": problem.units.time or ("day" if data.dated else data.time_unit),
        "length": problem.units.length or length or None,
        "value": problem.units.value or (values.pop()[:100] if len(values) == 1 else None),
    }


def _positions(
    problem: Problem, data: Measurements, given: Array, ends: set[int], listed: int
) -> Array:
    """Those given go with all columns, with the `listed` first ones, or with all but the ends."""
    count = len(data.columns)
    places, sensors = np.full(count, np.nan), [i for i in range(count) if i not in ends]
    if len(given):
        for chosen in (range(count), range(listed), sensors):
            if len(chosen) == len(given):
                places[list(chosen)] = given
                return places
        raise InputError(
            f"there are {len(given)} positions for {listed or count} columns "
            f"({', '.join(data.names):.200}); choose with --columns, and give a position for each"
        )
    for i, column in enumerate(data.columns):
        if column.position is not None:
            unit, wanted = column.position_unit, problem.units.length
            places[i] = column.position * (METRES[unit] / METRES[wanted] if unit and wanted else 1)
        elif i in sensors:
            raise InputError(
                f"the header of {column} gives no position; choose the sensors with --columns, "
                "and place them with --positions"
            )
    return places


def _times(problem: Problem, data: Measurements) -> tuple[Array, np.datetime64 | None]:
    t = data.elapsed(problem.units.time)
    if not data.dated:
        return t, None
    origin = np.datetime64(problem.data.origin or data.time[0], "us")
    lead = (data.time[0] - origin) / np.timedelta64(1, "s")
    return t + lead / SECONDS[problem.units.time or "day"], origin


def _mixed_units(data: Measurements, places: Array) -> list[str]:
    units = {unit for unit, x in zip(data.units, places, strict=True) if unit and not np.isnan(x)}
    listed = ", ".join(sorted(units))
    return [f"the sensors are in different units ({listed}); check --columns"] * (len(units) > 1)
