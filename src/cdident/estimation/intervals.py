"""Estimates with their intervals, and the standard errors that an information matrix gives."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

import numpy as np

from cdident.errors import InputError
from cdident.statespace.arrays import Array

Z95 = NormalDist().inv_cdf(0.975)
# Eigenvalues of the information, scaled to a unit diagonal: one that counts as zero, and round-off.
FLAT, ROUND_OFF = 1e-10, 1e-13
# A parameter has a part in a flat direction if the square of its component exceeds this.
INVOLVED = 1e-6


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and its 95% interval.

    Attributes:
        estimate: The value.
        stderr: Its standard error.
        ci95: The lower and upper ends of its 95% interval.
        unit: The unit of these three, if it is known.
        fixed: Whether the value was given, and not estimated.
        identifiable: Whether the data determine the value.
    """

    estimate: float
    stderr: float
    ci95: tuple[float, float]
    unit: str = ""
    fixed: bool = False
    identifiable: bool = True

    @property
    def half_width(self) -> float:
        """Half the width of the interval."""
        return (self.ci95[1] - self.ci95[0]) / 2

    @property
    def numbers(self) -> tuple[float, ...]:
        """The value, its standard error and the two ends of its interval."""
        return self.estimate, self.stderr, *self.ci95

    def times(self, factor: float, unit: str) -> Self:
        """Convert the estimate to another unit.

        Args:
            factor: The positive number by which to multiply it.
            unit: The new unit.

        Returns:
            The converted estimate.
        """
        low, high = self.ci95
        value, stderr = factor * self.estimate, factor * self.stderr
        return replace(
            self, estimate=value, stderr=stderr, ci95=(factor * low, factor * high), unit=unit
        )


def normal_quantile(level: float) -> float:
    """Find the half-width, in standard errors, of an interval that holds with this probability."""
    if not (isinstance(level, float | np.floating) and 0 < level < 1):
        raise InputError(f"level must lie between 0 and 1, but is {level}")
    return NormalDist().inv_cdf((1 + float(level)) / 2)


def wald_interval(
    value: float, stderr: float, bounds: tuple[float, float], level: float = 0.95
) -> tuple[float, float]:
    """Compute the normal interval about a value, cut off at its bounds."""
    half_width = normal_quantile(level) * stderr
    return max(value - half_width, bounds[0]), min(value + half_width, bounds[1])


def pseudo_inverse(information: Array, keep_flat: bool = False) -> tuple[Array, Array]:
    """Invert an information matrix, and mark the parameters with a part in a flat direction.

    Such directions are left out, or with `keep_flat` get the variance that round-off allows.
    """
    diagonal = information.diagonal()
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1))
    values, axes = np.linalg.eigh(information / scale / scale[:, None])
    flat = values <= FLAT
    values = abs(values) + ROUND_OFF if keep_flat else np.where(flat, np.inf, values)
    inverse = axes / values @ axes.T / scale / scale[:, None]
    return inverse, (axes[:, flat] ** 2).sum(axis=1) > INVOLVED


def standard_errors(information: Array) -> Array:
    """Compute standard errors from the information. An unidentifiable parameter's is infinite."""
    inverse, flat = pseudo_inverse(information)
    return np.where(flat, np.inf, np.sqrt(inverse.diagonal()))
