"""The sections of a problem file about measurements: sensors, data, units, troubles and the fit.

Lengths and times are in the units that the section `units` names.
"""

from datetime import date, datetime, time
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

import numpy as np
from pydantic import BeforeValidator, Field, NaiveDatetime, field_validator, model_validator

from cdident.errors import InputError
from cdident.problem.reading import ReadOptions, Texts
from cdident.problem.sections import MAX_LAYERS, check_heat_capacity, check_interfaces
from cdident.problem.units import LengthUnit, TimeUnit
from cdident.schema import Extended, Positive, Section, SettingError, as_list

MAX_SENSORS = 1000
# The heat capacity of water, in J/(m^3 K).
WATER = 4.18e6
# In the same unit. A smaller error was surely meant in other units.
LEAST_CAPACITY_ERROR = 100
MAX_EXCLUSIONS = 1000

Method = Literal["ml", "least-squares"]
TroubleKind = Literal["lag", "clock", "position", "scour"]

Moment = float | datetime
_EXCLUSION_EXAMPLES = "2025-06-03..2025-06-05T12:00, or 3..4.5, or 3..4.5@SENSOR for one sensor"


def _as_text(value: object) -> object:
    """Turn a date into text, and leave any other value as it is."""
    return str(value) if isinstance(value, date | datetime) else value


Numbers = Annotated[tuple[float, ...], BeforeValidator(as_list), Field(max_length=MAX_SENSORS)]
TimeText = Annotated[str, BeforeValidator(_as_text)]


class Sensors(Extended):
    """Where the sensors are, and how they read.

    The keys about noise serve simulation and design. A fit estimates its own noise.
    """

    optional = ("reads", "detection_limit")

    nodes: tuple[int, ...] = Field((), max_length=MAX_SENSORS)
    """The sensors' places as nodes of the scheme's grid, with 0 at the left end."""
    positions: Numbers = ()
    """The sensors' places in the unit of length, in the order of the columns."""
    variance: Annotated[tuple[Positive, ...], BeforeValidator(as_list)] = ()
    """The variance of the noise, in the square of the readings' unit: one for all sensors, or one
    for each."""
    correlation: float = Field(0.0, ge=0, lt=1)
    """The correlation between the successive errors of a sensor."""
    offsets: Numbers = ()
    """A constant error for each simulated sensor, in the unit of the readings."""
    every: str | None = None
    """The time between readings, such as 15min, or a number in the unit of time."""
    reads: Literal["resident", "flux"] = "resident"
    """`resident` is the concentration c itself, and `flux` the flux-averaged c - (alpha / v) c_x of
    the water that passes."""
    detection_limit: Positive | None = None
    """The least value that can be read, in the unit of the readings. A fit takes a reading below it
    to say only that."""

    @model_validator(mode="after")
    def _one_for_each(self) -> Self:
        if self.nodes and self.positions:
            raise SettingError("positions", "give either nodes or positions, not both")
        count = len(self.nodes or self.positions)
        if count and len(self.variance) not in (0, 1, count):
            raise SettingError("variance", f"give one variance, or one for each of {count} sensors")
        if len(self.offsets) not in (0, count):
            raise SettingError("offsets", f"give one offset for each of {count} sensors")
        return self


class Data(ReadOptions, Extended):
    """Which measurements to use, and how to read their file."""

    optional = ("probes",)

    file: str | None = None
    """The file of measurements, as a path from the problem file's folder."""
    probes: str | None = None
    """A table with a row for each of several probes, as a path from the problem file's folder."""
    columns: Texts = ()
    """The columns to use, by name or by number from 1. By default, all that hold readings."""
    start: TimeText | None = Field(None, alias="from")
    """The first time to use: a date, or a number on the file's own scale."""
    end: TimeText | None = Field(None, alias="to")
    """The last time to use. A date includes its whole day."""
    origin: NaiveDatetime | None = None
    """The date at which t = 0. By default it is that of the first row used."""


class Units(Section):
    """The units of the problem file and of the results."""

    length: LengthUnit | None = None
    """The unit of length. Positions in a file's header are converted to it."""
    time: TimeUnit | None = None
    """The unit of time. Dates are counted in days unless it is given."""
    value: str | None = Field(None, max_length=100)
    """A label for the unit of the readings, such as °C or mg/L."""

    @property
    def names(self) -> tuple[str, str, str]:
        """The units of length, time and readings. Unnamed ones are "length", "time" and ""."""
        return self.length or "length", self.time or "time", self.value or ""


class Heat(Section):
    """The heat capacities, from which a fit also gives the Darcy flux and the conductivity."""

    bulk: Positive
    """The volumetric heat capacity of the wet medium, in J/(m³ K) whatever the other units."""
    water: Positive = WATER
    """The volumetric heat capacity of the water, in J/(m³ K)."""

    @model_validator(mode="after")
    def _volumetric(self) -> Self:
        for key, capacity in self:
            check_heat_capacity(key, capacity)
        return self


class Fitting(Extended):
    """How to fit. Each key is also a flag of `cdident fit`."""

    optional = (
        *("varying", "layers", "scale", "background", "auto", "allow", "reaches", "exclude"),
        *("head", "head_length", "head_error", "position_error", "heat_capacity_error"),
    )

    method: Method = "ml"
    """`ml` is maximum likelihood by a Kalman filter, and `least-squares` takes the ends as
    exact."""
    stated_offsets: bool | Literal["never"] = Field(False, alias="offsets")
    """Whether to estimate a constant error for each inner sensor. They are estimated anyway with
    `auto`, under a varying flow and with two sensors, unless this is `never`. `false` means
    `never`, except in a section that also states `method`, `window` and `keep_spikes`."""
    window: str | None = None
    """Also fit each stretch of this length on its own, such as 3d, or a number in the unit of
    time."""
    keep_spikes: bool = False
    """Whether to keep readings that look like spikes, glitches, frost or handling of the probe."""
    varying: Literal["v"] | None = None
    """The coefficient to follow through time."""
    layers: Literal["auto", "smooth"] | tuple[float, ...] | None = None
    """Let alpha change along x: at these interfaces in the unit of length, at those that the data
    show (`auto`), or smoothly (`smooth`)."""
    scale: bool = False
    """Whether to estimate a factor on all the readings of a tracer test."""
    background: bool = False
    """Whether to estimate a level under all the readings of a tracer test."""
    auto: bool = False
    """Whether to weigh the probe's troubles, layers and a changing flow, and fit the best
    explanation."""
    allow: tuple[TroubleKind, ...] = ()
    """The troubles of the probe to fit in any case."""
    reaches: bool = False
    """Whether to fit a stream between each two of its stations."""
    exclude: tuple[str, ...] = Field((), max_length=MAX_EXCLUSIONS)
    """Stretches to leave out, each as FROM..TO in dates or times. FROM..TO@COLUMN is for one
    sensor."""
    head: str | None = None
    """The column with the head at the smaller x less that at the larger. The fit then gives the
    hydraulic conductivity."""
    head_length: Positive | None = None
    """The distance over which that head is taken, in the unit of length."""
    head_error: Positive | None = None
    """The standard deviation of that head's offset, in the unit of length. By default it is 2
    cm."""
    position_error: float | None = Field(None, ge=0)
    """The standard deviation of each sensor's stated position, in the unit of length."""
    heat_capacity_error: float | str | None = None
    """The standard deviation of the medium's heat capacity, in J/(m³ K) or as a percentage such as
    10%."""

    @property
    def offsets(self) -> bool:
        """Whether the user asked for the sensors' offsets to be estimated."""
        return self.stated_offsets is True

    @model_validator(mode="before")
    @classmethod
    def _refused_offsets(cls, given: Any) -> Any:
        """Take `offsets: false` as "never", unless the section was written out whole by cdident."""
        if not isinstance(given, dict) or {"method", "window", "keep_spikes"} <= given.keys():
            return given
        return given | as_flags({"offsets": given.get("offsets")})

    @field_validator("layers", mode="before")
    @classmethod
    def _interfaces(cls, given: Any) -> object:
        if given is None or (isinstance(given, str) and given in ("auto", "smooth")):
            return given
        try:
            parts = given.split(",") if isinstance(given, str) else np.ravel(given)
            interfaces = tuple(float(part) for part in parts)
        except (TypeError, ValueError):
            interfaces = ()
        if not (0 < len(interfaces) < MAX_LAYERS and np.isfinite(interfaces).all()):
            raise InputError(
                f"must be auto, smooth, or up to {MAX_LAYERS - 1} positions such as 0.15,0.3"
            )
        return interfaces

    @field_validator("allow", mode="before")
    @classmethod
    def _troubles(cls, given: Any) -> object:
        listed = given.split(",") if isinstance(given, str) else as_list(given)
        if not isinstance(listed, list | tuple):
            return given
        kinds, known = [str(part).strip() for part in listed], get_args(TroubleKind)
        for kind in (kind for kind in kinds if kind not in known):
            raise InputError(f"{kind!r:.40} is unknown; list some of {', '.join(known)}")
        return tuple(dict.fromkeys(kinds))

    @field_validator("exclude", mode="before")
    @classmethod
    def _stretches(cls, given: Any) -> object:
        """Check the stretches. Each is a text, or a list of two times and perhaps a sensor."""
        texts = []
        for one in as_list(given):
            if isinstance(one, list | tuple) and len(one) in (2, 3):
                start, end, *sensor = ("" if part is None else str(part) for part in one)
                one = "@".join([f"{start}..{end}", *sensor])
            parse_exclusion(str(one))
            texts.append(str(one))
        return texts

    @field_validator("heat_capacity_error", mode="before")
    @classmethod
    def _error_or_percentage(cls, given: Any) -> object:
        if given is None:
            return None
        text = str(given).strip()
        try:
            number = float(text.removesuffix("%"))
        except ValueError:
            number = np.nan
        if text.endswith("%") and 0 <= number <= 100:
            return f"{number:g}%"
        if 0 < number < 1:  # A workbook stores a cell that shows 10% as 0.1.
            return f"{100 * number:g}%"
        if not text.endswith("%") and (number == 0 or LEAST_CAPACITY_ERROR <= number < np.inf):
            return number
        raise InputError("must be in J/(m^3 K), as 3e5, or a percentage, as 10%")

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        for key in ("head_length", "head_error"):
            if getattr(self, key) and not self.head:
                raise SettingError(key, "belongs to a head; name its column with --head")
        if self.head and not self.head_length:
            raise SettingError("head", "needs the distance over which it is taken, --head-length")
        if self.head and self.varying:
            raise SettingError("varying", "the head gives the changes of v; remove one of the two")
        for key in ("window", "layers", "stated_offsets"):
            if self.reaches and getattr(self, key) not in (None, False, "never"):
                name = key.removeprefix("stated_")
                raise SettingError(name, "does not go with reaches; remove one of the two")
        if isinstance(self.layers, tuple):
            check_interfaces("layers", self.layers)
        for key in ("varying", "auto"):
            if getattr(self, key) and self.method != "ml":
                raise SettingError(key, "needs the method 'ml'; remove one of the two")
        if self.auto and self.stated_offsets == "never":
            raise SettingError("auto", "weighs the offsets too; remove --no-offsets, or its key")
        if self.varying and self.window:
            raise SettingError("varying", "takes the place of a window; remove one of the two")
        return self


def as_flags(flags: dict[str, Any]) -> dict[str, Any]:
    """Turn flags into settings of `fit`. None sets nothing, and offsets=False becomes "never"."""
    given = {key: value for key, value in flags.items() if value is not None}
    return given | {"offsets": "never"} if given.get("offsets") is False else given


class MovingBed(Section):
    """A change in the level of the bed, which turns the medium at the left end into water."""

    at: float
    """When the bed moves, in the unit of time."""
    depth: Positive
    """How far from the left end the medium turns into water, in the unit of length."""
    fills: bool = False
    """Whether the bed fills instead, so that it is water until then and medium afterwards."""


class Troubles(Section):
    """The faults of a simulated probe. A fit does not read them."""

    lag: Numbers = ()
    """Each sensor's response time, in the unit of time."""
    clock: Numbers = ()
    """How far each sensor's clock is ahead, in the unit of time."""
    clock_from: float | None = None
    """The time from which the clocks are wrong, in the unit of time. By default, the start."""
    position: Numbers = ()
    """How much further along x each sensor really is, in the unit of length."""
    scour: MovingBed | None = None
    """A change in the level of the bed."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if min(self.lag, default=0) < 0:
            raise SettingError("lag", "a sensor cannot respond early; give 0 or more")
        if self.clock_from is not None and not self.clock:
            raise SettingError("clock_from", "needs the errors of the clocks; add `clock`")
        return self

    def check_within(
        self, positions: list[float], x: tuple[float, float], t: tuple[float, float]
    ) -> None:
        """Refuse troubles that do not suit the sensors' stated `positions`, or the domain."""
        for key in ("lag", "clock", "position"):
            if len(getattr(self, key)) not in (0, len(positions)):
                raise SettingError(
                    f"troubles.{key}", f"give a number for each of the {len(positions)} sensors"
                )
        for stated, error in zip(positions, self.position, strict=False):
            if not x[0] <= stated + error <= x[1]:
                raise SettingError(
                    "troubles.position", f"puts the sensor at {stated:g} outside domain.x; widen it"
                )
        if max(map(abs, self.clock), default=0) >= (t[1] - t[0]) / 2:
            raise SettingError("troubles.clock", "exceeds half of domain.t; give it in that unit")
        if self.scour and not self.scour.depth < x[1] - x[0]:
            raise SettingError("troubles.scour.depth", "reaches beyond domain.x; lessen it")
        moments = {"clock_from": self.clock_from, "scour.at": self.scour.at if self.scour else None}
        for key, moment in moments.items():
            if moment is not None and not t[0] < moment < t[1]:
                raise SettingError(f"troubles.{key}", "must lie within domain.t")


class Exclusion(NamedTuple):
    """A stretch that a fit leaves out, from `start` to `end` with both included.

    An end that is None is open. If `sensor` is None, the stretch is left out for all sensors.
    """

    start: Moment | None
    end: Moment | None
    sensor: str | None


def parse_exclusion(text: str) -> Exclusion:
    """Read FROM..TO or FROM..TO@SENSOR. A date without a clock time stands for its whole day."""
    stretch, at, sensor = text.partition("@")
    first, dots, last = stretch.partition("..")
    try:
        if not dots or "..." in stretch or (at and not sensor.strip()):
            raise ValueError(text)
        start, end = _parse_moment(first.strip(), time.min), _parse_moment(last.strip(), time.max)
        is_reversed = start is not None and end is not None and start > end  # type: ignore[operator]
    except (TypeError, ValueError):
        raise InputError(f"{text!r:.80} is not a stretch; write {_EXCLUSION_EXAMPLES}") from None
    if is_reversed:
        raise InputError(f"{text!r:.80} ends before it begins; put the earlier time first")
    return Exclusion(start, end, sensor.strip() or None)


def _parse_moment(text: str, clock_of_a_bare_date: time) -> Moment | None:
    """Read one end of a stretch as a number or a date, or as None if it is left open."""
    if not text:
        return None
    try:
        number = float(text)
    except ValueError:
        if len(text) > len("2025-06-03"):
            return datetime.fromisoformat(text)
        return datetime.combine(date.fromisoformat(text), clock_of_a_bare_date)
    if not np.isfinite(number):
        raise ValueError(text)
    return number
