"""Numbers that stand for no reading, and readings that deserve a second look."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from cdident.errors import listed
from cdident.field.record import timed
from cdident.measurements.labels import Column
from cdident.measurements.log import Log
from cdident.measurements.window import format_times
from cdident.problem.reading import ReadOptions
from cdident.statespace.arrays import Array

CODES = (
    *(-999999, -99999, -9999.99, -9999.9, -9999, -7999, -6999, -999.99, -999.9, -999),
    *(-888.88, -273.15, 6999, 7999, 9999, 9999.9, 99999, 999999),
)
OVERFLOW = 1e30
_ENOUGH_READINGS = 20
# In widths of the middle 90% of a sensor's readings. Weather and tides stay well within this.
WILD = 10


def blank_codes(values: Array, options: ReadOptions) -> dict[str, int]:
    """Turn missing-value codes into NaN in place, and count each."""
    counts = {}
    given, real = _numbers(options.missing), _numbers(options.not_missing)
    reach = np.fmax.reduce(np.abs(values), initial=0) * (1 + 1e-6)
    usual = [code for code in CODES if code not in real and abs(code) <= reach]
    for code in dict.fromkeys(given + usual):
        # netCDF files often hold single precision.
        found = np.abs(values - code) <= 1e-7 * abs(code) if code % 1 else values == code
        if found.any() and (code in given or not _is_surrounded(code, values[~found])):
            counts[f"{code:g}"] = int(found.sum())
            values[found] = np.nan
    if (found := np.abs(values) >= OVERFLOW).any():
        counts[f"beyond {OVERFLOW:g}"] = int(found.sum())
        values[found] = np.nan
    return counts


def _is_surrounded(code: float, others: Array) -> bool:
    """Among readings of 6,900 and 7,100, a 6,999 is one too."""
    near = others[(np.abs(others - code) < 0.1 * abs(code)) & ~np.isin(others, CODES)]
    return bool((near < code).any() and (near > code).any())


def _numbers(codes: Sequence[str]) -> list[float]:
    numbers = []
    for code in codes:
        with suppress(ValueError):
            numbers.append(float(code.replace(",", ".")))
    return [number for number in numbers if np.isfinite(number)]


def warn_of_odd_readings(values: Array, columns: Sequence[Column], times: Array, log: Log) -> None:
    """`times` are the first and the last. Nothing is dropped: only the user can judge."""
    wild, jumps = [], np.zeros(2, int)
    for column, series in zip(columns, values.T, strict=True):
        readings = series[~np.isnan(series)]
        if len(readings) < _ENOUGH_READINGS:
            continue
        low, high = np.quantile(readings, [0.05, 0.95])
        excess = np.maximum(low - readings, readings - high)
        if high > low and excess.max() > WILD * (high - low) and not _is_peak(excess, high - low):
            wild.append(f"{readings[excess.argmax()]:g} in {column}")
        steps = np.abs(np.diff(readings))
        if (usual := np.quantile(steps, 0.95)) > 0:
            jumps += (steps[[0, -1]] > 10 * usual) & ~np.isnan(series[[0, -1]])
    if wild:
        log.warnings.append(
            f"far from the other readings: {listed(wild, 4)}; if they are not real, "
            "leave them out with --from, --to or --missing"
        )
    for count, end, time, shown, flag in zip(
        jumps, ("first", "last"), times, format_times(times), ("--from", "--to"), strict=True
    ):
        if count > max(1, len(columns) / 2):
            text = (
                f"most sensors jump at the {end} reading, {shown}; "
                f"if they were being moved, leave it out with {flag}"
            )
            log.warnings.append(timed(text, time))


def _is_peak(excess: Array, usual: float) -> bool:
    """Whether the largest is reached through lesser unusual readings, as by a cloud of tracer."""
    top = int(excess.argmax())
    flanks = np.pad(excess, 1)[[top, top + 2]]
    return bool(((usual < flanks) & (flanks < excess[top])).all())
