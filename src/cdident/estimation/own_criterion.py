"""A user's criterion for one series, in the form that the batch optimisers take."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.filters.batch.arguments import checked_measurements, checked_model
from cdident.filters.batch.criterion import BatchLikelihood
from cdident.filters.batch.parts import stop_if_abandoned
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_inputs

Criterion = Callable[[StateSpace, Array, Array], float]


class OwnCriterion:
    """As `BatchLikelihood`. It is NaN where theta gives no model, or where a filter breaks down."""

    def __init__(
        self, build: Build, thetas: Array, z: ArrayLike, u: ArrayLike | None, criterion: Criterion
    ) -> None:
        model = checked_model(build, thetas)
        self.build, self.criterion = build, criterion
        self.z = checked_measurements(model, z)
        self.u = checked_inputs(model, u, self.z.shape[1])

    def __len__(self) -> int:
        return len(self.z)

    def __call__(self, theta: Array, rows: Array, gradient: bool = False) -> Array:
        if gradient:
            raise InputError("a criterion of your own has no gradient; use Local() without one")
        values = np.array([self._value(*one) for one in zip(theta, rows, strict=True)], float)
        return np.where(np.isfinite(values), values, np.nan).reshape(-1, 1)

    def _value(self, theta: Array, row: int) -> float:
        stop_if_abandoned()
        try:
            model = self.build(theta.copy())
        except (InputError, NumericalError):
            return np.nan
        # A search tries wild values, at which overflow is to be expected.
        with suppress(NumericalError), np.errstate(all="ignore"):
            return self.criterion(model, self.z[row].copy(), self.u.copy())
        return np.nan


def objective_of(
    build: Build, thetas: Array, z: ArrayLike, u: ArrayLike | None, method: str | Criterion
) -> BatchLikelihood | OwnCriterion:
    """For the name of a filter, or for a user's function. `thetas` serve to find the sizes."""
    if callable(method):
        return OwnCriterion(build, thetas, z, u, method)
    return BatchLikelihood(build, thetas, z, u, method)
