"""The sections of a problem file about measurements: sensors, data, units and how to fit them."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import BeforeValidator, Field, NaiveDatetime, field_validator, model_validator

from cdident.errors import InputError
from cdident.problem.exclusion import parse_exclusion
from cdident.problem.layers import MAX_LAYERS, check_heat_capacity, check_interfaces
from cdident.problem.reading import ReadOptions, Texts
from cdident.problem.units import LengthUnit, TimeUnit
from cdident.schema import Extended, Positive, Section, SettingError, as_list

MAX_SENSORS = 1000
# Its heat capacity, in J/(m^3 K).
WATER = 4.18e6
# In the same unit. A smaller error was surely meant as a share, or in other units.
LEAST_CAPACITY_ERROR = 100
MAX_EXCLUSIONS = 1000

Method = Literal["ml", "least-squares"]
TroubleKind = Literal["lag", "clock", "position", "scour"]


def _as_text(value: object) -> object:
    """YAML turns an unquoted date into an object."""
    return str(value) if isinstance(value, date | datetime) else value


Numbers = Annotated[tuple[float, ...], BeforeValidator(as_list), Field(max_length=MAX_SENSORS)]
Moment = Annotated[str, BeforeValidator(_as_text)]


class Sensors(Extended):
    """Where the sensors are, by `nodes` (0 is the left end) or `positions`, and their noise.

    The noise is for simulation and design: a fit estimates its own. `correlation` is that between
    successive readings of a sensor, which come `every` so often. A sensor `reads` the resident
    concentration c, or the flux-averaged c - (alpha / v) c_x of the water that passes.
    """

    optional = ("reads", "detection_limit")

    nodes: tuple[int, ...] = Field((), max_length=MAX_SENSORS)
    positions: Numbers = ()
    variance: Annotated[tuple[Positive, ...], BeforeValidator(as_list)] = ()
    correlation: float = Field(0.0, ge=0, lt=1)
    offsets: Numbers = ()
    every: str | None = None
    reads: Literal["resident", "flux"] = "resident"
    detection_limit: Positive | None = None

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
    """The file of measurements, or a table of `probes`, by its path from the problem file.

    `origin` is the date at which t = 0.
    """

    optional = ("probes",)

    file: str | None = None
    probes: str | None = None
    columns: Texts = ()
    start: Moment | None = Field(None, alias="from")
    end: Moment | None = Field(None, alias="to")
    origin: NaiveDatetime | None = None


class Units(Section):
    """Of everything in the problem file and in the results."""

    length: LengthUnit | None = None
    time: TimeUnit | None = None
    value: str | None = Field(None, max_length=100)

    @property
    def names(self) -> tuple[str, str, str]:
        """Of length, of time and of the readings. Those not named are the record's own."""
        return self.length or "length", self.time or "time", self.value or ""


class Heat(Section):
    """Volumetric heat capacities in J/(m^3 K), of the wet medium and of its water."""

    bulk: Positive
    water: Positive = WATER

    @model_validator(mode="after")
    def _volumetric(self) -> Self:
        for key, capacity in self:
            check_heat_capacity(key, capacity)
        return self


class Fitting(Extended):
    """What the flags of `cdident fit` with the same names set.

    Offsets are also estimated with `auto`, and under a varying flow and with two sensors unless
    they are "never".
    """

    optional = (
        *("varying", "layers", "scale", "background", "auto", "allow", "reaches", "exclude"),
        *("head", "head_length", "head_error", "position_error", "heat_capacity_error"),
    )

    method: Method = "ml"
    stated_offsets: bool | Literal["never"] = Field(False, alias="offsets")
    window: str | None = None
    keep_spikes: bool = False
    varying: Literal["v"] | None = None
    layers: Literal["auto", "smooth"] | tuple[float, ...] | None = None
    scale: bool = False
    background: bool = False
    auto: bool = False
    allow: tuple[TroubleKind, ...] = ()
    reaches: bool = False
    exclude: tuple[str, ...] = Field((), max_length=MAX_EXCLUSIONS)
    head: str | None = None
    head_length: Positive | None = None
    head_error: Positive | None = None
    position_error: float | None = Field(None, ge=0)
    # In J/(m^3 K), or as a percentage such as "10%".
    heat_capacity_error: float | str | None = None

    @property
    def offsets(self) -> bool:
        """Whether they were asked for."""
        return self.stated_offsets is True

    @model_validator(mode="before")
    @classmethod
    def _refused_offsets(cls, given: Any) -> Any:
        """A user who writes false refuses them. A section written out whole has it by default."""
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
        """Each is a text, or else a pair of times to which a sensor may be added."""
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
    """The settings that flags or keywords give. None leaves a setting as it is."""
    given = {key: value for key, value in flags.items() if value is not None}
    return given | {"offsets": "never"} if given.get("offsets") is False else given
