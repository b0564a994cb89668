"""Forecasting the readings that follow a series, with their intervals."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.estimation.intervals import normal_quantile
from cdident.filters.compiled.run import run_filter
from cdident.filters.diffuse import (
    DiffuseBelief,
    diffuse_prior,
    diffuse_steps,
    take_step,
    transition,
)
from cdident.filters.kalman import state_after
from cdident.statespace.arrays import Array
from cdident.statespace.labels import Axes, Labelled, labelled, labels_ahead, labels_of
from cdident.statespace.model import StateSpace
from cdident.statespace.series import (
    checked_inputs,
    checked_measurements,
    in_float64,
    with_independent_noises,
)

MAX_STEPS = 1_000_000


@dataclass(frozen=True)
class Forecast(Labelled):
    """The readings to come. Row h-1 is z at h steps after the last reading.

    Attributes:
        mean: The predictions (steps, m).
        cov: The covariances (steps, m, m) of their errors, the sensors' noise included.
        level: The probability that a reading falls between `low` and `high`, if the model is right.
    """

    mean: Array
    cov: Array
    level: float

    _AXES: ClassVar[Axes] = dict.fromkeys(("mean", "stderr", "low", "high"), "sensor") | {
        "cov": "sensor other_sensor"
    }

    @property
    def stderr(self) -> Array:
        """The standard deviation (steps, m) of each prediction's error."""
        return np.asarray(np.sqrt(self.cov.diagonal(0, 1, 2)))

    @property
    def low(self) -> Array:
        """The lower end (steps, m) of each interval."""
        return np.asarray(self.mean - normal_quantile(self.level) * self.stderr)

    @property
    def high(self) -> Array:
        """The upper end (steps, m) of each interval."""
        return np.asarray(self.mean + normal_quantile(self.level) * self.stderr)


def forecast(
    model: StateSpace,
    z: ArrayLike,
    u: ArrayLike | None = None,
    steps: int | None = None,
    *,
    level: float = 0.95,
    index: ArrayLike | None = None,
) -> Forecast:
    """Predict the readings that follow a series, the sensors' noise included.

    The model is taken as known, so the error of fitted parameters is left out.

    Args:
        model: The model. If it varies in time, it must cover all K + steps steps.
        z: The readings (K, m), with NaN or a mask for a missing one.
        u: The inputs (K + steps, r), if the model has any.
        steps: How far to forecast. By default, to the end of u or of a model that varies in time.
        level: The probability with which each interval holds.
        index: The labels (steps,) of the forecast's rows. By default they are the rest of u's
            index, or else continue that of z if it is evenly spaced.

    Returns:
        `mean`, `stderr`, and the ends `low` and `high` of the intervals, all (steps, m).

    Raises:
        InputError: If the arguments do not fit the model, or do not say how far to forecast.
        NumericalError: If an innovation covariance is singular, or the state overflows.
    """
    normal_quantile(level)
    model = in_float64(with_independent_noises(model))
    of_z, of_u = labels_of(z), labels_of(u)
    z = checked_measurements(model, z)
    K, covered = len(z), model.steps if u is None else len(checked_inputs(model, u))
    if steps is None and covered is None:
        raise InputError("say how far to forecast, as in forecast(model, z, steps=10)")
    if steps is not None and not (isinstance(steps, int | np.integer) and 1 <= steps <= MAX_STEPS):
        raise InputError(f"steps must be a whole number from 1 to {MAX_STEPS:,}, but is {steps!r}")
    if covered is not None and covered < K + (steps or 1):
        raise InputError(
            f"{'the model' if u is None else 'u'} ends at step {covered}, but must cover the {K} "
            f"steps of z and the {steps or 'ones'} to forecast"
        )
    u = checked_inputs(model, u, covered or K + (steps or 0))
    u = u[: K + steps if steps else None]
    labels = labels_ahead(of_z, of_u, range(K, len(u)), index)
    return labelled(Forecast(*predictions(model, z, u), level), labels)


def predictions(model: StateSpace, z: Array, u: Array) -> tuple[Array, Array]:
    """Predict the mean and the covariance of z at each step for which u has a row and z has none.

    The diffuse filter takes these steps, since the readings may have left a state unknown.
    """
    K, Du, nothing = len(z), model.feedthrough(u), np.full(model.m, np.nan)
    belief = _last_belief(model, z - Du[:K], u[:K]) if K else diffuse_prior(model)
    mean, cov = Du[K:], np.empty((len(u) - K, model.m, model.m))
    for k in range(K, len(u)):
        belief, prediction, cov[k - K], *_ = take_step(
            belief, transition(model.at(k), u[k]), nothing, k
        )
        mean[k - K] += prediction
    return mean, cov


def _last_belief(model: StateSpace, z: Array, u: Array) -> DiffuseBelief:
    """Filter a series, and return what is known of the state after its last step."""
    first = list(diffuse_steps(model, z, u))
    if len(first) == len(z):
        return first[-1].belief
    end = run_filter(model, z, u, state_after(model, first))
    return DiffuseBelief(np.vstack([end.x, end.U]), end.scales)
