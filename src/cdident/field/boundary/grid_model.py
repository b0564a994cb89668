"""A faster way to the likelihood of unknown ends on a finite-difference scheme.

A search evaluates the likelihood some 30 to 60 times. A grid has only a few states, so assembling
the model from its components takes many times longer than filtering with it. `GridModel` assembles
it once, and then changes only the matrices that the search moves.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cdident.estimation.unknowns import Terms, Values
from cdident.field.components.ends import RandomEnd
from cdident.field.components.noise import StatedNoise
from cdident.field.components.on_grid import NodeError
from cdident.field.model.component import Guess
from cdident.field.model.model import Filtering, Model
from cdident.field.model.system import System
from cdident.statespace.model import StateSpace


@dataclass(frozen=True, eq=False)
class GridModel(Model):
    """A model on finite differences, which gives the same likelihood as any `Model` but sooner.

    The shortcut holds while the only components are the medium, random ends of even roughness, the
    sensors' stated noise and the error of the initial profile. With any other, it is not taken.
    """

    def __call__(self, values: Values) -> Terms:
        if not self._has_shortcut:
            return super().__call__(values)
        system, (_, z, u) = self._assembled
        model = self._at_unit_levels({name: values[name] for name in system.coefficients})
        *roughnesses, initial_error = (values[name] for name in self._level_names)
        P0 = model.P0.copy()
        system.set_square(P0, "profile", initial_error**2)
        # Each end has two states, its value and its rate, and so two noises.
        model = model.replace(Q=np.diag(np.repeat(roughnesses, 2) ** 2), P0=P0)
        terms = Terms.of(model, z[1:], None if u is None else u[1:])
        first_row = np.zeros((1, model.m))
        return Terms(*(np.concatenate([first_row, part]) for part in terms))

    @cached_property
    def _has_shortcut(self) -> bool:
        """Whether the components are those named above, and nothing is read at the initial time."""
        ends = self.of_kind(RandomEnd)
        return (
            self.others == (*ends, StatedNoise(), NodeError())
            and all(end.weights is None for end in ends)
            and not self.used[0].any()
        )

    @cached_property
    def _level_names(self) -> list[str]:
        """The names of each end's roughness, and last that of the initial profile's error."""
        return [name for one in self.others for name in one.parameters(self.setup, Guess({}))]

    @cached_property
    def _assembled(self) -> tuple[System, Filtering]:
        """The system and the arguments of its filter, with every level of noise at 1."""
        values = self.starting(Guess({})) | dict.fromkeys(self._level_names, 1.0)
        system = self.system(values)
        return system, self.discretised(system, self.steps(system, values))

    def _at_unit_levels(self, coefficients: dict[str, float]) -> StateSpace:
        """Return the model of the steps 1..K, in which the ends' noises are independent.

        The first row of the record is left out. It has no readings, and its step has no length.
        """
        system, (assembled, _, _) = self._assembled

        def build() -> StateSpace:
            steps, regime = system.steps(system.W, coefficients), self.setup.steps[1][-1]
            F, B, G, Q = (steps[name][regime] for name in "FBGQ")
            G = G @ np.linalg.cholesky(Q)
            return assembled.replace(F=F, B=B, G=G, Q=np.eye(len(Q)), regime=None)

        return self.memo("unit levels", (self, *coefficients.values()), build, system.n**2)
