"""Maximum likelihood over named unknowns whose natural scales are known, as in a field model.

The criterion is Gaussian, and a sum of `Terms` over the readings. Its derivatives come from
differences of those terms. Unlike exact derivatives, these need only the model's values, and each
pass of the filter profits from the steady state.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from cdident.estimation.intervals import Estimate, pseudo_inverse
from cdident.estimation.result import Status
from cdident.estimation.scoring import Effort, minimise
from cdident.filters.kalman import standardised_innovations
from cdident.filters.results import Score
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace

# The step of a difference, in natural scales. It is well above the filter's errors of 1e-9.
DIFFERENCE = 1e-6


class Terms(NamedTuple):
    """The terms of a criterion, which is the sum of errors^2 / 2 + log_deviations.

    Both arrays are (K, m), and 0 for a missing reading.
    """

    errors: Array
    log_deviations: Array

    @classmethod
    def of(cls, model: StateSpace, z: Array, u: Array | None = None) -> Self:
        """Compute the terms of a series by the square-root filter."""
        return cls(*standardised_innovations(model, z, u, for_missing=0.0))

    @property
    def total(self) -> float:
        """The criterion, which is -ln L without its constant."""
        return float(np.vdot(self.errors, self.errors) / 2 + self.log_deviations.sum())


class Sensitivities(NamedTuple):
    """The derivatives of a criterion's terms by p parameters.

    `jacobian` (p, K, m) is that of the errors at a fixed deviation, and `scores` (p, K) are those
    of each time's share of the criterion. The information (p, p) has two parts: from the
    predicted means and from the predicted deviations.
    """

    jacobian: Array
    scores: Array
    from_means: Array
    from_deviations: Array

    @property
    def information(self) -> Array:
        return np.asarray(self.from_means + self.from_deviations)


def differentiate(terms: Terms, moved: Iterable[Terms], p: int) -> Sensitivities:
    """Differentiate the terms, from those `moved` by DIFFERENCE in each parameter in turn."""
    jacobian, widenings = (np.empty((p, *terms.errors.shape)) for _ in range(2))
    scores, surplus, spreading = np.empty(jacobian.shape[:2]), 1 - terms.errors**2, list[int]()
    for i, (errors, log_deviations) in enumerate(moved):
        np.subtract(errors, terms.errors, out=jacobian[i])
        jacobian[i] /= DIFFERENCE
        scores[i] = 0
        # Many parameters move the means alone, and then take no room here.
        if not np.array_equal(log_deviations, terms.log_deviations):
            widening = widenings[len(spreading)]
            np.subtract(log_deviations, terms.log_deviations, out=widening)
            widening /= DIFFERENCE
            jacobian[i] += terms.errors * widening
            scores[i] = np.einsum("km,km->k", widening, surplus)
            spreading.append(i)
        scores[i] += np.einsum("km,km->k", jacobian[i], terms.errors)
    J, W = (x.reshape(len(x), surplus.size) for x in (jacobian, widenings[: len(spreading)]))
    from_deviations = np.zeros((p, p))
    from_deviations[np.ix_(spreading, spreading)] = 2 * (W @ W.T)
    return Sensitivities(jacobian, scores, J @ J.T, from_deviations)


Values = Mapping[str, float]
TermsFunction = Callable[[Values], Terms]

# A gain of 0.005 in log-likelihood is a step of 0.1 standard errors.
USUAL_EFFORT = Effort(tolerance=5e-3, iterations=80)
# In natural scales, or in the logarithm: a factor of 4.5.
LONGEST_STEP = 1.5
# As if each unknown were known beforehand to 4.5 natural scales.
# This holds still any that have no effect.
LEAST_DAMPING = 0.05
# Added to the information, so that what the data leave open gets an error of 1,000 natural scales.
LEAST_INFORMATION = 1e-6
LARGEST_EXPONENT = 700
# While the errors change by less than this in RMS, so does the filter, and the derivatives by the
# linear unknowns are kept. Those then end within a few hundredths of a standard error.
SAME_FILTER = 0.02


@dataclass(frozen=True)
class Unknown:
    """A parameter to estimate. It is searched in units of `scale`, or else as its logarithm.

    A `linear` one is a nuisance in which the errors are linear, and the deviations constant.
    """

    start: float
    lower: float
    upper: float
    scale: float | None = None
    linear: bool = False

    def encode(self, value: float) -> float:
        """Convert a value, held within the bounds, to the coordinate in which it is searched."""
        value = min(max(value, self.lower), self.upper)
        return value / self.scale if self.scale else float(np.log(value))

    def decode(self, code: float) -> float:
        """Convert a coordinate of the search back to a value."""
        return float(code * self.scale if self.scale else np.exp(min(code, LARGEST_EXPONENT)))


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search has ended. The sensitivities and covariance are by the encoded unknowns."""

    values: Values
    unknowns: Mapping[str, Unknown]
    terms: Terms
    sensitivities: Sensitivities
    on_bound: tuple[str, ...]
    status: str
    evaluations: int

    @property
    def converged(self) -> bool:
        return self.status == Status.CONVERGED

    @cached_property
    def covariance(self) -> Array:
        information = self.sensitivities.information
        return pseudo_inverse(information + LEAST_INFORMATION * np.eye(len(information)), True)[0]

    def step_for(self, other: TermsFunction) -> dict[str, float]:
        """Predict how far each encoded unknown would move under a slightly different criterion."""
        terms = other(self.values)
        errors = terms.errors * np.exp(terms.log_deviations - self.terms.log_deviations)
        step = self.covariance @ np.tensordot(
            self.sensitivities.jacobian, self.terms.errors - errors
        )
        return dict(zip(self.unknowns, step.tolist(), strict=True))


def maximise_likelihood(
    criterion: TermsFunction,
    unknowns: Mapping[str, Unknown],
    values: Values,
    effort: Effort = USUAL_EFFORT,
) -> Optimum:
    """Minimise a criterion over some unknowns.

    `values` hold all the other parameters. An unknown that is among them starts from that value.
    """
    objective = _Encoded(criterion, unknowns, values)
    start = np.array([one.encode(values.get(name, one.start)) for name, one in unknowns.items()])
    point, status = minimise(objective, start, effort)
    stuck = (point.x <= objective.bounds[:, 0]) | (point.x >= objective.bounds[:, 1])
    reasons = {
        Status.UNFINISHED: f"not converged in {effort.iterations} iterations",
        Status.STALLED: "no step lowers the criterion",
    }
    return Optimum(
        objective.decode(point.x),
        unknowns,
        *objective.linearised(point.x),
        on_bound=tuple(name for name, at_bound in zip(unknowns, stuck, strict=True) if at_bound),
        status=reasons.get(status, str(status)),
        evaluations=objective.evaluations,
    )


def one_error_away(optimum: Optimum, coefficients: Mapping[str, Estimate]) -> Iterator[Values]:
    """Yield the values after a move along each column of a factor of the estimates' covariance."""
    own = [list(optimum.unknowns).index(name) for name in coefficients]
    cov, values = optimum.covariance[np.ix_(own, own)], optimum.values
    stderr = np.array([estimate.stderr for estimate in coefficients.values()])
    for move in np.linalg.cholesky(cov).T * stderr / np.sqrt(cov.diagonal()):
        yield {**values, **{x: values[x] + by for x, by in zip(coefficients, move, strict=True)}}


class _Encoded:
    """The criterion as an objective. It remembers its lowest point and its last linearisation."""

    least_damping = LEAST_DAMPING

    def __init__(self, criterion: TermsFunction, unknowns: Mapping[str, Unknown], values: Values):
        self._criterion, self._unknowns, self._values = criterion, unknowns, values
        bounds = [(one.encode(one.lower), one.encode(one.upper)) for one in unknowns.values()]
        self.bounds = np.reshape(bounds, (-1, 2))
        self.evaluations = 0
        self._lowest, self._terms = np.inf, dict[bytes, Terms]()
        self._linearised: dict[bytes, tuple[Terms, Sensitivities]] = {}
        self._kept: dict[int, Array] = {}
        self._kept_at: Terms

    def decode(self, x: Array) -> Values:
        pairs = zip(self._unknowns.items(), x, strict=True)
        return {**self._values, **{name: unknown.decode(code) for (name, unknown), code in pairs}}

    def value(self, x: Array) -> float:
        terms = self._evaluate(x)
        if (total := terms.total) < self._lowest:
            self._lowest, self._terms = total, {x.tobytes(): terms}
        return total

    def score(self, x: Array) -> Score:
        terms, found = self.linearised(x)
        return Score(terms.total, found.scores.sum(axis=1), found.information)

    def reach(self, x: Array) -> Array:
        return np.full(len(x), LONGEST_STEP)

    def linearised(self, x: Array) -> tuple[Terms, Sensitivities]:
        if (key := x.tobytes()) not in self._linearised:
            self._linearised.clear()  # Frees the largest array before its successor is made.
            terms = self._terms.get(key) or self._evaluate(x)
            self._linearised[key] = terms, differentiate(terms, self._moved(x, terms), len(x))
        return self._linearised[key]

    def _moved(self, x: Array, terms: Terms) -> Iterator[Terms]:
        """Yield the terms with each unknown moved in turn, reusing the linear ones' changes."""
        if self._kept and not _are_alike(self._kept_at, terms):
            self._kept.clear()
        if not self._kept:
            self._kept_at = terms
        for i, (one, shift) in enumerate(zip(self._unknowns.values(), np.eye(len(x)), strict=True)):
            if i in self._kept:
                yield terms._replace(errors=terms.errors + self._kept[i])
                continue
            yield (moved := self._evaluate(x + DIFFERENCE * shift))
            if one.linear:
                self._kept[i] = moved.errors - terms.errors

    def _evaluate(self, x: Array) -> Terms:
        self.evaluations += 1
        return self._criterion(self.decode(x))


def _are_alike(old: Terms, new: Terms) -> bool:
    """Return whether two points have so nearly the same errors that their filters are alike."""
    return bool(np.linalg.norm(new.errors - old.errors) < SAME_FILTER * np.linalg.norm(new.errors))
