"""The sections of a problem file that state the mathematics: equation, domain, ends and scheme.

Lengths and times are in the units that the section `units` names.
"""

import re
from itertools import pairwise
from statistics import geometric_mean
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from cdident.errors import InputError
from cdident.problem.coefficients import (
    AMBIENT,
    DEFAULTS,
    PRINCIPAL,
    STORAGE,
    Coefficient,
    numbered,
)
from cdident.schema import Extended, Positive, Section, SettingError, as_list

MAX_LAYERS = 20
# In J/(m^3 K): from dry insulation to ten times water.
HEAT_CAPACITIES = (5e4, 5e7)

MAX_INTERVALS = 1000
MAX_STEPS = 1_000_000
MAX_DEGREE = 256
# What a formula for each coefficient is a function of.
VARIABLES = {"v": "t", "alpha": "x"}

Names = Annotated[tuple[Coefficient, ...], BeforeValidator(as_list)]
Value = TypeVar("Value")


class Layer(Section):
    """One layer of the medium."""

    to: float | None = None
    """The position at which the layer ends, in the unit of length. The last layer has none."""
    alpha: Positive | None = None
    """The layer's diffusivity, in length²/time. A fit estimates it if it is left out."""
    heat_capacity: float | None = None
    """The layer's volumetric heat capacity, in J/(m³ K). Give it for all layers or for none."""
    water_content: float | None = Field(None, gt=0, le=1)
    """For a solute, the share of the layer's volume that is water. Give it for all layers or for
    none."""


class Equation(Extended):
    """The coefficients of the equation, and which of them a fit estimates.

    The equation is c_t + v c_x = (alpha c_x)_x - k c, unless the other keys add to it.
    """

    optional = ("retardation", *STORAGE, "layers", AMBIENT)

    given_v: float | None = Field(None, alias="v")
    """The velocity, in length/time, which is positive towards larger x. With layers it is that in
    the first. A simulation may have a formula in t, and to a fit v is then unknown."""
    given_alpha: Positive | None = Field(None, alias="alpha")
    """The diffusivity, in length²/time. A simulation may have a formula in x, and to a fit alpha is
    then unknown."""
    k: float = Field(0.0, ge=0)
    """The rate of decay, in 1/time."""
    retardation: Positive = 1.0
    """The factor by which sorption slows the transport, without a unit."""
    mobile_fraction: float = Field(1.0, gt=0, le=1)
    """The share of the capacity that is in the flowing region. The rest is in storage."""
    exchange_rate: float = Field(0.0, ge=0)
    """The rate of exchange between the flowing region and the storage, in 1/time."""
    ambient: float | None = None
    """The level that decay tends to, in the unit of the readings. By default it is 0."""
    unknown: Names | None = None
    """The coefficients that a fit estimates. By default, whichever of v and alpha is left out, or
    both if neither is."""
    layers: tuple[Layer, ...] = Field((), max_length=MAX_LAYERS)
    """The layers of the medium from the left, in place of one alpha."""
    formulas: dict[Literal["v", "alpha"], str] = Field(default_factory=dict)
    """The formulas that were given for v or alpha. Write them under those keys, not here."""

    @model_validator(mode="before")
    @classmethod
    def _formulas_apart(cls, given: Any) -> Any:
        """Move a formula that was given for v or alpha to the key `formulas`."""
        if not isinstance(given, dict):
            return given
        found = {
            name: text
            for name, variable in VARIABLES.items()
            if isinstance(text := given.get(name), str) and re.search(rf"\b{variable}\b", text)
        }
        return given | dict.fromkeys(found) | {"formulas": found} if found else given

    def _as_written(self, dumped: dict[str, Any]) -> dict[str, Any]:
        formulas = dumped.pop("formulas", {})
        return {**dumped, **formulas}

    @property
    def v(self) -> float:
        """The given velocity. Asking for it raises InputError if there is none."""
        return _needed(self.given_v, "equation.v")

    @property
    def alpha(self) -> float:
        """The given diffusivity. Asking for it raises InputError if there is none."""
        return _needed(self.given.get("alpha"), "equation.alpha")

    @property
    def theta(self) -> list[float]:
        """The given v and alpha, in the order in which a finite-difference model takes them."""
        return [self.v, self.alpha]

    @property
    def given(self) -> dict[str, float]:
        """The given coefficients by name, with those of the layers as alpha_1, alpha_2 and so on.

        If every layer has its alpha, alpha itself is their geometric mean, to serve as a scale.
        """
        values = {"v": self.given_v, "alpha": self.given_alpha, "k": self.k}
        values |= {
            name: x for name, usual in DEFAULTS.items() if (x := getattr(self, name)) != usual
        }
        own = [layer.alpha for layer in self.layers]
        values |= zip(numbered("alpha", len(own)), own, strict=True)
        if own and all(own):
            values["alpha"] = geometric_mean(filter(None, own))
        return {name: value for name, value in values.items() if value is not None}

    @property
    def complete(self) -> dict[str, float]:
        """The coefficients that are `given`. It is an error if v or alpha is not among them."""
        return self.given | {name: getattr(self, name) for name in PRINCIPAL}

    @property
    def missing(self) -> tuple[str, ...]:
        """The names of v and alpha, as far as they are not given."""
        return tuple(name for name in PRINCIPAL if name not in self.given)

    @property
    def estimated(self) -> tuple[str, ...]:
        """The names that a fit estimates: those in `unknown`, or those left out, or v and alpha."""
        chosen = (self.missing or PRINCIPAL) if self.unknown is None else self.unknown
        return tuple(name for name in get_args(Coefficient) if name in chosen)

    @property
    def has_ambient(self) -> bool:
        """Whether the decay is towards a level that is given or estimated, instead of zero."""
        return self.ambient is not None or AMBIENT in self.estimated

    @property
    def has_storage(self) -> bool:
        """Whether a second region exchanges with the first."""
        return self.exchange_rate > 0 or "exchange_rate" in self.estimated

    @model_validator(mode="after")
    def _given_or_unknown(self) -> Self:
        check_layers(self.layers)
        if self.layers and (self.given_alpha or "alpha" in self.formulas):
            raise SettingError("alpha", "with layers, give it for each of them instead")
        if self.has_storage and self.mobile_fraction == 1 and STORAGE[0] not in self.estimated:
            raise SettingError(
                STORAGE[0], "must be below 1 for an exchange; give it, or list it in 'unknown'"
            )
        if self.has_ambient and not (self.k or "k" in self.estimated):
            raise SettingError(
                AMBIENT, "acts only through the decay; give k, or list it in 'unknown'"
            )
        for name in self.missing:
            if name not in self.estimated:
                raise SettingError(name, "is missing; give its value, or list it in 'unknown'")
        return self


class Domain(Section):
    """The extent of the problem in space and time. A fit takes what is left out from the record."""

    given_x: tuple[float, float] | None = Field(None, alias="x")
    """The left and the right end, in the unit of length."""
    given_t: tuple[float, float] | None = Field(None, alias="t")
    """The start and the end, in the unit of time. A fit uses only the readings between them."""

    @property
    def x(self) -> tuple[float, float]:
        """The left and the right end. Asking for them raises InputError if they are not given."""
        return _needed(self.given_x, "domain.x")

    @property
    def t(self) -> tuple[float, float]:
        """The start and the end. Asking for them raises InputError if they are not given."""
        return _needed(self.given_t, "domain.t")

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        for key, ends in (("x", self.given_x), ("t", self.given_t)):
            if ends and not ends[0] < ends[1]:
                shown = f"[{ends[0]:g}, {ends[1]:g}]"
                raise SettingError(key, f"{shown} is empty; put the lower end first")
            if ends and not 1e-30 < ends[1] - ends[0] < 1e30:
                raise SettingError(key, "must span between 1e-30 and 1e30; use other units")
        return self


class Boundary(Extended):
    """The condition at one end, which is driven by a history b(t).

    b is the measured `column`, or else the formula `value`, or else the outermost sensor.
    """

    optional = ("injection",)

    kind: Literal["first", "second", "third", "flux", "open"] = "first"
    """`first` is c = b, and `second` is c_x = b. `third` sets the outward derivative to -lambda (c
    - b). `flux` is an inlet fed at the concentration b, which is the third kind with lambda = |v| /
    alpha. `open` is c_x = 0."""
    value: str = ""
    """b as a formula in t, in the unit of the readings, or in that per length for the second
    kind."""
    column: str | None = None
    """b as a column of the data, by name or number. With `value` too, a simulation uses that and a
    fit this."""
    exchange: Positive = Field(1.0, alias="lambda")
    """The coefficient of exchange at an end of the third kind, in 1/length."""
    known: bool = True
    """Whether b is known. If not, `cdident boundary` recovers it, and `value` serves only to
    simulate."""
    injection: str = ""
    """A spike in b at the start, at the left end only. It is given as its integral over time, which
    is a mass over the discharge, in the unit of the readings times that of time."""

    @model_validator(mode="before")
    @classmethod
    def _clean_after_an_injection(cls, given: Any) -> Any:
        """Let b be 0 after an injection, unless a value or a column is given."""
        injects = isinstance(given, dict) and given.get("injection") and not given.get("column")
        return {"value": "0"} | given if injects else given

    @field_validator("exchange", mode="before")
    @classmethod
    def _not_a_formula(cls, value: object) -> object:
        if isinstance(value, str) and "alpha" in value:
            raise InputError("must be a number; for lambda = v/alpha write 'kind: flux' instead")
        return value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.exchange != 1 and self.kind != "third":
            raise SettingError("lambda", "belongs to 'kind: third'; add that, or remove lambda")
        if self.kind == "open" and (self.value or self.column or not self.known):
            raise SettingError("kind", "an open end takes no other key; remove them")
        if self.column and not self.known:
            raise SettingError("column", "an unknown end has no column; remove one of the two")
        needs_history = self.known and self.kind not in ("first", "open")
        if needs_history and not (self.value or self.column):
            raise SettingError("value", "is missing; give a formula in t, or a measured 'column'")
        return self


class SchemeSettings(Section):
    """How the equation is solved."""

    kind: Literal["spectral", "explicit", "implicit", "crank-nicolson", "compact"] = "spectral"
    """`spectral` represents the profile by polynomials. The others are finite differences."""
    intervals: int = Field(50, ge=3, le=MAX_INTERVALS)
    """The number of intervals in x. Finite differences require it. For `spectral` it is the grid on
    which the field is reported."""
    steps: int | None = Field(None, ge=1, le=MAX_STEPS)
    """The number of time steps. Finite differences by default take enough for dt <= dx² / (4
    alpha)."""
    degree: int | None = Field(None, ge=3, le=MAX_DEGREE)
    """The degree of the spectral scheme's polynomials. By default it is raised until the solution
    is accurate."""

    @property
    def is_explicit(self) -> bool:
        return self.kind == "explicit"

    @property
    def is_on_grid(self) -> bool:
        """Whether the scheme is one of finite differences."""
        return self.kind != "spectral"

    @property
    def is_refinable(self) -> bool:
        """Whether the scheme is spectral and free to choose its degree."""
        return not (self.is_on_grid or self.degree)

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.is_on_grid and "intervals" not in self.model_fields_set:
            raise SettingError("intervals", "is missing; add it")
        if self.is_on_grid and self.degree:
            raise SettingError("degree", "belongs to the spectral scheme; remove it")
        return self


def check_layers(layers: tuple[Layer, ...]) -> None:
    """Refuse layers that are incomplete, out of order, or given in different terms."""
    if len(layers) == 1:
        raise SettingError("layers", "must list two layers or more; for one, give alpha instead")
    for i, layer in enumerate(layers):
        if (layer.to is None) != (i == len(layers) - 1):
            raise SettingError(f"layers.{i}.to", "give it for every layer but the last")
        for key in ("heat_capacity", "water_content"):
            if (getattr(layer, key) is None) != (getattr(layers[0], key) is None):
                raise SettingError(f"layers.{i}.{key}", "give it for all layers, or for none")
        if layer.heat_capacity is not None:
            check_heat_capacity(f"layers.{i}.heat_capacity", layer.heat_capacity)
            if layer.water_content:
                raise SettingError(
                    f"layers.{i}.water_content", "is for a solute; remove it for heat"
                )
    check_interfaces("layers", interfaces_of(layers))


def check_interfaces(key: str, interfaces: tuple[float, ...]) -> None:
    """Refuse interfaces that do not rise. `key` names the setting for the error."""
    if any(not first < second for first, second in pairwise(interfaces)):
        raise SettingError(key, "list the interfaces once each, by rising position")


def check_heat_capacity(key: str, capacity: float) -> None:
    """Refuse a heat capacity that cannot be in J/(m^3 K). `key` names the setting for the error."""
    if not HEAT_CAPACITIES[0] <= capacity <= HEAT_CAPACITIES[1]:
        raise SettingError(
            key, f"{capacity:g} is no heat capacity in J/(m^3 K); wet sand has about 3e6"
        )


def interfaces_of(layers: tuple[Layer, ...]) -> tuple[float, ...]:
    """Return the positions at which the layers meet."""
    return tuple(layer.to for layer in layers if layer.to is not None)


def capacities_of(layers: tuple[Layer, ...]) -> tuple[float, ...]:
    """Return each layer's capacity relative to that of the first, or () if none is given."""
    given = [x for layer in layers if (x := layer.heat_capacity or layer.water_content)]
    return tuple(x / given[0] for x in given)


def _needed(value: Value | None, key: str) -> Value:
    """Return a setting, or ask the user for it by its key if it is None."""
    if value is None:
        raise InputError(f"{key}: is needed here; add it to the problem file")
    return value
