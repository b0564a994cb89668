"""Monte Carlo errors of the estimates of a model's parameters, such as v and alpha."""

import json
from collections.abc import Collection, Iterator
from typing import ClassVar, Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from cdident.estimation.information import fisher_information
from cdident.estimation.intervals import standard_errors
from cdident.schema import SettingError
from cdident.studies.covariances import Assumptions
from cdident.studies.datasets import dataset, described
from cdident.studies.ensemble import ensemble_statistics, in_states, shares
from cdident.studies.fitting import Fitting
from cdident.studies.methods import Method
from cdident.studies.own_model import OwnModel
from cdident.studies.recursion import GRADIENT_GAP, criterion_gap, gradient_gap
from cdident.studies.sensing import Filtering
from cdident.studies.statistics import error_statistics, root_mean_of
from cdident.studies.streams import normals
from cdident.studies.subject import labels_of_fits, measurements

# Moving the start by this share changes every rounding error, and nothing else that matters.
START_JITTER = 1e-12


class Coefficients(Fitting):
    """`reference` finds the converged optimum, for methods that may stop short of it.

    All replicates share the round-off at the start, so a row of results is one draw of it.
    `ensemble` repeats one of the methods with a fresh draw for each replicate.
    `check_recursion` compares what the fits computed with the printed recursions.
    `history` keeps each search's answer along its way.
    """

    optional: ClassVar[tuple[str, ...]] = ("history", "cramer_rao")

    reference: Method | None = None
    ensemble: Method | None = None
    check_recursion: bool = False
    history: bool = False
    cramer_rao: bool = True

    def all_methods(self) -> Iterator[tuple[str, Method]]:
        yield from super().all_methods()
        further = {"reference": self.reference, "ensemble": self.ensemble}
        yield from ((key, method) for key, method in further.items() if method)

    @property
    def uses_seed(self) -> bool:
        return super().uses_seed or bool(self.ensemble)

    def refuse_overridden(self, methods: Collection[Assumptions]) -> None:
        """The Cramer-Rao bound takes the experiment's covariances, whatever the methods do."""
        if not self.cramer_rao:
            super().refuse_overridden(methods)

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        cases = xr.concat([self._identify_case(simulated, x) for x in self.case_labels], "case")
        if self.ensemble:
            stands_for = [method == self.ensemble for method in self.methods.values()]
            words = "the ensemble is of this method"
            cases.update(dataset(has_ensemble=("method", stands_for, words)))
        return cases.assign_coords(labels_of_fits(simulated, self.estimated))

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        truth, result = self.true_theta, self.errors_of_fits(identified)
        if self.cramer_rao:
            result["cramer_rao"] = self._predicted()
        if self.reference:
            best = error_statistics(identified["optimum"], truth)
            result["at_optimum"] = described(best["value"], "statistic of the converged optima")
        if self.ensemble:
            result["at_optimum_stderr"] = best["stderr"]
            answers = identified["estimate"].where(~identified["unusable"])
            result["share"] = shares(in_states(answers, identified["optimum"]))
            result.update(
                ensemble_statistics(identified["ensemble_estimate"], identified["optimum"], truth)
            )
        if self.history:
            rmse = root_mean_of((identified["estimate_history"] - truth) ** 2)[0]
            result["rmse_history"] = described(rmse, "RMSE of the answers so far")
        searches = {name: one.optimiser for name, one in self.methods.items() if one.criterion}
        optimisers = {name: one.model_dump(mode="json") for name, one in searches.items()}
        return result.assign_attrs(optimisers=json.dumps(optimisers))

    def _identify_case(self, simulated: xr.Dataset, case: str) -> xr.Dataset:
        budget = max(method.optimiser.evaluations for method in self.methods.values())
        marks = _marks(budget) if self.history else []
        fits = {
            label: self.fit(simulated, case, label, method, marks=marks)
            for label, method in self.methods.items()
        }
        found = xr.concat(list(fits.values()), "method").assign_coords(method=list(fits))
        if self.reference:
            twins = [fits[label] for label, how in self.methods.items() if how == self.reference]
            best = twins[0] if twins else self.fit(simulated, case, "reference", self.reference)
            optimum = best["estimate"].where(best["converged"])
            found["optimum"] = described(optimum, "converged optimum")
        if self.ensemble:
            draws = normals(self, f"{case}/start", simulated["replicate"].values, len(self.bounds))
            starts = self.start_of(self.ensemble) * (1 + START_JITTER * draws)
            starts = np.clip(starts, *np.transpose(list(self.ranges.values())))
            moved = self.fit(simulated, case, "ensemble", self.ensemble, starts)
            answers = moved["estimate"].where(~moved["unusable"])
            found["ensemble_estimate"] = described(answers, "estimate from a slightly moved start")
        if self.check_recursion:
            found.update(self._gaps(simulated, case, fits))
        return found

    def _gaps(
        self, simulated: xr.Dataset, case: str, fits: dict[str, xr.Dataset]
    ) -> dict[str, xr.DataArray]:
        z, u, values, gradients = measurements(simulated, case), self.input_sequence(), [], []
        for label, method in self.methods.items():
            model = self.completed(method).assumed(self.stated_model(case, self.estimated))
            values.append(criterion_gap(model, z, u, fits[label]))
            gradients.append(
                gradient_gap(model, z, u, self.start_of(method), method.criterion or "")
                if method.uses_gradient
                else xr.full_like(values[-1], np.nan)
            )
        return {
            "criterion_gap": xr.concat(values, "method"),
            "gradient_gap": described(xr.concat(gradients, "method"), GRADIENT_GAP),
        }

    def _predicted(self) -> xr.DataArray:
        """The statistics of an efficient, normal estimate, for the stated variances."""
        truth, u, sample, rows = self.true_theta, self.input_sequence(), self.simulate(range(1)), []
        for case in self.case_labels:
            missing = np.isnan(measurements(sample, case)[0])
            information = fisher_information(
                self.assumed(self.stated_model(case, self.estimated)),
                truth.values,
                u,
                len(missing),
                missing=missing,
                random_start="prior_variance" in self.drawn_with,
            )
            deviation = standard_errors(information)
            mape = 100 * np.sqrt(2 / np.pi) * deviation / abs(truth.where(truth != 0).values)
            rows.append([truth.values, deviation, mape])
        coords = {"case": self.case_labels, "statistic": ["mean", "rmse", "mape"]}
        predicted = xr.DataArray(rows, coords | {"quantity": self.estimated})
        return described(predicted, "statistic at the Cramer-Rao bound")

    @model_validator(mode="after")
    def _can_judge_its_fits(self) -> Self:
        if self.ensemble and self.ensemble not in self.methods.values():
            raise SettingError("ensemble", "must have the same settings as one of the methods")
        if self.ensemble and not (self.reference and self.replicates > 1):
            fault = "is judged by the spread of the optima; give a reference and several replicates"
            raise SettingError("ensemble", fault)
        for key, method in (("reference", self.reference), ("ensemble", self.ensemble)):
            if method and method.estimator:
                raise SettingError(key, "needs a criterion and its optimiser, not an estimator")
        if self.history and all(method.estimator for method in self.methods.values()):
            raise SettingError("history", "is kept by optimisers, and there is none; remove it")
        return self


class Spec(Coefficients, Filtering):
    """On a transport problem."""


class OwnModelSpec(Coefficients, OwnModel):
    """On a user's model."""

    unused = ("check_recursion",)


def _marks(budget: int) -> list[int]:
    """Every number of up to two significant digits below the budget, and the budget."""
    rounded = {digits * 10**power for digits in range(1, 100) for power in range(len(str(budget)))}
    return [*sorted(mark for mark in rounded if mark < budget), budget]
