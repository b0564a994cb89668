"""Models whose matrices are affine in their parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array
from cdident.statespace.model import CROSS_COV, StateSpace, matrix_names


@dataclass(frozen=True)
class AffineModel:
    """M(theta) = M_base + sum_i theta_i slopes[M][i], for each matrix M named in `slopes`.

    It is a function from theta to a `StateSpace` whose derivatives are known, and which can
    build the matrices for many theta at once.
    """

    base: StateSpace
    slopes: Mapping[str, Array]

    def __post_init__(self) -> None:
        if CROSS_COV in self.slopes and self.base.cross_cov is None:
            raise InputError("cross_cov has slopes, so give the base a cross_cov, if only of zeros")

    @property
    def is_affine(self) -> bool:
        """A stationary prior follows F and Q, and not in a straight line."""
        return not self.base.stationary

    def __call__(self, theta: ArrayLike) -> StateSpace:
        theta = np.asarray(theta)
        changed, weights = {}, theta.tolist()  # Python's numbers multiply faster than NumPy's.
        for name, slopes in self.slopes.items():
            if theta.shape != (len(slopes),):
                raise InputError(f"theta must have shape ({len(slopes)},), but has {theta.shape}")
            matrix = getattr(self.base, name)
            for i, weight in enumerate(weights):
                matrix = matrix + slopes[i] * weight
            changed[name] = matrix
        return self.base.replace(**changed)

    def matrices(self, theta: ArrayLike) -> dict[str, Array]:
        """All the matrices; those with a slope gain the leading axes of theta (..., p)."""
        theta = np.asarray(theta)
        matrices = {name: getattr(self.base, name) for name in matrix_names(self.base)}
        for name, slopes in self.slopes.items():
            # Term by term, since a matrix product rounds differently with the size of the batch.
            for i, slope in enumerate(slopes):
                matrices[name] = matrices[name] + np.multiply.outer(theta[..., i], slope)
        return matrices


@dataclass(frozen=True)
class StackedModel:
    """A function from theta to a `StateSpace` in which only F and B change, in any smooth way.

    `transitions` maps theta (..., p) to F (..., n, n) and B (..., n, r), with NaN where there is no
    model. It must accept a complex theta, by which it is differentiated.
    """

    base: StateSpace
    transitions: Callable[[Array], tuple[Array, Array]]

    def __call__(self, theta: ArrayLike) -> StateSpace:
        F, B = self.transitions(np.asarray(theta))
        return self.base.replace(F=F, B=B)

    def matrices(self, theta: ArrayLike) -> dict[str, Array]:
        """F and B, with the leading axes of theta (..., p)."""
        return dict(zip("FB", self.transitions(np.asarray(theta)), strict=True))
