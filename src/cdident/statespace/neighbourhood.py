"""Calling a user's function near a point, for complex steps and for differences."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate

import numpy as np

from cdident.errors import CdidentError, InputError
from cdident.statespace.arrays import Array
from cdident.statespace.imaginary import imaginary_parts_kept
from cdident.statespace.model import StateSpace, given_matrices

Build = Callable[[Array], StateSpace]
Matrices = dict[str, Array]

RELATIVE_STEP = 6e-6  # the cube root of eps, which balances truncation and round-off
# A difference may be off by this share of itself, and by this share of its matrix's largest entry.
AGREEMENT, ROUND_OFF = 1e-6, 1e3 * float(np.finfo(float).eps)
# A step is long enough once it changes some matrix by this share.
FELT = 1e-7
# The shares of a step to try where valid models are a sliver, as between two unit roots.
CUTS = (1, 0.03, 1e-3, 1e-5)
# A step in proportion to a parameter is too long if the parameter's origin is far away. A step that
# changes a matrix by over this share is therefore cut, until two differences agree to its square.
LARGE_CHANGE = 1e-4
# In last bits of a parameter: the shortest step, and what the function's own rounding may move it.
SHORTEST_STEP, PARAMETER_ROUND_OFF = 256, 4
# Two complex steps that give the same derivative differ by less than this share of its terms.
SAME = 1e-14


def built(build: Build, theta: Array) -> StateSpace:
    model = build(theta.copy())
    if not isinstance(model, StateSpace):
        raise InputError(f"build must return a StateSpace, but returned {type(model).__name__}")
    if model.dtype != np.float64:
        raise InputError(f"build must return a float64 model, but returned {model.dtype}")
    return model


def stencil(value: float, step: float, bounds: Array) -> list[tuple[Array, Array]]:
    """Offsets and weights of second-order differences that stay in bounds, the central first."""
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
        matrices, end = {}, 0
        for name, shape in self.shapes.items():
            start, end = end, end + math.prod(shape)
            matrices[name] = rows[:, start:end].reshape(len(rows), *shape)
        return matrices

    def complex_steps(self) -> Array:
        """A row is NaN if the code refuses complex numbers."""
        steps = 1e-20 * np.maximum(abs(self.theta), 1e-20)
        return np.asarray(self._imaginary(np.diag(steps)[self.free]) / steps[self.free, None])

    def checked(self, rows: Array) -> tuple[Array, bool]:
        """With differences in place of each row that they refute, and whether none was."""
        rows, exact = rows.copy(), True
        for row, i in zip(rows, self.free, strict=True):
            difference, step = self._difference(i)
            if not self._matches(i, row, difference, step, AGREEMENT):
                row[:], exact = difference, False
        return rows, exact

    def confirms(self, rows: Array) -> bool:
        """Whether they agree with one difference, along which all the parameters move."""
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
        """Whether the last point's derivatives lead to this one's entries, and hold here too."""
        if last.shapes != self.shapes or not self._agree(
            rows, (self.theta - last.theta)[self.free], self.centre - last.centre
        ):
            return False
        move = 1e-20 * self._mixture()
        found, move = self._imaginary(move[None])[0], move[self.free]
        return bool((abs(move @ rows - found) <= SAME * (move @ abs(rows))).all())

    def _mixture(self) -> Array:
        """A move of all free parameters, in irrational proportions so that no two faults cancel."""
        move = np.zeros(len(self.theta))
        move[self.free] = np.exp(np.arange(len(self.free)) / -len(self.free))
        return np.asarray(move * np.where(self.theta, abs(self.theta), 1))

    def _imaginary(self, moves: Array) -> Array:
        parts = np.full((len(moves), len(self.centre)), np.nan)
        with imaginary_parts_kept():
            for part, moved in zip(parts, self.theta + 1j * moves, strict=True):
                with suppress(Exception):  # The code may refuse in any way it likes.
                    part[:] = self._entries(self.build(moved)).imag
        return parts

    def _difference(self, i: int) -> tuple[Array, float]:
        """The derivative by parameter i, and the step that gave it."""
        step = RELATIVE_STEP * (abs(self.theta[i]) or 1)
        while True:
            difference, taken = self._within_domain(i, step)
            # A parameter that passes near zero needs a step that the matrices can feel.
            felt = (abs(difference) * taken > FELT * self.sizes).any()
            if felt or taken < step / 2 or step >= RELATIVE_STEP:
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
        """Whether a derivative by parameter i agrees with a difference, to a share of itself."""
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
        """Whether derivatives give the `change` that a `move` of their parameters made."""
        terms = abs(move) @ abs(rows)
        close = abs(move @ rows - change) <= share * terms + ROUND_OFF * self.sizes
        lost = (terms == 0) & (change != 0)
        return bool(close.all() and not lost.any())

    def _along(self, direction: Array, rules: list[tuple[Array, Array]]) -> Array:
        """By the first rule that finds a model at all its offsets."""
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
        if self.model.stationary and not model.stationary:
            raise InputError("P0 is stationary for only some values of the parameter")
        if (self.model.cross_cov is None) != (model.cross_cov is None):
            raise InputError("cross_cov is given for only some values of the parameter")
        matrices = [getattr(model, name) for name in self.shapes]
        for (name, shape), matrix in zip(self.shapes.items(), matrices, strict=True):
            if matrix.shape != shape:
                raise InputError(f"the shape of {name} changes with the parameter")
        return np.concatenate(matrices, axis=None)
