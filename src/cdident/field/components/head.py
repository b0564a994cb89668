"""A flow that follows a measured head, and the hydraulic conductivity that this gives.

By Darcy's law the flux is K (head - offset) / L. The search does not seek K and the offset, since
no offset means anything as K goes to zero. It seeks the mean velocity, and how much the velocity
rises with the head. K and the offset then follow from those two.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from cdident.errors import InputError
from cdident.estimation.intervals import Z95, Estimate
from cdident.estimation.smooth_curve import SmoothCurve
from cdident.estimation.unknowns import Values
from cdident.field.components.flow import ChangingFlow, time_mean
from cdident.field.components.medium import SpectralMedium, darcy_factor
from cdident.field.model.component import Component, Correlation, Guess, Parameter
from cdident.field.model.response import velocities
from cdident.field.model.system import System
from cdident.field.setup import LONGEST_BRIDGE, Setup
from cdident.problem.coefficients import typical_speed, unit_of
from cdident.problem.problem import Problem
from cdident.problem.units import METRES
from cdident.statespace.arrays import Array

HYDRAULIC_CONDUCTIVITY, OFFSET = "hydraulic_conductivity", "head_offset"
# The change of v for a change of the head by one standard deviation.
SWING = "swing of v"
# In metres. Two pressure loggers are each good to about a centimetre, and so is their levelling.
USUAL_HEAD_ERROR = 0.02
# The scan tries swings of these Peclet numbers.
SWINGS = (0, 1, 3, 10)
FEWEST_HEADS = 8
# In standard errors. If Darcy's law misses the flow by more, it gives no K.
LARGEST_MISFIT = 3
TREND = "trend of K"
# K gets only an upper limit unless it is this many standard errors above zero, as is usual for a
# limit of detection.
DETECTION = 3
# K is tried at so many points, within so many decades of its usual size.
TRIALS, DECADES = 2000, 6


def head_error(problem: Problem) -> float:
    """Return the standard deviation of the head's offset before the fit, in the unit of length."""
    return problem.fit.head_error or USUAL_HEAD_ERROR / METRES[problem.units.names[0]]


class DarcyFit(NamedTuple):
    """Darcy's law fitted to the mean velocity and its swing.

    `misfit` is how far it misses those two, in standard errors. `swing` is the one that K gives,
    or else the temperatures' own, if the law misses too far or K has no upper bound.
    """

    conductivity: Estimate
    offset: Estimate
    swing: Estimate
    misfit: float
    is_bounded: bool


@dataclass(frozen=True, eq=False)
class HeadFlow(ChangingFlow):
    """A velocity that rises and falls with a measured head.

    v is the velocity at the mean head, and it rises by the swing for each deviation above that.

    Attributes:
        times: When the head was read.
        curve: A smooth curve through its readings, whose noise would else make K too low.
        mean: The mean of the curve.
        deviation: Its standard deviation.
        noise_share: The share of the curve's variance that is still noise.
        scatter: The relative error that this noise causes in the swing.
    """

    times: Array
    curve: SmoothCurve
    mean: float
    deviation: float
    noise_share: float
    scatter: float

    @classmethod
    def through(cls, t: Array, head: Array) -> Self:
        """Make the component from the readings (K,) of the head, in which NaN is missing."""
        t, head = t[~np.isnan(head)], head[~np.isnan(head)]
        if len(t) < FEWEST_HEADS:
            raise InputError(f"head: has under {FEWEST_HEADS} readings here; check the column")
        curve = SmoothCurve.through(t, head)
        smooth, coefficients = curve(t), sum(len(piece.c) for piece in curve.pieces)
        noise = np.sum((head - smooth) ** 2) / max(len(t) - coefficients, 1) * coefficients / len(t)
        if not np.ptp(head):
            return cls(t, curve, float(head[0]), 0.0, 1.0, 0.0)
        share = float(min(noise / np.var(smooth), 1))
        scatter = float(np.sqrt(share / coefficients))
        return cls(t, curve, float(smooth.mean()), float(smooth.std()), share, scatter)

    def is_read(self, t: Array) -> Array:
        """Mark the times at which the head is known, which it is not in its own long gaps."""
        step, after = np.median(np.diff(self.times)), np.searchsorted(self.times, t)
        padded = np.r_[-np.inf, self.times, np.inf]
        since, until = t - padded[after], padded[after + 1] - t
        is_beside = np.fmin(since, until) < 0.99 * step  # A whole step must not pass by round-off.
        return np.asarray((since + until <= LONGEST_BRIDGE * step) | is_beside)

    def centred(self, setup: Setup) -> Self:
        """Return the component with its `mean` set so that v is this record's mean velocity."""
        return replace(self, mean=time_mean(setup, self._in_steps(setup)))

    def standardised(self, setup: Setup) -> Array:
        """Return the head (K,) in the step up to each time, in deviations above its mean."""
        return np.asarray((self._in_steps(setup) - self.mean) / (self.deviation or np.inf))

    def _in_steps(self, setup: Setup) -> Array:
        """Return the mean head in each step. A long gap has only its two ends to go by."""
        before = np.r_[setup.start, setup.t[:-1]]
        is_gap = setup.covered_steps == 0
        ends = (self.curve(before) + self.curve(setup.t)) / 2
        simpson = (ends + 2 * self.curve((before + setup.t) / 2)) / 3
        return np.asarray(np.where(is_gap, ends, simpson))

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        """Let the swing be negative too, so that a head with the wrong sign shows."""
        speed = typical_speed({**setup.problem.equation.given, **guess.values}, setup.length)
        fastest = setup.length / setup.usual_step
        return {SWING: Parameter(0.0, -fastest, fastest, speed, role="nuisance")}

    def starts(self, setup: Setup, values: Values) -> list[list[Values]]:
        """Scan the medium's candidates again, since a strong swing sends a steady fit astray."""
        medium = SpectralMedium(sought=setup.problem.equation.estimated)
        lines = [[values], *medium.gentle_starts(setup)]
        return [
            [
                {**values, **one, SWING: number * one["alpha"] / setup.length}
                for one in line
                for number in SWINGS
            ]
            for line in lines
        ]

    def add_to(self, system: System, values: Values) -> None:
        head = system.memo("head", (system.setup, self), lambda: self.standardised(system.setup))
        system.flow = values[SWING] * head

    def titles(self) -> dict[str, str]:
        return {HYDRAULIC_CONDUCTIVITY: "Hydraulic conductivity K", OFFSET: "Offset of the head"}

    def concluded(
        self, setup: Setup, found: Mapping[str, Estimate], correlation: Correlation
    ) -> dict[str, Estimate]:
        law = self.darcy_fit(setup, found, correlation)
        return {HYDRAULIC_CONDUCTIVITY: law.conductivity, OFFSET: law.offset}

    def darcy_fit(
        self, setup: Setup, found: Mapping[str, Estimate], correlation: Correlation
    ) -> DarcyFit:
        """Find K >= 0 and its interval, from the estimates of v and of the swing.

        The offset is drawn with the deviation `fit.head_error`. So a head that changes much gives K
        by its changes alone, and a steady one gives K by its mean, as well as the offset allows.
        """
        problem, v, swing = setup.problem, found["v"], found[SWING]
        length, time, _ = problem.units.names
        law = _DarcyLaw(self, v, swing, correlation("v", SWING), head_error(problem))
        # The slopes are tried over many decades, and then closely within the interval.
        usual = (abs(v.estimate) + v.half_width) / (
            abs(self.mean) + self.deviation + law.head_error
        )
        coarse = np.r_[0, usual * np.logspace(-DECADES, DECADES, TRIALS)]
        first, last = np.flatnonzero(law.at(coarse).inside)[[0, -1]]
        below, above = coarse.take([first - 1, last + 1], mode="clip")
        slopes = np.union1d(coarse, np.linspace(below, above, TRIALS))

        profile = law.at(slopes)
        best, (low, high) = profile.squares.argmin(), slopes[profile.inside][[0, -1]].tolist()
        if profile.squares[0] - profile.squares[best] <= DETECTION**2:
            low = 0.0
        slope = Estimate(float(slopes[best]), (high - low) / (2 * Z95), (low, high))
        misfit, is_bounded = float(np.sqrt(profile.squares[best])), bool(last < TRIALS)
        holds = is_bounded and misfit <= LARGEST_MISFIT
        factor, distance = darcy_factor(problem), problem.fit.head_length
        if not (factor and distance):
            raise InputError("head: needs a heat capacity and --head-length; give both")
        conductivity = slope.times(factor * distance, unit_of("v", length, time))
        return DarcyFit(
            replace(conductivity, identifiable=holds),
            replace(profile.offset(), unit=length, identifiable=holds),
            slope.times(self.deviation, "") if holds else swing,
            misfit,
            is_bounded,
        )


class _Profile(NamedTuple):
    """For each of some slopes: chi-squared, and the best offset with its variance."""

    squares: Array
    offsets: Array
    variances: Array

    @property
    def inside(self) -> Array:
        """Which of the slopes are within the 95% interval."""
        return np.asarray(self.squares <= self.squares.min() + Z95**2)

    def offset(self) -> Estimate:
        """Estimate the offset. Its interval spans all that keep chi-squared within the bound."""
        room = np.sqrt(self.variances * (self.squares.min() + Z95**2 - self.squares).clip(0))
        low = float((self.offsets - room)[self.inside].min())
        high = float((self.offsets + room)[self.inside].max())
        best = float(self.offsets[self.squares.argmin()])
        return Estimate(best, (high - low) / (2 * Z95), (low, high))


class _DarcyLaw(NamedTuple):
    """Darcy's law as three equations with normal errors, in the slope dv/dhead and the offset.

        v      = slope * (mean head - offset)
        swing  = slope * deviation of the head * (1 - its share of noise)
        offset = 0, give or take the `head_error`

    They are linear in the offset, so the best one for each slope has a closed form.
    """

    head: HeadFlow
    v: Estimate
    swing: Estimate
    correlation: float
    head_error: float

    def at(self, slopes: Array) -> _Profile:
        head, v_error, swing_error = self.head, self.v.half_width / Z95, self.swing.half_width / Z95
        covariance, full_swing = self.correlation * v_error * swing_error, slopes * head.deviation
        swing_miss = self.swing.estimate - full_swing * (1 - head.noise_share)
        # The share that is lost to noise is itself in doubt, by as much again.
        swing_variance = swing_error**2 + full_swing**2 * (head.noise_share**2 + head.scatter**2)
        # The miss of v counts only as far as that of the swing does not predict it.
        v_miss = self.v.estimate - slopes * head.mean - covariance / swing_variance * swing_miss
        of_offset = (slopes * self.head_error) ** 2
        v_variance = v_error**2 - covariance**2 / swing_variance + of_offset
        return _Profile(
            swing_miss**2 / swing_variance + v_miss**2 / v_variance,
            -slopes * self.head_error**2 * v_miss / v_variance,
            self.head_error**2 * (1 - of_offset / v_variance),
        )


class ConductivityTrend(Component):
    """A K that changes evenly, by the share `TREND` of its mean from the start to the end."""

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        return {TREND: Parameter(0.0, -2.0, 2.0, 1.0, role="nuisance")}

    def add_to(self, system: System, values: Values) -> None:
        setup, v = system.setup, system.coefficients["v"]
        since_middle = (setup.t - time_mean(setup, setup.t)) / setup.duration
        system.flow = velocities(system) * (1 + values[TREND] * since_middle) - v
