"""How the medium changes along x."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from cdident.problem.coefficients import Coefficients, numbered
from cdident.statespace.arrays import Array

# An endless medium is cut into pieces that end so many lengths of the domain beyond it. What
# diffuses to the last and back takes a thousand times as long as to cross the domain.
BEYOND = (1, 5, 20)
# The midpoint rule on so many gives the mean of a smooth alpha to four digits.
BULK_PIECES = 100
# While the coefficient of this name is 1, the medium before the `bed` is water. It then conducts so
# many times better, which leaves it a hundredth of its resistance. More would cost a search its
# digits.
FLOODED, MIXING = "flooded", 100


@dataclass(frozen=True)
class Layering:
    """Layers between `interfaces`, each with its own alpha and its capacity relative to the first.

    With `knots` instead, ln alpha is the polynomial through its values there. Either way those
    values are the coefficients alpha_1, alpha_2 and so on, which default to alpha. An interface
    with a `ranges` entry may move within it, as the coefficient interface_1, 2 and so on.
    An `endless` medium goes on beyond the domain's right end as it is there. Where the flow
    leaves by that end, the last piece need only go on by a `reach`. What lies before a `bed` may
    be flooded.
    """

    interfaces: tuple[float, ...] = ()
    capacities: tuple[float, ...] = ()
    knots: tuple[float, ...] = ()
    ranges: tuple[tuple[float, float], ...] = ()
    endless: bool = False
    reach: float = 0.0
    bed: float | None = None

    @cached_property
    def alphas(self) -> tuple[str, ...]:
        """The names of the coefficients that give alpha. A uniform medium has none."""
        return numbered("alpha", len(self.interfaces) + 1 if self.interfaces else len(self.knots))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of all the layering's coefficients."""
        return *self.alphas, *numbered("interface", len(self.interfaces))

    def moved(self, coefficients: Coefficients) -> Self:
        """Return the layering with its interfaces where the coefficients put them."""
        if not self.ranges:
            return self
        places = map(coefficients.get, self.names[len(self.alphas) :], self.interfaces)
        return replace(self, interfaces=tuple(places))

    def with_interface(self, x: float, within: tuple[float, float]) -> Self:
        """Add an interface at x that can move `within` a range.

        Both its sides have the capacity of the layer that it splits.
        """
        i, ranges = int(self.layer(x)), self.ranges or tuple((y, y) for y in self.interfaces)
        return replace(
            self,
            interfaces=(*self.interfaces[:i], x, *self.interfaces[i:]),
            ranges=(*ranges[:i], within, *ranges[i:]),
            capacities=self.capacities[: i + 1] + self.capacities[i:],
        )

    def edges(self, domain: tuple[float, float]) -> Array:
        """Find the edges of the pieces within which the solution is smooth."""
        a, b = domain
        b += self.reach
        beyond = [b + x * (b - a) for x in BEYOND] if self.endless and not self.reach else []
        last = beyond[-1] if beyond else b
        inner = self.interfaces if self.bed is None else (self.bed, *self.interfaces)
        return np.unique([a, b, *beyond, *(x for x in inner if a < x < last)])

    def layer(self, x: ArrayLike) -> Array:
        """Find the layer, counted from 0, in which each position lies."""
        return np.asarray(np.searchsorted(self.interfaces, x))

    def capacity(self, x: Array) -> Array:
        """Find the capacity at each position, relative to the first layer's."""
        return np.asarray(np.take(self.capacities, self.layer(x)) if self.capacities else x * 0 + 1)

    def diffusivity(self, coefficients: Coefficients, x: Array) -> Array:
        """Compute alpha at each position."""
        alpha = np.exp(self.weights(x) @ self.logarithms(coefficients))
        if self.bed is not None and coefficients.get(FLOODED):
            alpha[x < self.bed] *= MIXING
        return np.asarray(alpha)

    def bulk_alpha(self, domain: tuple[float, float], coefficients: Coefficients) -> float:
        """Find the alpha of a uniform domain with the same steady flux and the same storage."""
        moved, (a, b) = self.moved(coefficients), domain
        edges = np.union1d(np.linspace(a, b, BULK_PIECES + 1), np.clip(moved.interfaces, a, b))
        x, shares = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / (b - a)
        capacity, alpha = moved.capacity(x), moved.diffusivity(coefficients, x)
        return float(1 / (shares @ (1 / (capacity * alpha))) / (shares @ capacity))

    def logarithms(self, coefficients: Coefficients) -> Array:
        """Return ln alpha of each layer, or at each knot."""
        names = self.alphas or ("alpha",)
        return np.log([coefficients.get(name) or coefficients["alpha"] for name in names])

    def weights(self, x: Array) -> Array:
        """Form the matrix that takes the `logarithms` to ln alpha(x), constant beyond the knots."""
        if not self.knots:
            return np.asarray(np.eye(len(self.interfaces) + 1)[self.layer(x)])
        ends, order = (self.knots[0], self.knots[-1]), len(self.knots) - 1
        at_x, at_knots = (legvander(np.interp(y, ends, (-1, 1)), order) for y in (x, self.knots))
        return np.asarray(at_x @ np.linalg.inv(at_knots))


UNIFORM = Layering()


def smooth_layering(domain: tuple[float, float], count: int) -> Layering:
    """Make a smooth medium with `count` knots at Chebyshev's points, where it cannot swing."""
    knots = np.interp(-np.cos(np.linspace(0, np.pi, count)), (-1, 1), domain)
    return Layering(knots=tuple(knots.tolist()))
