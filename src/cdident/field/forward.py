"""The solution of the equation for what is known: formulas, measured ends, the initial profile."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from cdident.field.setup import Setup
from cdident.statespace.arrays import Array
from cdident.transport.histories import History, Pieces, cubic_pieces
from cdident.transport.spectral import Galerkin


class Forward:
    """Unknown and open ends have the history zero, and so has an unknown initial profile."""

    def __init__(self, setup: Setup, degree: int) -> None:
        self.setup, problem = setup, setup.problem
        self.space = Galerkin(setup.domain, problem.left, problem.right, degree)
        self.x0 = np.zeros(self.space.n)
        if problem.initial_known:
            self.x0 = self.space.project(problem.evaluate(problem.initial, x=self.space.nodes))

    @cached_property
    def pieces(self) -> Pieces:
        return cubic_pieces([self.history(0), self.history(1)], self.setup.t, self.setup.start)

    def history(self, side: int) -> History:
        """That of the left (0) or the right (1) end, as a function of time."""
        problem, series = self.setup.problem, self.setup.measured[side]
        if series is not None:
            return interpolate(self.setup.t, series)
        end = self.space.ends[side]
        if end.known and end.value:
            return lambda t: problem.evaluate(end.value, t=t)
        return np.zeros_like

    def states(self, v: float, alpha: float, k: float) -> Array:
        return self.pieces.states(*self.space.dynamics(v, alpha, k), self.x0)

    def read(self, states: Array, positions: ArrayLike) -> Array:
        """c (K, p) from the states (K, n)."""
        H, D = self.space.readout(positions)
        c: Array = states @ H.T + self.pieces.values @ D.T
        problem = self.setup.problem
        if problem.initial_known and self.setup.t[0] == self.setup.start:
            # No polynomial follows a profile that disagrees with its boundary values.
            c[0] = problem.evaluate(problem.initial, x=np.asarray(positions))
        return c

    def solve(self, v: float, alpha: float, k: float, positions: ArrayLike) -> Array:
        """c (K, p) at the times of the record."""
        return self.read(self.states(v, alpha, k), positions)


def interpolate(t: Array, series: Array) -> History:
    """A cubic through the readings that never overshoots them, and is constant beyond them."""
    t, series = t[~np.isnan(series)], series[~np.isnan(series)]
    if len(t) < 2:
        return lambda times: np.full_like(times, series.sum())
    curve = PchipInterpolator(t, series)
    return lambda times: np.asarray(curve(np.clip(times, t[0], t[-1])))
