"""Making the record of a fit from files of measurements, a problem and the flags of a command."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cdident.errors import InputError, naming
from cdident.field.record import Record, TimedWarning, make_record, timed, with_column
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
    """Read the problem, and find its measurements: the file given, or the one that it names."""
    problem = load_problem(problem_file) if problem_file else Problem()
    if data_file is None and problem_file and problem.data.file:
        data_file = problem_file.parent / problem.data.file
    if data_file is None:
        raise InputError("give a file of measurements, or a --problem that names one in data.file")
    return problem, data_file


def with_flags(problem: Problem, place: str = FLAGS, /, **sections: dict[str, Any]) -> Problem:
    """Return the problem with some settings changed, as in `fit={"offsets": True}`.

    A setting of None is left as it is. `place` says in an error where the settings came from.
    """
    settings = problem.model_dump()
    for name, flags in sections.items():
        if given := as_flags(flags):
            settings[name] = (settings[name] or {}) | given
    return validate(settings, Problem, place)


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
    """Read the files, and place their columns as the problem and the flags say.

    The keywords are the flags of the same names. Returns the problem with those flags and the
    file's units in it, and the record.
    """
    units = {"time": time_unit, "length": length_unit}
    for key, unit in units.items():
        if unit and (own := getattr(problem.units, key)) not in (None, unit):
            raise InputError(f"--{key}-unit is {unit}, and the problem is in {own}; drop the flag")
    options = reading.model_dump(exclude_unset=True) if reading else {}
    choices = {"columns": columns, "from": start, "to": end}
    problem = with_flags(problem, data=options | choices, units=units)

    source = problem.data
    keys = {key: side.column for key, side in problem.ends.items() if side.column}
    head_key = problem.fit.head
    named = dict.fromkeys([*keys.values(), *filter(None, [head_key])])
    extra = [column for column in named if column not in source.columns]
    # Among several files, an end's column has a name that none of them has by itself.
    wanted = [*source.columns, *([] if more_files else extra)] if source.columns else None
    paths = [path, *more_files]
    data = read_files(paths, source, columns=wanted, start=source.start, end=source.end)
    with naming(names_of(paths)):
        problem, data, head = _head_apart(_with_sensors_named(problem, data), data)
        ends = {key: find_columns(data.columns, [x], f"{key}.column")[0] for key, x in keys.items()}
        given = parse_positions(positions) if positions else problem.positions
        problem = with_flags(
            problem,
            units=_file_units(problem, data, own_positions=not len(given)),
            **{key: {"column": data.names[i]} for key, i in ends.items()},
        )
        listed = 0 if more_files else len([x for x in source.columns if x != head_key])
        places = _positions(problem, data, given, set(ends.values()), listed)
        t, origin = _times(problem, data)
        record = make_record(t, places, data.values, data.names, origin)
        record = replace(record, limits=data.limits)
        if head:
            record = with_column(record, head.names[0], _in_unit_of_length(problem, head))
    # On the record, a warning's time is the nearest of its own times.
    read = (
        timed(x, t[abs(data.time - x.time).argmin()]) if isinstance(x, TimedWarning) else x
        for x in data.warnings
    )
    warnings = (*read, *_mixed_units(data, places))
    return problem, replace(record, warnings=warnings, utc_offset=data.utc_offset)


def _with_sensors_named(problem: Problem, data: Measurements) -> Problem:
    """Replace the column that an exclusion gives by its name, which is all that a record knows."""
    stretches = []
    for text in problem.fit.exclude:
        stretch, at, sensor = text.partition("@")
        name = data.names[find_columns(data.columns, [sensor], "--exclude")[0]] if at else ""
        stretches.append(stretch + at + name)
    return problem.with_settings("fit", exclude=tuple(stretches))


def _head_apart(
    problem: Problem, data: Measurements
) -> tuple[Problem, Measurements, Measurements | None]:
    """Split off the head, which has no say in the positions or in the unit of the readings."""
    if problem.fit.head is None:
        return problem, data, None
    (i,) = find_columns(data.columns, [problem.fit.head], "--head")

    def part(chosen: list[int]) -> Measurements:
        limits = None if data.limits is None else data.limits[:, chosen]
        columns = tuple(data.columns[j] for j in chosen)
        return replace(data, values=data.values[:, chosen], limits=limits, columns=columns)

    if not (others := [j for j in range(len(data.columns)) if j != i]):
        raise InputError("--head is the only column; add the sensors' files or columns")
    return problem.with_settings("fit", head=data.names[i]), part(others), part([i])


def _in_unit_of_length(problem: Problem, head: Measurements) -> Array:
    """Return the head's readings in the problem's unit of length."""
    (unit,), wanted = head.units, problem.units.length
    # A pressure is often written as a column of water.
    length = re.sub(r"(?i)\s*(H2O|H₂O|w\.?c\.?)$", "", unit)
    if unit and length not in METRES:
        raise InputError(f"--head: is in {unit}; convert it to a height of water, in m or cm")
    return head.values[:, 0] * (METRES[length] / METRES[wanted] if unit and wanted else 1)


def parse_positions(text: str) -> Array:
    try:
        numbers = np.array([float(part) for part in text.split(",")])
    except ValueError:
        numbers = np.array([np.nan])
    if not np.isfinite(numbers).all():
        raise InputError(f"--positions {text!r:.60} must be numbers with commas, as 0.1,0.2,0.3")
    return numbers


def _file_units(problem: Problem, data: Measurements, own_positions: bool) -> dict[str, str | None]:
    """Return the problem's units, with those that it leaves open taken from the file."""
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
    """Return the position of each column, from the headers unless some are `given`.

    Those that are given go with all the columns, with the `listed` first ones, or with all but the
    ends, whichever has their number.
    """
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
    """Return the times in the problem's unit, and the date at t = 0 if the file has dates."""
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
