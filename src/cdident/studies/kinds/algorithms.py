"""The printed algorithms on a model general enough to tell right from wrong."""

import numpy as np
import xarray as xr
from pydantic import Field

from cdident.filters.reference.recursion import plain_filter, plain_likelihood
from cdident.filters.unknown_input.estimate import estimate_inputs
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.statespace.simulate import simulate
from cdident.studies.datasets import dataset
from cdident.studies.sensing import STATED, Sensing
from cdident.studies.streams import seed_sequence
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


class Spec(Sensing):
    """The problem is run as it is, and again with every state measured, a full R and Q > 0.

    Neighbouring sensors then have this `correlation`, and Q is `process_variance` times I.
    """

    needs_explicit = True
    used_keys = STATED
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
                _gap(estimate_inputs(general, z, method).mean, estimate_inputs(general, z).mean)
                for method in ("unbiased", "mvu")
            ),
        }
        return dataset(**{name: ((), value, LONG_NAMES[name]) for name, value in found.items()})


def _misprints(model: StateSpace, z: Array, u: Array) -> dict[str, float]:
    """Relative errors at the first step, against the conventional forms of the same quantities."""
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
        "line_8_printed": _gap(np.linalg.inv(whitened.T @ whitened), D),
        "line_8_corrected": _gap(estimate_inputs(model, z, "sqrt").input_cov[0], D),
        "line_7_printed": _gap(gain, P @ H.T @ np.linalg.inv(S)),
        "without_process_noise": _gap(
            np.array(plain_likelihood(model.replace(Q=None), z, u, "svd")), conventional
        ),
        "svd_corrected": _gap(*means),
    }


def _effect_of_wrong_noise(model: StateSpace, z: Array) -> float:
    """With no sensor to spare, the estimates do not depend on the covariances at all."""
    misled = model.replace(R=np.diag(100.0 ** np.arange(model.m)))
    return _gap(estimate_inputs(misled, z, "mvu").mean, estimate_inputs(model, z, "mvu").mean)


def _gap(value: Array, reference: Array) -> float:
    return float(np.linalg.norm(value - reference) / np.linalg.norm(reference))
