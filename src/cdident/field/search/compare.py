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
    """Sort solutions of the same readings from the best on. Of two that tie, the earlier wins."""
    solutions = list(solutions)
    return sorted(solutions, key=dict(zip(solutions, scores(solutions), strict=True)).__getitem__)


def scores(solutions: list[Solution]) -> list[float]:
    """Return the score of each solution, which is its weighted -ln L plus its penalty."""
    share = independent(solutions)
    return [share * _cost(one) + penalty(one) for one in solutions]


def gain(new: Solution, old: Solution) -> float:
    """Return how much better the new solution fits. It wins if that exceeds its extra penalty."""
    return independent([new, old]) * (_cost(old) - _cost(new))


def penalty(solution: Solution) -> float:
    """Return the penalty for a solution's free parameters, and for its other choices."""
    free = sum(not one.fixed for one in solution.parameters.values())
    return PARAMETER_PENALTY * (free + sum(one.choices for one in solution.model.others))


def _cost(solution: Solution) -> float:
    return solution.optimum.terms.total + solution.price


def independent(solutions: list[Solution]) -> float:
    """Return the share of the errors that count as independent, in the closest of these fits."""
    closest = min(solutions, key=_cost)
    return float(
        min(max(closest.independent_share, FEWEST_INDEPENDENT / closest.model.used.sum()), 1)
    )
