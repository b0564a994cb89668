"""What the online filters share: the checks of each step's arguments, and the saved state."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array, check_finite, numbers
from cdident.statespace.model import CROSS_COV, MATRICES, StateSpace

# Format 2 adds these to a model, and format 3 adds cross_cov. A model is saved in the lowest format
# that holds it, so that earlier releases can read as much as possible.
_ADDED = ("D", "diffuse")


class Stepping:
    """The base of the online filters. `kind` names the filter in its saved state."""

    kind: ClassVar[str]
    model: StateSpace
    method: str
    steps = 0

    def _row(self, name: str, value: ArrayLike, size: int, gaps: bool = False) -> Array:
        """Check one step's readings or inputs. With `gaps`, NaN is allowed."""
        row, step = numbers(name, value), self.steps + 1
        row = row if row.ndim else row[None]
        if row.shape != (size,) or row.dtype.kind == "c":
            raise InputError(
                f"{name} must be real of shape ({size},) at step {step}, but has shape {row.shape}"
            )
        if np.count_nonzero(np.isinf(row) if gaps else ~np.isfinite(row)):
            raise InputError(f"at step {step}, {name} must be finite{' or NaN' * gaps}")
        return row

    def _regime(self, regime: int | None) -> int:
        """Choose the entry of the matrices' leading axis for the next step."""
        model = self.model
        if regime is None:
            if model.steps is not None and self.steps >= model.steps:
                last, step = model.steps, self.steps + 1
                raise InputError(f"the model ends at step {last}; step {step} needs a `regime`")
            return self.steps if model.regime is None else int(model.regime[self.steps])
        if not isinstance(regime, int | np.integer) or not 0 <= regime < model.regimes:
            raise InputError(f"regime must be from 0 to {model.regimes - 1}, but is {regime!r}")
        return regime

    def _saved(self, **own: Any) -> dict[str, Any]:
        """Make the saved state, from the model and the filter's `own` arrays."""
        model = model_state(self.model)
        header = {"format": format_of(model), "kind": self.kind, "method": self.method}
        plain = {name: np.asarray(value).tolist() for name, value in own.items()}
        return {**header, "steps": self.steps, "model": model, **plain}

    @classmethod
    def _restored(cls, state: Any) -> tuple[StateSpace, str, int]:
        """Read the model, the method and the number of steps from a saved state."""
        if entry(state, "kind") != cls.kind:
            raise InputError(f"the saved filter is of kind {state['kind']!r}, not {cls.kind!r}")
        if entry(state, "format") != format_of(state.get("model")):
            raise InputError(
                f"the saved filter has format {state['format']!r}, which this cdident cannot read "
                "for such a model; upgrade cdident"
            )
        if not isinstance(steps := entry(state, "steps"), int) or steps < 0:
            raise InputError(f"the saved steps must be a natural number, but is {steps!r}")
        return stored_model(entry(state, "model")), str(entry(state, "method")), steps


def model_state(model: StateSpace) -> dict[str, Any]:
    """Convert a model to plain data."""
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
    """Rebuild a model from its plain data."""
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
    """Read a finite array of the given shape from a saved state."""
    array = numbers(name, entry(state, name))
    if array.shape != shape:
        raise InputError(f"the saved {name} must have shape {shape}, but has shape {array.shape}")
    check_finite(name, np.atleast_1d(array))
    return array


def entry(state: Any, name: str) -> Any:
    """Read one entry of a saved state, with a clear error if it is missing."""
    if not isinstance(state, Mapping) or name not in state:
        raise InputError(f"this is not the whole state of a saved filter: {name!r} is missing")
    return state[name]
