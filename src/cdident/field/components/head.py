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
from cdident.field.model.component import Correlation, Guess, Parameter
from cdident.field.model.known_ends import LONGEST_BRIDGE
from cdident.field.model.system import System
from cdident.field.setup import Setup
from cdident.problem.coefficients import typical_speed, unit_of
from cdident.problem.problem import Problem
from cdident.problem.units import METRES
from cdident.statespace.arrays import Array

CONDUCTIVITY, OFFSET = "hydraulic_conductivity", "head_offset"
# The change of v for a change of the head by one standard deviation.
SWING = "swing of v"
# In metres. Two pressure loggers are each good to about a centimetre, and so is their levelling.
USUAL_HEAD_ERROR = 0.02
# The scan tries swings of these Peclet numbers.
SWINGS = (0, 1, 3, 10)
FEWEST_HEADS = 8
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

    `misfit` is how far it misses those two, in standard errors. `swing` is the one that K gives.
    """

    conductivity: Estimate
    offset: Estimate
    swing: Estimate
    misfit: float


@dataclass(frozen=True, eq=False)
class HeadFlow(ChangingFlow):
    """A velocity that rises and falls with a measured head.

    v is the velocity at the mean head, and it rises by the swing for each deviation above that.

    Attributes:
        times: When the head was read.
        curve: A smooth curve through its readings, whose noise would else make K too low.
        mean: The mean of the curve.
        deviation: Its standard deviation. It is infinite for a head that never changes.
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
            return cls(t, curve, float(head[0]), np.inf, 1.0, 0.0)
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
        return np.asarray((self._in_steps(setup) - self.mean) / self.deviation)

    def _in_steps(self, setup: Setup) -> Array:
        """Return the mean head in each step. Within a long gap the curve says nothing."""
        before = np.r_[setup.start, setup.t[:-1]]
        is_gap = setup.t - before > LONGEST_BRIDGE * setup.usual_step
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
        return {CONDUCTIVITY: "Hydraulic conductivity K", OFFSET: "Offset of the head"}

    def concluded(
        self, setup: Setup, found: Mapping[str, Estimate], correlation: Correlation
    ) -> dict[str, Estimate]:
        law = self.darcy_fit(setup, found, correlation)
        return {CONDUCTIVITY: law.conductivity, OFFSET: law.offset}

    def darcy_fit(
        self, setup: Setup, found: Mapping[str, Estimate], correlation: Correlation
    ) -> DarcyFit:
        """Find K >= 0 and its interval, from the estimates of v and of the swing.

        The offset is drawn with the deviation `fit.head_error`. So a head that changes much gives K
        by its changes alone, and a steady one gives K by its mean, as well as the offset allows.
        """
        problem, v, swing = setup.problem, found["v"], found[SWING]
        length, time, _ = problem.units.names
        offset_error = head_error(problem)
        v_error, swing_error = v.half_width / Z95, swing.half_width / Z95
        shared = correlation("v", SWING) * v_error * swing_error
        deviation = self.deviation if np.isfinite(self.deviation) else 0.0

        def weighed(slope: Array) -> tuple[Array, Array, Array]:
            """Return the squared misfit, the best offset and its variance, for each dv/dhead."""
            # Noise in the head lessens the swing, by an amount that is itself in doubt.
            lost = slope * deviation * self.noise_share
            misses = v.estimate - slope * self.mean, swing.estimate - slope * deviation + lost
            of_offset = (slope * offset_error) ** 2
            of_swing = swing_error**2 + lost**2 + (slope * deviation * self.scatter) ** 2
            # The miss of v, less the part that goes with the miss of the swing.
            own = misses[0] - shared / of_swing * misses[1]
            variance = v_error**2 - shared**2 / of_swing + of_offset
            return (
                misses[1] ** 2 / of_swing + own**2 / variance,
                -slope * offset_error**2 * own / variance,
                offset_error**2 * (1 - of_offset / variance),
            )

        # The slopes are tried over many decades, and then closely within the interval.
        usual = (abs(v.estimate) + v.half_width) / (abs(self.mean) + deviation + offset_error)
        coarse = np.r_[0, usual * np.logspace(-DECADES, DECADES, TRIALS)]
        squares = weighed(coarse)[0]
        first, last = np.flatnonzero(squares <= squares.min() + Z95**2)[[0, -1]]
        is_open = last == TRIALS
        below, above = coarse.take([first - 1, last + 1], mode="clip")
        slopes = np.union1d(coarse, np.linspace(below, above, TRIALS))
        squares, offsets, variances = weighed(slopes)
        best, inside = squares.argmin(), squares <= squares.min() + Z95**2
        low, high = slopes[inside][[0, -1]].tolist()
        low *= bool(squares[0] - squares.min() > DETECTION**2)
        slope = Estimate(float(slopes[best]), (high - low) / (2 * Z95), (low, high))
        reach = np.sqrt(variances * (squares.min() + Z95**2 - squares).clip(0))
        ends = float((offsets - reach)[inside].min()), float((offsets + reach)[inside].max())
        to_conductivity = (problem.fit.head_length or 0) * (darcy_factor(problem) or 0)
        conductivity = slope.times(to_conductivity, unit_of("v", length, time))
        return DarcyFit(
            replace(conductivity, identifiable=not is_open),
            Estimate(float(offsets[best]), (ends[1] - ends[0]) / (2 * Z95), ends, length),
            swing if is_open else slope.times(deviation, ""),
            float(np.sqrt(squares.min())),
        )
