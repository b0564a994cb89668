"""Experiments that fit parameters to every replicate by several methods."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, ValidationError, model_validator

from cdident.estimation.many import fit_many
from cdident.problem.problem import Problem
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset, described
from cdident.studies.methods import FitSettings, Method, Task
from cdident.studies.search import Searching, centre, truths_outside
from cdident.studies.statistics import error_statistics
from cdident.studies.streams import seed_sequence
from cdident.studies.subject import measurements
from cdident.transport.differences import boundary_inputs, scheme_model


class Fitting(Searching, FitSettings):
    """Every method fits the same data, from `start` or else from the centre of `bounds`."""

    reports_errors = True

    methods: dict[str, Method] = Field(min_length=1)

    def all_methods(self) -> Iterator[tuple[str, Method]]:
        """Each with its key."""
        yield from ((f"methods.{label}", method) for label, method in self.methods.items())

    @property
    def method_labels(self) -> list[str]:
        return list(self.methods)

    @property
    def uses_seed(self) -> bool:
        return super().uses_seed or any(method.is_random for _, method in self.all_methods())

    def doubts(self) -> Iterator[str]:
        yield from super().doubts()
        yield from truths_outside(self.ranges, self.true_values(self.estimated))

    def completed(self, method: Method) -> Method:
        """With the experiment's settings where it has none of its own."""
        keys = [key for key in FitSettings.model_fields if key != "start" or method.uses_start]
        shared = {key: getattr(self, key) for key in keys if getattr(method, key) is None}
        return Method.model_validate(dict(method) | shared)

    def start_of(self, method: Method) -> Array:
        middles = dict(zip(self.estimated, centre(self.ranges), strict=True))
        return np.array(list((middles | (method.start or self.start or {})).values()))

    def fit(
        self,
        simulated: xr.Dataset,
        case: str,
        label: str,
        method: Method,
        starts: Array | None = None,
        marks: Sequence[int] = (),
    ) -> xr.Dataset:
        """`label` keys the method's random streams. `marks` are the evaluations of a history."""
        replicates = simulated["replicate"].values.tolist()
        task = Task(
            build=self.stated_model(case, self.estimated),
            z=measurements(simulated, case),
            u=self.input_sequence(),
            bounds=self.ranges,
            replicates=replicates,
            starts=np.tile(self.start_of(method), (len(replicates), 1))
            if starts is None
            else starts,
            seeds=[seed_sequence(self, f"{case}/{label}", i) for i in replicates],
            marks=marks,
            labels={"case": case, "method": label},
        )
        fits = self.completed(method).fit(task)
        found = dataset(
            estimate=(("replicate", "quantity"), fits.estimate, "estimate"),
            criterion=("replicate", fits.neg_log_likelihood, "negative log-likelihood"),
            status=("replicate", fits.status, "why the optimiser stopped"),
            converged=("replicate", fits.converged, "an optimum was verified"),
            unusable=("replicate", fits.failed, "the fit gave no answer"),
            evaluations=("replicate", fits.evaluations, "criterion evaluations"),
        )
        if not len(marks):
            return found
        along = ("replicate", "evaluation")
        return found.merge(
            dataset(
                evaluation=("evaluation", list(marks), "evaluations of the criterion so far"),
                estimate_history=((*along, "quantity"), fits.history[..., :-1], "answer so far"),
                criterion_history=(along, fits.history[..., -1], "criterion of that answer"),
            )
        )

    def errors_of_fits(self, identified: xr.Dataset) -> xr.Dataset:
        """Statistics are over the fits that gave an answer; `failed` counts the others."""
        unusable = identified["unusable"]
        answers = identified["estimate"].where(~unusable)
        statistics = error_statistics(answers, self.true_theta)
        failed = described(unusable.sum("replicate"), "number of fits that gave no answer")
        return identified.merge(statistics).assign(
            {"failed": failed, **self.for_joining(self.true_theta)}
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


def estimates_of(problem: Problem, z: Array, bounds: dict[str, tuple[float, float]]) -> Array:
    """v and alpha, by the conventional filter on the problem's scheme. A failed fit is NaN."""
    model, u = scheme_model(problem), boundary_inputs(problem)
    fits = fit_many(model, z, u, bounds=list(bounds.values()), method="conventional")
    return np.where(fits.failed[:, None], np.nan, fits.estimate)
