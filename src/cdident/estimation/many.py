"""Fitting many series at once, by maximum likelihood or by a user's own criterion."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.estimation.optimisers.settings import Local, Optimiser
from cdident.estimation.optimisers.solve import Seed, solve
from cdident.estimation.result import Contents, Result, Status, variable
from cdident.filters.batch.likelihood import BatchLikelihood, checked_batch, checked_model
from cdident.filters.batch.threads import in_parts, stop_if_abandoned
from cdident.statespace.arrays import Array, check_finite, numbers
from cdident.statespace.derivatives import Build
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_inputs

_LOCAL = Local()

Criterion = Callable[[StateSpace, Array, Array], float]


@dataclass(frozen=True)
class Fits(Result):
    """One fit for each of S series. Print it for a summary.

    Attributes:
        estimate: Where each search ended (S, p), or NaN if its status is "undefined".
        neg_log_likelihood: The criterion (S,) at the estimate, or NaN likewise.
        status: How each search ended (S,), as text.
        evaluations: How often each search evaluated the criterion (S,).
        failed_evaluations: At how many of those evaluations the criterion was NaN (S,).
        history: The estimate and then the criterion (S, H, p + 1), after each of the H numbers of
            evaluations that were asked for.
    """

    estimate: Array
    neg_log_likelihood: Array
    status: Array
    evaluations: Array
    failed_evaluations: Array
    history: Array

    @property
    def converged(self) -> Array:
        """A mask (S,) of the fits that a local search has shown to be minima, to full precision."""
        return self.status == Status.CONVERGED  # type: ignore[no-any-return]

    @property
    def failed(self) -> Array:
        """A mask (S,) of the fits whose estimates are of no use."""
        return np.isin(self.status, [Status.UNFINISHED, Status.STALLED, Status.UNDEFINED])

    @property
    def warnings(self) -> tuple[str, ...]:
        return ()

    def paragraphs(self) -> Iterator[str]:
        counts = Counter(self.status.tolist()).most_common()
        lines = [
            f"{len(self.status)} fits: " + ", ".join(f"{n} {status}" for status, n in counts),
            f"{self.evaluations.sum()} evaluations, {self.failed_evaluations.sum()} of them failed",
        ]
        if not self.failed.all():
            for i, column in enumerate(self.estimate[~self.failed].T):
                lines.append(f"theta[{i}]: mean {column.mean():.6g}, deviation {column.std():.3g}")
        yield "\n".join(lines)

    def contents(self) -> Contents:
        long_names = {
            "neg_log_likelihood": "negative log-likelihood",
            "status": "why the optimiser stopped",
            "converged": "an optimum was verified",
            "failed": "the fit gave no answer",
            "evaluations": "evaluations of the likelihood",
            "failed_evaluations": "evaluations that failed",
        }
        variables = {
            "estimate": variable(("replicate", "parameter"), self.estimate, "estimate"),
            **{
                x: variable("replicate", getattr(self, x), words) for x, words in long_names.items()
            },
        }
        return Contents(variables, {}, {"title": "Maximum likelihood fits of many series"})


def fit_many(
    build: Build,
    z: ArrayLike,
    u: ArrayLike | None = None,
    *,
    bounds: ArrayLike,
    start: ArrayLike | None = None,
    method: str | Criterion = "sqrt",
    optimiser: Optimiser = _LOCAL,
    seeds: Sequence[Seed] | None = None,
    threads: int = 1,
    history: ArrayLike = (),
) -> Fits:
    """Fit a model to each of many series, within a box of bounds.

    No fit depends on the other series or on `threads`, even in its last bit.

    Args:
        build: A function from the parameters theta (p,) to a `StateSpace`. An `AffineModel` is many
            times faster than other functions.
        z: The readings (S, K, m). NaN is a missing reading.
        u: The inputs (K, r) that all series share, if the model has any.
        bounds: A finite pair (lower, upper) for each parameter.
        start: The first theta (p,), or one for each series (S, p). By default it is the centre of
            the box.
        method: A filter, as for `neg_log_likelihoods`, or a function criterion(model, z, u) of one
            series to minimise.
        optimiser: `Local()`, `ForwardDifferences()`, `Annealing()` or `Genetic()`.
        seeds: A seed for each series, for the random optimisers. By default all are 0.
        threads: The number of threads that share the work.
        history: The numbers of evaluations after which to note each search's answer so far.

    Returns:
        The `estimate` (S, p) of each series, and how its search ended.

    Raises:
        InputError: If an argument is not valid, or the shapes do not fit one another.
    """
    box = _checked_bounds(bounds)
    starts = _checked_starts(box.mean(axis=1) if start is None else start, box)
    criterion = objective_of(build, starts, z, u, method)
    marks = numbers("history", history).real.ravel()
    count = len(criterion)
    if len(starts) not in (1, count):
        raise InputError(f"start has {len(starts)} rows, but z has {count} series")
    streams = _checked_seeds([0] * count if seeds is None else seeds, count)

    def fit(part: Array) -> tuple[Array, ...]:
        first, own = starts[part % len(starts)], [streams[i] for i in part]
        search = solve(criterion, part, box, first, optimiser, own, marks)
        theta, undefined = search.theta(search.x), search.status == Status.UNDEFINED
        theta[undefined] = search.value[undefined] = np.nan
        return (
            theta,
            search.value,
            search.status,
            search.evaluations,
            search.failures,
            search.history,
        )

    return Fits(*map(np.concatenate, zip(*in_parts(fit, count, threads), strict=True)))


def _checked_bounds(bounds: ArrayLike) -> Array:
    box = numbers("bounds", bounds).real.astype(float)
    if box.ndim != 2 or box.shape[1] != 2 or not len(box):
        raise InputError(
            f"bounds must be one (lower, upper) a parameter, but has shape {box.shape}"
        )
    check_finite("bounds", box)
    for i, (lower, upper) in enumerate(box):
        if not lower < upper:
            raise InputError(f"bounds[{i}] = ({lower:g}, {upper:g}) must have lower < upper")
    return box


def _checked_starts(start: ArrayLike, box: Array) -> Array:
    starts = np.atleast_2d(numbers("start", start).real).astype(float)
    if starts.ndim != 2 or starts.shape[1] != len(box) or not len(starts):
        raise InputError(f"start must have shape ({len(box)},) or (S, {len(box)}), like the bounds")
    for row, i in np.argwhere(~((starts >= box[:, 0]) & (starts <= box[:, 1]))):
        raise InputError(f"start {starts[row, i]:g} lies outside bounds[{i}] = {box[i].tolist()}")
    return starts


def _checked_seeds(seeds: Sequence[Seed], count: int) -> list[Seed]:
    listed = list(seeds) if np.iterable(seeds) else []
    if len(listed) != count or not all(
        isinstance(seed, np.random.SeedSequence)
        or (isinstance(seed, int | np.integer) and seed >= 0)
        for seed in listed
    ):
        raise InputError(f"seeds must be {count} natural numbers or SeedSequences, one a series")
    return listed


class OwnCriterion:
    """A user's criterion for one series, which the optimisers call as they do a `BatchLikelihood`.

    Its value is NaN where theta gives no model, or where a filter breaks down.
    """

    def __init__(
        self, build: Build, thetas: Array, z: ArrayLike, u: ArrayLike | None, criterion: Criterion
    ) -> None:
        model = checked_model(build, thetas)
        self.build, self.criterion = build, criterion
        self.z = checked_batch(model, z)
        self.u = checked_inputs(model, u, self.z.shape[1])

    def __len__(self) -> int:
        return len(self.z)

    def __call__(self, theta: Array, rows: Array, gradient: bool = False) -> Array:
        if gradient:
            raise InputError("a criterion of your own has no gradient; use Local() without one")
        values = np.array([self._value(*one) for one in zip(theta, rows, strict=True)], float)
        return np.where(np.isfinite(values), values, np.nan).reshape(-1, 1)

    def _value(self, theta: Array, row: int) -> float:
        stop_if_abandoned()
        try:
            model = self.build(theta.copy())
        except (InputError, NumericalError):
            return np.nan
        # A search tries wild values, at which overflow is to be expected.
        with suppress(NumericalError), np.errstate(all="ignore"):
            return self.criterion(model, self.z[row].copy(), self.u.copy())
        return np.nan


def objective_of(
    build: Build, thetas: Array, z: ArrayLike, u: ArrayLike | None, method: str | Criterion
) -> BatchLikelihood | OwnCriterion:
    """Prepare the criterion of a batch, from the name of a filter or from a user's function.

    `thetas` (N, p) serve only to find the model's sizes.
    """
    if callable(method):
        return OwnCriterion(build, thetas, z, u, method)
    return BatchLikelihood(build, thetas, z, u, method)
