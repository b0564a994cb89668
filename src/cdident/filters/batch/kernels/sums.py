"""The two sums of the criterion: of log-determinants and of squared innovations."""

import math

import numpy as np

from cdident.compiling.jit import inlined
from cdident.compiling.lanes import Lanes, exponent, log, mantissa, where
from cdident.compiling.memory import zeros

LOG_2 = math.log(2)


@inlined
def empty_sums(like: Lanes) -> tuple[tuple[Lanes, Lanes], Lanes]:
    """The determinant and the sum of squares before the first step."""
    zero = zeros((1,), like)[0]
    return (zero + 1.0, exponent(zero + 1.0)), zero


@inlined
def times(product: tuple[Lanes, Lanes], factor: Lanes) -> tuple[Lanes, Lanes]:
    """Multiply a product kept as (mantissa, exponent), so that one logarithm serves all steps.

    A factor that has no logarithm makes it NaN for good.
    """
    value = product[0] * where(factor > 0.0, factor, np.nan)
    return mantissa(value), product[1] + exponent(value)


@inlined
def criterion(determinant: tuple[Lanes, Lanes], squares: Lanes) -> Lanes:
    """The negative log-likelihood without its constant."""
    return 0.5 * (log(determinant[0]) + LOG_2 * determinant[1] + squares)
