"""Recovering the unknown ends with the Gillijns-De Moor filters of the dissertation's chapter 3."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.field.model.model import Histories
from cdident.filters.unknown_input.conditions import missing_sensors
from cdident.filters.unknown_input.estimate import estimate_inputs, successive_covariances
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.transport.differences import (
    known_boundaries,
    on_all_nodes,
    scheme_model,
    with_one_input_per_end,
)


class DrivenByEnds(NamedTuple):
    """A problem's finite-difference model, with one input for each end.

    Attributes:
        problem: The problem.
        model: Its state-space model, whose two inputs are the left and the right end.
        times: The time (2,) within a step that each input belongs to, from 0 at the start of the
            step to 1 at its end.
    """

    problem: Problem
    model: StateSpace
    times: Array

    @property
    def known(self) -> dict[int, Array]:
        """The input (K,) of each known end, by its column."""
        b = known_boundaries(self.problem)
        inputs = (1 - self.times) * b[:-1] + self.times * b[1:]
        return {i: inputs[:, i] for i in range(2) if i not in self.problem.unknown_sides}

    def field_and_ends(self, states: Array, inputs: Array) -> tuple[Array, Array]:
        """Return the field and the ends at the times 0..K, from the estimates of the steps.

        `states` is (..., K, n) and `inputs` is (..., K, 2).
        """
        ends = np.zeros((*states.shape[:-2], self.problem.steps + 1, 2))
        ends += known_boundaries(self.problem)
        for side in self.problem.unknown_sides:
            times, (before, after), weight = self._interpolation(side)
            ends[..., side] = np.nan
            earlier, later = inputs[..., before, side], inputs[..., after, side]
            ends[..., times, side] = (1 - weight) * earlier + weight * later
        states = np.insert(states, 0, self.model.x0, axis=-2)
        return on_all_nodes(self.problem, states, ends), ends

    def variances(self, states: Array, inputs: Array, successive: Array) -> tuple[Array, Array]:
        """Return the variances of the field and of the ends at the times 0..K.

        `states` (K, n) and `inputs` (K, 2) are the variances of the steps' estimates. `successive`
        holds the covariance of each input with the next.
        """
        ends = np.zeros((self.problem.steps + 1, 2))
        for side in self.problem.unknown_sides:
            times, (before, after), weight = self._interpolation(side)
            ends[:, side] = np.nan
            apart = (1 - weight) ** 2 * inputs[before, side] + weight**2 * inputs[after, side]
            together = 2 * weight * (1 - weight) * successive[before, side] if weight else 0
            ends[times, side] = apart + together
        states = np.insert(states, 0, np.diag(self.model.P0), axis=0)
        return on_all_nodes(self.problem, states, ends), ends

    def _interpolation(self, side: int) -> tuple[Array, tuple[Array, Array], float]:
        """Say how an end's values at the times 0..K follow from its inputs.

        Returns the times that lie between two inputs, the steps of the earlier and of the later
        input, and the weight of the later one.
        """
        shift, weight = divmod(-float(self.times[side]), 1)
        times = np.arange(self.problem.steps + 1)
        before = times + int(shift)
        after = before + (weight > 0)
        inside = (before >= 0) & (after < self.problem.steps)
        return times[inside], (before[inside], after[inside]), weight


def driven_by_ends(problem: Problem, model: StateSpace | None = None) -> DrivenByEnds:
    """Give a problem's model one input for each end.

    `model` takes the place of the scheme's own model, to give it other covariances.
    """
    problem.require_unknown_side()
    model = model or scheme_model(problem)(problem.equation.theta)
    return DrivenByEnds(problem, *with_one_input_per_end(problem, model))


def filter_boundaries(driven: DrivenByEnds, z: ArrayLike, method: str = "sqrt") -> Histories:
    """Estimate the unknown ends and the field from readings z (K, m) or (replicates, K, m).

    Time 0 holds the prior. An end has no estimate at a time that no step's input reaches: in the
    explicit scheme that is time K for the first kind of end, and time 0 for the others. The
    variances do not depend on the data, so they have no axis of replicates.
    """
    (problem, model, times), unknown = driven, driven.problem.unknown_sides
    if states := missing_sensors(model.H, model.B[:, unknown]):
        nodes = " and at node ".join(str(problem.state_nodes[state]) for state in states)
        raise InputError(
            "the rank condition rank(H B) = r fails: this method needs a sensor next to each "
            f"unknown boundary; add one at node {nodes}, or use the smoother"
        )
    if np.shape(z)[-2:] != (problem.steps, model.m):
        raise InputError(
            f"z: expected {problem.steps} steps of {model.m} sensors, received shape {np.shape(z)}"
        )
    found = estimate_inputs(model, z, method, known=driven.known)
    successive = np.empty((0, 2))
    if (times[unknown] % 1).any():
        seen = ~np.isnan(np.reshape(z, (-1, problem.steps, model.m))[0])
        successive = successive_covariances(model, found, seen, unknown)
    field, ends = driven.field_and_ends(found.mean, found.inputs)
    state_variance, input_variance = (x.diagonal(0, 1, 2) for x in (found.cov, found.input_cov))
    field_variance, variance = driven.variances(state_variance, input_variance, successive)
    return Histories(field, field_variance, ends, variance)
