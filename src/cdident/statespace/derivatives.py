"""The derivatives of a model's matrices with respect to its parameters.

An `AffineModel` states them. Any other function is differentiated by complex steps: it is called
with a tiny imaginary part added to one parameter, and the imaginary part of each entry is then that
entry's derivative. Finite differences check the result. `linearise` is the way in.
"""

import math
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from cdident.errors import CdidentError, InputError
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace, given_matrices, matrix_names
from cdident.statespace.parametric import AffineModel
from cdident.statespace.prior import stationary_covariance

Build = Callable[[Array], StateSpace]
Matrices = dict[str, Array]

RELATIVE_STEP = 6e-6  # the cube root of eps, which balances truncation and round-off
# A difference may be off by this share of itself, and by this share of its matrix's largest entry.
AGREEMENT, ROUND_OFF = 1e-6, 1e3 * float(np.finfo(float).eps)
# A step is long enough once it changes some matrix by this share.
SMALLEST_CHANGE = 1e-7
# The shares of a step to try where valid models are a sliver, as between two unit roots.
CUTS = (1, 0.03, 1e-3, 1e-5)
# A step in proportion to a parameter is too long if the parameter's origin is far away. A step that
# changes a matrix by over this share is therefore cut, until two differences agree to its square.
LARGE_CHANGE = 1e-4
# In last bits of a parameter: the shortest step, and what the function's own rounding may move it.
SHORTEST_STEP, PARAMETER_ROUND_OFF = 256, 4
# Two complex steps that give the same derivative differ by less than this share of its terms.
SAME = 1e-14


class _AskingThreads(list[int]):
    """The threads that use `imaginary_parts_kept`. In a warning filter it acts as the pattern."""

    def match(self, _text: str) -> bool:
        return threading.get_ident() in self


_asking, _lock = _AskingThreads(), threading.Lock()
_FILTER = ("error", _asking, np.exceptions.ComplexWarning, None, 0)


@contextmanager
def imaginary_parts_kept() -> Iterator[None]:
    """Make the loss of an imaginary part an error, in this thread alone.

    `warnings.catch_warnings` swaps the filters of the whole process, so two threads that use it can
    leave each other's filter behind. This filter matches only in the threads that asked for it.
    """
    filters: Any = warnings.filters
    with _lock:
        if not filters or filters[0] is not _FILTER:
            filters.insert(0, _FILTER)
        _asking.append(threading.get_ident())
    try:
        yield
    finally:
        with _lock:
            _asking.remove(threading.get_ident())
            while not _asking and _FILTER in filters:
                filters.remove(_FILTER)


def built(build: Build, theta: Array) -> StateSpace:
    """Call a user's function on a copy of theta, and check that it returns a float64 model."""
    model = build(theta.copy())
    if not isinstance(model, StateSpace):
        raise InputError(f"build must return a StateSpace, but returned {type(model).__name__}")
    if model.dtype != np.float64:
        raise InputError(f"build must return a float64 model, but returned {model.dtype}")
    return model


def stencil(value: float, step: float, bounds: Array) -> list[tuple[Array, Array]]:
    """List the offsets and weights of the second-order differences that stay within bounds.

    The central difference comes first, if it fits.
    """
    step = min(step, (bounds[1] - bounds[0]) / 4)
    rules = [([-1, 1], [-0.5, 0.5]), ([0, 1, 2], [-1.5, 2, -0.5]), ([0, -1, -2], [1.5, -2, 0.5])]
    return [
        (step * np.array(offsets), np.array(weights) / step)
        for offsets, weights in rules
        if bounds[0] <= value + step * min(offsets) and value + step * max(offsets) <= bounds[1]
    ]


class Neighbourhood:
    """The models near theta, each as one vector of the entries of its given matrices.

    `rows` are the derivatives of that vector, one for each index in `free`.
    """

    def __init__(
        self, build: Build, theta: Array, model: StateSpace, free: list[int], bounds: Array
    ) -> None:
        self.build, self.theta, self.model = build, theta, model
        self.free, self.bounds = free, bounds
        self.shapes = {name: getattr(model, name).shape for name in given_matrices(model)}
        self.centre = self._entries(model)
        lengths = [length for shape in self.shapes.values() if (length := math.prod(shape))]
        starts = list(accumulate(lengths[:-1], initial=0))
        # For each entry, the largest of its matrix.
        self.sizes = np.maximum.reduceat(abs(self.centre), starts).repeat(lengths)

    def matrices(self, rows: Array) -> Matrices:
        """Split `rows` into the derivatives (p, *shape) of each matrix."""
        matrices, end = {}, 0
        for name, shape in self.shapes.items():
            start, end = end, end + math.prod(shape)
            matrices[name] = rows[:, start:end].reshape(len(rows), *shape)
        return matrices

    def complex_steps(self) -> Array:
        """Find the rows by complex steps. A row is NaN if the function refuses complex numbers."""
        steps = 1e-20 * np.maximum(abs(self.theta), 1e-20)
        return np.asarray(self._imaginary(np.diag(steps)[self.free]) / steps[self.free, None])

    def checked(self, rows: Array) -> tuple[Array, bool]:
        """Put a difference in place of each row that it refutes, and say whether all were right."""
        rows, exact = rows.copy(), True
        for row, i in zip(rows, self.free, strict=True):
            difference, step = self._difference(i)
            if not self._matches(i, row, difference, step, AGREEMENT):
                row[:], exact = difference, False
        return rows, exact

    def confirms(self, rows: Array) -> bool:
        """Return whether the rows agree with one difference along which all parameters move."""
        if np.isnan(rows).any():
            return False
        below, above = abs(self.theta - self.bounds.T)
        move = np.minimum(RELATIVE_STEP * self._mixture(), np.maximum(below, above) / 4)
        room = np.array([-1 if (2 * move <= np.minimum(below, above)).all() else 0, 4])
        move[above < below] *= -1
        try:
            return self._agree(rows, move[self.free], self._along(move, stencil(0, 1, room)))
        except (InputError, ArithmeticError):
            return False

    def continues(self, last: "Neighbourhood", rows: Array) -> bool:
        """Return whether the last point's rows lead to this point's entries, and hold here too."""
        if last.shapes != self.shapes or not self._agree(
            rows, (self.theta - last.theta)[self.free], self.centre - last.centre
        ):
            return False
        move = 1e-20 * self._mixture()
        found, move = self._imaginary(move[None])[0], move[self.free]
        return bool((abs(move @ rows - found) <= SAME * (move @ abs(rows))).all())

    def _mixture(self) -> Array:
        """Make a move of all free parameters, in irrational ratios so that no faults cancel."""
        move = np.zeros(len(self.theta))
        move[self.free] = np.exp(np.arange(len(self.free)) / -len(self.free))
        return np.asarray(move * np.where(self.theta, abs(self.theta), 1))

    def _imaginary(self, moves: Array) -> Array:
        """Find the imaginary part of the entries after each of the imaginary `moves` of theta."""
        parts = np.full((len(moves), len(self.centre)), np.nan)
        with imaginary_parts_kept():
            for part, moved in zip(parts, self.theta + 1j * moves, strict=True):
                with suppress(Exception):  # The code may refuse in any way it likes.
                    part[:] = self._entries(self.build(moved)).imag
        return parts

    def _difference(self, i: int) -> tuple[Array, float]:
        """Differentiate by parameter i with a finite difference, and return its step too."""
        step = RELATIVE_STEP * (abs(self.theta[i]) or 1)
        while True:
            difference, taken = self._within_domain(i, step)
            # A parameter that passes near zero needs a step long enough to change the matrices.
            long_enough = (abs(difference) * taken > SMALLEST_CHANGE * self.sizes).any()
            if long_enough or taken < step / 2 or step >= RELATIVE_STEP:
                return self._shortened(i, difference, taken)
            step = min(100 * step, RELATIVE_STEP)

    def _shortened(self, i: int, difference: Array, step: float) -> tuple[Array, float]:
        """Shorten the step of a difference for as long as the function's curvature spoils it."""
        shortest = SHORTEST_STEP * np.spacing(abs(self.theta[i]))
        sizes = np.where(self.sizes > 0, self.sizes, np.inf)
        while step > 2 * shortest and (abs(difference) * step > LARGE_CHANGE * sizes).any():
            finer, finer_step = self._within_domain(i, max(step / 16, shortest))
            if self._matches(i, difference, finer, finer_step, LARGE_CHANGE**2):
                break
            difference, step = finer, finer_step
        return difference, step

    def _matches(self, i: int, row: Array, difference: Array, step: float, share: float) -> bool:
        """Return whether a derivative by parameter i agrees with a difference, to a `share`."""
        share += PARAMETER_ROUND_OFF * np.spacing(abs(self.theta[i])) / step
        return self._agree(row[None], np.array([step]), step * difference, share)

    def _within_domain(self, i: int, step: float) -> tuple[Array, float]:
        """Take a difference, cutting the step where neither side has a model that far off."""
        theta, axis = self.theta[i], np.arange(len(self.theta)) == i
        for cut in CUTS:
            # A whole number of theta's last bits, so that it is added without rounding.
            taken = max((abs(theta) + cut * step) - abs(theta), np.spacing(abs(theta)))
            try:
                return self._along(axis, stencil(theta, taken, self.bounds[i])), taken
            except InputError as error:
                reason = error
        raise InputError(f"build cannot be differentiated at theta[{i}] = {theta:g}: {reason}")

    def _agree(self, rows: Array, move: Array, change: Array, share: float = AGREEMENT) -> bool:
        """Return whether derivatives predict the `change` that a `move` of the parameters made."""
        terms = abs(move) @ abs(rows)
        close = abs(move @ rows - change) <= share * terms + ROUND_OFF * self.sizes
        lost = (terms == 0) & (change != 0)
        return bool(close.all() and not lost.any())

    def _along(self, direction: Array, rules: list[tuple[Array, Array]]) -> Array:
        """Take a difference along a direction, by the first rule whose points all give a model."""
        reason = "its bounds leave no room"
        for offsets, weights in rules:
            try:
                with np.errstate(invalid="ignore", over="ignore"):
                    moved = [built(self.build, self.theta + h * direction) for h in offsets if h]
                changes = [self._entries(each) - self.centre for each in moved]
            except (CdidentError, ValueError, OverflowError) as error:
                reason = str(error)
                continue
            # Term by term, so that equal changes on both sides cancel exactly.
            return np.asarray(sum(map(np.multiply, weights[offsets != 0], changes)))
        raise InputError(reason)

    def _entries(self, model: StateSpace) -> Array:
        """Join a model's given matrices into one vector, checking that their shapes have stayed."""
        if self.model.stationary and not model.stationary:
            raise InputError("P0 is stationary for only some values of the parameter")
        if (self.model.cross_cov is None) != (model.cross_cov is None):
            raise InputError("cross_cov is given for only some values of the parameter")
        matrices = [getattr(model, name) for name in self.shapes]
        for (name, shape), matrix in zip(self.shapes.items(), matrices, strict=True):
            if matrix.shape != shape:
                raise InputError(f"the shape of {name} changes with the parameter")
        return np.concatenate(matrices, axis=None)


@dataclass(frozen=True)
class Linearised:
    """A model, and for each of its matrices the derivatives (p, *shape).

    `exact` is False if some derivative had to be taken from differences, good to about 1e-9.
    """

    model: StateSpace
    derivatives: Matrices
    exact: bool = True

    def along(self, directions: Array) -> "Linearised":
        """Return the model with its derivatives along the columns of `directions` (p, d)."""
        combined = {
            name: np.tensordot(directions.T, stack, 1) for name, stack in self.derivatives.items()
        }
        return Linearised(self.model, combined, self.exact)


def linearise(
    build: Build, theta: Array, free: Sequence[int] | None = None, bounds: Array | None = None
) -> Linearised:
    """Differentiate a model by the parameters at the indices `free`, within `bounds` (p, 2).

    An AffineModel knows them. Any other function is called with a complex theta, whose
    imaginary part carries the derivative exactly. That fails unnoticed in code that uses abs or
    .real, so it is checked against differences, which replace it where the two disagree.
    """
    model = built(build, theta)
    free = list(range(len(theta)) if free is None else free)
    if isinstance(build, AffineModel) and build.is_affine:
        derivatives = {
            name: np.zeros((len(free), *getattr(model, name).shape)) for name in matrix_names(model)
        }
        for name, given in build.slopes.items():
            for derivative, i in zip(derivatives[name], free, strict=True):
                derivative[...] = given[i]
        return Linearised(model, derivatives)
    bounds = np.tile([-np.inf, np.inf], (len(theta), 1)) if bounds is None else bounds
    near = Neighbourhood(build, theta, model, free, bounds)
    return _linearised(near, *near.checked(near.complex_steps()))


class Lineariser:
    """Does the work of `linearise` at the points of a search, with fewer calls of `build`.

    Derivatives that have not changed are kept, and new ones are checked together. Both tests can
    miss a parameter whose share of an entry is slight, so a search must end with `verified`.
    """

    def __init__(self, build: Build, free: list[int], bounds: Array) -> None:
        self.build, self.free, self.bounds = build, free, bounds
        self._takes_shortcuts = not (isinstance(build, AffineModel) and build.is_affine)
        self._last: tuple[Neighbourhood, Array] | None = None
        self._seems_affine = True

    def __call__(self, theta: Array, model: StateSpace) -> Linearised:
        if not self._takes_shortcuts:
            return linearise(self.build, theta, self.free, self.bounds)
        near = Neighbourhood(self.build, theta, model, self.free, self.bounds)
        return _linearised(near, *self._rows(near))

    def verified(self, theta: Array) -> Linearised | None:
        """Linearise with every check. If that refutes the shortcuts, drop them and return None."""
        if not self._takes_shortcuts:
            return linearise(self.build, theta, self.free, self.bounds)
        near = Neighbourhood(self.build, theta, built(self.build, theta), self.free, self.bounds)
        with suppress(InputError):
            rows, exact = near.checked(near.complex_steps())
            if (abs(self._rows(near)[0] - rows) <= SAME * abs(rows)).all():
                return _linearised(near, rows, exact)
        self._takes_shortcuts = False
        return None

    def _rows(self, near: Neighbourhood) -> tuple[Array, bool]:
        """Find the rows, by the shortcuts if those pass, and say whether they are exact."""
        if self._last and self._seems_affine:
            if near.continues(*self._last):
                return self._last[1], True
            self._seems_affine = False
        rows = near.complex_steps()
        if not near.confirms(rows):
            return near.checked(rows)
        self._last = near, rows
        return rows, True


def _linearised(near: Neighbourhood, rows: Array, exact: bool) -> Linearised:
    derivatives = near.matrices(rows)
    if near.model.stationary:
        derivatives["P0"] = _of_stationary_prior(near.model, derivatives)
    return Linearised(near.model, derivatives, exact)


def _of_stationary_prior(model: StateSpace, derivatives: Matrices) -> Array:
    """Differentiate a stationary P0 by Lyapunov's equation.

    Near a unit root, differences of P0 would be far off.
    """
    first, i = model.at(0), 0 if model.regime is None else model.regime[0]
    dF, dG, dQ = (d[:, i] if d.ndim == 4 else d for d in map(derivatives.__getitem__, "FGQ"))
    half = dF @ model.P0 @ first.F.T + (dG @ first.Q + first.G @ dQ / 2) @ first.G.T
    return stationary_covariance(first.F, half + half.mT, model.diffuse)
