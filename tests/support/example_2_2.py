"""Example 2.2 with first-kind conditions, written out without the transport package."""

import numpy as np

from cdident.statespace.model import StateSpace
from cdident.statespace.parametric import AffineModel
from cdident.statespace.simulate import simulate

TRUTH, START = np.array([2.0, 1.0]), np.array([2.5, 2.5])
TIMES = 0.02 * np.arange(100)
INPUTS = np.column_stack([4 * TIMES * abs(np.sin(np.pi * TIMES)), TIMES])


def example(variance):
    below, centre, above = (np.eye(4, 6, k) for k in range(3))
    rows = np.stack([0.05 * (below - above), 0.5 * (below - 2 * centre + above)])
    base = StateSpace(F=np.eye(4), B=np.zeros((4, 2)), H=np.eye(4)[[0, 3]], R=variance, x0=0, P0=1)
    return AffineModel(base, {"F": rows[..., 1:-1], "B": rows[..., [0, -1]]})


def measurements(variance, seed=0):
    return simulate(example(variance)(TRUTH).replace(P0=0), INPUTS, seed=seed).z
