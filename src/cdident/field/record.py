"""A record: the readings of several sensors through time, and ways to mark some as missing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, listed, naming
from cdident.problem.exclusion import Moment, parse_exclusion
from cdident.problem.units import SECONDS, TimeUnit
from cdident.statespace.arrays import Array
from cdident.statespace.checks import numbers

MAX_MAGNITUDE = 1e30
MAX_SENSORS = 64
# Profiles have no noise of their own for each place, and so may have many more.
MAX_PLACES = 2000
# A profile has readings at so many places or more, and a series in time at so many times.
FEWEST_PLACES, FEWEST_IN_A_SERIES = 5, 10
MAX_READINGS = 4_000_000


class TimedWarning(str):
    """A warning about the readings at one `time`. It is dropped if a fit leaves that time out."""

    time: Any


def timed(text: str, time: Any) -> TimedWarning:
    """Return a warning that remembers the time which it is about."""
    warning = TimedWarning(text)
    warning.time = time
    return warning


@dataclass(frozen=True, eq=False)
class Record:
    """The readings of several sensors at the same times.

    Attributes:
        t: The times (K,), rising.
        positions: The positions (m,). A column that is no sensor, such as a head, has NaN.
        values: The readings (K, m). NaN is missing.
        names: The name of each column.
        origin: The date at t = 0, if the record has dates.
        warnings: What the reader of its file warned of.
        utc_offset: By how many minutes the dates are ahead of UTC, if that is known.
        limits: The detection limit (K, m) where a reading was below it, and NaN elsewhere.
    """

    t: Array
    positions: Array
    values: Array
    names: tuple[str, ...]
    origin: np.datetime64 | None = None
    warnings: tuple[str, ...] = ()
    utc_offset: int | None = None
    limits: Array | None = None


def make_record(
    t: ArrayLike,
    positions: ArrayLike,
    values: ArrayLike,
    names: Sequence[str] | None = None,
    origin: np.datetime64 | None = None,
) -> Record:
    """Check a user's arrays, and return them as a record. A masked value counts as missing."""
    if np.asarray(t).dtype.kind in "mM":
        raise InputError("t must be numbers; divide dates, less the first, by your unit of time")
    try:
        t, positions = np.asarray(t, float), np.atleast_1d(np.asarray(positions, float))
        z = numbers("values", values).astype(float, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise InputError(f"t, positions and values must be arrays of numbers ({error})") from None
    z = z[:, None] if z.ndim == 1 else z
    if t.ndim != 1 or positions.ndim != 1 or z.shape != (t.size, positions.size):
        raise InputError(
            f"values must have a row for each time and a column for each position, "
            f"({t.size}, {positions.size}), not the shape {z.shape}"
        )
    if not np.isfinite(t).all() or (np.diff(t) <= 0).any():
        raise InputError("the times must be finite and rise strictly; sort them and merge repeats")
    for name, array in (("t", t), ("positions", positions), ("values", z)):
        if (np.abs(array) > MAX_MAGNITUDE).any():
            raise InputError(f"{name} must stay below {MAX_MAGNITUDE:g}; mark missing ones as such")
    labels = tuple(str(i + 1) for i in range(positions.size)) if names is None else tuple(names)
    if len(labels) != positions.size:
        raise InputError(f"give a name for each of the {positions.size} columns")
    return Record(t, positions, z, labels, origin)


def with_column(record: Record, name: str, series: ArrayLike) -> Record:
    """Add a user's series (K,) that is no sensor's, such as a head."""
    with naming(name):
        column = make_record(record.t, [np.nan], series)
    return replace(
        record,
        positions=np.r_[record.positions, np.nan],
        values=np.hstack([record.values, column.values]),
        names=(*record.names, name),
        limits=None if record.limits is None else np.c_[record.limits, np.nan * record.t],
    )


def without_column(record: Record, name: str, key: str) -> tuple[Record, Array]:
    """Take one column out, and return it too. `key` is the setting that named it."""
    if name not in record.names:
        raise InputError(f"{key}: there is no column {name!r} among {listed(record.names)}")
    i = record.names.index(name)
    rest = replace(
        record,
        positions=np.delete(record.positions, i),
        values=np.delete(record.values, i, axis=1),
        names=record.names[:i] + record.names[i + 1 :],
        limits=None if record.limits is None else np.delete(record.limits, i, axis=1),
    )
    return rest, record.values[:, i]


def censored(record: Record, limit: float | None) -> Record:
    """Replace each reading below a detection limit by the bare fact that it was below."""
    if limit is None:
        return record
    below, others = record.values < limit, np.nan if record.limits is None else record.limits
    values = np.where(below, np.nan, record.values)
    return replace(record, values=values, limits=np.where(below, limit, others))


def are_profiles(values: Array) -> bool:
    """Tell whether readings (K, m) are profiles: taken at many places and at few times."""
    is_read = ~np.isnan(values)
    # The median passes over an inlet, which is often read far more often.
    places, times = is_read.sum(axis=1).max(initial=0), np.median(is_read.sum(axis=0))
    are_few = times < FEWEST_IN_A_SERIES or values.shape[1] > MAX_SENSORS
    return bool(are_few and places >= FEWEST_PLACES and places > times)


def without_stretches(record: Record, stretches: Sequence[str], unit: TimeUnit | None) -> Record:
    """Mark the readings in these stretches as missing. Each is written as for `--exclude`."""
    if not stretches:
        return record
    left_out = np.zeros(record.values.shape, bool)
    for text in stretches:
        start, end, sensor = parse_exclusion(text)
        with naming(f"exclude: {text!r:.80}"):
            if sensor is not None and sensor not in record.names:
                raise InputError(f"names no sensor; use one of {listed(record.names)}")
            rows = _from(record, start, unit, 1) & _from(record, end, unit, -1)
            if not rows.any():
                raise InputError("holds no time of the record; correct it, or remove it")
        left_out[rows, slice(None) if sensor is None else record.names.index(sensor)] = True
    gone = record.t[left_out.all(axis=1)]
    return replace(
        record,
        values=np.where(left_out, np.nan, record.values),
        limits=None if record.limits is None else np.where(left_out, np.nan, record.limits),
        warnings=tuple(x for x in record.warnings if getattr(x, "time", np.nan) not in gone),
    )


def _from(record: Record, moment: Moment | None, unit: TimeUnit | None, way: int) -> Array:
    """Mark the times from a moment on, or up to that moment if the `way` is -1."""
    if moment is None:
        return np.ones(len(record.t), bool)
    if not isinstance(moment, datetime):
        if record.origin is not None:
            raise InputError("the record has dates; write them as 2025-06-03T12:00")
        return np.asarray(way * record.t >= way * moment)
    if record.origin is None:
        raise InputError("the record's times are numbers; give numbers")
    if moment.tzinfo:
        if record.utc_offset is None:
            raise InputError("has a zone, and the record has none; give --time-zone")
        moment = moment.astimezone(timezone(timedelta(minutes=record.utc_offset)))
    dates, bound = dates_of(record.t, record.origin, unit), moment.replace(tzinfo=None)
    return np.asarray(dates >= np.datetime64(bound) if way > 0 else dates <= np.datetime64(bound))


def dates_of(t: Array, origin: np.datetime64 | None, unit: TimeUnit | None) -> Array:
    """Return the dates at the times `t`, which count days unless a unit is named."""
    microseconds = np.round(t * SECONDS[unit or "day"] * 1e6).astype("timedelta64[us]")
    return np.asarray(np.array(origin, "datetime64[us]") + microseconds)


def check_size(record: Record) -> None:
    """Refuse a record that has too many columns or readings to be fitted."""
    most = MAX_PLACES if are_profiles(record.values) else MAX_SENSORS
    if len(record.names) > most or record.values.size > MAX_READINGS:
        raise InputError(
            f"the record has {len(record.names)} columns and {record.values.size:,} readings, and "
            f"the limits are {most:,} and {MAX_READINGS:,}; use --columns, --from and --to"
        )
