"""Where parameters are sought, and by which criterion."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self, get_args

import numpy as np
import xarray as xr
from pydantic import AfterValidator, Field, model_validator

from cdident.estimation.many import Criterion
from cdident.problem.coefficients import PRINCIPAL
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.own_code import Options, OwnFunction, or_own_function
from cdident.studies.subject import Subject

FilterName = Literal["printed", "conventional", "sqrt", "svd"]
CriterionName = Annotated[str, or_own_function(*get_args(FilterName))]
COEFFICIENTS = list(PRINCIPAL)


def _ascending(bounds: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    for name, (low, high) in bounds.items():
        if not low < high:
            raise SettingError(name, f"[{low:g}, {high:g}] is empty; put the lower end first")
    return bounds


def _of_v_and_alpha(bounds: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    if bounds.keys() != {*PRINCIPAL}:
        raise ValueError("this kind estimates v and alpha; give the range of each, and no other")
    return {name: bounds[name] for name in PRINCIPAL}


Bounds = Annotated[dict[str, tuple[float, float]], Field(min_length=1), AfterValidator(_ascending)]
PrincipalBounds = Annotated[Bounds, AfterValidator(_of_v_and_alpha)]


class Searching(Subject):
    """`bounds` names the parameters to estimate, each with its range."""

    bounds: Bounds

    @property
    def estimated(self) -> list[str]:
        return self.in_order(list(self.bounds))

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """`bounds` in theta's order."""
        return {name: self.bounds[name] for name in self.estimated}

    @property
    def true_theta(self) -> xr.DataArray:
        return by_quantity(self.true_values(self.estimated), self.estimated)

    @model_validator(mode="after")
    def _names_parameters(self) -> Self:
        self.in_order(list(self.bounds))
        return self


def by_quantity(values: Sequence[float], names: Sequence[str] = PRINCIPAL) -> xr.DataArray:
    return xr.DataArray(list(values), {"quantity": list(names)})


def centre(ranges: Mapping[str, tuple[float, float]]) -> Array:
    return np.asarray(np.mean(list(ranges.values()), axis=1))


def truths_outside(
    ranges: Mapping[str, tuple[float, float]], truths: Sequence[float]
) -> Iterator[str]:
    """A warning for each true value that no search can reach."""
    for (name, (low, high)), truth in zip(ranges.items(), truths, strict=True):
        if not low <= truth <= high:
            yield (
                f"bounds.{name}: [{low:g}, {high:g}] does not hold the true value, {truth:g}, so "
                "the errors will be those of the bound; widen it"
            )


def criterion_of(name: str, options: Options) -> str | Criterion:
    """As `fit_many` takes it: the name of a filter, or a user's function."""
    if not isinstance(name, OwnFunction):
        return name
    function = name.bound(options)
    return lambda *arguments: float(name.numbers(function(*arguments), "one number", ()))
