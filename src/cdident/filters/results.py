"""What the filter and the smoother return. Row k-1 of every array belongs to step k."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from cdident.errors import NumericalError
from cdident.statespace.arrays import Array
from cdident.statespace.labels import Axes, Labelled

LOG_2PI = math.log(2 * math.pi)


@dataclass(frozen=True)
class States(Labelled):
    """Estimates of the state at each step: their mean (K, n) and cov (K, n, n)."""

    mean: Array
    cov: Array

    _AXES: ClassVar[Axes] = {"mean": "state", "stderr": "state", "cov": "state other_state"}

    @property
    def stderr(self) -> Array:
        """The standard deviation (K, n) of each state's error."""
        # The conventional filter may leave round-off of either sign in place of a zero variance.
        return np.asarray(np.sqrt(np.maximum(self.cov.diagonal(0, 1, 2), 0)))


@dataclass(frozen=True)
class FilterResult(States):
    """The state given z_1..z_k: mean (K, n) and cov (K, n, n).

    `innovations` (K, m) are z_k less its prediction, and `innovation_cov` (K, m, m) is their
    covariance. Both are NaN for a missing sensor. After a diffuse start, the variance of what the
    readings have not yet fixed is infinite.
    """

    innovations: Array
    innovation_cov: Array
    neg_log_likelihood: float

    _AXES: ClassVar[Axes] = States._AXES | {
        "innovations": "sensor",
        "innovation_cov": "sensor other_sensor",
    }


@dataclass(frozen=True)
class Innovations:
    """The filter's output without its covariances: the filtered mean (K, n) and four (K, m).

    `standardised` is each innovation, given those of the sensors before it, over its standard
    deviation, whose logarithm is in `log_deviations`. If the model is right, the standardised
    innovations are independent and N(0, 1). All four are NaN for a missing sensor, and
    `standardised` also for a reading that only fixes a diffuse state.
    """

    mean: Array
    innovations: Array
    variances: Array
    standardised: Array
    log_deviations: Array
    neg_log_likelihood: float


@dataclass(frozen=True)
class SmootherResult(States):
    """The state given all of z: mean (K, n) and cov (K, n, n)."""

    neg_log_likelihood: float


@dataclass(frozen=True)
class SmoothedOutputs(Labelled):
    """Linear outputs of the state given all of z: mean and variance, both (K, outputs)."""

    mean: Array
    variance: Array
    neg_log_likelihood: float

    _AXES: ClassVar[Axes] = {"mean": "output", "variance": "output"}


class Score(NamedTuple):
    """The negative log-likelihood, its gradient (p,), and the information (p, p) in the data."""

    value: float
    gradient: Array
    information: Array


def singular(row: int, method: str = "sqrt") -> NumericalError:
    advice = "give every sensor some noise in R, or drop the sensor that the others determine"
    if method == "conventional":
        advice = f'try method="sqrt", which resists round-off; else {advice}'
    return NumericalError(
        f"the innovation covariance S = H P H' + R is singular or indefinite at step {row + 1}; "
        + advice
    )


def overflow(row: int) -> NumericalError:
    return NumericalError(
        f"the state or its covariance P overflows at step {row + 1}; "
        "F is unstable where no sensor sees it, or the data need other units"
    )
