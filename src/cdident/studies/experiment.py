"""The base class of every kind of experiment, and the random streams that experiments draw from.

A stream depends on the experiment, the case and the replicate, and on nothing else. So no result
depends on how the replicates are split into jobs.
"""

import hashlib
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.problem.problem import Problem
from cdident.schema import Extended, SettingError, keys_in_use
from cdident.statespace.arrays import Array
from cdident.studies.datasets import described
from cdident.studies.own_code import ProjectFile, own_functions

MAX_REPLICATES = 1_000_000
# A point of a sweep is an experiment with a name such as NAME+compact+fine.
POINT_MARK = "+"


class Experiment(Extended):
    """The settings of one file in config/experiments/, and the stages that compute its result.

    The stages are methods that are named after the workflow's rules. A kind has either

        simulate(replicates: range) -> Dataset with the dimension `replicate`
        identify(simulated) -> Dataset with that dimension
        aggregate(identified) -> Dataset, given all the replicates

    or the one stage

        analyse(*datasets of `data`, *copies of `files()`) -> Dataset

    The loader adds the `name`, which is the file's, and the `seed` of config.yaml.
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
        """Compute the stage of this name."""
        return getattr(self, stage)(*arguments)

    def files(self) -> tuple[Path, ...]:
        """List the files of data that `analyse` reads, by their paths from the config folder."""
        return ()

    def own_files(self) -> list[str]:
        """List the user's files that the settings name, by their paths from the project."""
        return list(dict.fromkeys([*(one.file for _, one in own_functions(self)), *self.reads]))

    @property
    def method_labels(self) -> list[str]:
        """The labels along the dimension `method` of the errors, if there is one."""
        return []

    @property
    def stream_name(self) -> str:
        """The name that keys the random streams. All the points of a sweep share the sweep's."""
        return self.name.partition(POINT_MARK)[0]

    @property
    def is_point(self) -> bool:
        """Whether this experiment is one point of a sweep, or one probe of a table."""
        return self.name != self.stream_name

    @property
    def has_replicates(self) -> bool:
        """Whether the experiment has the three stages, and not just `analyse`."""
        return not hasattr(self, "analyse")

    def truth_for_sweep(self, truth: xr.DataArray) -> dict[str, xr.DataArray]:
        """Return the true values as a variable to store, if this is a point of a sweep.

        The sweep needs them to compute its biases, since they may be what is swept.
        """
        return {"true_coefficient": described(truth, "true value")} if self.is_point else {}

    def seeds(self) -> dict[str, Any]:
        """Say where the random numbers come from, for the record of a job."""
        return {"entropy": self.seed, "spawn_key": [self.stream_name, "case", "replicate"]}

    @property
    def uses_seed(self) -> bool:
        """Whether any result depends on the seed."""
        return "seed" not in self.unused

    def quick(self, replicates: int) -> Self:
        """Return the experiment at quick size, with at most so many replicates."""
        return self.model_copy(update={"replicates": min(self.replicates, replicates)})

    def refuse_unused(self, problem: Problem, used: Collection[str]) -> None:
        """Refuse any key that a problem sets unless it, or its section, is among those `used`.

        A key that is added to problem files later is therefore refused until a kind acts on it.
        """
        for key in keys_in_use(problem):
            if key not in used and key.partition(".")[0] not in used:
                raise SettingError(f"problem.{key}", f"{self.no_effect}; remove it")

    def ineffective_keys(self, changed: Collection[str]) -> dict[str, str]:
        """Return the keys of the problem that have no effect here, each with the reason.

        A problem file may hold them, since other experiments share it, but this experiment may not
        change them. `changed` are the keys that it does change.
        """
        return {}

    def setting_warnings(self) -> Iterator[str]:
        """Yield warnings of settings that may not mean what they seem. Each begins with its key."""
        yield from ()

    @property
    def no_effect(self) -> str:
        """The words that refuse a key which this kind does not act on."""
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


def seed_sequence(spec: Experiment, case: str, replicate: int) -> np.random.SeedSequence:
    """Return the seed of one replicate of one case.

    A second use of randomness within a case takes a label of its own, such as "case/SA".
    """
    key = (_as_number(spec.stream_name), _as_number(case), int(replicate))
    return np.random.SeedSequence(spec.seed, spawn_key=key)


def generator(spec: Experiment, case: str, replicate: int) -> np.random.Generator:
    """Return the random stream of one replicate of one case."""
    return np.random.default_rng(seed_sequence(spec, case, replicate))


def normals(spec: Experiment, case: str, replicates: Iterable[int], *shape: int) -> Array:
    """Draw standard normal deviates (replicates, *shape), each replicate from its own stream."""
    return np.array([generator(spec, case, i).standard_normal(shape) for i in replicates])


def _as_number(label: str) -> int:
    """Turn a label into a number that is the same in every process."""
    return int.from_bytes(hashlib.sha256(label.encode()).digest()[:8])
