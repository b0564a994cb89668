"""A finite-difference scheme against the spectral one, on noisy readings of an exact solution."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from cdident.estimation.scoring import Effort
from cdident.field.assembly import stated_model
from cdident.field.model.component import Guess
from cdident.field.record import make_record
from cdident.field.search.settle import MISFIT_SHARE
from cdident.field.search.solution import optimise
from cdident.field.setup import arrange
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset, described
from cdident.studies.fitting import estimates_of
from cdident.studies.search import (
    COEFFICIENTS,
    PrincipalBounds,
    by_quantity,
    centre,
    truths_outside,
)
from cdident.studies.sensing import Sensing
from cdident.studies.statistics import count_failed, error_statistics
from cdident.studies.subject import labels_of_fits, measurements
from cdident.transport.spectral import sufficient_degree

# Far enough that the search adds nothing to the error of the scheme.
TO_THE_END = Effort(tolerance=1e-5, iterations=80)


class Spec(Sensing):
    """Both schemes fit the same data, from the centre of `bounds`."""

    reports_errors = True

    bounds: PrincipalBounds

    @property
    def estimated(self) -> list[str]:
        return COEFFICIENTS

    @property
    def method_labels(self) -> list[str]:
        return [self.problem.scheme.kind, "spectral"]

    def doubts(self) -> Iterator[str]:
        yield from super().doubts()
        yield from truths_outside(self.bounds, self.true_values(COEFFICIENTS))

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """A fit that does not converge is NaN."""
        found = []
        for case in self.cases:
            z = measurements(simulated, case)
            found.append(
                [estimates_of(self.as_told(case), z, self.bounds), _spectral(self, case, z)]
            )
        coords = labels_of_fits(simulated) | {"method": self.method_labels}
        dims = ("case", "method", "replicate", "quantity")
        return dataset(coords, estimate=(dims, found, "estimate"))

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        truth, estimates = by_quantity(self.true_values(COEFFICIENTS)), identified["estimate"]
        failed = described(count_failed(estimates), "number of fits that did not converge")
        result = identified.merge(error_statistics(estimates, truth))
        return result.assign({"failed": failed, **self.for_joining(truth)})

    @model_validator(mode="after")
    def _has_a_truth(self) -> Self:
        if self.problem.exact is None:
            raise SettingError("problem", "needs an exact solution, which favours neither scheme")
        return self


def _spectral(spec: Spec, case: str, z: Array) -> Array:
    """Least squares, which is maximum likelihood here: the noise is white and all else known."""
    problem, equation = spec.problem, spec.problem.equation
    record = make_record(problem.t[1:], problem.positions, z[0])
    setup = arrange(problem.with_settings("scheme", kind="spectral"), record)
    model = stated_model(setup, equation.estimated)
    degree, _ = sufficient_degree(
        lambda n: replace(model, degree=n).solve(equation.given),
        MISFIT_SHARE * np.sqrt(min(spec.variance(case))),
    )
    start = equation.given | dict(zip(COEFFICIENTS, centre(spec.bounds).tolist(), strict=True))
    order, found = np.argsort(problem.positions, kind="stable"), []
    for readings in z:
        own = replace(model, setup=replace(setup, values=readings[:, order]), degree=degree)
        optimum = optimise(own, Guess(start), TO_THE_END).optimum
        found.append([optimum.values[x] if optimum.converged else np.nan for x in COEFFICIENTS])
    return np.array(found)
