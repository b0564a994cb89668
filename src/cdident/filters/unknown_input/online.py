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
    """One row of an `InputEstimate`."""

    step: int
    inputs: Array
    input_cov: Array
    mean: Array
    cov: Array


class OnlineInputFilter(Stepping):
    """Gives the results of `estimate_inputs` step by step, in constant memory.

    `known` lists the columns of B whose inputs come with each measurement.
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
        """Take z (m,) and the known inputs of the next step. An error changes nothing.

        `regime` picks the entry of the matrices' leading axis, in place of the model's schedule.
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
        """Everything, the model included, as numbers, text and lists that JSON keeps exactly."""
        return self._saved(known=self._recursion.known, mean=self._mean, spread=self._carried)

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        model, method, steps = cls._restored(state)
        if not isinstance(known := entry(state, "known"), list):
            raise InputError("the saved known must be a list")
        restored = cls(model, method, known=known)
        restored.steps = steps
        restored._mean = stored_array(state, "mean", (model.n,)).astype(float)
        restored._carried = stored_array(state, "spread", (model.n, model.n)).astype(float)
        return restored
