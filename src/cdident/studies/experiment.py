"""What every kind of experiment has in common."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, ClassVar, Self

import xarray as xr
from pydantic import Field, model_validator

from cdident.problem.problem import Problem
from cdident.schema import Extended, SettingError, keys_in_use
from cdident.studies.datasets import described
from cdident.studies.own_code import ProjectFile, own_functions

MAX_REPLICATES = 1_000_000
# A point of a sweep is an experiment with a name such as NAME+compact+fine.
POINT_MARK = "+"


class Experiment(Extended):
    """One file in config/experiments/. The loader adds its `name` and the config's `seed`.

    Its stages are methods that are named after the workflow's rules. It has either

        simulate(replicates: range) -> Dataset with the dimension `replicate`
        identify(simulated) -> Dataset with that dimension
        aggregate(identified) -> Dataset, given all the replicates

    or the one stage

        analyse(*datasets of `data`, *copies of `files()`) -> Dataset
    """

    optional: ClassVar[tuple[str, ...]] = ("reads",)
    # Whether `analyse` takes the results of other experiments.
    takes_data: ClassVar[bool] = False
    # Whether the result holds each replicate's errors, so that they can be compared in pairs.
    reports_errors: ClassVar[bool] = False
    # The keys that the kind inherits and has no use for. They may only have their defaults.
    unused: ClassVar[tuple[str, ...]] = ()

    kind: str
    name: str
    seed: int
    description: str = ""
    # A word for the setting, if one was inferred from the printed numbers themselves.
    inferred: str = ""
    replicates: int = Field(1, ge=1, le=MAX_REPLICATES)
    data: tuple[str, ...] = ()
    # The files of data that the user's own functions open.
    reads: tuple[ProjectFile, ...] = ()

    def run(self, stage: str, *arguments: object) -> Any:
        return getattr(self, stage)(*arguments)

    def files(self) -> tuple[Path, ...]:
        """The files of data that the analysis reads, by their paths from the config folder."""
        return ()

    def own_files(self) -> list[str]:
        """The user's files that the settings name, by their paths from the project's folder."""
        return list(dict.fromkeys([*(one.file for _, one in own_functions(self)), *self.reads]))

    @property
    def method_labels(self) -> list[str]:
        """Those along the dimension `method` of the errors."""
        return []

    @property
    def stream_name(self) -> str:
        """The points of a sweep all draw as the experiment would without it."""
        return self.name.partition(POINT_MARK)[0]

    @property
    def is_point(self) -> bool:
        """Whether it is one point of a sweep."""
        return self.name != self.stream_name

    @property
    def has_replicates(self) -> bool:
        """Whether it has the three stages, and not the one."""
        return not hasattr(self, "analyse")

    def for_joining(self, truth: xr.DataArray) -> dict[str, xr.DataArray]:
        """A point of a sweep stores its true values, which may be what is swept."""
        return {"true_coefficient": described(truth, "true value")} if self.is_point else {}

    def seeds(self) -> dict[str, Any]:
        """Where the random numbers come from, for the record."""
        return {"entropy": self.seed, "spawn_key": [self.stream_name, "case", "replicate"]}

    @property
    def uses_seed(self) -> bool:
        return "seed" not in self.unused

    def quick(self, replicates: int) -> Self:
        """The experiment at quick size."""
        return self.model_copy(update={"replicates": min(self.replicates, replicates)})

    def refuse_unused(self, problem: Problem, used: Collection[str]) -> None:
        """Refuse any key that the problem sets unless it, or its section, is among those `used`.

        A key that is added to problem files later is therefore refused until a kind acts on it.
        """
        for key in keys_in_use(problem):
            if key not in used and key.partition(".")[0] not in used:
                raise SettingError(f"problem.{key}", f"{self.no_effect}; remove it")

    def idle_keys(self, changed: Collection[str]) -> dict[str, str]:
        """The keys that a problem may state for its other uses, each with why it is idle here.

        `changed` are the keys of the problem that the experiment sets itself. None may be idle.
        """
        return {}

    def doubts(self) -> Iterator[str]:
        """Warnings, each beginning with its key, of settings that may not mean what they seem."""
        yield from ()

    @property
    def no_effect(self) -> str:
        return f"has no effect on an experiment of the kind {self.kind}"

    @model_validator(mode="after")
    def _uses_its_keys(self) -> Self:
        if self.data and not self.takes_data:
            fault = f"an experiment of the kind {self.kind} reads no other results; remove it"
            raise SettingError("data", fault)
        if self.reads and not any(own_functions(self)):
            raise SettingError("reads", "no function of your own is named; remove it")
        fields = type(self).model_fields
        for key in self.unused if self.has_replicates else (*self.unused, "replicates"):
            # The seed has no default, so the loader sees to it.
            if not fields[key].is_required() and getattr(self, key) != fields[key].default:
                raise SettingError(key, f"{self.no_effect}; remove it")
        return self
