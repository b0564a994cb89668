"""A method that recovers the unknown ends: a Gillijns-De Moor filter, or a user's function."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from cdident.field.boundary.filtered import DrivenByEnds, driven_by_ends, filter_boundaries
from cdident.field.model.model import Histories
from cdident.filters.unknown_input.estimate import METHODS
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.covariances import Assumptions
from cdident.studies.own_code import (
    Options,
    OwnCodeError,
    OwnFunction,
    in_replicate,
    or_own_function,
)
from cdident.studies.sensing import Filtering
from cdident.studies.streams import generator


class BoundaryMethod(Assumptions):
    """In YAML, the `estimator` alone will do.

    A user's is called as estimator(model, z, known), with the arguments of `estimate_inputs`. It
    returns the inputs (K, 2) and the states (K, n).
    """

    optional = ("options",)

    estimator: Annotated[str, or_own_function(*METHODS)]
    options: Options = Field(default_factory=dict)

    @property
    def is_own(self) -> bool:
        return isinstance(self.estimator, OwnFunction)

    def recover(
        self, spec: Filtering, z: Array, replicates: Iterable[int], case: str, label: str
    ) -> Histories:
        """From z (replicates, K, m). A replicate with no finite answer is NaN throughout."""
        true = spec.true_model(case)
        driven = driven_by_ends(spec.problem, self.assumed(lambda _: true)(np.empty(0)))
        if not self.is_own:
            return filter_boundaries(driven, z, self.estimator)
        answers = []
        for replicate, series in zip(replicates, z, strict=True):
            with in_replicate(replicate, case=case, method=label):
                rng = generator(spec, f"{case}/{label}", replicate)
                answers.append(self._own_answer(driven, series, rng))
        field, ends = (np.array(part) for part in zip(*answers, strict=True))
        return Histories(field, field[0] * np.nan, ends, ends[0] * np.nan)

    def _own_answer(
        self, driven: DrivenByEnds, z: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        own, K, n = OwnFunction(self.estimator), len(z), driven.model.n
        answer = own.bound(self.options, rng=rng)(driven.model.replace(), z.copy(), driven.known)
        if hasattr(answer, "inputs") and hasattr(answer, "mean"):
            answer = answer.inputs, answer.mean
        if not (isinstance(answer, tuple | list) and len(answer) == 2):
            raise OwnCodeError(f"{own}: must return the inputs ({K}, 2) and the states ({K}, {n})")
        inputs = own.numbers(answer[0], f"first the inputs ({K}, 2)", (K, 2))
        states = own.numbers(answer[1], f"second the states ({K}, {n})", (K, n))
        if np.isfinite(inputs[:, driven.problem.unknown_sides]).all() and np.isfinite(states).all():
            return driven.field_and_ends(states, inputs)
        return np.full((K + 1, len(driven.problem.x)), np.nan), np.full((K + 1, 2), np.nan)

    @model_validator(mode="before")
    @classmethod
    def _estimator_alone(cls, given: Any) -> Any:
        return {"estimator": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _uses_its_keys(self) -> Self:
        if self.options and not self.is_own:
            raise SettingError("options", "are for a function of your own; remove them")
        return self

    def _as_written(self, dumped: dict[str, Any]) -> Any:
        return dumped["estimator"] if len(dumped) == 1 else dumped
