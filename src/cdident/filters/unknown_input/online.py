"""The unknown-input filters for measurements that arrive one at a time."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.filters.unknown_input.recursion import Recursion
from cdident.statespace.arrays import Array
from cdident.statespace.checks import numbers
from cdident.statespace.model import StateSpace, Step
from cdident.statespace.stored import check_format, entry, model_state, stored_array, stored_model

FORMAT = 1
KIND = "unknown-input"


@dataclass(frozen=True)
class OnlineInputEstimate:
    """One row of an `InputEstimate`."""

    step: int
    inputs: Array
    input_cov: Array
    mean: Array
    cov: Array


class OnlineInputFilter:
    """Gives the results of `estimate_inputs` step by step, in constant memory.

    `known` lists the columns of B whose inputs come with each measurement.
    """

    def __init__(
        self, model: StateSpace, method: str = "sqrt", *, known: Collection[int] = ()
    ) -> None:
        self.model, self.method, self.steps = model, method, 0
        self._recursion = Recursion(model, method, known)
        self._mean, self._carried = np.asarray(model.x0, float), self._recursion.start

    def update(
        self, z: ArrayLike, known: Mapping[int, float] | None = None, *, regime: int | None = None
    ) -> OnlineInputEstimate:
        """Take z (m,) and the known inputs of the next step. An error changes nothing.

        `regime` picks the entry of the matrices' leading axis, in place of the model's schedule.
        """
        k, row, columns = self.steps + 1, np.atleast_1d(numbers("z", z)), self._recursion.known
        if row.shape != (self.model.m,) or row.dtype.kind == "c" or np.isinf(row).any():
            raise InputError(f"z must be {self.model.m} real numbers or NaN at step {k}")
        given = known or {}
        if not isinstance(given, Mapping) or set(given) != set(columns):
            raise InputError(f"known must map the columns {columns} to their values at step {k}")
        u = numbers("known", [given[column] for column in columns]).astype(float)
        if u.shape != (len(columns),) or not np.isfinite(u).all():
            raise InputError(f"known must hold one finite number for each column at step {k}")
        found = self._recursion.advance(
            k, self._matrices(regime), self._mean, self._carried, row.astype(float), u
        )
        self.steps, self._mean, self._carried = k, found.mean.copy(), found.carried.copy()
        return OnlineInputEstimate(k, found.inputs, found.input_cov, found.mean, found.cov)

    def state(self) -> dict[str, Any]:
        """Everything, the model included, as numbers, text and lists that JSON keeps exactly."""
        return {
            "format": FORMAT,
            "kind": KIND,
            "method": self.method,
            "model": model_state(self.model),
            "known": list(self._recursion.known),
            "steps": self.steps,
            "mean": self._mean.tolist(),
            "spread": self._carried.tolist(),
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        check_format(state, KIND, FORMAT)
        model = stored_model(entry(state, "model"))
        known, steps = entry(state, "known"), entry(state, "steps")
        if not (isinstance(known, list) and isinstance(steps, int) and steps >= 0):
            raise InputError("the saved known must be a list, and steps a natural number")
        restored = cls(model, str(entry(state, "method")), known=known)
        restored.steps = steps
        restored._mean = stored_array(state, "mean", (model.n,)).astype(float)
        restored._carried = stored_array(state, "spread", (model.n, model.n)).astype(float)
        return restored

    def _matrices(self, regime: int | None) -> Step:
        model = self.model
        if regime is None and self.steps < (model.steps or np.inf):
            return model.at(self.steps)
        if isinstance(regime, int | np.integer) and 0 <= regime < model.regimes:
            return model.in_regime(regime)
        raise InputError(f"step {self.steps + 1} needs a `regime` from 0 to {model.regimes - 1}")
