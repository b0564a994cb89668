"""The linear Gaussian state-space model."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array
from cdident.statespace.checks import check_covariance, check_finite, numbers

MATRICES = ("F", "B", "G", "H", "Q", "R", "x0", "P0")
COVARIANCES = ("Q", "R", "P0")


class Step(NamedTuple):
    """The matrices that lead from x_{k-1} to x_k and z_k."""

    F: Array
    B: Array
    G: Array
    H: Array
    Q: Array
    R: Array


class StateSpace:
    """x_k = F x_{k-1} + B u_{k-1} + G w_{k-1},  z_k = H x_k + noise,  for k = 1..K.

    w ~ N(0, Q), noise ~ N(0, R) and x_0 ~ N(x0, P0). Row k-1 of z (K, m) and of u (K, r)
    belongs to step k, so the first measurement comes one transition after the prior. Without B
    there is no input, without Q no process noise, and G defaults to the identity.

    Shapes are F (n, n), B (n, r), G (n, q), H (m, n), Q (q, q), R (m, m), x0 (n,), P0 (n, n).
    A covariance may be a vector of variances or one variance for all; x0 may be one number;
    a vector H is one sensor, and a vector B or G is one column.

    Any of F, B, G, H, Q and R may have a leading axis. Its entry k-1 belongs to step k or,
    given the integers `regime` (K,), its entry regime[k-1] does. `steps` is then K, else None.

    The model is float32 if all its floating-point arrays are, and otherwise float64. Complex
    entries are kept only so that a function returning a model can be differentiated.
    """

    def __init__(
        self,
        *,
        F: ArrayLike,
        H: ArrayLike,
        R: ArrayLike,
        x0: ArrayLike,
        P0: ArrayLike,
        B: ArrayLike | None = None,
        Q: ArrayLike | None = None,
        G: ArrayLike | None = None,
        regime: ArrayLike | None = None,
    ) -> None:
        given = {"F": F, "B": B, "G": G, "H": H, "Q": Q, "R": R, "x0": x0, "P0": P0}
        arrays = _with_one_type(given)
        self.dtype = arrays["F"].dtype
        self.F = _matrix("F", arrays["F"], "n", "n")
        self.n = n = self.F.shape[-1]
        self.H = _matrix("H", arrays["H"], "m", n)
        self.B = np.zeros((n, 0), self.dtype) if B is None else _matrix("B", arrays["B"], n, "r")
        self.G = np.eye(n, dtype=self.dtype) if G is None else _matrix("G", arrays["G"], n, "q")
        self.m, self.r, self.q = self.H.shape[-2], self.B.shape[-1], self.G.shape[-1]
        if n == 0 or self.m == 0:
            raise InputError(f"a model needs a state and a sensor, but H has shape {self.H.shape}")
        no_noise = np.zeros((self.q, self.q), self.dtype)
        self.Q = no_noise if Q is None else _covariance("Q", arrays["Q"], self.q)
        self.R = _covariance("R", arrays["R"], self.m)
        self.P0 = _covariance("P0", arrays["P0"], n)
        if self.P0.ndim != 2:
            raise InputError(f"P0 must have shape ({n}, {n}), but has shape {self.P0.shape}")
        self.x0 = _vector("x0", arrays["x0"], n)
        self.regime, self.steps = self._schedule(regime)
        self._check_entries(arrays)

    @property
    def regimes(self) -> int:
        """The length of the leading axis, or 1 if no matrix has one."""
        return max(len(M) if M.ndim == 3 else 1 for M in self._varying())

    def at(self, row: int) -> Step:
        """The matrices for one row of z and u, that is, of step row + 1."""
        return self.in_regime(row if self.regime is None else self.regime[row])

    def in_regime(self, i: int) -> Step:
        return Step(*(M[i] if M.ndim == 3 else M for M in self._varying()))

    def replace(self, **changes: ArrayLike | None) -> "StateSpace":
        """A copy with some matrices, or the regime, changed."""
        if all(map(self._fits, changes, changes.values())):
            model = object.__new__(StateSpace)
            entries = vars(model)
            entries.update(vars(self))
            for name, value in changes.items():
                entries[name] = np.array(value, order="C")
            model._check_entries(changes)
            return model
        arguments: dict[str, Any] = {name: getattr(self, name) for name in (*MATRICES, "regime")}
        arguments.update(changes)
        return StateSpace(**arguments)

    def __setattr__(self, name: str, value: object) -> None:
        # The kernels trust the shapes that were checked here.
        if name in self.__dict__:
            raise AttributeError(f"a model cannot be changed; use model.replace({name}=...)")
        self.__dict__[name] = value

    def __repr__(self) -> str:
        steps = "" if self.steps is None else f", K={self.steps}"
        return f"StateSpace(n={self.n}, m={self.m}, r={self.r}, q={self.q}{steps}, {self.dtype})"

    def _check_entries(self, names: Iterable[str]) -> None:
        for name in names:
            matrix = getattr(self, name)
            axis = None if matrix.ndim < 3 else "step" if self.regime is None else "regime"
            check_finite(name, matrix, axis)
            if name in COVARIANCES:
                check_covariance(name, matrix.real, axis)

    def _fits(self, name: str, value: object) -> bool:
        """Whether it can take a matrix's place with no second look at the other matrices."""
        if name not in MATRICES or type(value) is not np.ndarray:
            return False
        return bool(value.shape == getattr(self, name).shape and value.dtype == self.dtype)

    def _varying(self) -> Step:
        return Step(self.F, self.B, self.G, self.H, self.Q, self.R)

    def _schedule(self, regime: ArrayLike | None) -> tuple[Array | None, int | None]:
        lengths = {name: len(M) for name in Step._fields if (M := getattr(self, name)).ndim == 3}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise InputError(f"time-varying matrices must be equally many, but {listed}")
        count = next(iter(lengths.values()), None)
        if regime is None:
            return None, count
        regime = numbers("regime", regime)
        if regime.ndim != 1 or regime.dtype.kind not in "iu":
            raise InputError(
                f"regime must be integers of shape (K,), but is {regime.dtype} {regime.shape}"
            )
        outside = (regime < 0) | (regime >= (count or 1))
        if outside.any():
            row = int(outside.argmax())
            raise InputError(
                f"regime is {regime[row]} at step {row + 1}, but the leading axis of the "
                f"matrices holds only regimes 0 to {(count or 1) - 1}"
            )
        return regime.astype(np.int64), len(regime)


def _with_one_type(given: dict[str, ArrayLike | None]) -> dict[str, Array]:
    """Copies, so that a model stays as it was checked."""
    arrays = {}
    types = set()
    for name, value in given.items():
        if value is None and name in ("B", "G", "Q"):
            continue
        arrays[name] = array = numbers(name, np.nan if value is None else value)
        kind = array.dtype.kind
        if kind == "c" or (kind == "f" and hasattr(value, "dtype")):
            types.add(array.dtype.char)
    dtype = complex if types & set("FDG") else np.float32 if types == {"f"} else float
    return {name: array.astype(dtype, order="C") for name, array in arrays.items()}


def _matrix(name: str, array: Array, rows: int | str, columns: int | str) -> Array:
    """A size given as a letter is free."""
    received = array.shape
    if array.ndim < 2:
        is_column = columns == 1 or (isinstance(columns, str) and rows != 1)
        array = array.reshape((-1, 1) if is_column else (1, -1))
    height, width = array.shape[-2:]
    if (
        array.ndim > 3
        or (isinstance(rows, int) and height != rows)
        or (isinstance(columns, int) and width != columns)
        or (rows == columns and height != width)
    ):
        raise InputError(
            f"{name} must have shape ({rows}, {columns}), or (K, {rows}, {columns}) if it varies "
            f"in time, but has shape {received}"
        )
    return array


def _covariance(name: str, array: Array, size: int) -> Array:
    if array.shape in ((), (size,)):
        diagonal, array = array, np.zeros((size, size), array.dtype)
        np.fill_diagonal(array, diagonal)
    return _matrix(name, array, size, size)


def _vector(name: str, array: Array, size: int) -> Array:
    if array.ndim == 0:
        return np.full(size, array)
    if array.shape not in ((size,), (size, 1)):
        raise InputError(f"{name} must have shape ({size},), but has shape {array.shape}")
    return array.reshape(size)
