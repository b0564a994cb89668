"""A record arranged for a problem: which columns are the ends, and which are to be fitted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.interpolate import PchipInterpolator

from cdident.errors import InputError
from cdident.estimation.smooth_curve import LONGEST_GAP, SmoothCurve
from cdident.field.record import Record, are_profiles, dates_of
from cdident.problem.problem import UNKNOWN, Problem
from cdident.problem.sections import Boundary
from cdident.statespace.arrays import Array
from cdident.statespace.continuous import step_lengths

SIDES = ("left", "right")
LEFT, RIGHT = 0, 1
# A gap of more than this many usual steps is not bridged, just as a smooth curve breaks there.
LONGEST_BRIDGE = LONGEST_GAP
# A function that is told, in a few words, what a long computation is doing.
Progress = Callable[[str], None]


def silent(_: str) -> None:
    """Ignore a message of progress."""


@dataclass(frozen=True, eq=False)
class Setup:
    """The readings that a model has to explain, with the problem that they belong to.

    Wherever a sensor has a number, the sensors are counted from 0 at the left, with those that
    serve as ends.

    Attributes:
        problem: The equation, its ends and the settings of the fit.
        domain: The positions of the two ends.
        start: The time of the initial profile, which is at or before t[0].
        t: The times (K,).
        positions: The positions of the inner sensors, rising.
        values: Their readings, with a row for each time. NaN is missing.
        names: Their names.
        measured: The readings (K,) of each end, or None for an end that has no sensor.
        end_names: The names of those two columns.
        origin: The date at t = 0, if the record has dates.
        utc_offset: By how many minutes the dates are ahead of UTC, if that is known.
        limits: The detection limit where an inner reading was below it, and NaN elsewhere.
    """

    problem: Problem
    domain: tuple[float, float]
    start: float
    t: Array
    positions: Array
    values: Array
    names: tuple[str, ...]
    measured: tuple[Array | None, ...] = (None, None)
    end_names: tuple[str | None, ...] = (None, None)
    origin: np.datetime64 | None = None
    utc_offset: int | None = None
    limits: Array | None = None

    @property
    def length(self) -> float:
        """The length of the domain."""
        return self.domain[1] - self.domain[0]

    @property
    def duration(self) -> float:
        """The time from the initial profile to the last reading."""
        return float(self.t[-1] - self.start)

    @cached_property
    def usual_step(self) -> float:
        """The median time between two readings."""
        steps = np.diff(self.t, prepend=self.start) if self.is_profiles else np.diff(self.t)
        return float(np.median(steps[steps > 0]))

    @cached_property
    def is_profiles(self) -> bool:
        """Whether the readings are profiles in space at a few times, as from sliced cores."""
        return are_profiles(self.values)

    @cached_property
    def profile_rows(self) -> Array:
        """The rows in which an inner sensor was read."""
        read = self.values if self.limits is None else np.fmax(self.values, self.limits)
        return np.flatnonzero(~np.isnan(read).all(axis=1))

    def as_series(self, readings: Array) -> Array:
        """Lay out an array (K, m) with a series in each column.

        Errors are correlated along a series. It is a sensor's readings through time, or else a
        profile through space.
        """
        return np.asarray(readings[self.profile_rows].T) if self.is_profiles else readings

    def from_series(self, series: Array) -> Array:
        """Undo `as_series`. The rows that it dropped are filled with ones."""
        if not self.is_profiles:
            return series
        readings = np.ones(self.values.shape)
        readings[self.profile_rows] = series.T
        return readings

    def of_series(self) -> Self:
        """Return the record for a model of its errors. A profile is a sensor, read at 0, 1, ..."""
        if not self.is_profiles:
            return self
        times = self.t[self.profile_rows]
        return replace(
            self,
            start=0.0,
            t=np.arange(len(self.positions), dtype=float),
            positions=times,
            values=self.as_series(self.values),
            names=tuple(map(self.moment_text, times)),
            measured=(None, None),
            limits=None,
        )

    @property
    def is_depth(self) -> bool:
        """Whether x is taken to grow downward. Positions that are all below zero are heights."""
        return self.domain[1] > 0

    @property
    def has_exact_ends(self) -> bool:
        """Whether no filter follows the ends: a tracer's are known, and a few samples too few."""
        return self.problem.is_tracer_test or self.is_profiles

    @cached_property
    def covered_steps(self) -> Array:
        """The length (K,) of the step up to each time, or 0 if that step is a long gap.

        Nothing is known of the flow in such a gap, so it counts in no mean and in no sum.
        """
        steps = np.diff(self.t, prepend=self.start)
        return np.where(steps > LONGEST_BRIDGE * self.usual_step, 0.0, steps)

    @property
    def logged_time(self) -> float:
        """How long the record would last if it had no gaps."""
        return len(self.t) * self.usual_step

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the inner readings, which sets the scale of c."""
        return float(np.nanstd(self.values)) or 1.0

    @cached_property
    def steps(self) -> tuple[Array, Array]:
        """The distinct lengths of the time steps, and the index (K,) of each step's length."""
        return step_lengths(self.t, self.start)

    @cached_property
    def filter_steps(self) -> Array:
        """The lengths of the steps for a filter, which would lose digits over a very long gap."""
        return np.asarray(np.minimum(self.steps[0], self.logged_time))

    @cached_property
    def readings(self) -> Array:
        """The readings (K, m) of all the sensors from the left, with those of the ends."""
        columns = self.measured[0], self.values, self.measured[1]
        return np.column_stack([x for x in columns if x is not None])

    @cached_property
    def inner(self) -> slice:
        """The columns of `readings` that belong to the inner sensors."""
        first = int(self.measured[0] is not None)
        return slice(first, first + len(self.positions))

    @cached_property
    def end_sensors(self) -> dict[int, int]:
        """The number of the sensor at each end that has one. The left is side 0 and the right 1."""
        sensors = zip((0, self.inner.stop), self.measured, strict=True)
        return {side: i for side, (i, series) in enumerate(sensors) if series is not None}

    @property
    def sensor_count(self) -> int:
        return len(self.positions) + len(self.end_sensors)

    @cached_property
    def random_sides(self) -> list[int]:
        """The sides whose history the filter follows as a state: the unknown and the measured ones.

        A measured gradient counts as exact, since it is in other units than the sensors' noise.
        """
        ends = enumerate(zip(self.problem.ends.values(), self.measured, strict=True))
        return [
            i for i, (end, x) in ends if not end.known or (x is not None and end.kind != "second")
        ]

    @cached_property
    def noisy_sensors(self) -> list[int]:
        """The sensors whose readings the filter takes: first those of the ends, then the inner
        ones.
        """
        ends = [i for side, i in self.end_sensors.items() if side in self.random_sides]
        return [*ends, *range(self.inner.start, self.inner.stop)]

    @property
    def places(self) -> int:
        """The number of different positions among the inner sensors."""
        return len(set(self.positions))

    @property
    def spare_places(self) -> int:
        """The number of places that can tell anything about the coefficients.

        Each unknown end uses up one, since its history can be bent to fit that place's readings.
        """
        return max(self.places - len(self.problem.unknown_sides), 0)

    @cached_property
    def stated_positions(self) -> Array:
        """The position (m,) of every sensor. A sensor that reads no value of the field has NaN."""
        places = np.full(self.sensor_count, np.nan)
        places[self.inner] = self.positions
        for side, sensor in self.end_sensors.items():
            if self.problem.ends[SIDES[side]].kind == "first":
                places[sensor] = self.domain[side]
        return places

    @cached_property
    def curves(self) -> list[SmoothCurve]:
        """A smooth curve through the readings of each sensor."""
        return [SmoothCurve.through(self.t, series) for series in self.readings.T]

    @cached_property
    def slopes(self) -> list[Array]:
        """The rate of change (K,) of each sensor's smooth curve."""
        return [curve.slope(self.t) for curve in self.curves]

    @cached_property
    def time_scale(self) -> float:
        """The time in which the fastest sensor's readings change. For a wave it is 1 / omega."""
        return self.curves[int(np.argmax(np.std(self.slopes, axis=1)))].time_scale

    @cached_property
    def first_profile(self) -> Callable[[Array], Array]:
        """A curve in x through the first reading of each sensor, level beyond the outermost two."""
        places = self.stated_positions
        firsts = self.readings[np.isnan(self.readings).argmin(axis=0), range(len(places))]
        read = ~np.isnan(firsts + places)
        places, once = np.unique(places[read], return_index=True)
        if len(places) < 2:
            return partial(np.full_like, fill_value=firsts[read].mean())
        # Straight lines would miss by far the sharp bend that a strong flow makes at one end.
        return partial(_within, PchipInterpolator(places, firsts[read][once]), places)

    def dates(self, t: Array) -> Array:
        """Return the dates of the times `t`. The record must have an `origin`."""
        return dates_of(t, self.origin, self.problem.units.time)

    def moment(self, t: float) -> str | float:
        """Return a time as the file has it: an ISO date to the second, or a number."""
        if self.origin is None:
            return float(t)
        return str((self.dates(np.array(t)) + np.timedelta64(500, "ms")).astype("datetime64[s]"))

    def moment_text(self, t: float) -> str:
        moment = self.moment(t)
        return moment.replace("T", " ") if isinstance(moment, str) else f"{moment:g}"

    def stretch(self, count: int, weights: Array) -> Self:
        """Return the `count` successive rows whose `weights` (K,) have the largest sum."""
        totals = weights.cumsum()
        first = int((totals[count:] - totals[:-count]).argmax())
        return self.rows(np.arange(first, first + count))

    def rows(self, keep: Array) -> Self:
        """Return some rows of the record. The initial profile stays known only if the first is
        kept.
        """
        t = self.t[keep]
        measured = tuple(None if series is None else series[keep] for series in self.measured)
        limits = None if self.limits is None else self.limits[keep]
        part = replace(self, t=t, values=self.values[keep], measured=measured, limits=limits)
        if t[0] == self.t[0]:
            return part
        problem = self.problem.model_copy(update={"initial": UNKNOWN})
        return replace(part, problem=problem, start=float(t[0]))


def _within(curve: Callable[[Array], Array], places: Array, x: Array) -> Array:
    return curve(np.clip(x, places[0], places[-1]))


def planned_setup(problem: Problem, values: Array | None = None) -> Setup:
    """Return the setup of the problem's own sensors and times, with any readings (K + 1, m)."""
    t, names = problem.t, tuple(f"{x:g}" for x in problem.positions)
    values = np.zeros((len(t), len(names))) if values is None else values
    return Setup(problem, problem.domain.x, float(t[0]), t, problem.positions, values, names)


def arrange(problem: Problem, record: Record) -> Setup:
    """Find the ends and the domain in a record, and keep the readings that the problem asks for."""
    goes_on = len(record.names) == 2 or problem.fit.reaches
    if goes_on and problem.right == Boundary() and not problem.domain.given_x:
        problem = _with_open_end(problem, record)
    columns = [_end_column(key, end, record) for key, end in problem.ends.items()]
    inner = [int(i) for i in np.argsort(record.positions, kind="stable") if i not in columns]
    if not inner:
        raise InputError(
            f"all {len(record.names)} columns serve as boundaries, and none is left to fit; "
            "add a sensor, or describe an end in a problem file"
        )
    domain = _domain(problem, record, columns)
    for i in inner:
        if not domain[0] <= record.positions[i] <= domain[1]:
            raise InputError(
                f"the sensor {record.names[i]!r} at {record.positions[i]:g} is outside the domain, "
                f"[{domain[0]:g}, {domain[1]:g}]; leave it out, or correct the positions"
            )
    first, last = problem.domain.given_t or (0.0 if problem.initial_known else -np.inf, np.inf)
    slack = 1e-9 * (last - first) if problem.domain.given_t else 0.0
    limits = np.full_like(record.values, np.nan) if record.limits is None else record.limits
    keep = ~(np.isnan(record.values) & np.isnan(limits)).all(axis=1)
    keep &= (record.t >= first) & (record.t <= last + slack)
    # One profile will do if it comes after a known one.
    is_later_profile = problem.initial_known and (record.t[keep] > first).any()
    if keep.sum() < 2 and not (is_later_profile and are_profiles(record.values[keep][:, inner])):
        raise InputError(
            f"fewer than two readings lie between t = {first:g} and {last:g}; "
            "check domain.t, the unit of time and the dates"
        )
    t, values, limits = record.t[keep], record.values[keep], limits[keep]
    # An end that shows no tracer is taken to have none.
    ends = [column for column in columns if column is not None]
    values[:, ends] = np.where(np.isnan(limits[:, ends]), values[:, ends], 0.0)
    if are_profiles(values[:, inner]):  # A slice may have been lost, or be below the limit.
        inner = [i for i in inner if not np.isnan(np.fmax(values, limits)[:, i]).all()]
    for i in ends if are_profiles(values[:, inner]) else range(len(record.names)):
        if np.isnan(values[:, i]).all():
            raise InputError(f"the column {record.names[i]!r} has no readings here; leave it out")
    return Setup(
        problem=problem,
        domain=domain,
        start=first if problem.initial_known else float(t[0]),
        t=t,
        positions=record.positions[inner],
        values=values[:, inner],
        names=tuple(record.names[i] for i in inner),
        measured=tuple(None if i is None else values[:, i] for i in columns),
        end_names=tuple(None if i is None else record.names[i] for i in columns),
        origin=record.origin,
        utc_offset=record.utc_offset,
        limits=None if np.isnan(limits[:, inner]).all() else limits[:, inner],
    )


def _with_open_end(problem: Problem, record: Record) -> Problem:
    """The medium goes on beyond the last of two sensors, or beyond the last of some reaches."""
    left = _end_column("left", problem.left, record)
    if not problem.fit.reaches and (left is None or np.isnan(record.positions).any()):
        return problem
    return problem.model_copy(update={"right": Boundary(kind="open")})


def _end_column(key: str, end: Boundary, record: Record) -> int | None:
    """Find the column that an end is read from. An end that is not measured has none."""
    if end.column:
        if end.column not in record.names:
            known = ", ".join(record.names)
            raise InputError(f"{key}.column: there is no column {end.column!r} among {known:.200}")
        return record.names.index(end.column)
    if end.value or not end.known or end.kind == "open" or np.isnan(record.positions).all():
        return None
    outermost = int((np.nanargmin if key == "left" else np.nanargmax)(record.positions))
    if np.sum(record.positions == record.positions[outermost]) > 1:
        raise InputError(
            f"several sensors share the {key}most position, {record.positions[outermost]:g}; "
            f"keep one of them, or name one in {key}.column"
        )
    return outermost


def _domain(problem: Problem, record: Record, columns: list[int | None]) -> tuple[float, float]:
    """Find the positions of the two ends.

    An end of the first kind lies where its sensor does. A medium without end stops, for this
    purpose, at the last sensor.
    """
    places = []
    for side, ((key, end), i) in enumerate(zip(problem.ends.items(), columns, strict=True)):
        sensor = np.nan if i is None or end.kind != "first" else float(record.positions[i])
        place = problem.domain.given_x[side] if problem.domain.given_x else sensor
        if np.isnan(place) and side == RIGHT and end.kind == "open":
            place = float(np.nanmax(record.positions))
        if np.isnan(place) and problem.is_tracer_test and problem.right.kind == "open":
            place = 0.0
        if np.isnan(place):
            raise InputError(f"domain.x: is needed, since no sensor marks the {key} end; add it")
        if abs(place - sensor) > 1e-6 * np.ptp(problem.domain.given_x or 0):
            raise InputError(
                f"domain.x: puts the {key} end at {place:g}, and its sensor is at {sensor:g}; "
                f"make them agree, or give {key}.value"
            )
        places.append(place)
    if not places[1] - places[0] > 1e-30:
        raise InputError("the left end must lie at a lower position than the right; swap them")
    return places[0], places[1]
