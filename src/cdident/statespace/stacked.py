"""Models whose F and B can be worked out for many parameters at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace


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
