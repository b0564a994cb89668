"""What every kind of experiment has in common."""

from collections.abc import Collection
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from cdident.problem.problem import Problem
from cdident.schema import Section, SettingError, keys_in_use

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

    # Whether `analyse` takes the results of other experiments.
    takes_data: ClassVar[bool] = False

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

    def refuse_unused(self, problem: Problem, used: Collection[str]) -> None:
        """Refuse any key that the problem sets unless it, or its section, is among those `used`.

        A key that is added to problem files later is therefore refused until a kind acts on it.
        """
        for key in keys_in_use(problem):
            if key not in used and key.partition(".")[0] not in used:
                fault = f"has no effect on an experiment of the kind {self.kind}; remove it"
                raise SettingError(f"problem.{key}", fault)

    @model_validator(mode="after")
    def _uses_its_data(self) -> Self:
        if self.data and not self.takes_data:
            fault = f"an experiment of the kind {self.kind} reads no other results; remove it"
            raise SettingError("data", fault)
        return self
