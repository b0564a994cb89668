"""The evidence for each finding, gathered from the comparison and the experiments."""

from typing import ClassVar, Self

from cdident.studies.experiment import Experiment


class Spec(Experiment):
    """With few replicates the evidence is shown but not `judged`."""

    stages: ClassVar = {"analyse": "findings:analyse"}

    judged: bool = True

    def quick(self, replicates: int) -> Self:
        return self.model_copy(update={"judged": False})
