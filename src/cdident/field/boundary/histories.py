"""The explicit scheme's states and inputs, laid out on its grid of times and nodes."""

from dataclasses import dataclass

import numpy as np

from cdident.statespace.arrays import Array
from cdident.transport.explicit import boundary_values, input_steps
from cdident.transport.problem import Problem


@dataclass(frozen=True)
class Histories:
    """Estimates at the times 0..K, with NaN where the method gives none.

    `field` is (..., K + 1, N + 1) and `boundaries`, f and g, is (..., K + 1, 2); the leading axes
    are those of the data. A known boundary is given at every time, with no variance.
    """

    field: Array
    field_variance: Array
    boundaries: Array
    boundary_variance: Array


def unknown_ends(problem: Problem) -> list[int]:
    """0 for the left end and 1 for the right."""
    return [i for i, end in enumerate((problem.left, problem.right)) if not end.known]


def on_grid(problem: Problem, states: Array, inputs: Array, known: bool) -> tuple[Array, Array]:
    """The field and the boundaries from states (..., K + 1, n) and inputs (..., K, 2).

    With `known`, a known boundary takes its values; without, zeros, as its variance does.
    """
    boundaries = np.full((*states.shape[:-1], 2), np.nan)
    for i, steps in enumerate(input_steps(problem)):
        if i in unknown_ends(problem):
            boundaries[..., steps, i] = inputs[..., i]
        else:
            boundaries[..., i] = boundary_values(problem)[:, i] if known else 0.0
    right = [boundaries[..., 1:]] if problem.right.kind == "first" else []
    return np.concatenate([boundaries[..., :1], states, *right], axis=-1), boundaries
