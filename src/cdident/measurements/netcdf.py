"""Stages 2 and 3 for netCDF: from variables that follow the CF conventions to raw readings.

The readings are series along a time, one variable of time and position, or CF's ragged arrays.
"""

import datetime
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import prod
from posixpath import join, normpath
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError, listed
from cdident.io.udunits import seconds_in
from cdident.measurements import labels, limits
from cdident.measurements.cells import STRING, Cells, Indices, Mask
from cdident.measurements.interpret import HOLDS_TEXT, IS_TIME, Channel, RawReadings
from cdident.measurements.labels import Column
from cdident.measurements.measurements import LIMITS
from cdident.measurements.messages import Log, Question, quoted
from cdident.measurements.missing import as_numbers, blank_flagged, flagged_by
from cdident.measurements.times import OVERFLOW, Elapsed, Stamps, elapsed_in, parse_dates
from cdident.problem.reading import ReadOptions
from cdident.problem.units import time_unit_named
from cdident.statespace.arrays import Array

_SINCE = re.compile(r"(.+?)(?: (?:since|after|from|ref) | ?@ ?)(.+)", re.IGNORECASE)
_REFERENCE = re.compile(
    r"(?P<date>\d{1,4}(?:-\d\d?){0,2})(?:[T ](?P<clock>\d\d?(?::\d\d?(?::\d\d?(?:\.\d*)?)?)?))?"
    r" ?(?P<zone>Z|UTC|GMT)? ?(?:(?P<sign>[+-]| )(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "utc", "tai")
# The months that began with UTC one more second behind atomic time. It was 10 s behind in 1972.
_LEAP_SECONDS = (
    "1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 "
    "1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 "
    "2006-01 2009-01 2012-07 2015-07 2017-01"
)
# The seconds from 1970 to the years 1000 and 9999.
_EARLIEST, _LATEST = -3.06e10, 2.53e11


class _Variable:
    """A netCDF variable. Its `name` and `dimensions` are paths, such as `probe/time` in a group."""

    def __init__(self, source: Any) -> None:
        self.source, self.shape, self.ndim = source, source.shape, source.ndim
        self.name = join(source.group().path, source.name)[1:]
        self.dimensions = tuple(join(x.group().path, x.name)[1:] for x in source.get_dims())
        self.is_text = source.dtype in (str, "S1")

    def __getitem__(self, attribute: str) -> str:
        """Return an attribute as text, or "" if there is none."""
        present = attribute in self.source.ncattrs()
        return labels.clean(str(self.source.getncattr(attribute))) if present else ""

    def listed_numbers(self, attribute: str) -> list[float]:
        """Return the numbers in an attribute, which some programs write as text."""
        text = str(np.array(getattr(self.source, attribute, [])).tolist())
        return as_numbers(re.findall(r"-?\d+\.?\d*(?:[eE][-+]?\d+)?", text))

    def referred(self, attribute: str, among: dict[str, Any]) -> list[str]:
        """Find the paths that an attribute names: from this group, or from the nearest above it."""
        groups = [self.source.group().path + "/.." * up for up in range(self.name.count("/") + 1)]
        names = str(getattr(self.source, attribute, "")).split()
        paths = ([normpath(join(group, name)).lstrip("/") for group in groups] for name in names)
        return [x for x in (next((x for x in tried if x in among), "") for tried in paths) if x]

    def load(self) -> NDArray[Any]:
        """Return text, or floats with NaN for fill values."""
        chunks = self.source.chunking()
        chunk = prod(chunks) if isinstance(chunks, list) else 0
        limits.check_limit(chunk, limits.MAX_CELLS, "cells in a chunk")
        if self.source.dtype is str:
            return np.array(self.source[:], STRING)
        return np.asarray(np.ma.filled(np.ma.asarray(self.source[...]).astype(float), np.nan))

    @property
    def is_flag(self) -> bool:
        described = self["flag_values"] or self["flag_masks"] or self["flag_meanings"]
        return bool(described) or self["standard_name"].endswith("_flag")

    @property
    def is_vertical(self) -> bool:
        return self["axis"].upper() == "Z" or bool(self["positive"]) or self.is_depth

    @property
    def is_depth(self) -> bool:
        return self["standard_name"].split("_")[0] in ("depth", "height", "altitude")


_Variables = dict[str, _Variable]


@dataclass(frozen=True)
class _Sampling:
    """The readings lie along `dimensions`, flattened. Only the `kept` ones are more than padding.

    `time` and each row's index among the `stations` are those of the kept readings.
    """

    dimensions: tuple[str, ...]
    kept: Indices
    time: Array
    stations: tuple[list[Column], Indices] | None = None


def read_netcdf(content: bytes, options: ReadOptions, log: Log) -> RawReadings:
    """Read the variables along one time, in whichever groups they are."""
    log.row_word = "record"
    # From memory, a truncated classic file raises an error; from disk, it gives zeros.
    with (
        limits.refusing_damage("is a truncated or damaged netCDF file; copy or export it again"),
        warnings.catch_warnings(action="ignore"),
        netCDF4.Dataset("measurements", memory=content) as dataset,
    ):
        groups = list(_groups(dataset, level=0))
        parts = sum(1 + len(group.variables) for group in groups)
        limits.check_limit(parts, limits.MAX_PARTS, "groups and variables")
        variables = [_Variable(x) for group in groups for x in group.variables.values()]
        sizes = {join(x.path, k)[1:]: len(d) for x in groups for k, d in x.dimensions.items()}
        return _read({variable.name: variable for variable in variables}, sizes, options, log)


def _groups(group: Any, level: int) -> Iterator[Any]:
    limits.check_limit(level, limits.MAX_LEVELS, "levels of groups")
    yield group
    for inner in group.groups.values():
        yield from _groups(inner, level + 1)


def _read(
    variables: _Variables, sizes: dict[str, int], options: ReadOptions, log: Log
) -> RawReadings:
    clock = _time_variable(variables, options)
    sampling = _sampling(clock, variables, sizes)
    series = [v for v in variables.values() if set(sampling.dimensions) <= set(v.dimensions)]
    of_time = (clock.name, *clock.referred("bounds", variables))
    series = [v for v in series if v.name not in of_time and v.source.dtype != "S1"]
    # The variables that are about the readings, and what each does.
    about = {x: v.name for v in series for x in v.referred("ancillary_variables", variables)}
    unused = {name: f"is about {quoted(subject)}" for name, subject in about.items()}
    unused |= {v.name: "numbers the stations" for v in series if v["instance_dimension"]}
    unused |= {v.name: "holds flags" for v in series if v.is_flag}
    count = prod(sizes[name] for name in sampling.dimensions)
    if sampling.stations:
        series = [v for v in series if v.dimensions == sampling.dimensions]
    if grids := [v for v in series if prod(v.shape) > count]:
        wanted = options.value_column
        offered = series if wanted else [v for v in grids if v.name not in unused] or grids
        if len(series := _called([wanted], offered) if wanted else offered) != 1:
            raise Question(
                f"has the variables {listed(quoted(v.name) for v in offered)}; "
                "choose one with --value-column",
                value_column=offered[0].name,
            )
    limits.check_size(count, 1 + sum(prod(v.shape) // max(count, 1) for v in series))
    if not len(sampling.kept) or not series:
        raise InputError(f"has no readings along {quoted(clock.name)}; check --time-column")
    log.notes.append(f"netCDF, with time from {quoted(clock.name)}")
    times, zone = _times(clock, sampling.time, options.date_order, log)
    channels = [Channel(Column(1, labels.clean(clock.source.name)), unused=IS_TIME)]
    for variable in series:
        for channel in _channels(variable, sampling, variables, log):
            channel.column = replace(channel.column, number=len(channels) + 1)
            channel.unused = channel.unused or unused.get(variable.name, "")
            channels.append(channel)
    if grids:
        log.notes.append(f"readings from {quoted(series[0].name)}; --value-column picks another")
    return RawReadings(times, zone, sampling.kept + 1, channels, sampling.stations, bool(grids))


def _called(names: Iterable[str], among: list[_Variable]) -> list[_Variable]:
    """Find the variables with these paths or, failing that, these names in any group."""
    paths = [name.lstrip("/") for name in names]
    return [v for v in among if v.name in paths] or [v for v in among if v.source.name in paths]


def _time_variable(variables: _Variables, options: ReadOptions) -> _Variable:
    """Find the one variable of time by its units, its axis or its name, or ask which it is."""
    lines = [v for v in variables.values() if v.ndim == 1]
    if options.time_column:
        found = _called(options.time_column, [v for v in variables.values() if v.ndim in (1, 2)])
    else:
        dated = [v for v in variables.values() if _SINCE.fullmatch(v["units"])]
        found = [v for v in dated if v.ndim == 1]
        found = found or [v for v in lines if v["axis"] == "T"]
        found = found or [v for v in lines if labels.names_time(v.source.name)]
        found = found or [v for v in dated if v.ndim == 2]
        found = [v for v in found if v.source.name.lower() == "time"] or found
        found = [v for v in found if v["standard_name"] == "time"] or found
    if len(found) != 1:
        names = listed(quoted(v.name) for v in found or lines) or "its variables, but it has none"
        raise Question(
            f"does not show which variable is the time; give --time-column one of {names}",
            time_column=tuple(v.name for v in found[:1]) or options.time_column,
        )
    return found[0]


def _sampling(clock: _Variable, variables: _Variables, sizes: dict[str, int]) -> _Sampling:
    """Find how the readings are laid out: along the time, or in one of CF's forms for stations."""
    limits.check_size(prod(clock.shape), 1)
    time, dimensions = clock.load().ravel(), clock.dimensions
    across, station = "", None
    if clock.ndim == 2:  # A row for each station, padded to the longest.
        across, station = dimensions[0], np.indices(clock.shape)[0].ravel()
    for guide in (v for v in variables.values() if v.ndim == 1 and clock.ndim == 1):
        sample = tuple(guide.referred("sample_dimension", sizes))
        if guide.dimensions == dimensions and guide["instance_dimension"]:
            across, station = "".join(guide.referred("instance_dimension", sizes)), _counts(guide)
        elif sample == dimensions:  # One station's readings follow another's.
            across, station = guide.dimensions[0], _owners(guide, len(time))
        elif sample and guide.dimensions == dimensions:  # Profiles, each at one time.
            owners = _owners(guide, sizes[sample[0]])
            kept = np.flatnonzero(owners >= 0)
            return _Sampling(sample, kept, time[owners[kept]])
    if station is None:
        return _Sampling(dimensions, np.arange(len(time)), time)
    kept, last = np.flatnonzero((station >= 0) & (time == time)), int(station.max(initial=0))
    if last >= (count := sizes.get(across, last + 1)):
        raise InputError(f"has readings of more stations than {quoted(across)}; export it again")
    stations = _sensors_along(across, count, "station", "", variables)
    return _Sampling(dimensions, kept, time[kept], (stations, station[kept]))


def _counts(variable: _Variable) -> Indices:
    """Load whole numbers, with -1 for a fill value."""
    limits.check_size(variable.shape[0], 1)
    return np.asarray(np.nan_to_num(variable.load(), nan=-1), np.intp)


def _owners(sizes: _Variable, length: int) -> Indices:
    """Give each reading the index of the run that it is in, or -1 beyond the last run."""
    limits.check_size(length, 1)
    ends = np.cumsum(_counts(sizes).clip(0))
    if len(ends) and ends[-1] > length:
        name = quoted(sizes.name)
        raise InputError(f"{name} counts more readings than there are; export it again")
    owners = np.searchsorted(ends, np.arange(length), "right")
    return np.where(owners < len(ends), owners, -1)


def _times(
    clock: _Variable, values: Array, order: str | None, log: Log
) -> tuple[Stamps | Elapsed, str]:
    """Return the times, and the name of their zone if they have one."""
    units, calendar, zone = clock["units"], clock["calendar"].lower(), clock["time_zone"]
    if values.dtype != float:
        return parse_dates(Cells.of(values), order, log), zone
    if not (usable := np.abs(values) < OVERFLOW).all():
        raise InputError(f"{log.place(int(usable.argmin()) + 1)} has no time; mend or delete it")
    since = _SINCE.fullmatch(units)
    unit = since[1] if since else units
    if not since or not (size := seconds_in(time_unit_named(unit) or unit)):
        return elapsed_in(values, Column(1, clock.source.name, unit), log), zone
    reference = _REFERENCE.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", since[2]))
    start = _origin(reference, calendar or "standard") if reference else np.nan
    seconds = start + values * size
    # UDUNITS gives months and years lengths that no calendar has, and writers seldom mean those.
    by_months = re.fullmatch(r"(?i)(month|year|yr)s?", unit)
    if by_months or not reference or not ((seconds > _EARLIEST) & (seconds < _LATEST)).all():
        log.warnings.append(f"times in {quoted(f'{units} {calendar}'.strip())} are read as numbers")
        return elapsed_in(values, Column(1, "", "" if by_months else unit), log), zone
    if calendar == "utc":  # Its numbers count leap seconds. Later ones are left, for even steps.
        leaps = np.array(_LEAP_SECONDS.split(), "datetime64[s]").astype(float)
        start -= np.count_nonzero(leaps <= seconds.min()) - np.count_nonzero(leaps <= start)
    # Fractions of a day leave round-off in the microseconds.
    grain = 1000 if clock.source.dtype.kind == "f" else 1
    ticks = round(start * 1e6) + np.round(values * size * 1e6).astype(np.int64)
    stamps = Stamps.plain(((ticks + grain // 2) // grain * grain).astype("datetime64[us]"))
    if calendar == "tai":
        log.notes.append("dates are in atomic time (TAI), which since 2017 is 37 s ahead of UTC")
        return stamps, ""
    # By CF, a time with no offset is in UTC. Our own files name another clock in `time_zone`.
    return stamps, "UTC" if reference["zone"] or reference["hours"] else zone or "UTC"


def _origin(reference: re.Match[str], calendar: str) -> float:
    """Return the instant that times count from, in seconds since 1970. NaN if it is no real one."""
    if calendar not in _REAL_CALENDARS:
        return np.nan
    date = "-".join([*reference["date"].split("-"), "1", "1"][:3])
    calendar = "standard" if calendar in ("utc", "tai") else calendar
    try:  # Before 1582 the standard calendar is the Julian, which this function knows.
        unix_zero = datetime.datetime(1970, 1, 1)
        midnight = -float(netCDF4.date2num(unix_zero, f"seconds since {date}", calendar))
    except ValueError:
        return np.nan
    clock = zip((reference["clock"] or "0").split(":"), (3600, 60, 1), strict=False)
    offset = 3600 * int(reference["hours"] or 0) + 60 * int(reference["minutes"] or 0)
    behind = offset if reference["sign"] == "-" else -offset
    return midnight + sum(float(part) * size for part, size in clock) + behind


def _channels(
    variable: _Variable, sampling: _Sampling, variables: _Variables, log: Log
) -> Iterator[Channel]:
    """Yield a channel for each series in a variable, without the readings flagged as bad."""
    values = variable.load()
    below = np.zeros(values.shape, bool)
    for other in [] if variable.is_text or variable.is_flag else _ancillaries(variable, variables):
        if other.is_flag:
            meanings = list(_meanings(other)) if other.dimensions == variable.dimensions else []
            blank_flagged(values, variable.name, other.name, meanings, log)
        elif other.source.name == LIMITS and other.shape == values.shape:
            below = np.isnan(values) & ~np.isnan(detection_limits := other.load())
            values[below] = detection_limits[below]
    # The library passes over a code that is text, or is of a wider type than the readings.
    packed = variable["scale_factor"] or variable["add_offset"]
    codes = [] if packed else variable.listed_numbers("missing_value")

    def by_column(array: NDArray[Any]) -> NDArray[Any]:
        axes = [variable.dimensions.index(name) for name in sampling.dimensions]
        count = prod(array.shape[axis] for axis in axes)
        return np.moveaxis(array, axes, range(len(axes))).reshape(count, -1)[sampling.kept].T

    described = _columns_of(variable, sampling.dimensions, variables)
    is_position = len(described) == 1 and variable.is_vertical
    for column, cells, limited in zip(described, by_column(values), by_column(below), strict=True):
        if variable.is_text:
            yield Channel(column, text=cells, unused=HOLDS_TEXT)
        else:
            yield Channel(column, cells, below=limited, codes=codes, is_position=is_position)


def _ancillaries(variable: _Variable, variables: _Variables) -> list[_Variable]:
    """List the variables that a variable names as being about it, or else the flags named so."""
    if linked := variable.referred("ancillary_variables", variables):
        return [variables[name] for name in linked]
    return [x for x in variables.values() if x.is_flag and flagged_by(x.name, {0: variable.name})]


def _meanings(flag: _Variable) -> Iterator[tuple[str, Mask]]:
    """Yield the meaning of each value or bit of a flag, and where it is set."""
    meanings = str(getattr(flag.source, "flag_meanings", "")).split()
    wanted, masks = flag.listed_numbers("flag_values"), flag.listed_numbers("flag_masks")
    wanted, masks = wanted or masks, masks or [-1] * len(wanted)
    if not flag.is_text and len(meanings) == len(wanted) == len(masks):
        known = np.isfinite(found := flag.load())
        codes = np.where(known, found, 0).astype(np.int64)
        for meaning, value, mask in zip(meanings, wanted, masks, strict=True):
            yield meaning, known & (codes & int(mask) == value)


def _columns_of(variable: _Variable, along: tuple[str, ...], variables: _Variables) -> list[Column]:
    """Describe each series that a variable has along these dimensions."""
    # A group that has its own time needs no mention in a name.
    name = variable.name.removeprefix(along[0][: along[0].rfind("/") + 1]).replace("/", " ")
    sizes, unit = dict(zip(variable.dimensions, variable.shape, strict=True)), variable["units"]
    others = [x for x, size in sizes.items() if x not in along and size != 1]
    if len(others) > 1:
        raise InputError(
            f"{quoted(name)} has more dimensions than time and position; keep one line"
        )
    if others:
        return _sensors_along(others[0], sizes[others[0]], name, unit, variables)
    column = labels.parse_header(name, unit=unit)
    own = (variables.get(x) for x in (*variable.referred("coordinates", variables), *sizes))
    places = _best_positions([guide for guide in own if guide and prod(guide.shape) == 1])
    if places and column.position is None:
        return [replace(column, position=places[0][0], position_unit=places[0][1])]
    return [column]


def _sensors_along(
    across: str, count: int, name: str, unit: str, variables: _Variables
) -> list[Column]:
    """Name and place sensors by the variables that have this dimension alone, or number them."""
    limits.check_size(1, count)
    guides = [guide for guide in variables.values() if guide.dimensions[:1] == (across,)]
    named = (x for x in guides if x.name == across or x["cf_role"] == "timeseries_id")
    names = next(filter(None, map(_labels, named)), None)
    if places := _best_positions([guide for guide in guides if guide.ndim == 1]):
        names = names or [f"{position:.12g} {length}" for position, length in places]
        return [Column(0, labels.clean(x), unit, *at) for x, at in zip(names, places, strict=True)]
    names = names or [f"{name} {k + 1}" for k in range(count)]
    return [labels.parse_header(label, unit=unit) for label in names]


def _labels(variable: _Variable) -> list[str] | None:
    """Return the texts in a variable. Classic files hold each as a row of characters."""
    if variable.source.dtype == "S1" and variable.ndim == 2:
        limits.check_limit(prod(variable.shape), limits.MAX_LINE, "bytes of names")
        variable.source.set_auto_chartostring(False)
        rows = np.ma.filled(variable.source[:], b" ")
        return [row.tobytes().decode(errors="replace") for row in rows]
    return variable.load().tolist() if variable.source.dtype is str and variable.ndim == 1 else None


def _best_positions(guides: list[_Variable]) -> list[tuple[float, str]]:
    """Take the positions that tell the sensors apart, and among such the vertical ones."""
    found = filter(None, map(_positions, sorted(guides, key=lambda guide: not guide.is_vertical)))
    return max(found, key=lambda places: len(set(places)) > 1, default=[])


def _positions(variable: _Variable) -> list[tuple[float, str]]:
    """Return each value with its unit, if the variable is a position or an axis of lengths."""
    column = labels.parse_header(variable.source.name, unit=variable["units"])
    is_axis = variable.dimensions == (variable.name,) or variable["axis"] or variable.is_vertical
    is_length = is_axis and labels.size_of_length(labels.stated_unit(column))
    is_named = labels.names_position(column) or (variable.is_depth and column.unit)
    if variable.is_text or column.unit.startswith("degree") or not (is_named or is_length):
        return []
    # A depth of 0.1 in single precision is 0.1, not 0.10000000149.
    digits = 7 if variable.source.dtype == np.float32 else 15
    values = [float(f"{value:.{digits}g}") for value in variable.load().ravel()]
    return [labels.as_length(x, column) for x in values] if np.isfinite(values).all() else []
