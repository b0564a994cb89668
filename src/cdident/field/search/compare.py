"""The one rule by which models of the same readings are ranked.

    score = -ln L * (the share of the errors that are independent) + PARAMETER_PENALTY * parameters

The lowest score is the best. The share is that of the model that fits most closely, with its errors
taken as AR(1). It keeps a slow misfit from counting as thousands of readings.
"""

from collections.abc import Iterable

from cdident.field.search.misfit import FEWEST_INDEPENDENT
from cdident.field.search.solution import Solution

# In log-likelihood. One needless parameter gains this once in 200 fits, and two once in 3,000.
PARAMETER_PENALTY = 4


def ranked(solutions: Iterable[Solution]) -> list[Solution]:
    """The best comes first. Of two that tie, the earlier does."""
    solutions = list(solutions)
    return sorted(solutions, key=dict(zip(solutions, scores(solutions), strict=True)).__getitem__)


def scores(solutions: list[Solution]) -> list[float]:
    share = independent(solutions)
    return [share * _cost(one) + penalty(one) for one in solutions]


def gain(new: Solution, old: Solution) -> float:
    """The part of the score that the fit decides. `new` wins if it exceeds the extra penalty."""
    return independent([new, old]) * (_cost(old) - _cost(new))


def penalty(solution: Solution) -> float:
    free = sum(not one.fixed for one in solution.parameters.values())
    return PARAMETER_PENALTY * (free + sum(one.choices for one in solution.model.others))


def _cost(solution: Solution) -> float:
    return solution.optimum.terms.total + solution.price


def independent(solutions: list[Solution]) -> float:
    """The share of the errors that count as independent."""
    closest = min(solutions, key=_cost)
    return float(
        min(max(closest.independent_share, FEWEST_INDEPENDENT / closest.model.used.sum()), 1)
    )
