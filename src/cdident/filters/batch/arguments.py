"""Checking a batch's model and measurements."""

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.statespace.affine import AffineModel
from cdident.statespace.arrays import Array
from cdident.statespace.checks import check_finite, numbers
from cdident.statespace.derivatives import Build
from cdident.statespace.model import StateSpace, matrix_names
from cdident.statespace.stacked import StackedModel


def checked_model(build: Build, thetas: Array) -> StateSpace:
    """A model that shows the sizes. It is enough that one of the thetas (N, p) gives one."""
    if isinstance(build, StackedModel):
        return build.base
    if not isinstance(build, AffineModel):
        return _first_model(build, thetas)
    p, names = thetas.shape[1], matrix_names(build.base)
    for name, slopes in build.slopes.items():
        if name not in names:
            raise InputError(f"slopes must be for {', '.join(names)}, but one is for {name!r}")
        given, shape = numbers(f"{name}'s slopes", slopes), getattr(build.base, name).shape
        if given.shape[1:] != shape:
            expected = (p, *shape)
            raise InputError(f"{name}'s slopes must have shape {expected}, but have {given.shape}")
        check_finite(f"{name}'s slopes", given)
        if len(slopes) != p:
            raise InputError(f"{name} has {len(slopes)} slopes, but theta has {p} entries")
    return build.base


def _first_model(build: Build, thetas: Array) -> StateSpace:
    for theta in thetas:
        try:
            model = build(theta.copy())
        except (InputError, NumericalError) as error:
            fault = error
            continue
        if not isinstance(model, StateSpace):
            raise InputError(f"build must return a StateSpace, not {type(model).__name__}")
        return model
    raise fault


def checked_measurements(model: StateSpace, z: ArrayLike) -> Array:
    z = numbers("z", z)
    if z.ndim not in (2, 3) or z.shape[-1] != model.m or not z.size or z.dtype.kind == "c":
        raise InputError(
            f"z must be real, of shape (S, K, {model.m}) or (K, {model.m}) and not empty, "
            f"but is {z.dtype} {z.shape}"
        )
    return np.require(z.reshape(-1, *z.shape[-2:]), float, ["C", "W", "A"])


def count_readings(z: Array) -> Array:
    """How many values of each series are not missing."""
    if np.isfinite(z).all():
        return np.full(len(z), z[0].size)
    if np.isinf(z).any():
        series, row, sensor = np.argwhere(np.isinf(z))[0]
        raise InputError(f"z[{series}, {row}, {sensor}] is infinite; mark a missing value with NaN")
    return np.isfinite(z).sum(axis=(1, 2))  # type: ignore[no-any-return]
