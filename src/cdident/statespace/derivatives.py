"""The derivatives of a model's matrices with respect to its parameters."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cdident.errors import InputError
from cdident.statespace.affine import AffineModel
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace, matrix_names
from cdident.statespace.neighbourhood import SAME, Matrices, Neighbourhood
from cdident.statespace.neighbourhood import Build as Build
from cdident.statespace.neighbourhood import built as built
from cdident.statespace.prior import stationary_covariance


@dataclass(frozen=True)
class Linearised:
    """A model, and for each of its matrices the derivatives (p, *shape).

    `exact` is False if some derivative had to be taken from differences, good to about 1e-9.
    """

    model: StateSpace
    derivatives: Matrices
    exact: bool = True

    def along(self, directions: Array) -> "Linearised":
        """Return the model with its derivatives along the columns of `directions` (p, d)."""
        combined = {
            name: np.tensordot(directions.T, stack, 1) for name, stack in self.derivatives.items()
        }
        return Linearised(self.model, combined, self.exact)


def linearise(
    build: Build, theta: Array, free: Sequence[int] | None = None, bounds: Array | None = None
) -> Linearised:
    """Derivatives for the parameters at the indices `free`, never stepping outside bounds (p, 2).

    An AffineModel knows them. Any other function is called with a complex theta, whose
    imaginary part carries the derivative exactly. That fails unnoticed in code that uses abs or
    .real, so it is checked against differences, which replace it where the two disagree.
    """
    model = built(build, theta)
    free = list(range(len(theta)) if free is None else free)
    if isinstance(build, AffineModel) and build.is_affine:
        derivatives = {
            name: np.zeros((len(free), *getattr(model, name).shape)) for name in matrix_names(model)
        }
        for name, given in build.slopes.items():
            for derivative, i in zip(derivatives[name], free, strict=True):
                derivative[...] = given[i]
        return Linearised(model, derivatives)
    bounds = np.tile([-np.inf, np.inf], (len(theta), 1)) if bounds is None else bounds
    near = Neighbourhood(build, theta, model, free, bounds)
    return _linearised(near, *near.checked(near.complex_steps()))


class Lineariser:
    """`linearise` at the successive points of a search, with fewer calls of `build`.

    Derivatives that have not changed are kept, and new ones are checked together. Both tests can
    miss a parameter whose share of an entry is slight, so a search must end with `verified`.
    """

    def __init__(self, build: Build, free: list[int], bounds: Array) -> None:
        self.build, self.free, self.bounds = build, free, bounds
        self._hasty = not (isinstance(build, AffineModel) and build.is_affine)
        self._last: tuple[Neighbourhood, Array] | None = None
        self._seems_affine = True

    def __call__(self, theta: Array, model: StateSpace) -> Linearised:
        if not self._hasty:
            return linearise(self.build, theta, self.free, self.bounds)
        near = Neighbourhood(self.build, theta, model, self.free, self.bounds)
        return _linearised(near, *self._rows(near))

    def verified(self, theta: Array) -> Linearised | None:
        """`linearise`, unless that refutes the shortcuts. They are then given up."""
        if not self._hasty:
            return linearise(self.build, theta, self.free, self.bounds)
        near = Neighbourhood(self.build, theta, built(self.build, theta), self.free, self.bounds)
        with suppress(InputError):
            rows, exact = near.checked(near.complex_steps())
            if (abs(self._rows(near)[0] - rows) <= SAME * abs(rows)).all():
                return _linearised(near, rows, exact)
        self._hasty = False
        return None

    def _rows(self, near: Neighbourhood) -> tuple[Array, bool]:
        if self._last and self._seems_affine:
            if near.continues(*self._last):
                return self._last[1], True
            self._seems_affine = False
        rows = near.complex_steps()
        if not near.confirms(rows):
            return near.checked(rows)
        self._last = near, rows
        return rows, True


def _linearised(near: Neighbourhood, rows: Array, exact: bool) -> Linearised:
    derivatives = near.matrices(rows)
    if near.model.stationary:
        derivatives["P0"] = _of_stationary_prior(near.model, derivatives)
    return Linearised(near.model, derivatives, exact)


def _of_stationary_prior(model: StateSpace, derivatives: Matrices) -> Array:
    """From Lyapunov's equation. Near a unit root, differences of P0 would be far off."""
    first, i = model.at(0), 0 if model.regime is None else model.regime[0]
    dF, dG, dQ = (d[:, i] if d.ndim == 4 else d for d in map(derivatives.__getitem__, "FGQ"))
    half = dF @ model.P0 @ first.F.T + (dG @ first.Q + first.G @ dQ / 2) @ first.G.T
    return stationary_covariance(first.F, half + half.mT, model.diffuse)
