"""Monte Carlo errors of the unknown-input filters, node by node."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from cdident.studies.sensing import Sensing
from cdident.transport.problem import Problem
from cdident.transport.schema import SettingError

InputMethod = Literal["unbiased", "mvu", "sqrt"]


class Spec(Sensing):
    stages: ClassVar = {
        "simulate": "measure:simulate",
        "identify": "boundaries:identify",
        "aggregate": "boundaries:aggregate",
    }

    methods: dict[str, InputMethod] = Field(min_length=1)

    @model_validator(mode="after")
    def _has_something_to_find(self) -> Self:
        require_unknown_boundary(self.problem)
        return self


def require_unknown_boundary(problem: Problem) -> None:
    if problem.left.known and problem.right.known:
        raise SettingError("problem", "both boundaries are known; give one 'known: false'")
