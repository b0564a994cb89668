"""The sections of a problem file that state the mathematics: equation, conditions and scheme."""

import re
from statistics import geometric_mean
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from cdident.errors import InputError
from cdident.problem.coefficients import (
    AMBIENT,
    DEFAULTS,
    PRINCIPAL,
    STORAGE,
    Coefficient,
    numbered,
)
from cdident.problem.layers import MAX_LAYERS, Layer, check_layers
from cdident.schema import Extended, Positive, Section, SettingError, as_list

MAX_INTERVALS = 1000
MAX_STEPS = 1_000_000
MAX_DEGREE = 256
# What a formula for each coefficient is a function of.
VARIABLES = {"v": "t", "alpha": "x"}

Names = Annotated[tuple[Coefficient, ...], BeforeValidator(as_list)]
Value = TypeVar("Value")


def _needed(value: Value | None, key: str) -> Value:
    if value is None:
        raise InputError(f"{key}: is needed here; add it to the problem file")
    return value


class Equation(Extended):
    """The coefficients of `problem.coefficients`. `unknown` names those that a fit estimates.

    With `layers`, v is that in the first. For a simulation, v may be a formula in t and alpha one
    in x; to a fit, such a coefficient is unknown.
    """

    optional = ("retardation", *STORAGE, "layers", AMBIENT)

    given_v: float | None = Field(None, alias="v")
    given_alpha: Positive | None = Field(None, alias="alpha")
    k: float = Field(0.0, ge=0)
    retardation: Positive = 1.0
    mobile_fraction: float = Field(1.0, gt=0, le=1)
    exchange_rate: float = Field(0.0, ge=0)
    ambient: float | None = None
    unknown: Names | None = None
    layers: tuple[Layer, ...] = Field((), max_length=MAX_LAYERS)
    formulas: dict[Literal["v", "alpha"], str] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _formulas_apart(cls, given: Any) -> Any:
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
        return _needed(self.given_v, "equation.v")

    @property
    def alpha(self) -> float:
        return _needed(self.given.get("alpha"), "equation.alpha")

    @property
    def theta(self) -> list[float]:
        """As a finite-difference scheme's model takes them by default."""
        return [self.v, self.alpha]

    @property
    def given(self) -> dict[str, float]:
        """If all layers have their alpha, alpha itself is their geometric mean, as a scale."""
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
    def missing(self) -> tuple[str, ...]:
        return tuple(name for name in PRINCIPAL if name not in self.given)

    @property
    def estimated(self) -> tuple[str, ...]:
        """Those named as unknown; else those left out; else v and alpha."""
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
    """A fit takes what is left out from the record."""

    given_x: tuple[float, float] | None = Field(None, alias="x")
    given_t: tuple[float, float] | None = Field(None, alias="t")

    @property
    def x(self) -> tuple[float, float]:
        return _needed(self.given_x, "domain.x")

    @property
    def t(self) -> tuple[float, float]:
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
    """The condition at one end, for a history b(t).

    first: c = b.  second: c_x = b.  third: the outward derivative is -lambda (c - b).
    flux: the third kind with lambda = |v| / alpha, an inlet fed at concentration b.  open: c_x = 0.
    b is the measured `column`, else the formula `value`, else the outermost sensor. An
    `injection` is the integral over time of a spike in b at the start: a mass over the discharge.
    """

    optional = ("injection",)

    kind: Literal["first", "second", "third", "flux", "open"] = "first"
    value: str = ""
    column: str | None = None
    exchange: Positive = Field(1.0, alias="lambda")
    known: bool = True
    injection: str = ""

    @model_validator(mode="before")
    @classmethod
    def _clean_after_an_injection(cls, given: Any) -> Any:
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


class Scheme(Section):
    """`spectral` chooses its `degree` by refinement unless one is given.

    The others are finite differences on `intervals`. Without `steps` they take the time step
    dx^2 / (4 alpha).
    """

    kind: Literal["spectral", "explicit", "implicit", "crank-nicolson", "compact"] = "spectral"
    intervals: int = Field(50, ge=3, le=MAX_INTERVALS)
    steps: int | None = Field(None, ge=1, le=MAX_STEPS)
    degree: int | None = Field(None, ge=3, le=MAX_DEGREE)

    @property
    def is_explicit(self) -> bool:
        return self.kind == "explicit"

    @property
    def is_on_grid(self) -> bool:
        return self.kind != "spectral"

    @property
    def is_refinable(self) -> bool:
        return not (self.is_on_grid or self.degree)

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.is_on_grid and "intervals" not in self.model_fields_set:
            raise SettingError("intervals", "is missing; add it")
        if self.is_on_grid and self.degree:
            raise SettingError("degree", "belongs to the spectral scheme; remove it")
        return self
