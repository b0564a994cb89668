"""A finite-difference scheme against the spectral one, on noisy readings of an exact solution."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset, described
from cdident.studies.fitting import (
    COEFFICIENTS,
    PrincipalBounds,
    by_quantity,
    centre,
    estimate_v_and_alpha,
    unreachable_truths,
)
from cdident.studies.models import fit_coordinates, readings_of
from cdident.studies.simulation import ProblemExperiment
from cdident.studies.statistics import count_failed, error_statistics


class Spec(ProblemExperiment):
    """Both schemes fit the same data.

    Attributes:
        bounds: The ranges of v and alpha. The searches start at their centre.
    """

    reports_errors = True

    bounds: PrincipalBounds

    @property
    def estimated(self) -> list[str]:
        return COEFFICIENTS

    @property
    def method_labels(self) -> list[str]:
        return [self.problem.scheme.kind, "spectral"]

    def setting_warnings(self) -> Iterator[str]:
        yield from super().setting_warnings()
        yield from unreachable_truths(self.bounds, self.true_values(COEFFICIENTS))

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """Estimate v and alpha on both schemes. A fit that does not converge is NaN."""
        found = []
        for case in self.cases:
            z = readings_of(simulated, case)
            found.append(
                [
                    estimate_v_and_alpha(self.assumed_problem(case), z, self.bounds),
                    _spectral_estimates(self, case, z),
                ]
            )
        coords = fit_coordinates(simulated) | {"method": self.method_labels}
        dims = ("case", "method", "replicate", "quantity")
        return dataset(coords, estimate=(dims, found, "estimate"))

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        truth, estimates = by_quantity(self.true_values(COEFFICIENTS)), identified["estimate"]
        failed = described(count_failed(estimates), "number of fits that did not converge")
        result = identified.merge(error_statistics(estimates, truth))
        return result.assign({"failed": failed, **self.truth_for_sweep(truth)})

    @model_validator(mode="after")
    def _has_a_truth(self) -> Self:
        if self.problem.exact is None:
            raise SettingError("problem", "needs an exact solution, which favours neither scheme")
        return self


def _spectral_estimates(spec: Spec, case: str, z: Array) -> Array:
    """Fit v and alpha to each series of z on the spectral scheme, and return them (S, 2).

    Least squares is maximum likelihood here, since the noise is white and all else is known.
    """
    from cdident.estimation.scoring import Effort
    from cdident.field.assembly import stated_model
    from cdident.field.model.component import Guess
    from cdident.field.record import make_record
    from cdident.field.search.settle import MISFIT_SHARE
    from cdident.field.search.solution import optimise
    from cdident.field.setup import arrange
    from cdident.transport.spectral import sufficient_degree

    problem, equation = spec.problem, spec.problem.equation
    record = make_record(problem.t[1:], problem.positions, z[0])
    setup = arrange(problem.with_settings("scheme", kind="spectral"), record)
    model = stated_model(setup, equation.estimated)
    degree, _ = sufficient_degree(
        lambda n: replace(model, degree=n).solve(equation.given),
        MISFIT_SHARE * np.sqrt(min(spec.variance(case))),
    )
    start = equation.given | dict(zip(COEFFICIENTS, centre(spec.bounds).tolist(), strict=True))
    # The search goes on until it adds nothing to the error of the scheme.
    effort = Effort(tolerance=1e-5, iterations=80)
    order, found = np.argsort(problem.positions, kind="stable"), []
    for readings in z:
        own = replace(model, setup=replace(setup, values=readings[:, order]), degree=degree)
        optimum = optimise(own, Guess(start), effort).optimum
        found.append([optimum.values[x] if optimum.converged else np.nan for x in COEFFICIENTS])
    return np.array(found)
