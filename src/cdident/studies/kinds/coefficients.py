"""Monte Carlo errors of the estimates of a model's parameters, such as v and alpha."""

import json
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from cdident.estimation.intervals import standard_errors
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build, linearise
from cdident.studies.datasets import dataset, described
from cdident.studies.experiment import normals
from cdident.studies.fitting import FitExperiment
from cdident.studies.methods import FitMethod
from cdident.studies.models import Covariances, OwnModelExperiment, fit_coordinates, readings_of
from cdident.studies.simulation import SchemeExperiment
from cdident.studies.statistics import error_statistics, root_mean_of

# Moving the start by this share changes every rounding error, and nothing else that matters.
START_JITTER = 1e-12

# What round-off can do to a fit.
STATES = ("sound", "wrecked", "undefined")
# A fit this many standard errors from the optimum of its own data says nothing about them.
WRECKED_STANDARD_ERRORS = 10


class Coefficients(FitExperiment):
    """Several methods estimate the parameters from the same replicates, as in tables 2.2 to 2.12.

    Attributes:
        reference: A method that finds the converged optimum, for those that may stop short of it.
        ensemble: One of the methods, to be repeated with other round-off in each replicate. The
            replicates of a table all share the round-off at their start, so a row of the table is
            only one draw of it.
        check_recursion: Whether to compare what the fits computed with the printed recursions.
        history: Whether to keep each search's answers along its way.
        cramer_rao: Whether to compute the Cramer-Rao bound.
    """

    optional: ClassVar[tuple[str, ...]] = ("history", "cramer_rao")

    reference: FitMethod | None = None
    ensemble: FitMethod | None = None
    check_recursion: bool = False
    history: bool = False
    cramer_rao: bool = True

    def all_methods(self) -> Iterator[tuple[str, FitMethod]]:
        yield from super().all_methods()
        further = {"reference": self.reference, "ensemble": self.ensemble}
        yield from ((key, method) for key, method in further.items() if method)

    @property
    def uses_seed(self) -> bool:
        return super().uses_seed or bool(self.ensemble)

    def refuse_overridden(self, methods: Collection[Covariances]) -> None:
        """Refuse nothing if the Cramer-Rao bound is computed, as it uses the shared covariances."""
        if not self.cramer_rao:
            super().refuse_overridden(methods)

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """Fit every replicate of every case by each method."""
        budget = max(method.optimiser.evaluations for method in self.methods.values())
        marks = _history_marks(budget) if self.history else []
        fits = {
            label: self.fit(self.tasks(simulated, label, method, marks), method)
            for label, method in self.methods.items()
        }
        found = xr.concat(list(fits.values()), "method").assign_coords(method=list(fits))
        if self.reference:
            found["optimum"] = self._optima(simulated, self.reference, fits)
        if self.ensemble:
            found["ensemble_estimate"] = self._ensemble_estimates(simulated, self.ensemble)
        if self.check_recursion:
            gaps = [self._recursion_gaps(simulated, case, fits) for case in self.case_labels]
            found.update(xr.concat(gaps, "case"))
        found = found.transpose("case", ...)
        if self.ensemble:
            stands_for = [method == self.ensemble for method in self.methods.values()]
            words = "the ensemble is of this method"
            found.update(dataset(has_ensemble=("method", stands_for, words)))
        return found.assign_coords(fit_coordinates(simulated, self.estimated))

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """Add each method's errors, and those of the bound, the optima and the ensemble."""
        truth, result = self.true_theta, self.with_error_statistics(identified)
        if self.cramer_rao:
            result["cramer_rao"] = self._cramer_rao()
        if self.reference:
            best = error_statistics(identified["optimum"], truth)
            result["at_optimum"] = described(best["value"], "statistic of the converged optima")
        if self.ensemble:
            result["at_optimum_stderr"] = best["stderr"]
            answers = identified["estimate"].where(~identified["unusable"])
            result["share"] = _shares(_in_states(answers, identified["optimum"]))
            result.update(
                _ensemble_statistics(identified["ensemble_estimate"], identified["optimum"], truth)
            )
        if self.history:
            rmse = root_mean_of((identified["estimate_history"] - truth) ** 2)[0]
            result["rmse_history"] = described(rmse, "RMSE of the answers so far")
        searches = {name: one.optimiser for name, one in self.methods.items() if one.criterion}
        optimisers = {name: one.model_dump(mode="json") for name, one in searches.items()}
        return result.assign_attrs(optimisers=json.dumps(optimisers))

    def _optima(
        self, simulated: xr.Dataset, reference: FitMethod, fits: dict[str, xr.Dataset]
    ) -> xr.DataArray:
        """Return the estimates of the reference method, with NaN where it did not converge."""
        if same := [fits[label] for label, method in self.methods.items() if method == reference]:
            best = same[0]
        else:
            best = self.fit(self.tasks(simulated, "reference", reference), reference)
        return described(best["estimate"].where(best["converged"]), "converged optimum")

    def _ensemble_estimates(self, simulated: xr.Dataset, method: FitMethod) -> xr.DataArray:
        """Fit each replicate from a start of its own, which is moved by a trace of round-off."""
        tasks, (lower, upper) = [], np.transpose(list(self.ranges.values()))
        for task in self.tasks(simulated, "ensemble", method):
            draws = normals(self, f"{task.labels['case']}/start", task.replicates, len(self.bounds))
            starts = np.clip(task.starts * (1 + START_JITTER * draws), lower, upper)
            tasks.append(replace(task, starts=starts))
        moved = self.fit(tasks, method)
        answers = moved["estimate"].where(~moved["unusable"])
        return described(answers, "estimate from a slightly moved start")

    def _recursion_gaps(
        self, simulated: xr.Dataset, case: str, fits: dict[str, xr.Dataset]
    ) -> xr.Dataset:
        """Compare the criteria and the gradients of one case with the printed recursions."""
        z, u, values, gradients = readings_of(simulated, case), self.input_sequence(), [], []
        for label, method in self.methods.items():
            model = self.completed(method).with_covariances(self.stated_model(case, self.estimated))
            own = fits[label].isel(case=self.case_labels.index(case))
            values.append(_criterion_gap(model, z, u, own))
            gradients.append(
                _gradient_gap(model, z, u, self.start_of(method), method.criterion or "")
                if method.uses_gradient
                else np.full(len(z), np.nan)
            )
        dims, gap = ("method", "replicate"), "relative difference from"
        return dataset(
            criterion_gap=(dims, values, f"{gap} algorithm 2.2 at the estimate"),
            gradient_gap=(dims, gradients, f"{gap} equations (2.13)-(2.20) at the start"),
        )

    def _cramer_rao(self) -> xr.DataArray:
        """Return the statistics of an efficient, normal estimate, for the stated variances."""
        from cdident.estimation.information import fisher_information

        truth, u, sample, rows = self.true_theta, self.input_sequence(), self.simulate(range(1)), []
        for case in self.case_labels:
            missing = np.isnan(readings_of(sample, case)[0])
            information = fisher_information(
                self.with_covariances(self.stated_model(case, self.estimated)),
                truth.values,
                u,
                len(missing),
                missing=missing,
                random_start="prior_variance" in self.simulated_covariances,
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


class Spec(Coefficients, SchemeExperiment):
    """The experiment on a transport problem."""


class OwnModelSpec(Coefficients, OwnModelExperiment):
    """The experiment on a user's model."""

    unused = ("check_recursion",)


def _history_marks(budget: int) -> list[int]:
    """List every number of up to two significant digits below the budget, and then the budget."""
    rounded = {digits * 10**power for digits in range(1, 100) for power in range(len(str(budget)))}
    return [*sorted(mark for mark in rounded if mark < budget), budget]


def _criterion_gap(model: Build, z: Array, u: Any, fits: xr.Dataset) -> Array:
    """Return the relative difference (S,) of the fits' criteria from that of algorithm 2.2."""
    from cdident.filters.batch.likelihood import neg_log_likelihoods

    theta = fits["estimate"].fillna(0).values
    printed = neg_log_likelihoods(model, theta, z, u, "printed")
    return np.asarray(abs(fits["criterion"].values / printed - 1))


def _gradient_gap(model: Build, z: Array, u: Any, start: Array, method: str) -> Array:
    """Return the relative difference (S,) of a filter's gradient from equations (2.13)-(2.20).

    The two are compared at the start, since at an estimate both are nearly zero.
    """
    from cdident.filters.batch.likelihood import neg_log_likelihoods
    from cdident.filters.reference.sensitivity import conventional_derivatives

    _, used = neg_log_likelihoods(model, start, z, u, method, gradient=True)
    printed, _ = conventional_derivatives(linearise(model, start), z, u)
    return np.asarray(np.linalg.norm(used - printed, axis=1) / np.linalg.norm(printed, axis=1))


def _in_states(estimates: xr.DataArray, optima: xr.DataArray) -> xr.DataArray:
    """Say whether each fit is in each of the `STATES`. One that lacks an optimum may be in none.

    The standard error is the spread of the optima, which is right even if the filter's R is not.
    """
    excess = abs(estimates - optima) - WRECKED_STANDARD_ERRORS * optima.std("replicate", ddof=1)
    sound, wrecked = (excess <= 0).all("quantity"), (excess > 0).any("quantity")
    states = xr.concat([sound, wrecked, estimates.isnull().any("quantity")], "state")
    return states.assign_coords(state=list(STATES))


def _shares(states: xr.DataArray) -> xr.DataArray:
    return described(states.mean("replicate"), "share of the fits in each state")


def _ensemble_statistics(
    estimates: xr.DataArray, optima: xr.DataArray, truth: xr.DataArray
) -> dict[str, xr.DataArray]:
    """Return the statistics of the ensemble's fits in each state, along the dimension `state`."""
    states = _in_states(estimates, optima)
    members = estimates.where(states)
    statistics = error_statistics(members, truth)
    return {
        "ensemble_share": _shares(states),
        "ensemble_value": statistics["value"],
        "ensemble_stderr": statistics["stderr"],
        "ensemble_lowest": described(members.min("replicate"), "lowest estimate"),
        "ensemble_highest": described(members.max("replicate"), "highest estimate"),
    }
