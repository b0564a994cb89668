"""The fast kernel of a fit against the printed recursions, on the fit's own data."""

from typing import Any

import numpy as np
import xarray as xr

from cdident.filters.batch.likelihood import neg_log_likelihoods
from cdident.filters.reference.sensitivity import conventional_score
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build, linearise
from cdident.studies.datasets import described

GRADIENT_GAP = "relative difference from equations (2.13)-(2.20) at the start"


def criterion_gap(model: Build, z: Array, u: Any, fits: xr.Dataset) -> xr.DataArray:
    """At each estimate, against algorithm 2.2. NaN where there is none."""
    theta = fits["estimate"].fillna(0).values
    gap = abs(fits["criterion"] / neg_log_likelihoods(model, theta, z, u, "printed") - 1)
    return described(gap, "relative difference from algorithm 2.2 at the estimate")


def gradient_gap(model: Build, z: Array, u: Any, start: Array, method: str) -> xr.DataArray:
    """Against equations (2.13)-(2.20). At the start, since at an estimate both are nearly zero."""
    _, used = neg_log_likelihoods(model, start, z, u, method, gradient=True)
    linearised = linearise(model, start)
    printed = np.array([conventional_score(linearised, series, u).gradient for series in z])
    gap = np.linalg.norm(used - printed, axis=1) / np.linalg.norm(printed, axis=1)
    return described(xr.DataArray(gap, dims="replicate"), GRADIENT_GAP)
