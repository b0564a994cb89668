"""Testing the printed algorithms on a model that is general enough to tell right from wrong."""

import numpy as np
import xarray as xr
from pydantic import Field

from cdident.filters.unknown_input.estimate import estimate_inputs
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.statespace.simulate import simulate
from cdident.studies.datasets import dataset
from cdident.studies.experiment import seed_sequence
from cdident.studies.simulation import SCHEME_KEYS, ProblemExperiment
from cdident.transport.differences import boundary_inputs, explicit_model

LONG_NAMES = {
    "line_8_printed": "relative error of the inputs' covariance by line 8 as printed",
    "line_8_corrected": "relative error of the inputs' covariance by line 8 corrected",
    "line_7_printed": "relative error of the gain by line 7 as printed",
    "without_process_noise": "relative error of the SVD criterion without the process noise",
    "svd_corrected": "relative error of the states by the corrected SVD filter",
    "spare_sensors": "sensors of the example less its unknown inputs",
    "example_wrong_noise": "relative change of the example's states under a wrong R",
    "general_wrong_noise": "relative change of the general model's states under a wrong R",
    "general_disagreement": "largest relative difference between the Gillijns-De Moor filters",
}


class Spec(ProblemExperiment):
    """The problem is run as it is, and again with every state measured, a full R and Q > 0.

    Attributes:
        correlation: The correlation of neighbouring sensors' errors in that general model.
        process_variance: The variance of each state's process noise in it.
    """

    needs_explicit = True
    used_keys = SCHEME_KEYS
    unused = ("cases", "stream", "measurements")

    correlation: float = Field(gt=-1, lt=1)
    process_variance: float = Field(gt=0)

    def analyse(self) -> xr.Dataset:
        problem = self.problem
        example = explicit_model(problem)(problem.equation.theta)
        n, u = example.n, boundary_inputs(problem)
        distance = abs(np.subtract.outer(range(n), range(n)))
        R = example.R[0, 0] * self.correlation**distance
        general = example.replace(H=np.eye(n), R=R, Q=self.process_variance)
        z_example, z = (
            simulate(model, u, seed=seed_sequence(self, label, 0)).z
            for label, model in (("example", example), ("general", general))
        )
        found = {
            **_misprints(general, z, u),
            "spare_sensors": example.m - example.r,
            "example_wrong_noise": _effect_of_wrong_noise(example, z_example),
            "general_wrong_noise": _effect_of_wrong_noise(general, z),
            "general_disagreement": max(
                _relative_error(
                    estimate_inputs(general, z, method).mean, estimate_inputs(general, z).mean
                )
                for method in ("unbiased", "mvu")
            ),
        }
        return dataset(**{name: ((), value, LONG_NAMES[name]) for name, value in found.items()})


def _misprints(model: StateSpace, z: Array, u: Array) -> dict[str, float]:
    """Return the relative errors of the printed and the corrected lines.

    Each is held against the conventional form of the same quantity. The gain and the covariance of
    the inputs are those of the first step.
    """
    from cdident.filters.reference.recursion import plain_filter, plain_likelihood

    H, HB = model.H, model.H @ model.B
    P = model.F @ model.P0 @ model.F.T + model.Q
    S = H @ P @ H.T + model.R
    D = estimate_inputs(model, z, "unbiased").input_cov[0]
    whitened = np.linalg.solve(np.linalg.cholesky(S).T, HB)
    variances, Theta = np.linalg.eigh(S)
    gain = P @ H.T @ Theta.T / variances @ Theta.T
    conventional = np.array(plain_likelihood(model, z, u, "conventional"))
    means = [plain_filter(model, z, u, method).mean for method in ("svd", "conventional")]
    return {
        "line_8_printed": _relative_error(np.linalg.inv(whitened.T @ whitened), D),
        "line_8_corrected": _relative_error(estimate_inputs(model, z, "sqrt").input_cov[0], D),
        "line_7_printed": _relative_error(gain, P @ H.T @ np.linalg.inv(S)),
        "without_process_noise": _relative_error(
            np.array(plain_likelihood(model.replace(Q=None), z, u, "svd")), conventional
        ),
        "svd_corrected": _relative_error(*means),
    }


def _effect_of_wrong_noise(model: StateSpace, z: Array) -> float:
    """Return the relative change of the states under a wrong R, which is 0 with no spare sensor."""
    misled = model.replace(R=np.diag(100.0 ** np.arange(model.m)))
    return _relative_error(
        estimate_inputs(misled, z, "mvu").mean, estimate_inputs(model, z, "mvu").mean
    )


def _relative_error(value: Array, reference: Array) -> float:
    return float(np.linalg.norm(value - reference) / np.linalg.norm(reference))
