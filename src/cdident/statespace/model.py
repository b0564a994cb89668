"""The linear Gaussian state-space model."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, naming
from cdident.statespace.arrays import Array, all_finite, check_finite, numbers, times
from cdident.statespace.covariances import check_covariance, in_double_precision
from cdident.statespace.prior import (
    SLOW_DECAY,
    STATIONARY,
    checked_decay,
    diffuse_states,
    is_stationary,
    stationary_covariance,
)
from cdident.statespace.shapes import shaped, typed_arrays

MATRICES = ("F", "B", "G", "H", "Q", "R", "x0", "P0", "D")
COVARIANCES = ("Q", "R", "P0")
# A model has this further matrix only if it was given.
CROSS_COV = "cross_cov"


class Step(NamedTuple):
    """The matrices that lead from x_{k-1} to x_k and z_k."""

    F: Array
    B: Array
    G: Array
    H: Array
    Q: Array
    R: Array


class StateSpace:
    """A linear Gaussian state-space model, for the steps k = 1..K.

        x_k = F x_{k-1} + B u_{k-1} + G w_{k-1},    w ~ N(0, Q),    x_0 ~ N(x0, P0)
        z_k = H x_k + D u_{k-1} + noise,            noise ~ N(0, R)

    Row k-1 of z (K, m) and of u (K, r) belongs to step k, so the first measurement comes one
    transition after the prior. A covariance may be given as a vector of variances, or as one
    variance for all. Any consistent units serve.

    Any of F, B, G, H, D, Q, R and `cross_cov` may have a leading axis. Its entry k-1 belongs to
    step k or, given `regime`, its entry regime[k-1] does.

    The model is float32 if F is a float32 array and no other is float64, and otherwise float64.
    Complex entries are kept only so that a function returning a model can be differentiated. A
    model cannot be changed, but `replace` makes a changed copy.

    Args:
        F: The transition matrix (n, n).
        H: The measurement matrix (m, n). A vector is one sensor.
        R: The covariance (m, m) of the sensors' noise.
        x0: The mean (n,) of the prior, or one number for all states. It defaults to 0 with a
            diffuse or stationary start.
        P0: The covariance (n, n) of the prior. "stationary" gives the states that are not diffuse
            the covariance that the first step leaves unchanged.
        B: The input matrix (n, r). A vector is one column. Without B and D there is no input.
        Q: The covariance (q, q) of the process noise. Without it there is none.
        G: The matrix (n, q) by which the process noise enters, by default the identity. A vector is
            one column.
        regime: For each step, the entry (K,) of the matrices' leading axis that it uses.
        D: The matrix (m, r) by which the inputs reach the readings directly.
        diffuse: The states of which nothing is known until they are measured, or True for all.
        cross_cov: The covariance (q, m) of the two noises of one step: the w_{k-1} that drives x_k,
            and the noise of z_k. Without it they are independent, and the attribute is None.

    Attributes:
        n: The number of states.
        m: The number of sensors.
        r: The number of inputs.
        q: The number of process noises.
        steps: K if the model varies in time, and otherwise None.
        dtype: The type of all its matrices.
        stationary: Whether P0 was given as "stationary".

    Raises:
        InputError: If a matrix is missing, has the wrong shape or is not finite, or if a covariance
            is not symmetric and positive semi-definite.
    """

    F: Array
    B: Array
    G: Array
    H: Array
    D: Array
    Q: Array
    R: Array
    cross_cov: Array | None
    x0: Array
    n: int
    m: int
    r: int
    q: int
    dtype: np.dtype[Any]
    regime: Array | None
    steps: int | None
    diffuse: tuple[int, ...]
    stationary: bool

    def __init__(
        self,
        *,
        F: ArrayLike,
        H: ArrayLike,
        R: ArrayLike,
        x0: ArrayLike | None = None,
        P0: ArrayLike | None = None,
        B: ArrayLike | None = None,
        Q: ArrayLike | None = None,
        G: ArrayLike | None = None,
        regime: ArrayLike | None = None,
        D: ArrayLike | None = None,
        diffuse: ArrayLike = False,
        cross_cov: ArrayLike | None = None,
    ) -> None:
        stationary = is_stationary(P0)
        given = {"F": F, "B": B, "G": G, "H": H, "Q": Q, "R": R, "x0": x0, "D": D}
        own, dtype = typed_arrays(given | {"P0": None if stationary else P0, CROSS_COV: cross_cov})
        # Copies, so that a model stays as it was checked.
        arrays = {name: array.astype(dtype, order="C") for name, array in own.items()}
        _require(arrays, "F", "H", "R")
        matrices = shaped(arrays)
        (m, n), q = matrices["H"].shape[-2:], matrices["G"].shape[-1]
        diffuse = diffuse_states(diffuse, n)
        if not stationary and len(diffuse) < n:
            _require(arrays, "P0", *([] if diffuse else ["x0"]))
        regime, steps = _schedule(matrices, regime)
        for name in COVARIANCES:
            if name in own and own[name].ndim > 1 and own[name].dtype == np.float32 != dtype:
                matrices[name][...] = in_double_precision(name, own[name])
        if stationary:
            del matrices["P0"]
        vars(self)[CROSS_COV] = None
        vars(self).update(matrices, n=n, m=m, r=matrices["B"].shape[-1], q=q, steps=steps)
        vars(self).update(
            dtype=np.dtype(dtype), regime=regime, diffuse=diffuse, stationary=stationary
        )
        self._check_entries(arrays)
        if stationary and checked_decay(self.at(0).F, diffuse) > SLOW_DECAY:
            _ = self.P0  # A sum that fails must do so here.

    @cached_property
    def P0(self) -> Array:
        """The covariance (n, n) of the prior.

        A stationary one is summed on first use, since most models of a fit never need theirs.
        """
        first = self.at(0)
        return stationary_covariance(first.F, first.G @ first.Q @ first.G.T, self.diffuse)

    @property
    def regimes(self) -> int:
        """The length of the leading axis, or 1 if no matrix has one."""
        matrices = *self._varying(), self.D, self.cross_cov
        return max(len(M) if M is not None and M.ndim == 3 else 1 for M in matrices)

    @property
    def has_feedthrough(self) -> bool:
        """Whether D has any entry that is not zero."""
        return bool(np.count_nonzero(self.D))

    def feedthrough(self, u: Array) -> Array:
        """Compute the direct effect of the inputs on the readings.

        Args:
            u: The inputs (K, r) of the first K steps.

        Returns:
            D u, of shape (K, m).
        """
        rows = slice(len(u)) if self.regime is None else self.regime[: len(u)]
        return times(self.D[rows] if self.D.ndim == 3 else self.D, u)

    def at(self, row: int) -> Step:
        """Return the matrices of one step.

        Args:
            row: The row of z and u, which belongs to step row + 1.

        Returns:
            F, B, G, H, Q and R, as a named tuple.
        """
        return self.in_regime(row if self.regime is None else self.regime[row])

    def in_regime(self, i: int) -> Step:
        """Return the matrices of one regime.

        Args:
            i: The entry of the matrices' leading axis.

        Returns:
            F, B, G, H, Q and R, as a named tuple.
        """
        if self.steps is None:
            return self._varying()
        return Step(*(M[i] if M.ndim == 3 else M for M in self._varying()))

    def replace(self, **changes: ArrayLike | None) -> "StateSpace":
        """Make a copy with some arguments changed.

        Args:
            **changes: New values for any arguments of `StateSpace`.

        Returns:
            A model that shares no array with this one.

        Raises:
            InputError: If the changed model is not valid.
        """
        if not self.stationary and all(map(self._fits, changes, changes.values())):
            model = object.__new__(StateSpace)
            entries = vars(model)
            entries.update(vars(self))
            entries.update(changes)
            for name in (*MATRICES, CROSS_COV, "regime"):
                if entries[name] is not None:
                    entries[name] = entries[name].copy()
            model._check_entries(changes)
            return model
        names = (*given_matrices(self), "regime", "diffuse")
        arguments: dict[str, Any] = {name: getattr(self, name) for name in names}
        # What was left out stays left out, so that it takes the new sizes.
        if not self.has_feedthrough and self.D.ndim == 2:
            del arguments["D"]
        if not self.B.any() and self.B.ndim == 2 and "D" in changes:
            del arguments["B"]
        if self.stationary:
            arguments["P0"] = STATIONARY
        arguments.update(changes)
        return StateSpace(**arguments)

    def __setattr__(self, name: str, value: object) -> None:
        # The kernels trust the shapes that were checked here.
        if name in self.__dict__ or name in MATRICES:
            raise AttributeError(f"a model cannot be changed; use model.replace({name}=...)")
        self.__dict__[name] = value

    def __repr__(self) -> str:
        steps = "" if self.steps is None else f", K={self.steps}"
        return f"StateSpace(n={self.n}, m={self.m}, r={self.r}, q={self.q}{steps}, {self.dtype})"

    def _check_entries(self, names: Iterable[str]) -> None:
        """Check that the named matrices are finite, and that any covariances are valid."""
        matrices = {name: vars(self)[name] for name in names}
        finite = all_finite(matrices.values())
        for name, matrix in matrices.items():
            axis = self._leading_axis(matrix)
            if not finite:
                check_finite(name, matrix, axis)
            if name in COVARIANCES:
                check_covariance(name, matrix.real, axis)
        if self.cross_cov is not None and matrices.keys() & {"Q", "R", CROSS_COV}:
            joint = joint_covariance(self.Q, self.R, self.cross_cov)
            with naming("cross_cov is too large for Q and R"):
                check_covariance(
                    "the covariance of both noises", joint.real, self._leading_axis(joint)
                )

    def _leading_axis(self, matrix: Array) -> str | None:
        """Say what a matrix's leading axis counts, if it has one."""
        return None if matrix.ndim < 3 else "step" if self.regime is None else "regime"

    def _fits(self, name: str, value: object) -> bool:
        """Return whether a value can replace a matrix without a new check of the other shapes."""
        if name not in matrix_names(self) or type(value) is not np.ndarray:
            return False
        return bool(value.shape == getattr(self, name).shape and value.dtype == self.dtype)

    def _varying(self) -> Step:
        return Step(self.F, self.B, self.G, self.H, self.Q, self.R)


def matrix_names(model: StateSpace) -> tuple[str, ...]:
    """Name all the matrices that a model has."""
    return MATRICES if model.cross_cov is None else (*MATRICES, CROSS_COV)


def given_matrices(model: StateSpace) -> list[str]:
    """Name the matrices of a model that do not follow from the others."""
    return [name for name in matrix_names(model) if not (name == "P0" and model.stationary)]


def joint_covariance(Q: Array, R: Array, cross_cov: Array | None) -> Array:
    """Form the covariance of w and then the sensors' noise. Any of the three may be a stack."""
    q, m = Q.shape[-1], R.shape[-1]
    cross = np.zeros((q, m), R.dtype) if cross_cov is None else cross_cov
    leading = np.broadcast_shapes(Q.shape[:-2], R.shape[:-2], cross.shape[:-2])
    joint = np.empty((*leading, q + m, q + m), R.dtype)
    joint[..., :q, :q], joint[..., :q, q:] = Q, cross
    joint[..., q:, :q], joint[..., q:, q:] = cross.mT, R
    return joint


def _schedule(
    matrices: dict[str, Array], regime: ArrayLike | None
) -> tuple[Array | None, int | None]:
    """Check the matrices' leading axes against `regime`, and return it with the count of steps."""
    lengths = {name: len(M) for name, M in matrices.items() if M.ndim == 3}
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


def _require(arrays: dict[str, Array], *names: str) -> None:
    for name in names:
        if name not in arrays:
            other = ', or use diffuse=True or P0="stationary"' if name in ("x0", "P0") else ""
            raise InputError(f"{name} is missing; give it{other}")


def state_sizes(model: StateSpace) -> Array:
    """Estimate the size (n,) of each state in its own unit, from the prior and a step's noise.

    A state that has no variance counts as the largest.
    """
    first = model.at(0)
    sizes = np.sqrt(abs(model.P0 + first.G @ first.Q @ first.G.T).diagonal().astype(float))
    return np.where(sizes > 0, sizes, sizes.max() or 1)


def reading_sizes(model: StateSpace) -> Array:
    """Estimate the size (m,) of each sensor's readings in their own unit."""
    first = model.at(0)
    return np.asarray(abs(first.H) @ state_sizes(model) + np.sqrt(abs(first.R.diagonal())))
