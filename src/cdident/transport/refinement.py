"""Choosing the degree of the spectral scheme by refinement."""

from collections.abc import Callable

import numpy as np

from cdident.statespace.arrays import Array

DEGREES = (6, 9, 13, 18, 26, 36, 50, 70, 100, 140, 200)


def finer(degree: int) -> int:
    return next((larger for larger in DEGREES if larger > 1.25 * degree), round(1.3 * degree))


def sufficient_degree(
    solve: Callable[[int], Array], tolerance: float, least: int = DEGREES[0]
) -> tuple[int, float]:
    """The first degree whose solution the next changes by less than `tolerance`, in RMS.

    Returns that change too, which exceeds the tolerance if even the last degree is too low.
    """
    degree, coarse = least, solve(least)
    while True:
        fine = solve(finer(degree))
        change = float(np.sqrt(np.nanmean((fine - coarse) ** 2)))
        if change <= tolerance or degree >= DEGREES[-1]:
            return degree, change
        degree, coarse = finer(degree), fine
