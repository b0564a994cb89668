"""Compiling the batched kernels ahead of their use."""

import numpy as np

from cdident.filters.batch.blocks import KERNELS
from cdident.filters.batch.likelihood import neg_log_likelihoods
from cdident.statespace.affine import AffineModel
from cdident.statespace.model import StateSpace


def warm() -> None:
    """Every method, and the conventional filter's gradient, go into the cache on disk."""
    model = AffineModel(StateSpace(F=0, H=1, R=1, x0=0, P0=1), {"F": np.ones((1, 1, 1))})
    for method in KERNELS:
        neg_log_likelihoods(model, [0.5], [[1.0]], method=method)
    neg_log_likelihoods(model, [0.5], [[1.0]], method="conventional", gradient=True)
