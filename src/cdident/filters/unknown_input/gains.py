"""What the three algorithms share: they differ only in how they reach the gains of a step.

In the `Step` that they are given, B holds only the unknown inputs, and H and R only the sensors
that reported.
"""

from typing import NamedTuple

from cdident.statespace.arrays import Array, times
from cdident.statespace.model import Step


class Gains(NamedTuple):
    """The gains of one step, with the covariances of what they estimate.

    M gives the input and D is its covariance. K corrects the state and P is its covariance.

    The square-root algorithm holds a factor S of P = S S^T in the place of P.
    """

    M: Array
    D: Array
    K: Array
    P: Array


def update(prediction: Array, z: Array, step: Step, gains: Gains) -> tuple[Array, Array]:
    """Estimate the input and correct the state: lines 8, 10 and 12 of algorithm 3.1."""
    u = times(gains.M, z - times(step.H, prediction))
    x = prediction + times(step.B, u)
    return u, x + times(gains.K, z - times(step.H, x))
