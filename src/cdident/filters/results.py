"""What the filters and the smoother return, and the two errors by which they fail.

Row k-1 of every array belongs to step k.
"""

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
    """Estimates of the state at each step.

    Attributes:
        mean: The estimates (K, n).
        cov: The covariances (K, n, n) of their errors.
    """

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
    """The state at each step k, given the readings z_1..z_k.

    After a diffuse start, the variance of what the readings have not yet fixed is infinite.

    Attributes:
        mean: The estimates (K, n).
        cov: The covariances (K, n, n) of their errors.
        innovations: Each reading less its prediction (K, m), or NaN for a missing one.
        innovation_cov: The innovations' covariances (K, m, m), with NaN for a missing reading.
        neg_log_likelihood: -ln p(z), constants included.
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
    """The state at each step, given all the readings.

    Attributes:
        mean: The estimates (K, n).
        cov: The covariances (K, n, n) of their errors.
        neg_log_likelihood: -ln p(z), constants included.
    """

    neg_log_likelihood: float


@dataclass(frozen=True)
class SmoothedOutputs(Labelled):
    """Linear outputs of the state at each step, given all the readings.

    Attributes:
        mean: The estimates (K, c) of the c outputs.
        variance: The variances (K, c) of their errors.
        neg_log_likelihood: -ln p(z), constants included.
    """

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
    """Make the error for a singular innovation covariance at a row of z."""
    advice = "give every sensor some noise in R, or drop the sensor that the others determine"
    if method == "conventional":
        advice = f'try method="sqrt", which resists round-off; else {advice}'
    return NumericalError(
        f"the innovation covariance S = H P H' + R is singular or indefinite at step {row + 1}; "
        + advice
    )


def overflow(row: int) -> NumericalError:
    """Make the error for a state or covariance that overflows at a row of z."""
    return NumericalError(
        f"the state or its covariance P overflows at step {row + 1}; "
        "F is unstable where no sensor sees it, or the data need other units"
    )
