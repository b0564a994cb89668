"""The model with its parameters appended to the state, linearised for many series at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array, check_finite, numbers, times
from cdident.statespace.derivatives import Build, built, linearise
from cdident.statespace.model import MATRICES, StateSpace
from cdident.statespace.parametric import AffineModel
from cdident.statespace.series import checked_inputs, checked_replicates, require_basic


@dataclass(frozen=True)
class Tangent:
    """The matrices at theta (S, p), and their derivatives with an axis p before their own two."""

    matrices: dict[str, Array]
    derivatives: dict[str, Array]

    def advance(self, x: Array, u: Array) -> Array:
        """Compute F x + B u, for x (S, n)."""
        return times(self.matrices["F"], x) + times(self.matrices["B"], u)

    def advance_derivatives(self, x: Array, u: Array) -> Array:
        """Differentiate F x + B u with respect to theta, giving (S, n, p)."""
        return (times(self.derivatives["F"], x[:, None]) + times(self.derivatives["B"], u)).mT

    def output_derivatives(self, x: Array) -> Array:
        """Differentiate H x with respect to theta, giving (S, m, p)."""
        return times(self.derivatives["H"], x[:, None]).mT


def linearise_each(build: Build, theta: Array) -> Tangent:
    """Linearise the model at each theta (S, p)."""
    if isinstance(build, AffineModel) and build.is_affine:
        none = {
            name: np.zeros((theta.shape[1], *getattr(build.base, name).shape)) for name in "FBH"
        }
        return Tangent(build.matrices(theta), none | dict(build.slopes))
    each = [linearise(build, one) for one in theta]
    return Tangent(
        {name: np.array([getattr(one.model, name) for one in each]) for name in MATRICES},
        {name: np.array([one.derivatives[name] for one in each]) for name in "FBH"},
    )


def checked_records(
    build: Build, z: ArrayLike, u: ArrayLike | None, start: ArrayLike
) -> tuple[StateSpace, Array, Array, Array]:
    """Check a method's arguments, and return the first model, z (S, K, m), u and theta (S, p)."""
    theta = np.atleast_1d(numbers("start", start)).astype(float)
    check_finite("start", theta, None)
    model = built(build, theta)
    require_basic(model, "this method")
    if model.r and linearise(build, theta).derivatives["D"].any():
        raise InputError("this method cannot estimate D; use fit instead")
    if model.steps is not None:
        raise InputError("this method needs matrices that do not vary in time; use fit instead")
    records = checked_replicates(model, z)
    u = checked_inputs(model, u, records.shape[1])
    return model, records, u, np.tile(theta, (len(records), 1))
