"""Models and arrays as plain data, for the saved state of an online filter."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cdident.errors import InputError
from cdident.statespace.arrays import Array
from cdident.statespace.checks import check_finite, numbers
from cdident.statespace.model import CROSS_COV, MATRICES, StateSpace

# Format 2 adds these to a model, and format 3 adds cross_cov. A model is saved in the lowest format
# that holds it, so that earlier releases can read as much as possible.
_ADDED = ("D", "diffuse")


def model_state(model: StateSpace) -> dict[str, Any]:
    regime = None if model.regime is None else model.regime.tolist()
    matrices = {name: getattr(model, name).tolist() for name in MATRICES if name not in _ADDED}
    if model.q == 0:
        matrices |= {"G": np.eye(model.n, 1).tolist(), "Q": [[0.0]]}
    if model.cross_cov is not None:
        matrices[CROSS_COV] = model.cross_cov.tolist() if model.q else [[0.0] * model.m]
    if model.has_feedthrough or model.D.ndim == 3 or model.diffuse or CROSS_COV in matrices:
        matrices |= {"D": model.D.tolist(), "diffuse": list(model.diffuse)}
    return {"dtype": model.dtype.name, "regime": regime, **matrices}


def format_of(state: Any) -> int:
    """Return the format of a saved filter that has this model."""
    names = set(state) if isinstance(state, Mapping) else set()
    return 3 if CROSS_COV in names else 2 if names & set(_ADDED) else 1


def stored_model(state: Any) -> StateSpace:
    dtype = entry(state, "dtype")
    if dtype not in ("float32", "float64"):
        raise InputError(f"the saved dtype must be float32 or float64, but is {dtype!r}")
    added = format_of(state) > 1
    names = [name for name in MATRICES if added or name not in _ADDED]
    names += [CROSS_COV] * (CROSS_COV in state)
    matrices = {name: numbers(name, entry(state, name)).astype(dtype) for name in names}
    diffuse = entry(state, "diffuse") if added else False
    return StateSpace(**matrices, regime=entry(state, "regime"), diffuse=diffuse)


def stored_array(state: Any, name: str, shape: tuple[int, ...]) -> Array:
    array = numbers(name, entry(state, name))
    if array.shape != shape:
        raise InputError(f"the saved {name} must have shape {shape}, but has shape {array.shape}")
    check_finite(name, np.atleast_1d(array))
    return array


def entry(state: Any, name: str) -> Any:
    if not isinstance(state, Mapping) or name not in state:
        raise InputError(f"this is not the whole state of a saved filter: {name!r} is missing")
    return state[name]
