"""The criterion on a grid in (v, alpha), averaged over the replicates."""

from typing import ClassVar

from pydantic import Field

from cdident.studies.search import Box, Criterion
from cdident.studies.sensing import Case, Sensing


class Spec(Sensing):
    stages: ClassVar = {
        "simulate": "measure:simulate",
        "identify": "surface:identify",
        "aggregate": "surface:aggregate",
    }

    cases: dict[str, Case] = Field({"run": Case()}, min_length=1, max_length=1)
    criterion: Criterion
    bounds: Box
    points: int = Field(ge=2, le=500)
