"""The nearest optimum of a model, and the estimates that it gives."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cdident.estimation.diagnostics import independent_share
from cdident.estimation.intervals import Estimate
from cdident.estimation.profile import profiled
from cdident.estimation.robust import Derived, estimates
from cdident.estimation.scoring import Effort
from cdident.estimation.unknowns import USUAL_EFFORT, Optimum, Values, maximise_likelihood
from cdident.field.components.ends import difference_rms
from cdident.field.components.noise import QUIETEST
from cdident.field.model.component import Guess, Parameter
from cdident.field.model.model import Model
from cdident.field.search.misfit import Misfit, misfit_of
from cdident.field.setup import Setup
from cdident.filters.results import LOG_2PI
from cdident.statespace.arrays import Array
from cdident.transport.refinement import finer

# Enough to compare models, or to start a closer search: to about a standard error.
ROUGHLY = Effort(tolerance=0.5, iterations=10)
# Enough for what only weighs or checks the estimates: to a third of a standard error.
FAIRLY = Effort(tolerance=0.05, iterations=20)
# A level of noise that is hardly needed must stop short of zero, where no gradient revives it.
FOR_NOISE = Effort(tolerance=1, iterations=8)
# However smooth the residuals are, the white noise starts at this share of their RMS.
LEAST_WHITE = 0.01

# Chooses the parameters that a search moves.
Only = Callable[[str, Parameter], bool]


class FlowHistory(NamedTuple):
    """The velocity in each step between two times, with its errors.

    Attributes:
        v: The velocity (K - 1,).
        variance: Its variance (K - 1,) if the parameters were exact.
        moves: A row for each independent error of the parameters: what one standard deviation of it
            adds to v.
    """

    v: Array
    variance: Array
    moves: Array


@dataclass(frozen=True, eq=False)
class Solution:
    """A model at the optimum that a search found.

    Attributes:
        model: The model.
        optimum: The values of its parameters, and the derivatives there.
        guess: Where the search began.
        evaluations: How often the likelihood was computed, in all the searches that led here.
        price: The penalty in -ln L for the model's adaptive weights.
        smoothed: Estimates that come from the smoother, and take the place of the search's.
        flow: The history of v, if it was free to vary.
        squares: The least-squares solution under the same changing flow.
        profiled: Whether the intervals follow the profile of the likelihood, as a tracer test's do.
        noise: The fit of a tracer test's errors, which is made apart.
        variance_of: Gives the variance of weighted sums of those errors, for `estimates`.
    """

    model: Model
    optimum: Optimum
    guess: Guess
    evaluations: int
    price: float = 0.0
    smoothed: dict[str, Estimate] = field(default_factory=dict)
    flow: FlowHistory | None = None
    squares: "Solution | None" = None
    profiled: bool = False
    noise: "Solution | None" = None
    variance_of: Callable[[Array], Array] | None = None

    def refit(
        self,
        model: Model | None = None,
        values: Values | None = None,
        effort: Effort = USUAL_EFFORT,
        only: Only | None = None,
    ) -> "Solution":
        """Search on from here, perhaps with another model or with some `values` changed."""
        guess = self.guess._replace(values={**self.values, **(values or {})})
        found = optimise(model or self.model, guess, effort, only)
        return replace(found, evaluations=self.evaluations + found.evaluations)

    def evaluated(self, model: Model, values: Values | None = None) -> "Solution":
        """Evaluate another model at these values, without any search."""
        return self.refit(model, values, only=nothing)

    def for_noise(self) -> "Solution":
        """Return a least-squares solution with its residuals' size as its guess of the noise."""
        return replace(self, guess=guess_from(self.setup, self.values, self.residuals))

    @property
    def setup(self) -> Setup:
        return self.model.setup

    @property
    def values(self) -> Values:
        return self.optimum.values

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return self.model.parameters(self.guess._replace(values=self.values))

    @property
    def sought(self) -> list[str]:
        """The parameters that were searched for and that the result reports with an interval."""
        unknowns = self.optimum.unknowns
        return [x for x, one in self.parameters.items() if x in unknowns and one.role == "estimate"]

    @property
    def sought_with_offsets(self) -> list[str]:
        return self.sought + [
            x for x in self.optimum.unknowns if self.parameters[x].role == "offset"
        ]

    @property
    def neg_log_likelihood(self) -> float:
        return float(self.optimum.terms.total + self.model.used.sum() * LOG_2PI / 2)

    @cached_property
    def independent_share(self) -> float:
        return independent_share(self.optimum.terms.errors, self.model.counted)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """The estimates of the unknowns, and of the positive quantities that follow from them."""
        derived = {
            name: partial(_implied, self.model, one.of)
            for name, one in self.model.implied.items()
            if callable(one.of)
        }
        found = estimates(self.optimum, self.model.counted, derived, self.variance_of)
        if self.profiled and self.optimum.converged:
            found = self._along_profiles(found, derived)
        return found | self.smoothed

    def correlation(self, first: str, second: str) -> float:
        """Return the correlation between the errors of two parameters that were searched for."""
        i, j = (list(self.optimum.unknowns).index(name) for name in (first, second))
        covariance = self.optimum.covariance
        return float(covariance[i, j] / np.sqrt(covariance[i, i] * covariance[j, j]))

    @cached_property
    def fitted(self) -> Array:
        """What the inner sensors should read (K, m), when the ends are as measured."""
        return self.squares.fitted if self.squares else self.model.predict(self.values)

    @cached_property
    def residuals(self) -> Array:
        return np.asarray(self.setup.values - self.fitted)

    @property
    def worst_sensor(self) -> str:
        """The name of the inner sensor with the largest residuals."""
        return self.setup.names[int(np.nansum(self.residuals**2, axis=0).argmax())]

    @cached_property
    def misfit(self) -> Misfit:
        return misfit_of(self.setup.series, self.setup.as_series(self.residuals))

    @cached_property
    def grid_moves(self) -> tuple[float, float]:
        """The largest move of an estimate on a finer grid, in standard errors and in scales."""
        if self.squares:
            return self.squares.grid_moves
        step = self.optimum.step_for(replace(self.model, degree=finer(self.model.degree)))
        scales = {x: self.optimum.unknowns[x].scale or self.values[x] for x in self.sought}
        shifts = [abs(step[x]) * scale / self.estimates[x].stderr for x, scale in scales.items()]
        return max(shifts, default=0.0), max((abs(step[x]) for x in scales), default=0.0)

    def _along_profiles(self, found: dict[str, Estimate], derived: Derived) -> dict[str, Estimate]:
        """Move the ends of each interval along the profile of the likelihood."""
        model, optimum, points = self.model, self.optimum, list[Values]()
        if (
            model.deviations is None
        ):  # A deviation that followed the residuals would flatten a rise.
            deviation = np.exp(optimum.terms.log_deviations[model.counted].max())
            deviations = np.full(model.used.shape, deviation)
            model = replace(model, setup=replace(self.setup, limits=None), deviations=deviations)
            optimum = replace(optimum, terms=model(self.values))
        for name in self.sought:
            profile = profiled(model, optimum, name, found[name])
            found[name], points = profile.estimate, [*points, *profile.points]
        for name, function in derived.items():
            ends = [*found[name].ci95, *map(function, points)]
            found[name] = replace(found[name], ci95=(min(ends), max(ends)))
        return found


def optimise(
    model: Model, guess: Guess, effort: Effort = USUAL_EFFORT, only: Only | None = None
) -> Solution:
    """Maximise the likelihood over the model's free parameters, or over `only` some of them."""
    followed = {name for component in model.others for name in component.takes_over}
    # Those that calibrate come first, so that their differences reuse the solution at the point.
    parameters = sorted(model.parameters(guess).items(), key=lambda item: not item[1].calibrates)
    unknowns = {
        name: one
        for name, one in parameters
        if not (one.fixed or name in followed) and (only is None or only(name, one))
    }
    optimum = maximise_likelihood(model, unknowns, model.starting(guess), effort)
    optimum = replace(optimum, values=_completed(model, optimum.values))
    return Solution(model, optimum, guess, optimum.evaluations)


def nothing(name: str, parameter: Parameter) -> bool:
    """Choose no parameter, which makes a search a mere evaluation."""
    return False


def is_noise(name: str, parameter: Parameter) -> bool:
    return parameter.role == "noise"


def is_not_noise(name: str, parameter: Parameter) -> bool:
    return parameter.role != "noise"


def guess_from(setup: Setup, values: Values, residuals: Array) -> Guess:
    """Guess the size of the misfit and of its white part, from the residuals of least squares."""
    rms = max(float(np.sqrt(np.nanmean(residuals**2))), 10 * QUIETEST * setup.spread)
    white = np.clip(difference_rms(residuals, 1) / 2, LEAST_WHITE * rms, rms)
    return Guess(values, rms, float(white))


def _completed(model: Model, values: Values) -> Values:
    """Bring up to date any parameter that follows from the others, as alpha does from layers."""
    implied = model.implied.items()
    return {
        **values,
        **{x: one.of(values) for x, one in implied if x in values and callable(one.of)},
    }


def _implied(model: Model, function: Callable[[Values], float], values: Values) -> float:
    return function(_completed(model, values))
