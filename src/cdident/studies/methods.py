"""The methods that estimate parameters: built in, or made of a user's functions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import Field, field_validator, model_validator

from cdident.errors import listed
from cdident.estimation.optimisers.search import BatchObjective
from cdident.estimation.optimisers.settings import Annealing, Genetic, Local, Optimiser
from cdident.estimation.result import Status
from cdident.schema import SettingError
from cdident.statespace.arrays import Array, is_diagonal
from cdident.statespace.derivatives import Build
from cdident.statespace.model import StateSpace, given_matrices, reading_sizes
from cdident.statespace.parametric import AffineModel, StackedModel
from cdident.studies.models import Covariances
from cdident.studies.own_code import (
    Function,
    Options,
    OwnCodeError,
    OwnFunction,
    naming_replicate,
    or_own_function,
)

if TYPE_CHECKING:
    from cdident.estimation.many import Fits


FilterName = Literal["printed", "conventional", "sqrt", "svd"]
CriterionName = Annotated[str, or_own_function(*get_args(FilterName))]
# A task's cache stops growing at so many values, which take about 10 MB.
MAX_CACHED_VALUES = 100_000
# Cases share a batch only if the readings of each are of one size to within this factor.
SIMILAR_READINGS = 10


class FitSettings(Covariances):
    """The settings that an experiment may give all its methods, or a method itself.

    Attributes:
        start: Where the search starts, by the names of the parameters.
        precision: The arithmetic of the filter. By default it is float64.
    """

    optional: ClassVar[tuple[str, ...]] = ("start", "precision")

    start: dict[str, float] | None = None
    precision: Literal["float64", "float32"] | None = None


@dataclass(frozen=True)
class FitTask:
    """The replicates of one case, as one method is to fit them.

    Attributes:
        build: The model as a function of theta (p,).
        z: The readings (S, K, m).
        u: The inputs (K, r), if the model has any.
        bounds: The range of each parameter, in the order of theta.
        replicates: The number of each of the S replicates.
        starts: The start (S, p) of each one's search.
        seeds: The seed of each one's search, if the method is random.
        marks: The numbers of evaluations after which a search's answer so far is noted.
        labels: The case and the method, for the message of an error.
        cache: The values of the criterion that are known. A task may therefore be fitted again with
            another optimiser, but not with another criterion or other covariances.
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
    cache: dict[bytes, float] = field(default_factory=dict)

    def one_by_one(self) -> Iterator[Self]:
        """Yield a task for each replicate alone."""
        for i in range(len(self.z)):
            one = slice(i, i + 1)
            yield replace(
                self,
                z=self.z[one],
                replicates=self.replicates[one],
                starts=self.starts[one],
                seeds=self.seeds[one],
                cache={},
            )


class FitMethod(FitSettings):
    """A way to estimate parameters: a criterion with its optimiser, or else an estimator.

    Attributes:
        criterion: The name of the filter whose likelihood is maximised, or a user's function.
        optimiser: The search that minimises the criterion.
        estimator: A user's function that does the whole job.
        options: Keywords for the user's function.
    """

    optional: ClassVar[tuple[str, ...]] = ("criterion", "estimator", "options")

    criterion: CriterionName | None = None
    optimiser: Optimiser = Local()
    estimator: Function | None = None
    options: Options = Field(default_factory=dict)

    @property
    def is_own(self) -> bool:
        """Whether the method calls a user's function."""
        return isinstance(self.estimator or self.criterion, OwnFunction)

    @property
    def is_random(self) -> bool:
        """Whether the method may draw from the seed, as any estimator of a user's may."""
        return bool(self.estimator) or isinstance(self.optimiser, Annealing | Genetic)

    @property
    def uses_gradient(self) -> bool:
        """Whether the optimiser asks for the criterion's gradient."""
        return isinstance(self.optimiser, Local) and self.optimiser.gradient

    @property
    def uses_start(self) -> bool:
        """Whether the method takes a start. MATLAB's genetic algorithm draws its own."""
        draws_all = isinstance(self.optimiser, Genetic) and self.optimiser.operators == "toolbox"
        return not (self.estimator or draws_all)

    def model(self, build: Build) -> Build:
        """Return the model that this method filters with: in its covariances and its precision."""
        assumed = self.with_covariances(build)
        if self.precision != "float32":
            return assumed
        return lambda theta: in_precision(assumed(theta), "float32")

    def fit(self, tasks: Sequence[FitTask]) -> "Fits":
        """Fit the tasks of one experiment's cases, and return all their fits in turn.

        A user's code gets the replicates one at a time, so that an error can name its replicate.
        Otherwise they run in batches, which are as large as possible.
        """
        from cdident.estimation.many import Fits

        parts = []
        if self.is_own or not isinstance(tasks[0].build, AffineModel | StackedModel):
            for one in (one for task in tasks for one in task.one_by_one()):
                with naming_replicate(one.replicates[0], **one.labels):
                    parts.append(self._estimate(one) if self.estimator else self._minimise(one))
        elif not self.uses_gradient and _can_share_a_batch([self.model(x.build) for x in tasks]):
            parts.append(self._minimise(*tasks))
        else:
            parts += map(self._minimise, tasks)
        return Fits(*(np.concatenate([getattr(x, y.name) for x in parts]) for y in fields(Fits)))

    def _minimise(self, *tasks: FitTask) -> "Fits":
        """Minimise the criterion for all the series of some tasks, in one batch."""
        from cdident.estimation.many import Fits
        from cdident.estimation.optimisers.solve import solve

        first, starts = tasks[0], np.concatenate([task.starts for task in tasks])
        criterion = criterion_of(self.criterion or "", self.options)
        objective = _objective([self.model(task.build) for task in tasks], tasks, criterion)
        if self.is_random and not self.is_own:
            objective = _cached(objective, first.cache)
        search = solve(
            objective,
            np.arange(len(starts)),
            np.array(list(first.bounds.values())),
            starts,
            self.optimiser,
            [seed for task in tasks for seed in task.seeds],
            first.marks,
        )
        undefined = search.status == Status.UNDEFINED
        return Fits(
            estimate=np.where(undefined[:, None], np.nan, search.theta(search.x)),
            neg_log_likelihood=np.where(undefined, np.nan, search.value),
            status=search.status,
            evaluations=search.evaluations,
            failed_evaluations=search.failures,
            history=search.history,
        )

    def _estimate(self, task: FitTask) -> "Fits":
        """Call the user's estimator on a task's single replicate, and check its answer."""
        from cdident.estimation.many import Fits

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
    """Return a model with its matrices rounded to "float32" or "float64"."""
    rounded = {name: getattr(model, name).astype(precision) for name in given_matrices(model)}
    prior = {"P0": "stationary"} if model.stationary else {}
    return StateSpace(**rounded, **prior, regime=model.regime, diffuse=model.diffuse or False)


def criterion_of(name: str, options: Options) -> str | Callable[..., float]:
    """Return a criterion as the optimisers take it: a filter's name, or a user's function."""
    if not isinstance(name, OwnFunction):
        return name
    function = name.bound(options)
    return lambda *arguments: float(name.numbers(function(*arguments), "one number", ()))


def _can_share_a_batch(builds: Sequence[Build]) -> bool:
    """Say whether the models of several cases, which differ in R alone, can run as one.

    A filter decides from the sizes of a model's readings how careful it must be, and decides once
    for a batch. So no case may need more care than another.
    """
    bases = [x.base for x in builds if isinstance(x, AffineModel) and "R" not in x.slopes]
    return len(bases) == len(builds) and all(
        is_diagonal(base.R) and sizes.max() <= SIMILAR_READINGS * sizes.min()
        for base, sizes in zip(bases, map(reading_sizes, bases), strict=True)
    )


def _objective(
    builds: Sequence[Any], tasks: Sequence[FitTask], criterion: str | Callable[..., float]
) -> BatchObjective:
    """Return the criterion of the series of all the tasks, which are numbered in turn.

    Several tasks get one model. It has a further parameter for each task, which multiplies that
    task's R, and which is 1 for the task's own series and 0 for the others. That changes no bit of
    any value. It fills the kernels' blocks of series, and the optimiser's loop runs only once.
    """
    from cdident.estimation.many import objective_of

    first, z = tasks[0], np.concatenate([task.z for task in tasks])
    if len(tasks) == 1:
        return objective_of(builds[0], first.starts, z, first.u, criterion)
    base, p = builds[0].base, len(first.bounds)
    slopes = {
        name: np.concatenate([slope, np.zeros((len(tasks), *slope.shape[1:]))])
        for name, slope in builds[0].slopes.items()
    }
    slopes["R"] = np.array([*[0 * base.R] * p, *(build.base.R for build in builds)])
    model = AffineModel(base.replace(R=0 * base.R), slopes)
    switches = np.eye(len(tasks)).repeat(len(first.z), axis=0)
    start = np.hstack([first.starts[:1], switches[:1]])
    shared = objective_of(model, start, z, first.u, criterion)
    return lambda theta, rows, gradient: shared(np.hstack([theta, switches[rows]]), rows, gradient)


def _cached(objective: BatchObjective, cache: dict[bytes, float]) -> BatchObjective:
    """Return an objective, without a gradient, that looks up the values it has computed before.

    Most children of the genetic algorithm are copies of earlier members. A random search with a
    larger budget also begins by retracing the one with a smaller budget.
    """

    def cached(theta: Array, rows: Array, gradient: bool) -> Array:
        keys = [point.tobytes() for point in np.column_stack([rows, theta])]
        missing = {key: i for i, key in enumerate(keys) if key not in cache}
        chosen = list(missing.values())
        values = objective(theta[chosen], rows[chosen], gradient)[:, 0].tolist()
        computed = dict(zip(missing, values, strict=True))
        if len(cache) < MAX_CACHED_VALUES:
            cache.update(computed)
        return np.array([computed[x] if x in computed else cache[x] for x in keys])[:, None]

    return cached
