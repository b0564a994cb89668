"""Experiments that estimate a model's parameters from every replicate, by several methods.

This module sets the methods their tasks, and stores their answers. methods.py does the fitting.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Self

import numpy as np
import xarray as xr
from pydantic import AfterValidator, Field, ValidationError, model_validator

from cdident.problem.coefficients import PRINCIPAL
from cdident.problem.problem import Problem
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset, described
from cdident.studies.experiment import seed_sequence
from cdident.studies.methods import FitMethod, FitSettings, FitTask
from cdident.studies.models import ModelExperiment, readings_of
from cdident.studies.statistics import error_statistics
from cdident.transport.differences import boundary_inputs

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


class SearchExperiment(ModelExperiment):
    """An experiment that searches a box of parameters.

    Attributes:
        bounds: The parameters to estimate, each with its range.
    """

    bounds: Bounds

    @property
    def estimated(self) -> list[str]:
        """The names of the parameters to estimate, in the order of theta."""
        return self.ordered_parameters(list(self.bounds))

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The `bounds`, in the order of theta."""
        return {name: self.bounds[name] for name in self.estimated}

    @property
    def true_theta(self) -> xr.DataArray:
        """The true values of the estimated parameters, along `quantity`."""
        return by_quantity(self.true_values(self.estimated), self.estimated)

    @model_validator(mode="after")
    def _names_parameters(self) -> Self:
        self.ordered_parameters(list(self.bounds))
        return self


def by_quantity(values: Sequence[float], names: Sequence[str] = PRINCIPAL) -> xr.DataArray:
    """Label one value for each parameter along the dimension `quantity`."""
    return xr.DataArray(list(values), {"quantity": list(names)})


def centre(ranges: Mapping[str, tuple[float, float]]) -> Array:
    """Return the centre (p,) of a box of parameters."""
    return np.asarray(np.mean(list(ranges.values()), axis=1))


def unreachable_truths(
    ranges: Mapping[str, tuple[float, float]], truths: Sequence[float]
) -> Iterator[str]:
    """Yield a warning for each true value that lies outside its bounds."""
    for (name, (low, high)), truth in zip(ranges.items(), truths, strict=True):
        if not low <= truth <= high:
            yield (
                f"bounds.{name}: [{low:g}, {high:g}] does not hold the true value, {truth:g}, so "
                "the errors will be those of the bound; widen it"
            )


class FitExperiment(SearchExperiment, FitSettings):
    """An experiment in which several methods fit the same data.

    Attributes:
        methods: The methods, by their labels in the tables.
    """

    reports_errors = True

    methods: dict[str, FitMethod] = Field(min_length=1)

    def all_methods(self) -> Iterator[tuple[str, FitMethod]]:
        """Yield every method that the experiment runs, with its key in the file."""
        yield from ((f"methods.{label}", method) for label, method in self.methods.items())

    @property
    def method_labels(self) -> list[str]:
        return list(self.methods)

    @property
    def uses_seed(self) -> bool:
        return super().uses_seed or any(method.is_random for _, method in self.all_methods())

    def setting_warnings(self) -> Iterator[str]:
        yield from super().setting_warnings()
        yield from unreachable_truths(self.ranges, self.true_values(self.estimated))

    def completed(self, method: FitMethod) -> FitMethod:
        """Return a method with the experiment's `FitSettings` where it has none of its own."""
        keys = [key for key in FitSettings.model_fields if key != "start" or method.uses_start]
        shared = {key: getattr(self, key) for key in keys if getattr(method, key) is None}
        return FitMethod.model_validate(dict(method) | shared)

    def start_of(self, method: FitMethod) -> Array:
        """Return a method's start (p,). A parameter that has none starts at its range's centre."""
        middles = dict(zip(self.estimated, centre(self.ranges), strict=True))
        return np.array(list((middles | (method.start or self.start or {})).values()))

    def tasks(
        self, simulated: xr.Dataset, label: str, method: FitMethod, marks: Sequence[int] = ()
    ) -> list[FitTask]:
        """Return a method's task for each case.

        `label` keys the method's random streams. `marks` are as for `FitTask`.
        """
        replicates = simulated["replicate"].values.tolist()
        seeded = replicates if method.is_random else []
        return [
            FitTask(
                build=self.stated_model(case, self.estimated),
                z=readings_of(simulated, case),
                u=self.input_sequence(),
                bounds=self.ranges,
                replicates=replicates,
                starts=np.tile(self.start_of(method), (len(replicates), 1)),
                seeds=[seed_sequence(self, f"{case}/{label}", i) for i in seeded],
                marks=marks,
                labels={"case": case, "method": label},
            )
            for case in self.case_labels
        ]

    def fit(self, tasks: Sequence[FitTask], method: FitMethod) -> xr.Dataset:
        """Run a method on its tasks, and return the fits along `case` and `replicate`."""
        fits, marks = self.completed(method).fit(tasks), tasks[0].marks

        def by_case(values: Array, *further: str) -> xr.DataArray:
            split = values.reshape(len(tasks), len(tasks[0].z), *values.shape[1:])
            return xr.DataArray(split, dims=("case", "replicate", *further))

        found = dataset(
            estimate=(by_case(fits.estimate, "quantity"), "estimate"),
            criterion=(by_case(fits.neg_log_likelihood), "negative log-likelihood"),
            status=(by_case(fits.status), "why the optimiser stopped"),
            converged=(by_case(fits.converged), "an optimum was verified"),
            unusable=(by_case(fits.failed), "the fit gave no answer"),
            evaluations=(by_case(fits.evaluations), "criterion evaluations"),
        )
        if not marks:
            return found
        estimates, criteria = fits.history[..., :-1], fits.history[..., -1]
        history = dataset(
            evaluation=("evaluation", list(marks), "evaluations of the criterion so far"),
            estimate_history=(by_case(estimates, "evaluation", "quantity"), "answer so far"),
            criterion_history=(by_case(criteria, "evaluation"), "criterion of that answer"),
        )
        return found.merge(history)

    def with_error_statistics(self, identified: xr.Dataset) -> xr.Dataset:
        """Add the statistics of the fits that gave an answer, and count those that failed."""
        unusable = identified["unusable"]
        answers = identified["estimate"].where(~unusable)
        statistics = error_statistics(answers, self.true_theta)
        failed = described(unusable.sum("replicate"), "number of fits that gave no answer")
        return identified.merge(statistics).assign(
            {"failed": failed, **self.truth_for_sweep(self.true_theta)}
        )

    @model_validator(mode="after")
    def _methods_suit_the_subject(self) -> Self:
        methods = dict(self.all_methods())
        levels: dict[str, FitSettings] = {f"{key}.": method for key, method in methods.items()}
        for key, settings in ({"": self} | levels).items():
            if self.states:
                settings.check_sizes(self.states, key)
            for name, value in (settings.start or {}).items():
                if name not in self.bounds:
                    raise SettingError(f"{key}start.{name}", "has no bounds; add them or remove it")
                if not self.bounds[name][0] <= value <= self.bounds[name][1]:
                    raise SettingError(f"{key}start.{name}", "lies outside its bounds; move it")
        for key, method in methods.items():
            try:
                self.completed(method)
            except ValidationError as error:
                cause = error.errors()[0]["ctx"]["error"]
                raise SettingError(f"{key}.{cause.key}", str(cause)) from None
        self.refuse_overridden(methods.values())
        for key in FitSettings.optional:
            takers = [x for x in methods.values() if key != "start" or x.uses_start]
            if getattr(self, key) and all(getattr(method, key) for method in takers):
                raise SettingError(key, "no method takes it from here; remove it")
        return self


def estimate_v_and_alpha(
    problem: Problem, z: Array, bounds: dict[str, tuple[float, float]]
) -> Array:
    """Fit v and alpha to each series of z (S, K, m), by the conventional filter on the scheme.

    Returns the estimates (S, 2), with NaN for a fit that failed.
    """
    from cdident.estimation.many import fit_many
    from cdident.transport.differences import scheme_model

    model, u = scheme_model(problem), boundary_inputs(problem)
    fits = fit_many(model, z, u, bounds=list(bounds.values()), method="conventional")
    return np.where(fits.failed[:, None], np.nan, fits.estimate)
