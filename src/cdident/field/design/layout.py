"""One choice of sensors, and the errors that it would give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cdident.field.design.precision import Plan, Precision
from cdident.problem.coefficients import DIMENSIONS, family
from cdident.problem.problem import Problem

# Below this, an eigenvalue of the information is the error of its finite differences.
_RESOLVED = 1e-10


@dataclass(frozen=True)
class Layout:
    """One choice of sensors, and the errors that it would give.

    The errors are infinite if the sensors cannot identify the parameters.

    Attributes:
        positions: Where the sensors are.
        stderr: The Cramer-Rao bound on each parameter's standard error.
        joint_error: The geometric mean of the semi-axes of the coefficients' error ellipse, each
            relative to its scale.
    """

    positions: tuple[float, ...]
    stderr: dict[str, float]
    joint_error: float


def given_layout(problem: Problem) -> Layout:
    """Judge the problem's own sensors."""
    return layout_of(Precision(Plan(problem), problem), range(len(problem.positions)))


def layout_of(precision: Precision, chosen: Sequence[int]) -> Layout:
    """Judge a choice among the candidates, by their indices."""
    parameters, information = precision.information(chosen)
    values, axes = np.linalg.eigh(information)
    errors, joint = np.full(len(values), np.inf), np.inf
    if values[0] > _RESOLVED * max(values[-1], 1):
        covariance = axes / values @ axes.T
        errors = np.sqrt(covariance.diagonal()) * [x.scale or x.start for x in parameters.values()]
        own = [family(name) in DIMENSIONS for name in parameters]
        own = own if any(own) else [True] * len(own)
        joint = float(np.exp(np.linalg.slogdet(covariance[np.ix_(own, own)])[1] / sum(own) / 2))
    stderr = zip(parameters.items(), errors.tolist(), strict=True)
    positions = (float(f"{x:.12g}") for x in precision.problem.positions[list(chosen)])
    return Layout(
        tuple(positions), {x: error for (x, one), error in stderr if one.role == "estimate"}, joint
    )
