"""One simulation, to be drawn: the solution, its measurements and, with a method, their inverse."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from cdident.studies.kinds.boundaries import InputMethod, require_unknown_boundary
from cdident.studies.sensing import Case, Sensing


class Spec(Sensing):
    stages: ClassVar = {
        "simulate": "measure:simulate",
        "identify": "boundaries:identify_run",
        "aggregate": "measure:single",
    }

    replicates: Literal[1] = 1
    cases: dict[str, Case] = Field({"run": Case()}, min_length=1, max_length=1)
    method: InputMethod | None = None

    @model_validator(mode="after")
    def _has_something_to_find(self) -> Self:
        if self.method:
            require_unknown_boundary(self.problem)
        return self
