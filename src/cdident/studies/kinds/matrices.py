"""The matrices of a problem's discrete model, laid out to be compared with a printed listing."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from cdident.studies.datasets import dataset
from cdident.studies.simulation import SCHEME_KEYS, ProblemExperiment

MATRICES = ("F", "B", "H", "R")


class Spec(ProblemExperiment):
    """The result's `value` has a matrix for each `method`, with its rows along `statistic`.

    Those are the dimensions in which the comparison looks up a printed cell.
    """

    used_keys = SCHEME_KEYS
    unused = ("seed", "cases", "stream", "measurements")

    def analyse(self) -> xr.Dataset:
        from cdident.transport.differences import scheme_model

        model = scheme_model(self.problem)(self.problem.equation.theta)
        size = max(model.n, model.m, model.r)
        values = np.full((1, len(MATRICES), size, size), np.nan)
        for padded, name in zip(values[0], MATRICES, strict=True):
            matrix = getattr(model, name)
            padded[: matrix.shape[0], : matrix.shape[1]] = matrix
        coords = {
            "case": list(self.cases),
            "method": list(MATRICES),
            "statistic": [f"row={i + 1}" for i in range(size)],
            "quantity": [f"column={i + 1}" for i in range(size)],
        }
        return dataset(coords, value=(list(coords), values, "entry of the matrix"))

    def ineffective_keys(self, changed: Collection[str]) -> dict[str, str]:
        histories = ("initial", "left.value", "right.value")
        return super().ineffective_keys(changed) | dict.fromkeys(
            histories, "no matrix depends on it"
        )
