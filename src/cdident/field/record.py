"""Readings of several sensors through time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.problem.units import SECONDS, TimeUnit
from cdident.statespace.arrays import Array
from cdident.statespace.checks import numbers

MAX_MAGNITUDE = 1e30
MAX_SENSORS = 64
MAX_READINGS = 4_000_000


class TimedWarning(str):
    """A warning about the readings at one `time`. It lapses if a fit leaves those out."""

    time: Any


def timed(text: str, time: Any) -> TimedWarning:
    warning = TimedWarning(text)
    warning.time = time
    return warning


@dataclass(frozen=True, eq=False)
class Record:
    """`values` (K, m) at the rising times `t` (K,) and at `positions` (m,); NaN is missing.

    A column that only drives a boundary has the position NaN. `origin` is the date at t = 0.
    `warnings` are the reader's. Dates are `utc_offset` minutes ahead of UTC, if that is known.
    `limits` (K, m) holds the detection limit where a reading was below it, and NaN elsewhere.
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
    """Check a user's arrays. A masked value is missing."""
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


def censored(record: Record, limit: float | None) -> Record:
    """With the readings under a detection limit marked as only that."""
    if limit is None:
        return record
    below, others = record.values < limit, np.nan if record.limits is None else record.limits
    values = np.where(below, np.nan, record.values)
    return replace(record, values=values, limits=np.where(below, limit, others))


def dates_of(t: Array, origin: np.datetime64 | None, unit: TimeUnit | None) -> Array:
    """The dates at the times `t`, which count days unless a unit is named."""
    microseconds = np.round(t * SECONDS[unit or "day"] * 1e6).astype("timedelta64[us]")
    return np.asarray(np.array(origin, "datetime64[us]") + microseconds)


def check_size(record: Record) -> None:
    if len(record.names) > MAX_SENSORS or record.values.size > MAX_READINGS:
        raise InputError(
            f"the record has {len(record.names)} columns and {record.values.size:,} readings, and "
            f"the limits are {MAX_SENSORS} and {MAX_READINGS:,}; use --columns, --from and --to"
        )
