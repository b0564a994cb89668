"""Random errors: those of the sensors, of the equation, and of the initial profile.

A sensor at an end errs like any other.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cdident.estimation.unknowns import Values
from cdident.field.components.sensors import offset, offset_name
from cdident.field.model.component import Component, Guess, Parameter
from cdident.field.model.response import galerkin_of
from cdident.field.model.system import System
from cdident.field.setup import Setup
from cdident.problem.coefficients import crossing_time
from cdident.statespace.arrays import Array

# A level of noise is sought between these multiples of the readings' spread.
QUIETEST, LOUDEST = 1e-6, 1e3
# Where the searches start. Least squares leaves mostly slow errors, so the drift has this share of
# their RMS, and the source builds up this share in a crossing time.
DRIFT_SHARE, SOURCE_SHARE = 0.7, 0.3
# A curve through the first readings is usually off by this share of the readings' spread.
INITIAL_SHARE = 0.1
# No sensor is trusted to be true to less than this share of its noise.
LEAST_OFFSET = 0.1
# The offset of an end has at most this share of the readings' spread as its deviation. For a
# streambed that is 0.1 to 0.2 K, which is the accuracy that makers state for their loggers.
END_OFFSET_SHARE = 0.1


class Noise(Component):
    """The base of every component that describes random errors."""

    is_noise = True


def noise_level(start: float, spread: float, title: str, given: float | None = None) -> Parameter:
    """Return the parameter for a level of noise. A level that is `given` is not sought.

    `spread` is that of the readings, in the unit of the level.
    """
    level = Parameter(
        start, QUIETEST * spread, LOUDEST * max(start, spread), title=title, role="noise"
    )
    return level if given is None else level.held_at(given)


class WhiteNoise(Noise):
    """Errors that are independent from one reading to the next, of one size for all the sensors."""

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        return {"white": noise_level(guess.white, setup.spread, "White noise of a sensor")}

    def add_to(self, system: System, values: Values) -> None:
        system.variances += values["white"] ** 2


class Drift(Noise):
    """Each sensor's own slow error, of the deviation `drift`, which forgets over `drift_time`."""

    def states(self, setup: Setup) -> dict[str, int]:
        return {"drift": len(setup.noisy_sensors)}

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        # The memory at which a drift of that RMS changes from step to step as the residuals do.
        memory = 2 * setup.usual_step * (guess.rms / 2 / guess.white) ** 2
        title = "Time over which the drift forgets"
        return {
            "drift": noise_level(DRIFT_SHARE * guess.rms, setup.spread, "Slow drift of a sensor"),
            "drift_time": Parameter(
                memory, setup.usual_step / 2, setup.duration, title=title, role="noise"
            ),
        }

    def add_to(self, system: System, values: Values) -> None:
        _add_drift(system, values["drift"] ** 2, values["drift_time"])


@dataclass(frozen=True)
class ProportionalNoise(Noise):
    """White noise in proportion to a fitted curve of this `peak`, at a ratio of up to `most`."""

    peak: float
    most: float

    @classmethod
    def of(cls, residuals: Array, signal: Array) -> Self:
        """Bound the ratio by the differences of successive residuals.

        Noise makes those differences larger than the residuals themselves, and a misfit does not.
        """
        read, peak = ~np.isnan(residuals.T), float(np.abs(signal).max())
        steps, level = np.diff(residuals.T[read]), signal.T[read][1:] / (peak or 1)
        share = np.linalg.norm(steps * level) / (np.linalg.norm(signal.T[read][1:] * level) or 1)
        return cls(peak, max(float(share), QUIETEST))

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        """Start the ratio where it gives half the other white noise at the peak."""
        start = guess.white / max(self.peak, guess.white) / 2
        return {
            "relative_noise": Parameter(start, QUIETEST * self.most, self.most, role="noise"),
            "model_error": Parameter(0.0, 0.0, 0.0, role="noise", fixed=True),
        }

    def variances(self, values: Values, signal: Array) -> Array:
        return np.asarray((values["relative_noise"] * signal) ** 2)


@dataclass(frozen=True)
class StatedNoise(Noise):
    """Noise of the variances that the problem gives, with this `correlation` from step to step."""

    correlation: float = 0.0

    def states(self, setup: Setup) -> dict[str, int]:
        return Drift().states(setup) if self.correlation else {}

    def add_to(self, system: System, values: Values) -> None:
        problem = system.setup.problem
        variances = np.array(problem.sensors.variance or 0.0)
        if self.correlation:
            _add_drift(system, variances, -problem.dt / np.log(self.correlation))
        else:
            system.variances += variances


class RandomOffsets(Noise):
    """A constant error of each sensor, ends included, drawn with the deviation `offset_size`.

    The smoother gives the offsets, so they cost the search nothing. Those of the ends are kept
    small. They set the mean gradient, and under a steeper one a calmer flow explains the same
    readings. A smoother that prefers a calm flow would therefore let them grow without limit.
    """

    def states(self, setup: Setup) -> dict[str, int]:
        return {"offsets": len(setup.noisy_sensors)}

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        size = noise_level(guess.white, setup.spread, "Size of the offsets")
        offsets = {offset_name(i): offset(setup, i, 0.0, fixed=True) for i in setup.noisy_sensors}
        return offsets | {"offset_size": replace(size, lower=LEAST_OFFSET * guess.white)}

    def add_to(self, system: System, values: Values) -> None:
        setup = system.setup
        is_end = np.isin(setup.noisy_sensors, list(setup.end_sensors.values()))
        precision = values["offset_size"] ** -2 + is_end / (END_OFFSET_SHARE * setup.spread) ** 2
        system.set_square(system.P0, "offsets", 1 / precision)
        _add_to_readings(system, "offsets")


@dataclass(frozen=True)
class ModelError(Noise):
    """A random source in the equation, smooth in x and white in t. Its level may be `given`."""

    given: float | None = None

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        start = SOURCE_SHARE * guess.rms / np.sqrt(crossing_time(guess.values, setup.length))
        spread, title = setup.spread / np.sqrt(setup.duration), "Model error, per root of time"
        return {"model_error": noise_level(start, spread, title, self.given)}

    def add_to(self, system: System, values: Values) -> None:
        profile = system["profile"]
        system.W[profile, profile] += values["model_error"] ** 2 * _smooth_covariance(system)


@dataclass(frozen=True)
class InitialError(Noise):
    """How far an unknown initial profile is from the curve through the first readings."""

    given: float | None = None

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        start, title = max(INITIAL_SHARE * setup.spread, guess.rms), "Error of the initial profile"
        return {"initial_error": noise_level(start, setup.spread, title, self.given)}

    def add_to(self, system: System, values: Values) -> None:
        def covariance() -> Array:
            # The coefficients of a line with kinks fall off as the square of their order.
            scheme = galerkin_of(system)
            sizes = np.sqrt(system.setup.length) / np.arange(1, scheme.modes + 1) ** 2
            kinks = scheme.in_equilibrium(np.diag(sizes))
            return np.asarray(_smooth_covariance(system) + kinks @ kinks.T)

        shape = system.once("initial covariance", covariance)
        system.set_square(system.P0, "profile", values["initial_error"] ** 2 * shape)


def with_slow_errors_scaled(values: Values, share: float) -> dict[str, float]:
    """Return the values with the drift and the error of the model multiplied by `share`."""
    return {**values, **{name: share * values[name] for name in ("drift", "model_error")}}


def with_some_drift(setup: Setup, values: Values) -> dict[str, float]:
    """Return values in which a tenth of the white noise's variance is a drift over ten steps."""
    white, memory = values["white"], 10 * setup.usual_step
    return {"white": white * np.sqrt(0.9), "drift": white * np.sqrt(0.1), "drift_time": memory}


def _add_drift(system: System, variance: Array | float, memory: float) -> None:
    """Add an Ornstein-Uhlenbeck process to each sensor. At even steps it is AR(1)."""
    system.set_square(system.A, "drift", -1 / memory)
    system.set_square(system.W, "drift", 2 * variance / memory)
    system.set_square(system.P0, "drift", variance)
    _add_to_readings(system, "drift")


def _add_to_readings(system: System, state: str) -> None:
    sensors = system.setup.noisy_sensors
    system.errors[sensors, system[state]] = np.eye(len(sensors))


def _smooth_covariance(system: System) -> Array:
    """Return the covariance of a random profile of variance 1 that is smooth between sensors."""
    spacing = system.setup.length / (len(system.setup.names) + 1)
    return system.once("smooth covariance", lambda: galerkin_of(system).smooth_covariance(spacing))
