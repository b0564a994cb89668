"""The round-off error of each form of the criterion, against 60-digit arithmetic."""

from typing import ClassVar, Literal, Self

from pydantic import Field

from cdident.studies.search import Criterion
from cdident.studies.sensing import Sensing


class Spec(Sensing):
    """The criteria are evaluated at the true (v, alpha) and at `start`, on one replicate."""

    stages: ClassVar = {"analyse": "precision:analyse"}

    replicates: Literal[1] = 1
    start: tuple[float, float]
    criteria: tuple[Criterion, ...] = Field(min_length=1)

    def quick(self, replicates: int) -> Self:
        cases = list(self.cases.items())
        return self.model_copy(update={"cases": dict([cases[0], cases[-1]])})
