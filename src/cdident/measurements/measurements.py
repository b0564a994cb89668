"""The reader's result: a table with one rising time and a column for each sensor."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError, naming
from cdident.measurements.cells import Cells, Mask, match_date, shape
from cdident.measurements.labels import Column, Wanted, find_columns
from cdident.measurements.limits import check_size
from cdident.measurements.messages import Log, quoted
from cdident.measurements.times import NO_OFFSET, format_times, parse_dates, zone_name
from cdident.problem.units import METRES, SECONDS, TimeUnit
from cdident.statespace.arrays import Array

if TYPE_CHECKING:
    import xarray as xr

Bound = str | float | datetime.date | np.datetime64 | None
# The name of the detection limits in a dataset.
LIMITS = "detection_limit"


@dataclass(frozen=True, eq=False)
class Measurements:
    """The readings of m sensors at K rising times.

    `time` (K,) holds dates or numbers, and `values` (K, m) has NaN where a reading is missing.
    `time_unit` is that of numeric times, and `utc_offset` the minutes by which dates are ahead
    of UTC; each is None unless the file says. `notes` tell how the file was understood and what
    was dropped, and `warnings` what to check. Where a reading was below a detection limit, `values`
    has NaN and `limits` (K, m) the limit. `limits` is NaN elsewhere, or None if there are none.
    """

    path: Path
    time: NDArray[Any]
    values: Array
    columns: tuple[Column, ...]
    time_unit: TimeUnit | None = None
    utc_offset: int | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    limits: Array | None = None

    @property
    def dated(self) -> bool:
        return self.time.dtype.kind == "M"

    @property
    def time_zone(self) -> str | None:
        return None if self.utc_offset is None else zone_name(self.utc_offset)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(column.unit for column in self.columns)

    @property
    def position_unit(self) -> str:
        """The unit of `positions`: as in the file, or metres where it mixes units."""
        units = {column.position_unit for column in self.columns}
        return units.pop() if len(units) == 1 else "" if "" in units else "m"

    @property
    def positions(self) -> Array | None:
        """The sensors' positions (m,) in `position_unit`, or None unless the file gives all."""
        units = {column.position_unit for column in self.columns}
        if any(column.position is None for column in self.columns):
            return None
        written = np.array([column.position for column in self.columns], float)
        if len(units) == 1:
            return written
        return None if "" in units else written * [METRES[c.position_unit] for c in self.columns]

    def elapsed(self, unit: TimeUnit | None = None) -> Array:
        """Return the times (K,) as numbers in `unit`: "second", "minute", "hour" or "day".

        Dates count from the first row, in days by default. Numbers keep their own zero, and are
        taken to be in `unit` already if the file states none.
        """
        if self.dated:
            seconds = (self.time - self.time[0]) / np.timedelta64(1, "s")
            return np.asarray(seconds / SECONDS[unit or "day"], float)
        if unit is None or self.time_unit in (None, unit):
            return self.time.astype(float)
        return np.asarray(self.time * SECONDS[self.time_unit or unit] / SECONDS[unit], float)

    def select(self, columns: Wanted) -> Self:
        """Return these columns in this order, without the rows where none has a reading.

        `columns` are names, or numbers from 1 as in the file. InputError names one that is absent.
        """
        with naming(self.path):
            chosen = find_columns(self.columns, columns, "--columns")
            part = self._part(np.s_[:, chosen], columns=tuple(self.columns[j] for j in chosen))
            require_readings(part)
        rows = _present(part).any(axis=1)
        return part._part(rows, time=self.time[rows])

    def between(self, start: Bound = None, end: Bound = None) -> Self:
        """Return the rows from `start` to `end`, or raise InputError if there are none.

        Both ends are included, and a date without a clock time stands for its whole day.
        """
        with naming(self.path):
            rows = within(self.time, start, end, self.utc_offset)
        return self._part(rows, time=self.time[rows])

    def _part(self, index: Any, **changes: Any) -> Self:
        limits = None if self.limits is None else self.limits[index]
        limits = None if limits is None or np.isnan(limits).all() else limits
        return replace(self, values=self.values[index], limits=limits, **changes)

    def to_xarray(self) -> "xr.Dataset":
        """Return a dataset with the variable `reading`, by `time` and `sensor`."""
        import xarray as xr

        time = {"time_zone": self.time_zone, "units": self.time_unit}
        coordinates: dict[str, Any] = {
            "time": ("time", self.time, {key: text for key, text in time.items() if text}),
            "sensor": list(self.names),
            "unit": ("sensor", list(self.units)),
        }
        if self.positions is not None:
            coordinates["position"] = ("sensor", self.positions, {"units": self.position_unit})
        dataset = xr.Dataset({"reading": (("time", "sensor"), self.values)}, coordinates)
        if self.limits is not None:
            dataset[LIMITS] = (("time", "sensor"), self.limits)
            dataset["reading"].attrs["ancillary_variables"] = LIMITS
        return dataset


def _present(data: Measurements) -> Mask:
    """Mark where there is a reading, be it one below a detection limit."""
    return ~np.isnan(data.values if data.limits is None else np.fmax(data.values, data.limits))


def require_readings(data: Measurements) -> None:
    for column, read in zip(data.columns, _present(data).T, strict=True):
        if not read.any():
            raise InputError(f"{column} has no readings in these rows; choose other --columns")


def merged(parts: Sequence[Measurements]) -> Measurements:
    """Set records on one clock side by side, on the union of their times, and never interpolate."""
    time = np.unique(np.concatenate([part.time for part in parts]))
    columns = tuple(column for part in parts for column in part.columns)
    check_size(len(time), len(columns))
    values, limits = np.full((2, len(time), len(columns)), np.nan)
    start = 0
    for part in parts:
        cells = np.searchsorted(time, part.time), slice(start, start := start + len(part.columns))
        values[cells] = part.values
        limits[cells] = np.nan if part.limits is None else part.limits
    return replace(
        parts[0],
        time=time,
        values=values,
        columns=columns,
        time_unit=next(filter(None, (part.time_unit for part in parts)), None),
        limits=None if np.isnan(limits).all() else limits,
    )


def within(time: NDArray[Any], start: Bound, end: Bound, offset: int | None) -> Mask:
    """Mark the times from `start` to `end`, for a clock that is `offset` minutes ahead of UTC."""
    inside, dated = np.ones(len(time), bool), time.dtype.kind == "M"
    if start is not None:
        inside &= time >= (_date(start, "--from", offset) if dated else _number(start, "--from"))
    if end is not None:
        inside &= time <= (_date(end, "--to", offset) if dated else _number(end, "--to"))
    if not inside.any():
        span = " to ".join(format_times(np.array([time.min(), time.max()])))
        raise InputError(f"has no readings between --from and --to; its times run from {span}")
    return inside


def _number(bound: Bound, flag: str) -> float:
    try:
        return float(str(bound))
    except ValueError:
        raise InputError(f"its times are numbers, and {flag} {quoted(bound)} is not") from None


def _date(bound: Bound, flag: str, offset: int | None) -> np.datetime64:
    """Read --from or --to as an instant on a clock that is `offset` minutes ahead of UTC."""
    text = str(bound).strip()
    match = match_date(shape(text))
    advice = InputError(f"{flag} {quoted(text)} must be a date like 2025-04-01 or 2025-04-01T13:30")
    if match is None or "a" in match.groupdict():
        raise advice
    try:
        stamps = parse_dates(Cells.of([text]), None, Log())
    except InputError:
        raise advice from None
    instant: np.datetime64 = stamps.wall[0]
    if stamps.offsets[0] != NO_OFFSET:
        if offset is None:
            raise InputError(f"{flag} has a zone, and the file has none; give --time-zone")
        instant += np.timedelta64(offset - int(stamps.offsets[0]), "m")
    if flag == "--to" and match["hour"] is None:
        instant += np.timedelta64(1, "D") - np.timedelta64(1, "us")
    return instant
