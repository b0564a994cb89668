"""Experiments on a state-space model that a user's function builds."""

import re
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.problem.sections import MAX_STEPS
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build
from cdident.statespace.model import StateSpace
from cdident.statespace.parametric import AffineModel
from cdident.statespace.simulate import simulate
from cdident.studies.covariances import Assumptions
from cdident.studies.datasets import dataset
from cdident.studies.own_code import Function, Options, OwnCodeError, OwnFunction, in_replicate
from cdident.studies.streams import generator
from cdident.studies.subject import Subject

MAX_PARAMETERS = 50
CASE = "run"


class OwnModel(Subject):
    """model(theta) gives the `StateSpace`, inputs() its u, and measurements(theta, rng) its z.

    Without `measurements`, the data are drawn from the model at the `truth`. Each function is also
    given the `options` as keywords.
    """

    model: Function
    truth: dict[str, float] = Field(min_length=1, max_length=MAX_PARAMETERS)
    inputs: Function | None = None
    measurements: Function | None = None
    steps: int | None = Field(None, ge=1, le=MAX_STEPS)
    options: Options = Field(default_factory=dict)

    def simulate(self, replicates: range) -> xr.Dataset:
        theta = np.array(list(self.truth.values()))
        model, u = self.assumed(self.stated_model(CASE, []))(theta), self.input_sequence()
        steps, records = self.steps if u is None else len(u), list[Array]()
        for replicate in replicates:
            with in_replicate(replicate):
                rng = generator(self, CASE, replicate)
                if self.measurements is None:
                    records.append(simulate(model, u, K=steps, seed=rng).z)
                else:
                    source = OwnFunction(self.measurements)
                    z = source.bound(self.options)(theta.copy(), rng)
                    records.append(own_readings(source, z, steps, model.m))
            steps = len(records[0])
        z = np.insert(np.array(records, float), 0, np.nan, axis=1)[None]
        noisy = "noisy measurement; there is none at the initial time"
        return dataset(
            {"case": [CASE], "replicate": replicates},
            t=("t", np.arange(z.shape[2]), "number of the step"),
            sensor=("sensor", np.arange(model.m), "number of the sensor, from 0"),
            measurement=(("case", "replicate", "t", "sensor"), z, noisy),
        )

    def in_order(self, names: Sequence[str]) -> list[str]:
        if list(names) != list(self.truth):
            raise SettingError(
                "bounds", f"must name {', '.join(self.truth)}, in the order of truth"
            )
        return list(names)

    def true_values(self, names: Sequence[str]) -> list[float]:
        return [self.truth[name] for name in names]

    def stated_model(self, case: str, names: Sequence[str]) -> Build:
        own = OwnFunction(self.model)
        if isinstance(affine := own.load(), AffineModel):
            return affine
        function = own.bound(self.options)

        def build(theta: Array) -> StateSpace:
            if not isinstance(model := function(theta), StateSpace):
                raise OwnCodeError(f"{own}: must return a cd.StateSpace, not {model!r:.60}")
            return model

        return build

    def input_sequence(self) -> Array | None:
        if self.inputs is None:
            return None
        own = OwnFunction(self.inputs)
        return own.numbers(_in_columns(own.bound(self.options)()), "u (K, r)", (None, None))

    @property
    def case_labels(self) -> list[str]:
        return [CASE]

    @property
    def drawn_with(self) -> tuple[str, ...]:
        return () if self.measurements else Assumptions.optional

    @model_validator(mode="before")
    @classmethod
    def _has_no_problem(cls, given: Any) -> Any:
        for key in ("problem", "changes", "cases", "stream"):
            if isinstance(given, dict) and key in given:
                fix = "remove it, or remove model. A model's own settings go under options"
                raise SettingError(key, f"belongs to an experiment on a problem; {fix}")
        return given

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        for name in (x for x in self.truth if not re.fullmatch(r"[A-Za-z]\w{0,39}", x)):
            raise SettingError("truth", f"{name!r:.60} is no name; use letters, digits and _")
        source = "inputs" if self.inputs else self.measurements and "measurements"
        if source and self.steps:
            raise SettingError("steps", f"follows from {source}; remove it")
        if not (source or self.steps):
            raise SettingError("steps", "is missing; give the number of readings of each sensor")
        return self


def own_readings(source: OwnFunction, z: object, steps: int | None, sensors: int) -> Array:
    """What a user's source of data returned, checked."""
    readings = source.numbers(_in_columns(z), f"z ({steps or 'K'}, {sensors})", (steps, sensors))
    if np.isinf(readings).any() or np.isnan(readings).all():
        raise OwnCodeError(f"{source}: must return finite readings, with NaN for a missing one")
    return readings


def _in_columns(series: Any) -> Any:
    return series[:, None] if isinstance(series, np.ndarray) and series.ndim == 1 else series
