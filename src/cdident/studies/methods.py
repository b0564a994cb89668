"""A method that estimates parameters: built in, or made of a user's functions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from cdident.errors import listed
from cdident.estimation.many import Fits, fit_many
from cdident.estimation.optimisers.settings import Annealing, Genetic, Local, Optimiser
from cdident.estimation.result import Status
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build
from cdident.statespace.model import StateSpace, given_matrices
from cdident.statespace.parametric import AffineModel, StackedModel
from cdident.studies.covariances import Assumptions
from cdident.studies.own_code import Function, Options, OwnCodeError, OwnFunction, in_replicate
from cdident.studies.search import CriterionName, criterion_of


class FitSettings(Assumptions):
    """What an experiment may set for all its methods, and a method for itself."""

    optional: ClassVar[tuple[str, ...]] = ("start", "precision")

    start: dict[str, float] | None = None
    precision: Literal["float64", "float32"] | None = None


@dataclass(frozen=True)
class Task:
    """The series z (S, K, m) to fit, each with its number, its start and its seed.

    `marks` are the numbers of evaluations after which a search's answer is noted, and `labels` say
    in an error which case and method these are.
    """

    build: Build
    z: Array
    u: Array | None
    bounds: dict[str, tuple[float, float]]
    replicates: Sequence[int]
    starts: Array
    seeds: Sequence[np.random.SeedSequence]
    marks: Sequence[int]
    labels: Mapping[str, str]

    def one_by_one(self) -> Iterator[Self]:
        for i in range(len(self.z)):
            one = slice(i, i + 1)
            own = {"replicates": self.replicates[one], "seeds": self.seeds[one]}
            yield replace(self, z=self.z[one], starts=self.starts[one], **own)  # type: ignore[arg-type]


class Method(FitSettings):
    """A `criterion` that the `optimiser` minimises, or an `estimator` that does the whole job."""

    optional: ClassVar[tuple[str, ...]] = ("criterion", "estimator", "options")

    criterion: CriterionName | None = None
    optimiser: Optimiser = Local()
    estimator: Function | None = None
    options: Options = Field(default_factory=dict)

    @property
    def is_own(self) -> bool:
        return isinstance(self.estimator or self.criterion, OwnFunction)

    @property
    def is_random(self) -> bool:
        """Whether it may draw from the seed. A user's estimator can always ask for a generator."""
        return bool(self.estimator) or isinstance(self.optimiser, Annealing | Genetic)

    @property
    def uses_gradient(self) -> bool:
        return isinstance(self.optimiser, Local) and self.optimiser.gradient

    @property
    def uses_start(self) -> bool:
        """MATLAB's genetic algorithm draws its whole first generation."""
        draws_all = isinstance(self.optimiser, Genetic) and self.optimiser.operators == "toolbox"
        return not (self.estimator or draws_all)

    def model(self, build: Build) -> Build:
        """With this method's covariances and precision."""
        assumed = self.assumed(build)
        if self.precision != "float32":
            return assumed
        return lambda theta: in_precision(assumed(theta), "float32")

    def fit(self, task: Task) -> Fits:
        """A user's code gets the replicates one at a time, so that an error can name its own."""
        fit = self._estimate if self.estimator else self._minimise
        if isinstance(task.build, AffineModel | StackedModel) and not self.is_own:
            return fit(task)
        parts = []
        for one in task.one_by_one():
            with in_replicate(one.replicates[0], **task.labels):
                parts.append(fit(one))
        return Fits(*(np.concatenate([getattr(x, y.name) for x in parts]) for y in fields(Fits)))

    def _minimise(self, task: Task) -> Fits:
        return fit_many(
            self.model(task.build),
            task.z,
            task.u,
            bounds=list(task.bounds.values()),
            start=task.starts,
            method=criterion_of(self.criterion or "", self.options),
            optimiser=self.optimiser,
            seeds=task.seeds,
            history=task.marks,
        )

    def _estimate(self, task: Task) -> Fits:
        own, p = OwnFunction(self.estimator), len(task.bounds)
        estimator = own.bound(self.options, rng=np.random.default_rng(task.seeds[0]))
        u = np.empty((task.z.shape[1], 0)) if task.u is None else task.u.copy()
        theta = estimator(self.model(task.build), task.z[0].copy(), u, dict(task.bounds))
        # A pandas Series has keys too, and its order need not be that of the bounds.
        if hasattr(theta, "keys") and list(theta.keys()) != list(range(p)):
            if set(theta.keys()) != task.bounds.keys():
                given = listed(theta.keys())
                raise OwnCodeError(f"{own}: must return {listed(task.bounds)}, but named {given}")
            theta = [theta[name] for name in task.bounds]
        theta = [theta] if p == 1 and np.isscalar(theta) else theta
        estimate = own.numbers(theta, f"the values of {', '.join(task.bounds)}", (p,))
        answered, uncounted = np.isfinite(estimate).all(), np.zeros(1, int)
        return Fits(
            estimate=np.where(answered, estimate, np.nan)[None],
            neg_log_likelihood=np.full(1, np.nan),
            status=np.array([Status.ANSWERED if answered else Status.UNDEFINED]),
            evaluations=uncounted,
            failed_evaluations=uncounted,
            history=np.full((1, len(task.marks), p + 1), np.nan),
        )

    @field_validator("optimiser", mode="before")
    @classmethod
    def _local_by_default(cls, given: object) -> object:
        return {"kind": "local"} | given if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _uses_its_keys(self) -> Self:
        if bool(self.criterion) == bool(self.estimator):
            raise SettingError("criterion", "give either this or an estimator")
        if self.estimator and self.optimiser != Local():
            raise SettingError("optimiser", "an estimator does its own search; remove it")
        if self.start and not self.uses_start:
            raise SettingError("start", "this method takes no start; remove it")
        if self.options and not self.is_own:
            raise SettingError("options", "are for a function of your own; remove them")
        if self.uses_gradient and (self.is_own or self.precision == "float32"):
            fault = "there is none for a criterion of your own or in float32; remove it"
            raise SettingError("optimiser.gradient", fault)
        if self.criterion == "printed" and self.precision == "float32":
            raise SettingError("precision", "'printed' runs only in float64; use 'conventional'")
        return self


def in_precision(model: StateSpace, precision: str) -> StateSpace:
    rounded = {name: getattr(model, name).astype(precision) for name in given_matrices(model)}
    prior = {"P0": "stationary"} if model.stationary else {}
    return StateSpace(**rounded, **prior, regime=model.regime, diffuse=model.diffuse or False)
