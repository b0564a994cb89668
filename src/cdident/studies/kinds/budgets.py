"""How the errors of the estimates fall as an optimiser is allowed more evaluations."""

from typing import Self

import xarray as xr
from pydantic import Field, ValidationError, model_validator

from cdident.schema import SettingError
from cdident.studies.datasets import dataset
from cdident.studies.fitting import Fitting
from cdident.studies.methods import Method
from cdident.studies.own_model import OwnModel
from cdident.studies.sensing import Filtering
from cdident.studies.subject import labels_of_fits


class Budgets(Fitting):
    """Every method fits the same data with each of the `budgets` as its `evaluations`."""

    budgets: tuple[int, ...] = Field(min_length=1, max_length=100)

    def method_within(self, label: str, budget: int) -> Method:
        settings = self.methods[label].model_dump()
        settings["optimiser"]["evaluations"] = budget
        return Method.model_validate(settings)

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        def fits(case: str, label: str) -> list[xr.Dataset]:
            methods = (self.method_within(label, budget) for budget in self.budgets)
            return [self.fit(simulated, case, label, method) for method in methods]

        nested = [[fits(case, label) for label in self.methods] for case in self.case_labels]
        joined = xr.combine_nested(
            nested, ["case", "method", "budget"], data_vars="all", combine_attrs="override"
        )
        axis = dataset(
            budget=("budget", list(self.budgets), "evaluations of the criterion allowed")
        )
        return joined.merge(axis).assign_coords(
            method=list(self.methods), **labels_of_fits(simulated, self.estimated)
        )

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        return self.errors_of_fits(identified)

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


class Spec(Budgets, Filtering):
    """On a transport problem."""


class OwnModelSpec(Budgets, OwnModel):
    """On a user's model."""
