"""Whether a problem's `exact` formula solves it, by finite differences of the formula."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cdident.errors import InputError
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array

# The step of the differences, as a share of the domain. It balances truncation and round-off.
STEP = 1e-4
# A sum counts as zero below this share of its terms, which is far above the differences' error.
NEGLIGIBLE = 1e-3
# Shares of the domain that are unlikely to fall on a kink or on a node of the solution.
PLACES = np.array([0.137, 0.389, 0.613, 0.871])


def unmet_conditions(problem: Problem) -> list[str]:
    """The keys that the formula contradicts. It is not judged where it cannot be evaluated."""
    with suppress(InputError):
        return [
            key
            for key, terms in _sums(problem, problem.exact or "")
            if abs(sum(terms, np.zeros(1))).max()
            > NEGLIGIBLE * max(abs(term).max() for term in terms)
        ]
    return []


def _sums(problem: Problem, formula: str) -> Iterator[tuple[str, list[Array]]]:
    """Each key with terms that should add up to zero. The last two cancel, and set a scale."""
    (a, b), (first, last), equation = problem.domain.x, problem.domain.t, problem.equation
    x, t = a + (b - a) * PLACES, first + (last - first) * PLACES[:, None]
    h, dt = STEP * (b - a), STEP * (last - first)

    def c(x: Array | float, t: Array | float) -> Array:
        return problem.evaluate(formula, x=np.atleast_1d(x), t=np.atleast_2d(t))

    here, left, right = c(x, t), c(x - h, t), c(x + h, t)
    size = abs(here).max()
    rate = size * equation.alpha / (b - a) ** 2
    yield (
        "equation",
        [
            (c(x, t + dt) - c(x, t - dt)) / (2 * dt),
            equation.v * (right - left) / (2 * h),
            -equation.alpha * (right - 2 * here + left) / h**2,
            equation.k * here,
            *(rate, -rate),
        ],
    )
    yield "initial", [c(x, first), -problem.evaluate(problem.initial, x=x), size, -size]
    for (key, end), at, inward in zip(problem.ends.items(), (a, b), (h, -h), strict=True):
        value, history = c(at, t), problem.evaluate(end.value, t=t)
        slope = (4 * c(at + inward, t) - 3 * value - c(at + 2 * inward, t)) / (2 * inward)
        terms = {
            "first": (value, -history),
            "second": (slope * (b - a), -history * (b - a)),
            "third": (np.sign(inward) * slope / end.exchange, -value, history),
        }
        yield key, [*terms[end.kind], size, -size]
