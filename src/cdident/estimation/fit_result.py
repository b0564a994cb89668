"""The outcome of a maximum-likelihood fit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from cdident.estimation.diagnostics import InnovationTests
from cdident.estimation.intervals import Estimate, wald_interval
from cdident.estimation.result import Contents, Result, Status, aligned, variable
from cdident.estimation.uncertainty import Uncertainty, derived_estimate
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace

SUSPICIOUS = 0.01  # the chance of a false alarm from each test, over all sensors


@dataclass(frozen=True, repr=False)
class FitResult(Result):
    """The estimates of a maximum-likelihood fit, and the model that they give. Print it to read it.

    Attributes:
        parameters: Each parameter's `estimate`, `stderr` and `ci95`, by name, in the order of
            `start`. A standard error is 0 for a fixed parameter, and infinite for one that is not
            identifiable.
        bounds: Each parameter's lower and upper bound.
        free: The names of the p parameters that were estimated.
        information: The information matrix (p, p) of the free parameters.
        covariance: The covariance (p, p) of their estimates.
        neg_log_likelihood: -ln L at the estimates.
        measurements: The number of readings that were not missing.
        tests: The tests of each sensor's innovations.
        model: The model at the estimates.
        status: How the search ended.
        evaluations: How often the search evaluated the likelihood.
        exact_gradient: False if differences stood in for any derivative.
        prior_warnings: The warnings that concern the prior, which `warnings` includes.
    """

    parameters: dict[str, Estimate]
    bounds: dict[str, tuple[float, float]]
    free: tuple[str, ...]
    information: Array
    covariance: Array
    neg_log_likelihood: float
    measurements: int
    tests: InnovationTests
    model: StateSpace
    status: Status
    evaluations: int
    exact_gradient: bool
    prior_warnings: tuple[str, ...] = ()
    _uncertainty: Uncertainty = field(kw_only=True)

    @property
    def converged(self) -> bool:
        """Whether the search ended at a point near which none is better."""
        return self.status == Status.CONVERGED

    @property
    def theta(self) -> Array:
        """The values of all the parameters, as the array that `build` takes."""
        return np.array([found.estimate for found in self.parameters.values()])

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.neg_log_likelihood + 2 * len(self.free)

    @property
    def on_bound(self) -> tuple[str, ...]:
        """The names of the free parameters whose estimates lie on a bound."""
        estimates = {name: self.parameters[name].estimate for name in self.free}
        return tuple(name for name, value in estimates.items() if value in self.bounds[name])

    @property
    def unidentifiable(self) -> tuple[str, ...]:
        """The names of the free parameters that the data do not determine."""
        return tuple(name for name in self.free if not self.parameters[name].identifiable)

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Compute Wald intervals at any level.

        Args:
            level: The probability, between 0 and 1, with which each interval holds.

        Returns:
            Each parameter's interval, by name, cut off at its bounds.

        Raises:
            InputError: If the level is not between 0 and 1.
        """
        return {
            name: wald_interval(found.estimate, found.stderr, self.bounds[name], level)
            for name, found in self.parameters.items()
        }

    def derived(self, function: Callable[[Array], float]) -> Estimate:
        """Estimate a function of the parameters, with its standard error by the delta method.

        Args:
            function: Takes theta, as `build` does, and returns one number.

        Returns:
            Its `estimate`, `stderr` and `ci95`, in the function's unit. It is `identifiable` if the
            data determine the function, which they may even if they determine none of its
            arguments.

        Raises:
            InputError: If the function gives no finite number.
            NumericalError: If the function has no derivative at the estimates.
        """
        free = [list(self.parameters).index(name) for name in self.free]
        bounds = np.array(list(self.bounds.values()))
        return derived_estimate(function, self.theta, bounds, free, self._uncertainty)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons to doubt the estimates or their intervals, as sentences."""
        found = (
            [] if self.converged else [f"the search is {self.status}: try bounds or a new start"]
        )
        found += [f"{name} is on a bound, so its interval is rough" for name in self.on_bound]
        found += [f"{name} is not identifiable from these data" for name in self.unidentifiable]
        found += self.prior_warnings
        for fault, p in (("white", self.tests.whiteness), ("normal", self.tests.normality)):
            for sensor in np.flatnonzero(p < SUSPICIOUS / len(p)):
                found.append(
                    f"the innovations of sensor {sensor + 1} are not {fault} "
                    f"(p = {p[sensor]:.1g}), so the model or its errors may be wrong"
                )
        return tuple(found)

    def __repr__(self) -> str:
        estimates = {name: found.estimate for name, found in self.parameters.items()}
        return f"FitResult({self.status}, {estimates})"

    def paragraphs(self) -> Iterator[str]:
        yield (
            f"Maximum likelihood: {self.status} after {self.evaluations} evaluations\n"
            f"{self.measurements} measurements, -ln L = {self.neg_log_likelihood:.4f}, "
            f"AIC = {self.aic:.4f}"
        )
        rows = [(name, *_in_full(found)) for name, found in self.parameters.items()]
        yield aligned([("parameter", "estimate", "stderr", "95% interval"), *rows])
        columns = (self.tests.mean_square, self.tests.whiteness, self.tests.normality)
        rows = [
            (f"sensor {sensor}", *("-" if np.isnan(cell) else f"{cell:.3g}" for cell in row))
            for sensor, row in enumerate(zip(*columns, strict=True), start=1)
        ]
        yield aligned([("innovations", "mean square", "whiteness p", "normality p"), *rows])

    def contents(self) -> Contents:
        names, pairs = list(self.parameters), ("free_row", "free_column")
        errors = [found.stderr for found in self.parameters.values()]
        intervals = np.array(list(self.intervals().values()))
        flags = {
            "free": "the parameter was estimated",
            "on_bound": "the estimate lies on a bound",
            "unidentifiable": "the data do not identify the parameter",
        }
        tests = {
            "mean_square": "mean square of the standardised innovations",
            "whiteness": "p-value of the test that the innovations are white",
            "normality": "p-value of the test that the innovations are normal",
        }
        scalars = {
            "neg_log_likelihood": "negative log-likelihood",
            "aic": "Akaike information criterion",
            "measurements": "number of measurements",
            "converged": "an optimum was verified",
            "evaluations": "evaluations of the likelihood",
        }
        variables = {
            "estimate": variable("parameter", self.theta, "estimate"),
            "stderr": variable("parameter", errors, "standard error"),
            "ci95": variable(("parameter", "end"), intervals, "95% interval"),
            **{
                name: variable("parameter", np.isin(names, getattr(self, name)), words)
                for name, words in flags.items()
            },
            "information": variable(pairs, self.information, "information matrix"),
            "covariance": variable(pairs, self.covariance, "covariance of the estimates"),
            **{x: variable("sensor", getattr(self.tests, x), words) for x, words in tests.items()},
            **{name: variable((), getattr(self, name), words) for name, words in scalars.items()},
            "status": variable((), str(self.status), "why the optimiser stopped"),
        }
        coordinates = {
            "parameter": variable("parameter", names, "parameter"),
            "end": variable("end", ["lower", "upper"], "end of the interval"),
            "sensor": variable("sensor", np.arange(1, self.model.m + 1), "number of the sensor"),
            **{name: variable(name, list(self.free), "estimated parameter") for name in pairs},
        }
        return Contents(variables, coordinates, {"title": "Maximum likelihood fit"})


def _in_full(found: Estimate) -> tuple[str, ...]:
    """Format an estimate's cells with six digits, or more if its standard error needs them."""
    value, error, digits = found.estimate, found.stderr, 6
    if value and 0 < error < np.inf:
        digits = int(np.clip(np.log10(abs(value) / error) + 4, 6, 15))
    interval = " to ".join(f"{end:.{digits}g}" for end in found.ci95)
    return f"{value:.{digits}g}", *(("fixed", "") if found.fixed else (f"{error:.3g}", interval))
