"""The interface between a field model and a discretisation in space."""

from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike

from cdident.problem.coefficients import Coefficients
from cdident.statespace.arrays import Array


class Surroundings(NamedTuple):
    """A system x' = A x + white noise of intensity W, whose first states are the scheme's.

    The scheme adds its own dynamics, driven by the boundary histories (f, g) = `ends` x.
    """

    A: Array
    W: Array
    ends: Array


class Scheme(Protocol):
    """A discretisation in space, which describes the profile by n states a."""

    n: int

    def readout(self, positions: ArrayLike, coefficients: Coefficients) -> tuple[Array, Array]:
        """Compute H (p, n) and D (p, 2) of c(positions) = H a + D (f, g)."""

    def steps(
        self, coefficients: Coefficients, around: Surroundings, lengths: Array
    ) -> dict[str, Array]:
        """Compute F and Q of the whole system, and any B and G, for each length of step."""
