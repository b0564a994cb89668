"""Random paths of the states, given all the measurements."""

from itertools import pairwise

import numpy as np

from cdident.compiling.lanes import ROW_WIDTH
from cdident.filters.compiled.run import SMOOTHER_BYTES, Position, swept, trace_for
from cdident.filters.compiled.system import system_of
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_in_float64


def smoothed_errors(
    model: StateSpace,
    z: Array,
    u: Array | None,
    output: Array,
    count: int,
    rng: np.random.Generator,
) -> Array:
    """Draw `count` paths (count, K) of the error that the smoother makes in output @ x.

    This is the backward pass of compiled/backward.py, with draws in place of the root W.
    """
    model, z, u = checked_in_float64(model, z, u)
    (K, m), n, system = z.shape, model.n, system_of(model, np.isnan(z))
    height = m + n + system.root_Q.shape[1]
    width = -(-n // ROW_WIDTH) * ROW_WIDTH
    slots = min(K, max(SMOOTHER_BYTES // (8 * width * (height + n)), int(np.sqrt(K))))
    trace = trace_for(K, n, m)._replace(
        U=np.zeros((slots, n, width)), links=np.zeros((slots, height, width))
    )
    checkpoints = [Position.at_prior(model)]
    while checkpoints[-1].row < K:
        checkpoints.append(swept(system, z, u, checkpoints[-1], trace))
    errors, a = np.empty((K, count)), rng.standard_normal((count, n))
    for first, last in reversed(list(pairwise(checkpoints))):
        if last.row < K:
            swept(system, z, u, first, trace)
        for k in reversed(range(first.row, last.row)):
            U, links = trace.U[trace.slot[k], :, :n], trace.links[trace.slot[k], m:, :n]
            errors[k] = a @ (U @ output)
            a = a @ links[:n] + rng.standard_normal((count, len(links) - n)) @ links[n:]
    return errors.T
