"""How the errors of two successive estimates of an input go together."""

import numpy as np

from cdident.filters.unknown_input.estimate import InputEstimate
from cdident.filters.unknown_input.unbiased import input_gain
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace, Step


def successive_covariances(
    model: StateSpace, found: InputEstimate, seen: Array, unknown: list[int]
) -> Array:
    """Row k holds the covariance of each input's errors in rows k and k + 1 of `found.inputs`.

    `seen` (K, m) marks the readings that are there. An input's error is M (H e + noise), where e is
    the error of the prediction. Its covariance with that of the corrected state is P H' M' - B D.
    """
    covariances = np.zeros((len(seen), model.r))
    with_state = np.zeros((model.n, len(unknown)))
    for k, P in enumerate([model.P0, *found.cov[:-1]]):
        F, B, G, H, Q, R = model.at(k)
        step = Step(F, B[:, unknown], G, H[seen[k]], Q, R[np.ix_(seen[k], seen[k])])
        predicted, _, D, M = input_gain(P, step)
        covariances[k, unknown] = np.diagonal(M @ step.H @ F @ with_state)
        with_state = predicted @ step.H.T @ M.T - step.B @ D
    return covariances[1:]
