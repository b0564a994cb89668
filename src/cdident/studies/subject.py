"""What an experiment estimates parameters of: a transport problem, or a user's own model."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import xarray as xr

from cdident.problem.coefficients import PRINCIPAL
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build
from cdident.studies.covariances import Assumptions
from cdident.studies.experiment import Experiment


class Subject(Assumptions, Experiment):
    """The data have the process noise `process_variance`, and the filters are told of it."""

    @abstractmethod
    def simulate(self, replicates: range) -> xr.Dataset:
        """Has `measurement` (case, replicate, t, sensor), which is NaN at the first time."""

    @abstractmethod
    def in_order(self, names: Sequence[str]) -> list[str]:
        """The names of the parameters to estimate as theta holds them, or a `SettingError`."""

    @abstractmethod
    def true_values(self, names: Sequence[str]) -> list[float]: ...

    @abstractmethod
    def stated_model(self, case: str, names: Sequence[str]) -> Build:
        """As a function of those parameters, before any `Assumptions`."""

    @abstractmethod
    def input_sequence(self) -> Array | None: ...

    @property
    @abstractmethod
    def case_labels(self) -> list[str]: ...

    @property
    def states(self) -> int | None:
        """How many there are, if that is known without running a user's code."""
        return None

    @property
    def starts_at_random(self) -> bool:
        """Whether each replicate draws its first state from the prior."""
        return False


def measurements(simulated: xr.Dataset, case: str) -> Array:
    """z (replicates, K, m) of one case."""
    return simulated["measurement"].sel(case=case).values[:, 1:]


def labels_of_fits(simulated: xr.Dataset, names: Sequence[str] = PRINCIPAL) -> dict[str, Any]:
    return {name: simulated[name] for name in ("case", "replicate")} | {"quantity": list(names)}
