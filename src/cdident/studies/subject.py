"""What an experiment estimates parameters of: a transport problem, or a user's own model."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from typing import Any

import xarray as xr

from cdident.problem.coefficients import PRINCIPAL
from cdident.schema import SettingError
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
    @abstractmethod
    def drawn_with(self) -> tuple[str, ...]:
        """The keys of those `Assumptions` that shape the data too."""

    def refuse_overridden(self, methods: Collection[Assumptions]) -> None:
        """Refuse a covariance that neither the data nor any method takes from the experiment."""
        for key in Assumptions.optional:
            overridden = all(getattr(method, key) for method in methods)
            if getattr(self, key) and overridden and key not in self.drawn_with:
                raise SettingError(key, "no method takes it from here; remove it")


def measurements(simulated: xr.Dataset, case: str) -> Array:
    """z (replicates, K, m) of one case."""
    return simulated["measurement"].sel(case=case).values[:, 1:]


def labels_of_fits(simulated: xr.Dataset, names: Sequence[str] = PRINCIPAL) -> dict[str, Any]:
    return {name: simulated[name] for name in ("case", "replicate")} | {"quantity": list(names)}
