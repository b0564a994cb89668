"""A plain fit against richer ones, on records with layers or with a flow that changes."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.errors import NumericalError
from cdident.problem.coefficients import DIMENSIONS
from cdident.problem.measuring import Fitting
from cdident.problem.problem import Problem
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset, with_units
from cdident.studies.experiment import Experiment, generator

if TYPE_CHECKING:
    from cdident.field.fit.result import TransportFit


# The keys and the sections of a problem that its simulation acts on.
SIMULATION_KEYS = (
    *(f"equation.{name}" for name in (*DIMENSIONS, "ambient", "layers", "formulas")),
    *(f"sensors.{name}" for name in ("nodes", "positions", "every", "reads")),
    *("sensors.variance", "sensors.correlation", "sensors.offsets", "data.origin"),
    *(f"{end}.{key}" for end in ("left", "right") for key in ("kind", "value", "lambda", "known")),
    *("domain", "initial", "left.injection", "exact", "parameters", "scheme", "units"),
    "troubles",
)


class Spec(Experiment):
    """One record is simulated, and then fitted with several settings of `cdident fit`.

    Attributes:
        problem: The problem to simulate. A fit is told nothing of it but its units, and takes the
            outermost sensors for the ends.
        methods: The settings of each fit, as in the section `fit` of a problem file.
    """

    problem: Problem
    methods: dict[str, Fitting] = Field(min_length=1)

    def analyse(self) -> xr.Dataset:
        """Return each fit's v through time, its errors, and the flags that its warnings name."""
        from cdident.field.fit.fit import fit_record
        from cdident.field.result import coefficient_units, time_units
        from cdident.field.synthetic import simulate_record

        problem, equation = self.problem, self.problem.equation
        record = simulate_record(problem, generator(self, "run", 0))
        formula = equation.formulas.get("v") or str(equation.v)
        truth, histories, named = problem.evaluate(formula, t=record.t), [], []
        for label, settings in self.methods.items():
            fit = fit_record(Problem(fit=settings, units=problem.units), record)
            if not fit.converged:
                raise NumericalError(f"{self.name}: the fit '{label}' failed ({fit.status})")
            histories.append([np.interp(record.t, fit.t, x) for x in _history(fit)])
            named.append(
                " ".join(x for x in ("--layers", "--varying") if x in " ".join(fit.warnings))
            )
        v, low, high = np.swapaxes(histories, 0, 1)
        dims, held = ("method", "t"), (low <= truth) & (truth <= high)
        compared = dataset(
            {"method": list(self.methods)},
            t=("t", record.t, "time"),
            true_v=("t", truth, "true velocity"),
            v=(dims, v, "estimated velocity"),
            low=(dims, low, "lower edge of the 95% band"),
            high=(dims, high, "upper edge of the 95% band"),
            v_rmse=("method", np.sqrt(np.mean((v - truth) ** 2, axis=1)), "RMSE of v over time"),
            band_coverage=("method", held.mean(axis=1), "share of times inside the 95% band"),
            advice=("method", named, "the flags that the fit's warnings name"),
        )
        velocities = ("true_v", "v", "low", "high", "v_rmse")
        units = dict.fromkeys(velocities, coefficient_units(problem, "v"))
        return with_units(compared, units | {"t": time_units(problem)})

    def ineffective_keys(self, changed: Collection[str]) -> dict[str, str]:
        problem = self.problem
        ineffective = {f"parameters.{x}": "no formula uses it" for x in problem.unused_parameters}
        if not problem.sensors.nodes:
            ineffective["scheme.intervals"] = "no sensor is on a node"
        return ineffective | dict.fromkeys(
            ("left.known", "right.known"), "the sensors give the ends"
        )

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        if "v" not in {*self.problem.equation.given, *self.problem.equation.formulas}:
            raise SettingError("problem.equation.v", "is missing; give a number or a formula in t")
        self.refuse_unused(self.problem, SIMULATION_KEYS)
        return self


def _history(fit: "TransportFit") -> Array:
    """Return v and the two edges of its band, (3, K). A window's values hold throughout it."""
    if fit.varying:
        return np.array([fit.varying[name] for name in ("v", "v_low", "v_high")])
    parts = [(one.start, one.parameters["v"]) for one in fit.windows if one.trusted]
    starts, found = zip(*parts or [(fit.t[0], fit.parameters["v"])], strict=True)
    rows = np.searchsorted(starts, fit.t, side="right").clip(1) - 1
    return np.asarray([(found[row].estimate, *found[row].ci95) for row in rows]).T
