"""Models that depend on parameters in a way that lets many be built at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array
from cdident.statespace.model import CROSS_COV, StateSpace, matrix_names


@dataclass(frozen=True)
class AffineModel:
    """A function from theta to a `StateSpace` whose matrices are affine in theta.

    Each matrix M that is named in `slopes` is M_base + sum_i theta_i slopes[M][i]. The derivatives
    are therefore known, and the matrices for many theta can be built at once.

    Attributes:
        base: The model at theta = 0.
        slopes: For each matrix that depends on theta, by name, its derivatives (p, *shape).

    Raises:
        InputError: If `cross_cov` has slopes, but the base has no `cross_cov`.
    """

    base: StateSpace
    slopes: Mapping[str, Array]

    def __post_init__(self) -> None:
        if CROSS_COV in self.slopes and self.base.cross_cov is None:
            raise InputError("cross_cov has slopes, so give the base a cross_cov, if only of zeros")

    @property
    def is_affine(self) -> bool:
        """Whether P0 too is affine in theta, which a stationary prior is not."""
        return not self.base.stationary

    def __call__(self, theta: ArrayLike) -> StateSpace:
        """Build the model for some parameters.

        Args:
            theta: The parameters (p,).

        Returns:
            The model.

        Raises:
            InputError: If theta has the wrong shape, or gives no valid model.
        """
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
        """Compute the matrices for many parameters at once, without checking them.

        Args:
            theta: The parameters (..., p).

        Returns:
            All the matrices by name. Those that have slopes gain the leading axes of theta.
        """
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
        """Compute F and B, which gain the leading axes of theta (..., p)."""
        return dict(zip("FB", self.transitions(np.asarray(theta)), strict=True))
