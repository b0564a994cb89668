"""What every kind of experiment has in common."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field

from cdident.schema import Section

MAX_REPLICATES = 1_000_000


class Experiment(Section):
    """One file in config/experiments/. The loader adds its `name` and the config's `seed`.

    Its stages are methods that are named after the workflow's rules. It has either

        simulate(replicates: range) -> Dataset with the dimension `replicate`
        identify(simulated) -> Dataset with that dimension
        aggregate(identified) -> Dataset, given all the replicates

    or the one stage

        analyse(*datasets of `data`, *copies of `files()`) -> Dataset
    """

    kind: str
    name: str
    seed: int
    description: str = ""
    # A word for the setting, if one was inferred from the printed numbers themselves.
    inferred: str = ""
    replicates: int = Field(1, ge=1, le=MAX_REPLICATES)
    data: tuple[str, ...] = ()

    def run(self, stage: str, *arguments: object) -> Any:
        return getattr(self, stage)(*arguments)

    def files(self) -> tuple[Path, ...]:
        """The files of data that the analysis reads, by their paths from the config folder."""
        return ()

    def seeds(self) -> dict[str, Any]:
        """Where the random numbers come from, for the record."""
        return {"entropy": self.seed, "spawn_key": [self.name, "case", "replicate"]}

    def quick(self, replicates: int) -> Self:
        """The experiment at quick size."""
        return self.model_copy(update={"replicates": min(self.replicates, replicates)})
