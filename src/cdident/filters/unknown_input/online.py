"""The unknown-input filters for measurements that arrive one at a time."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.filters.stepping import Stepping, entry, stored_array
from cdident.filters.unknown_input.estimate import Recursion
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace


@dataclass(frozen=True)
class OnlineInputEstimate:
    """The result of one step of an `OnlineInputFilter`.

    Attributes:
        step: The number of the step, from 1.
        inputs: The estimate (r,) of the inputs that drove this step.
        input_cov: The covariance (r, r) of its error.
        mean: The estimate (n,) of the state.
        cov: The covariance (n, n) of its error.
    """

    step: int
    inputs: Array
    input_cov: Array
    mean: Array
    cov: Array


class OnlineInputFilter(Stepping):
    """An unknown-input filter that takes its readings one step at a time, in constant memory.

    Its results are those of `estimate_inputs`.

    Args:
        model: The model. It must have B, and no D, `cross_cov` or diffuse states.
        method: "sqrt" (algorithm 3.3), "unbiased" (3.1) or "mvu" (3.2).
        known: The columns of B whose inputs come with each reading.

    Attributes:
        steps: The number of steps taken so far.

    Raises:
        InputError: If the arguments do not fit the model, or the rank condition fails.
        NumericalError: If the filter would be unstable.
    """

    kind = "unknown-input"

    def __init__(
        self, model: StateSpace, method: str = "sqrt", *, known: Collection[int] = ()
    ) -> None:
        self.model, self.method = model, method
        self._recursion = Recursion(model, method, known)
        self._mean, self._carried = np.asarray(model.x0, float), self._recursion.start

    def update(
        self, z: ArrayLike, known: Mapping[int, float] | None = None, *, regime: int | None = None
    ) -> OnlineInputEstimate:
        """Take the next step. After an error the filter is as it was.

        Args:
            z: The step's readings (m,), with NaN for a missing one.
            known: The value of each known input, by its column of B.
            regime: The entry of the matrices' leading axis to use, in place of the model's
                schedule.

        Returns:
            The estimate after this step.

        Raises:
            InputError: If the arguments do not fit the model, or the rank condition fails.
            NumericalError: If the filter has diverged, or R is singular.
        """
        k, columns = self.steps + 1, self._recursion.known
        row = self._row("z", z, self.model.m, gaps=True).astype(float)
        given = known or {}
        if not isinstance(given, Mapping) or set(given) != set(columns):
            raise InputError(f"known must map the columns {columns} to their values at step {k}")
        u = self._row("known", [given[column] for column in columns], len(columns)).astype(float)
        step = self.model.in_regime(self._regime(regime))
        found = self._recursion.advance(k, step, self._mean, self._carried, row, u)
        self.steps, self._mean, self._carried = k, found.mean.copy(), found.carried.copy()
        return OnlineInputEstimate(k, found.inputs, found.input_cov, found.mean, found.cov)

    def state(self) -> dict[str, Any]:
        """Return all that is needed to restore the filter, its model included.

        Returns:
            Numbers, text and lists, which JSON keeps exactly.
        """
        return self._saved(known=self._recursion.known, mean=self._mean, spread=self._carried)

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """Restore a filter that was saved.

        Args:
            state: What the method `state` returned, in this release or an earlier one.

        Returns:
            A filter that goes on as the saved one would have.

        Raises:
            InputError: If the state is incomplete, or of another kind or a later format.
        """
        model, method, steps = cls._restored(state)
        if not isinstance(known := entry(state, "known"), list):
            raise InputError("the saved known must be a list")
        restored = cls(model, method, known=known)
        restored.steps = steps
        restored._mean = stored_array(state, "mean", (model.n,)).astype(float)
        restored._carried = stored_array(state, "spread", (model.n, model.n)).astype(float)
        return restored
