"""Judging a regenerated value against the print, by the class given to the cell in advance."""

import math
from dataclasses import dataclass
from decimal import Decimal

CLASSES = ("digits", "statistical", "optimiser", "breakdown", "misreported")
STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Value:
    """One regenerated cell. What an experiment does not provide is NaN."""

    value: float = math.nan
    stderr: float = math.nan
    at_optimum: float = math.nan
    cramer_rao: float = math.nan
    failed: float = math.nan


@dataclass(frozen=True)
class Judgement:
    """`reference` is the converged or the Cramer-Rao value, where the verdict used one."""

    verdict: str
    tolerance: float = math.nan
    reference: float = math.nan


def judge(
    expect: str, printed: str, ours: Value, explained: Value, tolerance: float | None = None
) -> Judgement:
    """`tolerance` replaces the class's own. Every test is written so that NaN fails it."""
    if expect == "breakdown":
        return Judgement("shown")
    target = float(printed)
    if expect == "misreported":
        band = _band(printed, explained)
        efficient = abs(ours.value - ours.cramer_rao) <= STANDARD_ERRORS * ours.stderr
        agrees = efficient and abs(explained.value - target) <= band
        return Judgement("explained" if agrees else "miss", band, ours.cramer_rao)
    band = tolerance or (_half_digit(printed) if expect == "digits" else _band(printed, ours))
    if abs(ours.value - target) <= band:
        return Judgement("match", band)
    if expect == "optimiser" and tolerance is None:
        # A converged fit cannot vouch for itself, so it is held to the Cramer-Rao value.
        best = ours.cramer_rao if math.isnan(ours.at_optimum) else ours.at_optimum
        closer = abs(ours.value - best) < abs(target - best)
        return Judgement("closer" if closer else "miss", band, best)
    return Judgement("miss", band)


def _band(printed: str, ours: Value) -> float:
    """The print is a Monte Carlo estimate too, so the difference has twice the variance."""
    return STANDARD_ERRORS * math.sqrt(2) * ours.stderr + _half_digit(printed)


def _half_digit(printed: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
