"""Writing measurements: as tidy CSV, as a logger would, and as summaries."""

import csv
import io
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from cdident.field.record import Record, dates_of
from cdident.io.files import as_text
from cdident.measurements.labels import Column
from cdident.measurements.measurements import Measurements
from cdident.measurements.times import format_times
from cdident.problem.measuring import Units
from cdident.statespace.arrays import Array

_ROWS_AT_ONCE = 10_000
# Simulated readings and times are written with so many digits, which hide their round-off.
_READING_DIGITS, _TIME_DIGITS = 10, 14


def write_csv(data: Measurements, file: TextIO) -> None:
    """Write a header, then the times and readings. Reading it back gives the same numbers."""
    names = ("time", *data.names)
    units = (data.time_zone or data.time_unit, *data.units)
    header = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    csv.writer(file, lineterminator="\n").writerow(map(as_text, header))
    times = format_times(data.time)
    for start in range(0, len(times), _ROWS_AT_ONCE):
        block = slice(start, start + _ROWS_AT_ONCE)
        cells = [list(map(repr, row)) for row in data.values[block].tolist()]
        if data.limits is not None:
            for i, j in np.argwhere(~np.isnan(data.limits[block])):
                cells[i][j] = f"<{data.limits[start + i, j]}"
        rows = zip(times[block], cells, strict=True)
        lines = "".join(f"{time},{','.join(row)}\n" for time, row in rows)
        file.write(lines.replace("nan", ""))


def logger_text(record: Record, units: Units) -> str:
    """Spell a record as CSV whose header gives positions and units, so a fit needs no flags."""
    time = _rounded(record.t, _TIME_DIGITS)
    if record.origin is not None:
        time = dates_of(record.t, record.origin, units.time)
    names = (f"{name} {units.length or ''}".strip() for name in record.names)
    columns = tuple(Column(None, name, units.value or "") for name in names)
    time_unit = units.time if record.origin is None else None
    text = io.StringIO()
    values = _rounded(record.values, _READING_DIGITS)
    write_csv(Measurements(Path(), time, values, columns, time_unit), text)
    return text.getvalue()


def _rounded(numbers: Array, digits: int) -> Array:
    """Round to so many digits of the largest number."""
    return np.round(numbers, digits - int(np.ceil(np.log10(np.nanmax(np.abs(numbers)) or 1)))) + 0.0


def summary(data: Measurements) -> dict[str, Any]:
    """Summarise measurements for programs, as `cdident read --json` prints them."""
    first, last = format_times(data.time[[0, -1]]) if data.dated else data.time[[0, -1]].tolist()
    steps = np.diff(data.elapsed("second" if data.dated else None))
    columns = []
    for column, series in zip(data.columns, data.values.T, strict=True):
        readings = series[~np.isnan(series)]
        columns.append(
            {
                "number": column.number,
                "name": column.name,
                "unit": column.unit or None,
                "position": column.position,
                "position_unit": column.position_unit or None,
                "readings": len(readings),
                "minimum": float(readings.min()) if len(readings) else None,
                "maximum": float(readings.max()) if len(readings) else None,
            }
        )
    return {
        "format": 1,
        "file": str(data.path),
        "rows": len(data.time),
        "time": {
            "first": first,
            "last": last,
            "zone": data.time_zone,
            "unit": "second" if data.dated else data.time_unit,
            "median_step": float(np.median(steps)) if len(steps) else None,
            "longest_step": float(steps.max()) if len(steps) else None,
        },
        "columns": columns,
        "notes": list(data.notes),
        "warnings": list(data.warnings),
    }


def describe(data: Measurements) -> str:
    """Summarise measurements for people, as `cdident read` prints them."""
    facts = summary(data)
    time = facts["time"]
    clock = time["zone"] if data.dated else time["unit"] and f"{time['unit']}s"
    span = f"from {_shown(time['first'], '.10g')} to {_shown(time['last'], '.10g')}"
    lines = [f"{data.path}: {facts['rows']:,} rows {span}" + (f" ({clock})" if clock else "")]
    if time["median_step"] is not None:
        usual, longest = (_step(time[key], data.dated) for key in ("median_step", "longest_step"))
        lines.append(f"usual step {usual}, longest {longest}")
    keys = ["number", "name", "unit", "position", "readings", "minimum", "maximum"]
    for column in facts["columns"]:
        position, unit = _shown(column["position"]), _shown(column["position_unit"])
        column["position"] = f"{position} {unit}".strip()
    keys = [key for key in keys if any(_shown(column[key]) for column in facts["columns"])]
    table = [keys, *([_shown(column[key]) for key in keys] for column in facts["columns"])]
    widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
    lines.append("")
    for row in table:
        cells = zip(keys, row, widths, strict=True)
        aligned = (c.ljust(w) if key in ("name", "unit") else c.rjust(w) for key, c, w in cells)
        lines.append("  ".join(aligned))
    return "\n".join([*lines, "", *(f"- {note}" for note in data.notes)])


def _shown(value: object, digits: str = "g") -> str:
    return "" if value is None else format(value, digits if isinstance(value, float) else "")


def _step(length: float, in_seconds: bool) -> str:
    if not in_seconds:
        return f"{length:g}"
    sizes = (("d", 86400), ("h", 3600), ("min", 60))
    unit, size = next((pair for pair in sizes if length >= pair[1]), ("s", 1))
    return f"{length / size:.4g} {unit}"
