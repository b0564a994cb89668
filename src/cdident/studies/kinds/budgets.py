"""How the errors of the estimates fall as an optimiser is allowed more evaluations."""

from typing import Self

import xarray as xr
from pydantic import Field, ValidationError, model_validator

from cdident.schema import SettingError
from cdident.studies.datasets import dataset
from cdident.studies.fitting import FitExperiment
from cdident.studies.methods import FitMethod
from cdident.studies.models import OwnModelExperiment, fit_coordinates
from cdident.studies.simulation import SchemeExperiment


class Budgets(FitExperiment):
    """Each method fits the same data again and again, with more evaluations each time.

    Attributes:
        budgets: The numbers of evaluations that its optimiser is allowed, the smallest first.
    """

    budgets: tuple[int, ...] = Field(min_length=1, max_length=100)

    def method_within(self, label: str, budget: int) -> FitMethod:
        """Return one of the methods with a budget as its optimiser's `evaluations`."""
        settings = self.methods[label].model_dump()
        settings["optimiser"]["evaluations"] = budget
        return FitMethod.model_validate(settings)

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        methods = []
        for label, method in self.methods.items():
            # The budgets share their tasks, and so the cache of the criterion's values.
            tasks = self.tasks(simulated, label, method)
            fits = [self.fit(tasks, self.method_within(label, budget)) for budget in self.budgets]
            methods.append(xr.concat(fits, "budget"))
        joined = xr.concat(methods, "method").transpose("budget", ...)
        axis = dataset(
            budget=("budget", list(self.budgets), "evaluations of the criterion allowed")
        )
        return joined.merge(axis).assign_coords(
            method=list(self.methods), **fit_coordinates(simulated, self.estimated)
        )

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        return self.with_error_statistics(identified)

    @model_validator(mode="after")
    def _affordable(self) -> Self:
        if list(self.budgets) != sorted(set(self.budgets)):
            raise SettingError("budgets", "list each once, the smallest first")
        for label, method in self.methods.items():
            if method.estimator:
                raise SettingError(f"methods.{label}.estimator", "has no budget; use a criterion")
            if method.optimiser.evaluations != type(method.optimiser)().evaluations:
                key = f"methods.{label}.optimiser.evaluations"
                raise SettingError(key, "each of the budgets takes its place; remove it")
            for budget in self.budgets:
                try:
                    self.method_within(label, budget)
                except ValidationError:
                    fault = f"{label} cannot run with {budget} evaluations; change that budget"
                    raise SettingError("budgets", fault) from None
        return self


class Spec(Budgets, SchemeExperiment):
    """The experiment on a transport problem."""


class OwnModelSpec(Budgets, OwnModelExperiment):
    """The experiment on a user's model."""
