"""One estimated parameter, as every fit reports it."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

Z95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and 95% interval. A `fixed` one was given, not estimated."""

    estimate: float
    stderr: float
    ci95: tuple[float, float]
    unit: str = ""
    fixed: bool = False
    identifiable: bool = True

    @property
    def half_width(self) -> float:
        return (self.ci95[1] - self.ci95[0]) / 2

    def times(self, factor: float, unit: str) -> Self:
        """The same in another unit. The factor is positive."""
        low, high = self.ci95
        value, stderr = factor * self.estimate, factor * self.stderr
        return replace(
            self, estimate=value, stderr=stderr, ci95=(factor * low, factor * high), unit=unit
        )


def wald_interval(
    value: float, stderr: float, bounds: tuple[float, float], level: float = 0.95
) -> tuple[float, float]:
    """Normal about the value, and cut off at the bounds."""
    half_width = NormalDist().inv_cdf((1 + level) / 2) * stderr
    return max(value - half_width, bounds[0]), min(value + half_width, bounds[1])
