"""The covariances that an experiment or a method may set."""

from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter

from cdident.errors import InputError
from cdident.schema import Extended, SettingError, Variances, as_list
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import check_covariance
from cdident.statespace.derivatives import Build
from cdident.statespace.parametric import AffineModel, StackedModel

_Number = Annotated[float, Field(allow_inf_nan=False)]
_MATRIX = TypeAdapter(tuple[tuple[_Number, ...], ...])
_POSITIVE = TypeAdapter[Any](Annotated[Variances, Field(max_length=100_000)])
_NOT_NEGATIVE = TypeAdapter(
    Annotated[tuple[Annotated[_Number, Field(ge=0)], ...], Field(min_length=1)]
)


def _covariance(given: Any, variances: TypeAdapter[Any] = _NOT_NEGATIVE) -> Any:
    if not any(isinstance(row, list | tuple) for row in as_list(given)):
        checked = variances.validate_python(as_list(given))
        return _NOT_NEGATIVE.validate_python(checked)
    rows = _MATRIX.validate_python(given)
    if {len(row) for row in rows} != {len(rows)}:
        raise InputError("a matrix needs as many entries in each row as it has rows")
    check_covariance("the matrix", np.array(rows))
    return rows


def _definite(given: Any) -> Any:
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
    given = np.array(covariance, float)
    return given if given.ndim == 2 else np.diag(np.broadcast_to(given, size))


def check_size(key: str, covariance: Any, size: int, things: str) -> None:
    if covariance and len(covariance) not in ((1, size) if np.ndim(covariance) == 1 else (size,)):
        raise SettingError(
            key, f"give one variance, one for each of {size} {things}, or a matrix of that size"
        )


class Assumptions(Extended):
    """Q and P0, in place of the model's own."""

    optional: ClassVar[tuple[str, ...]] = ("process_variance", "prior_variance")

    process_variance: Covariance | None = None
    prior_variance: Covariance | None = None

    def check_sizes(self, states: int, key: str = "") -> None:
        for name in Assumptions.optional:
            check_size(key + name, getattr(self, name), states, "states")

    def assumed(self, build: Build) -> Build:
        """A function like `build` with these covariances. One that runs in batches still does."""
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
