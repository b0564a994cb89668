"""The state-space models that experiments filter with, as functions of their parameters.

`ModelExperiment` says what the fits need of any model. `OwnModelExperiment` provides that from a
user's functions, and `SchemeExperiment` in simulation.py from a transport problem.
"""

import re
from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import xarray as xr
from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from cdident.errors import InputError
from cdident.problem.coefficients import PRINCIPAL
from cdident.problem.sections import MAX_STEPS
from cdident.schema import Extended, SettingError, Variances, as_list
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import check_covariance
from cdident.statespace.derivatives import Build
from cdident.statespace.model import StateSpace
from cdident.statespace.parametric import AffineModel, StackedModel
from cdident.statespace.simulate import simulate
from cdident.studies.datasets import dataset
from cdident.studies.experiment import Experiment, generator
from cdident.studies.own_code import Function, Options, OwnCodeError, OwnFunction, naming_replicate

_Number = Annotated[float, Field(allow_inf_nan=False)]
_MATRIX = TypeAdapter(tuple[tuple[_Number, ...], ...])
_POSITIVE = TypeAdapter[Any](Annotated[Variances, Field(max_length=100_000)])
_NOT_NEGATIVE = TypeAdapter(
    Annotated[tuple[Annotated[_Number, Field(ge=0)], ...], Field(min_length=1)]
)

MAX_PARAMETERS = 50
# The label of the only case of an experiment on a user's model.
CASE = "run"


def _covariance(given: Any, variances: TypeAdapter[Any] = _NOT_NEGATIVE) -> Any:
    """Check a covariance in the config, and return it as a tuple of variances or of rows."""
    if not any(isinstance(row, list | tuple) for row in as_list(given)):
        checked = variances.validate_python(as_list(given))
        return _NOT_NEGATIVE.validate_python(checked)
    rows = _MATRIX.validate_python(given)
    if {len(row) for row in rows} != {len(rows)}:
        raise InputError("a matrix needs as many entries in each row as it has rows")
    check_covariance("the matrix", np.array(rows))
    return rows


def _definite(given: Any) -> Any:
    """Check a covariance in the config that must also be positive definite."""
    checked = _covariance(given, _POSITIVE)
    if np.ndim(checked) == 2 and np.linalg.matrix_rank(_correlations(checked)) < len(checked):
        raise InputError("the matrix is singular; give every reading some noise of its own")
    return checked


def _correlations(matrix: Any) -> Array:
    deviations = np.sqrt(np.diag(matrix))
    scale = np.outer(deviations, deviations)
    return np.asarray(matrix / np.where(scale > 0, scale, 1))


# One variance for all, one for each, or a full matrix.
Covariance = Annotated[Any, PlainValidator(_covariance)]
DefiniteCovariance = Annotated[Any, PlainValidator(_definite)]


def as_matrix(covariance: Any, size: int) -> Array:
    """Expand a covariance from the config into a matrix (size, size)."""
    given = np.array(covariance, float)
    return given if given.ndim == 2 else np.diag(np.broadcast_to(given, size))


def check_size(key: str, covariance: Any, size: int, things: str) -> None:
    """Refuse a covariance that is not for `size` sensors or states, as `things` names them."""
    if covariance and len(covariance) not in ((1, size) if np.ndim(covariance) == 1 else (size,)):
        raise SettingError(
            key, f"give one variance, one for each of {size} {things}, or a matrix of that size"
        )


class Covariances(Extended):
    """The covariances that an experiment or a method may set in place of the model's own.

    Attributes:
        process_variance: Q, as one variance, one for each state, or a matrix.
        prior_variance: P0, in the same forms.
    """

    optional: ClassVar[tuple[str, ...]] = ("process_variance", "prior_variance")

    process_variance: Covariance | None = None
    prior_variance: Covariance | None = None

    def check_sizes(self, states: int, key: str = "") -> None:
        """Refuse covariances that are not for so many states. `key` is their place in the file."""
        for name in Covariances.optional:
            check_size(key + name, getattr(self, name), states, "states")

    def with_covariances(self, build: Build) -> Build:
        """Return a model like `build`, but with these covariances. A batched model stays so."""
        given = {"Q": self.process_variance, "P0": self.prior_variance}
        changes = {name: np.squeeze(x) for name, x in given.items() if x}
        if not changes:
            return build
        if isinstance(build, AffineModel):
            slopes = {name: x for name, x in build.slopes.items() if name not in changes}
            return AffineModel(build.base.replace(**changes), slopes)
        if isinstance(build, StackedModel):
            return replace(build, base=build.base.replace(**changes))
        return lambda theta: build(theta).replace(**changes)


class ModelExperiment(Covariances, Experiment):
    """An experiment on a state-space model: a problem's scheme, or a user's own model.

    The data are drawn with the experiment's `process_variance`, and the filters assume it too.
    """

    @abstractmethod
    def simulate(self, replicates: range) -> xr.Dataset:
        """Draw `measurement` (case, replicate, t, sensor), which is NaN at the first time."""

    @abstractmethod
    def ordered_parameters(self, names: Sequence[str]) -> list[str]:
        """Put names of parameters in the order of theta, or raise a `SettingError`."""

    @abstractmethod
    def true_values(self, names: Sequence[str]) -> list[float]:
        """Return the true values of the named parameters."""

    @abstractmethod
    def stated_model(self, case: str, names: Sequence[str]) -> Build:
        """Return a case's model as a function of the named parameters, with its own Q and P0."""

    @abstractmethod
    def input_sequence(self) -> Array | None:
        """Return the model's inputs u (K, r), or None if it has none."""

    @property
    @abstractmethod
    def case_labels(self) -> list[str]:
        """The labels along the dimension `case`."""

    @property
    def states(self) -> int | None:
        """The number of states, or None if only a user's code can tell."""
        return None

    @property
    @abstractmethod
    def simulated_covariances(self) -> tuple[str, ...]:
        """The keys of `Covariances` that shape the data as well as the filters."""

    def refuse_overridden(self, methods: Collection[Covariances]) -> None:
        """Refuse a covariance that neither the data nor any method takes from the experiment."""
        for key in Covariances.optional:
            overridden = all(getattr(method, key) for method in methods)
            if getattr(self, key) and overridden and key not in self.simulated_covariances:
                raise SettingError(key, "no method takes it from here; remove it")


def readings_of(simulated: xr.Dataset, case: str) -> Array:
    """Return the readings z (replicates, K, m) of one case."""
    return simulated["measurement"].sel(case=case).values[:, 1:]


def fit_coordinates(simulated: xr.Dataset, names: Sequence[str] = PRINCIPAL) -> dict[str, Any]:
    """Return the coordinates `case`, `replicate` and `quantity` of a dataset of estimates."""
    return {name: simulated[name] for name in ("case", "replicate")} | {"quantity": list(names)}


class OwnModelExperiment(ModelExperiment):
    """An experiment on a state-space model that a user's function builds.

    Attributes:
        model: The function model(theta), which returns a `StateSpace`.
        truth: The true value of each parameter, in the order of theta.
        inputs: A function inputs(), which returns u (K, r).
        measurements: A function measurements(theta, rng), which returns z (K, m). Without it, the
            data are drawn from the model at the truth.
        steps: K, if neither of those two functions gives it.
        options: Keywords that each of the functions is given.
    """

    model: Function
    truth: dict[str, float] = Field(min_length=1, max_length=MAX_PARAMETERS)
    inputs: Function | None = None
    measurements: Function | None = None
    steps: int | None = Field(None, ge=1, le=MAX_STEPS)
    options: Options = Field(default_factory=dict)

    def simulate(self, replicates: range) -> xr.Dataset:
        theta = np.array(list(self.truth.values()))
        model, u = self.with_covariances(self.stated_model(CASE, []))(theta), self.input_sequence()
        steps, records = self.steps if u is None else len(u), list[Array]()
        for replicate in replicates:
            with naming_replicate(replicate):
                rng = generator(self, CASE, replicate)
                if self.measurements is None:
                    records.append(simulate(model, u, K=steps, seed=rng).z)
                else:
                    source = OwnFunction(self.measurements)
                    z = source.bound(self.options)(theta.copy(), rng)
                    records.append(own_readings(source, z, steps, model.m))
            steps = len(records[0])
        z = np.insert(np.array(records, float), 0, np.nan, axis=1)[None]
        noisy = "noisy measurement; there is none at the initial time"
        return dataset(
            {"case": [CASE], "replicate": replicates},
            t=("t", np.arange(z.shape[2]), "number of the step"),
            sensor=("sensor", np.arange(model.m), "number of the sensor, from 0"),
            measurement=(("case", "replicate", "t", "sensor"), z, noisy),
        )

    def ordered_parameters(self, names: Sequence[str]) -> list[str]:
        if list(names) != list(self.truth):
            raise SettingError(
                "bounds", f"must name {', '.join(self.truth)}, in the order of truth"
            )
        return list(names)

    def true_values(self, names: Sequence[str]) -> list[float]:
        return [self.truth[name] for name in names]

    def stated_model(self, case: str, names: Sequence[str]) -> Build:
        own = OwnFunction(self.model)
        if isinstance(affine := own.load(), AffineModel):
            return affine
        function = own.bound(self.options)

        def build(theta: Array) -> StateSpace:
            if not isinstance(model := function(theta), StateSpace):
                raise OwnCodeError(f"{own}: must return a cd.StateSpace, not {model!r:.60}")
            return model

        return build

    def input_sequence(self) -> Array | None:
        if self.inputs is None:
            return None
        own = OwnFunction(self.inputs)
        return own.numbers(_in_columns(own.bound(self.options)()), "u (K, r)", (None, None))

    @property
    def case_labels(self) -> list[str]:
        return [CASE]

    @property
    def simulated_covariances(self) -> tuple[str, ...]:
        return () if self.measurements else Covariances.optional

    @model_validator(mode="before")
    @classmethod
    def _has_no_problem(cls, given: Any) -> Any:
        for key in ("problem", "changes", "cases", "stream"):
            if isinstance(given, dict) and key in given:
                fix = "remove it, or remove model. A model's own settings go under options"
                raise SettingError(key, f"belongs to an experiment on a problem; {fix}")
        return given

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        for name in (x for x in self.truth if not re.fullmatch(r"[A-Za-z]\w{0,39}", x)):
            raise SettingError("truth", f"{name!r:.60} is no name; use letters, digits and _")
        source = "inputs" if self.inputs else self.measurements and "measurements"
        if source and self.steps:
            raise SettingError("steps", f"follows from {source}; remove it")
        if not (source or self.steps):
            raise SettingError("steps", "is missing; give the number of readings of each sensor")
        return self


def own_readings(source: OwnFunction, z: object, steps: int | None, sensors: int) -> Array:
    """Check what a user's function gave as readings, and return it as an array (K, m)."""
    readings = source.numbers(_in_columns(z), f"z ({steps or 'K'}, {sensors})", (steps, sensors))
    if np.isinf(readings).any() or np.isnan(readings).all():
        raise OwnCodeError(f"{source}: must return finite readings, with NaN for a missing one")
    return readings


def _in_columns(series: Any) -> Any:
    """Turn a single series into a column, and leave anything else as it is."""
    return series[:, None] if isinstance(series, np.ndarray) and series.ndim == 1 else series
