"""Monte Carlo errors of the methods that recover unknown ends, node by node, as in chapter 3."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.filters.unknown_input.estimate import METHODS
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset, described
from cdident.studies.experiment import generator
from cdident.studies.models import Covariances, readings_of
from cdident.studies.own_code import (
    Options,
    OwnCodeError,
    OwnFunction,
    naming_replicate,
    or_own_function,
)
from cdident.studies.simulation import SchemeExperiment
from cdident.studies.statistics import count_failed, root_mean_of, summary

if TYPE_CHECKING:
    from cdident.field.boundary.filtered import DrivenByEnds
    from cdident.field.model.model import Histories


class BoundaryMethod(Covariances):
    """A method that recovers the unknown ends. In YAML, the `estimator` alone will do.

    Attributes:
        estimator: The name of a Gillijns-De Moor filter, or a user's function. That is called as
            estimator(model, z, known), with the arguments of `estimate_inputs`, and returns the
            inputs (K, 2) and the states (K, n).
        options: Keywords for the user's function.
    """

    optional = ("options",)

    estimator: Annotated[str, or_own_function(*METHODS)]
    options: Options = Field(default_factory=dict)

    @property
    def is_own(self) -> bool:
        return isinstance(self.estimator, OwnFunction)

    def recover(
        self, spec: SchemeExperiment, z: Array, replicates: Iterable[int], case: str, label: str
    ) -> "Histories":
        """Estimate the field and the ends from readings z (replicates, K, m).

        A replicate that has no finite answer is NaN throughout. A user's method gives no variances.
        """
        from cdident.field.boundary.filtered import driven_by_ends, filter_boundaries
        from cdident.field.model.model import Histories

        true = spec.true_model(case)
        driven = driven_by_ends(spec.problem, self.with_covariances(lambda _: true)(np.empty(0)))
        if not self.is_own:
            return filter_boundaries(driven, z, self.estimator)
        answers = []
        for replicate, series in zip(replicates, z, strict=True):
            with naming_replicate(replicate, case=case, method=label):
                rng = generator(spec, f"{case}/{label}", replicate)
                answers.append(self._own_answer(driven, series, rng))
        field, ends = (np.array(part) for part in zip(*answers, strict=True))
        return Histories(field, field[0] * np.nan, ends, ends[0] * np.nan)

    def _own_answer(
        self, driven: "DrivenByEnds", z: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Call the user's estimator on one replicate, and return its field and its ends."""
        own, K, n = OwnFunction(self.estimator), len(z), driven.model.n
        answer = own.bound(self.options, rng=rng)(driven.model.replace(), z.copy(), driven.known)
        if hasattr(answer, "inputs") and hasattr(answer, "mean"):
            answer = answer.inputs, answer.mean
        if not (isinstance(answer, tuple | list) and len(answer) == 2):
            raise OwnCodeError(f"{own}: must return the inputs ({K}, 2) and the states ({K}, {n})")
        inputs = own.numbers(answer[0], f"first the inputs ({K}, 2)", (K, 2))
        states = own.numbers(answer[1], f"second the states ({K}, {n})", (K, n))
        if np.isfinite(inputs[:, driven.problem.unknown_sides]).all() and np.isfinite(states).all():
            return driven.field_and_ends(states, inputs)
        return np.full((K + 1, len(driven.problem.x)), np.nan), np.full((K + 1, 2), np.nan)

    @model_validator(mode="before")
    @classmethod
    def _estimator_alone(cls, given: Any) -> Any:
        return {"estimator": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _uses_its_keys(self) -> Self:
        if self.options and not self.is_own:
            raise SettingError("options", "are for a function of your own; remove them")
        return self

    def _as_written(self, dumped: dict[str, Any]) -> Any:
        return dumped["estimator"] if len(dumped) == 1 else dumped


class Spec(SchemeExperiment):
    """Several methods recover the ends from the same replicates.

    Attributes:
        methods: The methods, by their labels in the tables.
    """

    reports_errors = True

    methods: dict[str, BoundaryMethod] = Field(min_length=1)

    @property
    def recovers(self) -> bool:
        return True

    @property
    def method_labels(self) -> list[str]:
        return list(self.methods)

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """Return each replicate's estimated ends, and its mean square errors over time."""
        problem, replicates = self.problem, simulated["replicate"].values
        # Under a condition of the first kind, f or g is the value at a node.
        ends = {x: i for i, x in enumerate("fg") if list(problem.ends.values())[i].kind != "first"}
        quantities = [*(f"node{i}" for i in range(len(problem.x))), "norm", *ends]
        estimates, squares = list[Array](), list[Array]()
        for case in self.cases:
            for label, method in self.methods.items():
                found = method.recover(self, readings_of(simulated, case), replicates, case, label)
                errors = found.field - simulated["solution"].values
                errors[:, 0, problem.state_nodes] = np.nan  # The prior is not an estimate.
                nodes = _mean_square(errors)
                histories = _mean_square(found.boundaries - simulated["boundary"].values)
                estimates.append(found.boundaries)
                own = histories[:, list(ends.values())]
                squares.append(np.column_stack([nodes, nodes.sum(axis=1), own]))
        dims = ("case", "method", "replicate")
        shape = (len(self.cases), len(self.methods), len(replicates))
        both, squared = np.reshape(estimates, (*shape, -1, 2)), np.reshape(squares, (*shape, -1))
        identified = dataset(
            boundary_estimate=((*dims, "t", "side"), both, "estimated f and g"),
            mean_square=((*dims, "quantity"), squared, "mean square error over time"),
        ).assign_coords({name: simulated[name] for name in ("case", "replicate", "t", "side")})
        return identified.assign_coords(method=list(self.methods), quantity=quantities)

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """Return the RMSE at each node, and the count of failures if a method is a user's."""
        squares = identified["mean_square"]
        result = summary({"rmse": root_mean_of(squares)}).assign(mean_square=squares)
        if any(method.is_own for method in self.methods.values()):
            result["failed"] = described(count_failed(squares), "replicates that gave no answer")
        if self.is_point:
            positions = xr.full_like(squares["quantity"], np.nan, float)
            positions[: len(self.problem.x)] = self.problem.x
            result["position"] = described(positions, "position of the node")
        return result

    @model_validator(mode="after")
    def _methods_fit_the_grid(self) -> Self:
        for label, method in self.methods.items():
            method.check_sizes(self.states, f"methods.{label}.")
        self.refuse_overridden(self.methods.values())
        return self


def _mean_square(errors: Array) -> Array:
    """Average squared errors over the times that have an estimate. With none, the mean is NaN."""
    count = (~np.isnan(errors)).sum(axis=1)
    return np.asarray(np.nansum(errors**2, axis=1) / np.where(count, count, np.nan))
