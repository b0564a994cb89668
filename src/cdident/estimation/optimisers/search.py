"""The state and the loop that all the batch optimisers share."""

from collections.abc import Callable, Iterator

import numpy as np

from cdident.estimation.result import Status
from cdident.statespace.arrays import Array

# (theta (N, p), series (N,), gradient) -> J (N, 1), or J and its gradient (N, 1 + p).
BatchObjective = Callable[[Array, Array, bool], Array]
_RUNNING = ""


class Search:
    """The searches of some replicates, which advance in lockstep on the unit box.

    `x` and `value` hold each one's answer so far. A failed evaluation comes back as +inf, so that
    it loses every comparison. `history` (N, marks, p + 1) holds theta and the value as they were
    after each of the numbers of evaluations `marks`, and NaN before there is an answer.
    """

    def __init__(
        self,
        objective: BatchObjective,
        series: Array,
        bounds: Array,
        start: Array,
        budget: int,
        marks: Array,
    ) -> None:
        self._objective, self._series, self._budget = objective, series, budget
        self.lower, self.upper = bounds.T
        self.x, self.value = self.in_unit_box(start), np.full(len(series), np.inf)
        self.everyone = np.arange(len(series))
        self.evaluations, self.failures = np.zeros((2, len(series)), int)
        self.status = np.full(len(series), _RUNNING, f"U{max(map(len, Status))}")
        self._marks, self.history = (
            marks,
            np.full((len(series), len(marks), len(bounds) + 1), np.nan),
        )

    def rounds(self, cost: int, at_budget: Status) -> Iterator[Array]:
        """The loop of every optimiser: yields the replicates that can afford `cost` evaluations.

        An optimiser ends a search by setting its status. Those left at the end get `at_budget`.
        """
        while True:
            if len(self._marks):
                self._note_answers()
            running = self.status == _RUNNING
            who = np.flatnonzero(running & (self.evaluations + cost <= self._budget))
            if not len(who):
                break
            yield who
        self.status[running] = at_budget
        self.status[np.isinf(self.value)] = Status.UNDEFINED

    def theta(self, x: Array) -> Array:
        """Convert points of the unit box to the parameters' own units."""
        # Unlike lower + x (upper - lower), this meets both bounds exactly.
        return np.clip((1 - x) * self.lower + x * self.upper, self.lower, self.upper)  # type: ignore[no-any-return]

    def in_unit_box(self, theta: Array) -> Array:
        """Convert parameters to points of the unit box."""
        return np.asarray((theta - self.lower) / (self.upper - self.lower))

    def values(self, x: Array, who: Array) -> Array:
        """Evaluate the criteria of the replicates `who` (N,), each at its points x (N, ..., p)."""
        return self.values_at(self.theta(x), who)

    def values_at(self, theta: Array, who: Array) -> Array:
        """Evaluate the criteria at points that are given in the parameters' own units."""
        return self._evaluate(theta, who, False)[..., 0]

    def gradients(self, x: Array, who: Array) -> tuple[Array, Array]:
        """Evaluate the criteria with their gradients, at points of the unit box."""
        results = self._evaluate(self.theta(x), who, True)
        return results[..., 0], results[..., 1:] * (self.upper - self.lower)

    def _note_answers(self) -> None:
        """Record each answer at all later marks, where it stands until another replaces it."""
        answers = np.column_stack([self.theta(self.x), self.value])[:, None]
        later = (self._marks >= self.evaluations[:, None]) & np.isfinite(self.value)[:, None]
        np.copyto(self.history, answers, where=later[..., None])

    def _evaluate(self, theta: Array, who: Array, gradient: bool) -> Array:
        each, p = int(np.prod(theta.shape[1:-1])), theta.shape[-1]
        results = self._objective(theta.reshape(-1, p), self._series[who].repeat(each), gradient)
        failed = np.isnan(results[:, 0])
        results[failed, 0] = np.inf
        self.evaluations[who] += each
        self.failures[who] += failed.reshape(len(who), each).sum(axis=1)
        return results.reshape(*theta.shape[:-1], results.shape[1])


def reflect(x: Array) -> Array:
    """Mirror points into the unit box at its walls."""
    return 1 - abs(1 - x % 2)  # type: ignore[no-any-return]
