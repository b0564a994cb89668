"""Repeated maximum likelihood fits of a small linear model, as in the ML study."""

from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cdident.errors import InputError
from cdident.statespace.affine import AffineModel
from cdident.statespace.arrays import Array
from cdident.statespace.model import MATRICES, StateSpace
from cdident.studies.experiment import Experiment
from cdident.transport.formula import Formula
from cdident.transport.schema import Section, SettingError

Matrix = tuple[tuple[str, ...], ...]


class Parameter(Section):
    truth: float
    start: float
    bounds: tuple[float, float]


class Spec(Experiment):
    """The entries of the matrices are formulas, linear in the parameters.

    Each experiment starts from x0 exactly, under a constant `input`. It takes its process noise
    and then its sensor noise from MATLAB's stream, beginning at one of the `offsets`.
    With `points`, the criterion of the last experiment is tabulated over the bounds.
    """

    stages: ClassVar = {"analyse": "linear_model:analyse"}

    parameters: dict[str, Parameter] = Field(min_length=1, max_length=20)
    matrices: dict[Literal["F", "B", "G", "H", "Q", "R", "x0", "P0"], Matrix]
    input: tuple[float, ...]
    steps: int = Field(ge=1, le=100_000)
    offsets: tuple[int, ...] = Field(min_length=1, max_length=1000)
    gradient: bool
    points: int | None = Field(None, ge=2, le=500)

    def seeds(self) -> dict[str, Any]:
        return {"noise": "matlab", "offsets": list(self.offsets)}

    @property
    def truth(self) -> Array:
        return np.array([parameter.truth for parameter in self.parameters.values()])

    def model(self) -> AffineModel:
        zero = self._matrices(np.zeros(len(self.parameters)))
        units = [self._matrices(unit) for unit in np.eye(len(self.parameters))]
        base = StateSpace(**zero)
        shapes = {name: getattr(base, name).shape for name in zero}
        slopes = {
            name: np.array([(unit[name] - zero[name]).reshape(shape) for unit in units])
            for name, shape in shapes.items()
        }
        return AffineModel(base, slopes)

    def _matrices(self, theta: Array) -> dict[str, Any]:
        values = dict(zip(self.parameters, theta, strict=True))
        return {
            name: np.array([[Formula(entry, values)(**values) for entry in row] for row in rows])
            for name, rows in self.matrices.items()
        }

    @model_validator(mode="after")
    def _is_a_model(self) -> Self:
        if missing := [name for name in MATRICES if name not in self.matrices]:
            raise SettingError("matrices", f"lacks {', '.join(missing)}; give all eight")
        for name, rows in self.matrices.items():
            if len(set(map(len, rows))) != 1:
                raise SettingError(f"matrices.{name}", "needs rows of one length")
        try:
            linear, stated = self.model()(self.truth), StateSpace(**self._matrices(self.truth))
        except InputError as error:
            raise SettingError("matrices", str(error)) from None
        for name in self.matrices:
            if not np.allclose(getattr(linear, name), getattr(stated, name), rtol=1e-12):
                raise SettingError(f"matrices.{name}", "must be linear in the parameters")
        if len(self.input) != stated.r:
            raise SettingError("input", f"give {stated.r} values, one for each column of B")
        if not all(0 <= offset <= 10**7 for offset in self.offsets):
            raise SettingError("offsets", "must lie between 0 and 10,000,000")
        if self.points and len(self.parameters) != 2:
            raise SettingError("points", "a surface needs exactly two parameters")
        return self
