"""The round-off error of each form of the criterion, against 60-digit arithmetic."""

from itertools import product
from typing import Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field

from cdident.errors import NumericalError
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.studies.datasets import dataset
from cdident.studies.fitting import COEFFICIENTS
from cdident.studies.methods import FilterName, in_precision
from cdident.studies.models import readings_of
from cdident.studies.simulation import SchemeExperiment

PRECISIONS = ("float64", "float32")


class Spec(SchemeExperiment):
    """Each form of the criterion is evaluated at two points, on one replicate of each case.

    Attributes:
        start: The (v, alpha) of the second point. The first is the truth.
        criteria: The names of the filters.
    """

    replicates: Literal[1] = 1
    start: tuple[float, float]
    criteria: tuple[FilterName, ...] = Field(min_length=1)

    def quick(self, replicates: int) -> Self:
        """Return the experiment with its first and its last case alone."""
        cases = list(self.cases.items())
        return self.model_copy(update={"cases": dict([cases[0], cases[-1]])})

    def analyse(self) -> xr.Dataset:
        """Return the errors, with NaN where a filter broke down and for "printed" in float32."""
        from cdident.filters.reference.precise import precise_neg_log_likelihood

        problem, simulated = self.problem, self.simulate(range(1))
        points = {"truth": problem.equation.theta, "start": self.start}
        u, references, values = self.input_sequence(), [], []
        for case, theta in product(self.cases, points.values()):
            model = self.with_covariances(self.stated_model(case, COEFFICIENTS))(np.array(theta))
            z = readings_of(simulated, case)[0]
            references.append(float(precise_neg_log_likelihood(model, z, u)))
            values += [_criterion(model, z, u, *how) for how in product(PRECISIONS, self.criteria)]
        coords: dict[str, list[str]] = {
            "case": list(self.cases),
            "point": list(points),
            "precision": list(PRECISIONS),
            "method": list(self.criteria),
        }
        shape = [len(labels) for labels in coords.values()]
        criterion = xr.DataArray(np.reshape(values, shape), coords)
        reference = xr.DataArray(np.reshape(references, shape[:2]), dims=("case", "point"))
        error = abs(criterion - reference)
        return dataset(
            criterion=(criterion, "negative log-likelihood"),
            reference=(reference, "the same in 60 digits, rounded"),
            error=(error, "absolute error"),
            relative_error=(error / abs(reference), "relative error"),
        ).assign_attrs(measures_round_off="these errors change with the processor")


def _criterion(model: StateSpace, z: Array, u: Array, precision: str, method: str) -> float:
    from cdident.filters.batch.likelihood import neg_log_likelihoods, single_likelihood

    if method == "printed":
        if precision != "float64":
            return np.nan
        return float(neg_log_likelihoods(lambda _: model, [0.0], z, u, method)[0])
    try:
        return single_likelihood(in_precision(model, precision), z, u, method)
    except NumericalError:
        return np.nan
