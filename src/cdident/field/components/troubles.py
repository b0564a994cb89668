"""What goes wrong with a probe: a slow sensor, a wrong clock, a wrong position, and scour.

A lag or a clock error is taken out of a sensor's readings as an offset that changes with time. That
offset follows from a smooth curve through the readings, so it serves an end as well as an inner
sensor, and the filter as well as least squares.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from cdident.estimation.intervals import Estimate
from cdident.estimation.smooth_curve import SmoothCurve
from cdident.estimation.unknowns import Values
from cdident.field.components.sensors import offset
from cdident.field.model.component import Component, Geometry, Guess, Parameter, Steps
from cdident.field.model.model import Model
from cdident.field.model.system import System
from cdident.field.setup import LEFT, RIGHT, Setup
from cdident.problem.units import SECONDS
from cdident.statespace.arrays import Array
from cdident.transport.layering import FLOODED

# A lag or a clock error is sought up to this many of the record's time scales. For a daily wave
# that is about half a day, beyond which early cannot be told from late.
LONGEST_DELAY = 3
# A sensor, or the bed, is sought within this share of the gap to the next sensor.
MOST_OF_GAP = 0.9
# The bed moves by at least this share of that gap, since a thinner layer would spoil the grid.
LEAST_SCOUR = 0.02
# A trouble below this share of its scale is within any sensor's tolerance. For a daily wave that is
# about two minutes, and for a gap of 5 cm it is half a millimetre.
SLIGHT_SHARE = 0.01
# A slow sensor reads a mean of the past, with exponential weights. The Gauss-Laguerre rule of four
# points gives it to a thousandth, for any wave whose period is ten response times or more.
_AGES, _WEIGHTS = np.polynomial.laguerre.laggauss(4)
END_OFFSET = "offset of the left end"


@dataclass(frozen=True, kw_only=True)
class Trouble(Component, ABC):
    """The base of a fault of the probe. `held` fixes some of its parameters at values, by name."""

    # Its name in `--allow`.
    kind: ClassVar[str]

    held: tuple[tuple[str, float], ...] = ()

    @abstractmethod
    def unknowns(self, setup: Setup) -> dict[str, Parameter]:
        """Return its parameters, whether held or not. The first is its size."""

    @abstractmethod
    def in_words(self, setup: Setup, values: Values) -> str:
        """Describe it to the user, for these values."""

    @property
    @abstractmethod
    def subject(self) -> str:
        """What it concerns, such as one sensor's clock. No model needs two with one subject."""

    @property
    def lasts(self) -> bool:
        """Whether it is the same from the start of the record to its end."""
        return True

    def for_likelihood(self, values: Values) -> Self:
        """Return it in the form that suits the Kalman filter, once least squares has found
        `values`.
        """
        return self

    def is_slight(self, setup: Setup, values: Values) -> bool:
        """Tell whether its size is within any sensor's tolerance."""
        name, size = next(iter(self.unknowns(setup).items()))
        return abs(size.encode(values[name]) - size.encode(size.start)) < SLIGHT_SHARE

    def finding(self, setup: Setup, values: Values) -> str:
        """Describe it to the user, or say that it is too slight to be a fault."""
        if not self.is_slight(setup, values):
            return self.in_words(setup, values)
        title = next(iter(self.unknowns(setup).values())).title
        return f"the {title[0].lower()}{title[1:]} shows no fault"

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        own = self.unknowns(setup)
        return own | {name: own[name].held_at(value) for name, value in self.held}

    def held_at(self, setup: Setup, values: Values) -> Self:
        """Return it with all its parameters fixed at these values."""
        return replace(self, held=tuple((name, values[name]) for name in self.unknowns(setup)))


@dataclass(frozen=True)
class Lag(Trouble):
    """A sensor that responds slowly, to first order. Without a `sensor`, all but the leftmost do.

    Undoing a lag amplifies the noise, which counts against it. So unless it is to be `undone`, a
    lag of all but one sensor is made up for by slowing that one down.
    """

    kind = "lag"

    sensor: int | None = None
    undone: bool = False

    @property
    def choices(self) -> int:
        return self.sensor is not None

    def unknowns(self, setup: Setup) -> dict[str, Parameter]:
        title = f"Response time of {self._whose(setup)}"
        return {self.subject: replace(_delay(setup, title), lower=0.0)}

    def for_likelihood(self, values: Values) -> Self:
        """Undo the lag, since the filter would reward any lag that smooths the top sensor's
        readings.
        """
        return replace(self, undone=True)

    def add_to(self, system: System, values: Values) -> None:
        setup, lag = system.setup, values[self.subject]
        if self.undone or self.sensor is not None:
            for i in range(1, setup.sensor_count) if self.sensor is None else [self.sensor]:
                system.offsets[:, i] -= lag * setup.slopes[i]
            return

        def lead() -> Array:
            curve = setup.curves[0]
            return np.asarray(curve(setup.t) - _WEIGHTS @ [curve(setup.t, -lag * x) for x in _AGES])

        system.offsets[:, 0] += system.memo("lag", (setup, lag), lead, len(setup.t))

    def in_words(self, setup: Setup, values: Values) -> str:
        seem = "seem" if self.sensor is None else "seems"
        return (
            f"{self._whose(setup)} {seem} to respond {_duration(setup, values[self.subject])} late"
        )

    @property
    def subject(self) -> str:
        return "lag" if self.sensor is None else f"lag_{self.sensor + 1}"

    def _whose(self, setup: Setup) -> str:
        if self.sensor is None:
            return f"the sensors beyond {_stated(setup, 0)}"
        return f"the sensor at {_stated(setup, self.sensor)}"


@dataclass(frozen=True)
class Clock(Trouble):
    """How far a sensor's clock is ahead of the others'.

    With a `jump`, it is so only from that time on, or only `before` it.
    """

    kind = "clock"

    sensor: int
    jump: float | None = None
    before: bool = False

    @property
    def choices(self) -> int:
        return 1 if self.lasts else 2

    @property
    def lasts(self) -> bool:
        return self.jump is None

    def unknowns(self, setup: Setup) -> dict[str, Parameter]:
        title = f"Clock error of the sensor at {_stated(setup, self.sensor)}"
        return {self.subject: _delay(setup, title)}

    def add_to(self, system: System, values: Values) -> None:
        setup, ahead = system.setup, values[self.subject]

        def error() -> Array:
            curve, is_wrong = setup.curves[self.sensor], np.ones(len(setup.t), bool)
            if (jump := self.jump) is not None:
                series, is_wrong = setup.readings[:, self.sensor], (setup.t < jump) == self.before
                key = setup, self.sensor, jump
                curve = system.memo(
                    "cut curve",
                    key,
                    lambda: SmoothCurve.through(setup.t, series, jump),
                    len(series),
                )
            return np.asarray(is_wrong * (curve(setup.t) - curve(setup.t, ahead)))

        key = setup, self, ahead
        system.offsets[:, self.sensor] += system.memo("clock", key, error, len(setup.t))

    def in_words(self, setup: Setup, values: Values) -> str:
        ahead, when = values[self.subject], ""
        if self.jump is not None:
            when = f" {'until' if self.before else 'since'} {setup.moment_text(self.jump)}"
        return (
            f"the clock of the sensor at {_stated(setup, self.sensor)} seems to be "
            f"{_duration(setup, abs(ahead))} {'ahead' if ahead > 0 else 'behind'}{when}"
        )

    @property
    def subject(self) -> str:
        return f"clock_{self.sensor + 1}"


@dataclass(frozen=True)
class Position(Trouble):
    """Where a sensor really is. One that serves as an end takes the end of the domain along.

    It is sought up to the next sensors, but only `within` this distance of its stated place.
    """

    kind = "position"

    sensor: int
    within: float = np.inf

    @property
    def choices(self) -> int:
        return 1

    def unknowns(self, setup: Setup) -> dict[str, Parameter]:
        x = float(setup.stated_positions[self.sensor])
        below, above = _gaps_around(setup, x)
        low, high = (
            x - min(MOST_OF_GAP * below, self.within),
            x + min(MOST_OF_GAP * above, self.within),
        )
        gap = min(below, above)
        title = f"Position of the sensor stated at {_stated(setup, self.sensor)}"
        unit = setup.problem.units.names[0]
        return {self.subject: Parameter(x, low, high, gap, unit=unit, title=title)}

    def left_open(self, found: Mapping[str, Estimate]) -> dict[str, str]:
        why = "it may be anywhere up to the next sensor; check the order of columns and positions"
        return {} if found[self.subject].identifiable else {self.subject: why}

    def reshaped(self, setup: Setup, geometry: Geometry, values: Values) -> Geometry:
        # A sensor at a column's outlet is no measured end, but it marks that end all the same.
        is_column = setup.problem.domain.given_x is not None
        stated, (left, right) = setup.stated_positions[self.sensor], geometry.domain
        if is_column or self.sensor in setup.end_sensors.values():
            left = values[self.subject] if stated == setup.domain[LEFT] else left
            right = values[self.subject] if stated == setup.domain[RIGHT] else right
        return geometry._replace(domain=(left, right))

    def add_to(self, system: System, values: Values) -> None:
        if self.sensor not in system.setup.end_sensors.values():
            system.place(self.sensor, values[self.subject])

    def in_words(self, setup: Setup, values: Values) -> str:
        found = _length(setup, _rounded(values[self.subject], setup.length))
        return f"the sensor stated at {_stated(setup, self.sensor)} seems to be at {found}"

    @property
    def subject(self) -> str:
        return f"position_{self.sensor + 1}"


@dataclass(frozen=True)
class Scour(Trouble):
    """From some time on, the medium beside the left end is water, which mixes at once.

    If the bed `fills`, it is water until then. The search for that time starts at `about`.
    """

    kind = "scour"

    about: float
    fills: bool = False

    @classmethod
    def known(cls, at: float, depth: float, fills: bool) -> Self:
        """Return a bed that moves at a known time and by a known depth, for a simulation."""
        word = cls(at, fills)._word
        return cls(at, fills, held=((f"{word}_depth", depth), (f"{word}_time", at)))

    @property
    def subject(self) -> str:
        return Position(0).subject

    @property
    def lasts(self) -> bool:
        return False

    def unknowns(self, setup: Setup) -> dict[str, Parameter]:
        gap, length = _gaps_around(setup, setup.domain[0])[1], setup.problem.units.names[0]
        word, bounds = self._word.capitalize(), (setup.t[0], setup.t[-1])
        depth = Parameter(gap / 3, LEAST_SCOUR * gap, MOST_OF_GAP * gap, gap, unit=length)
        when = Parameter(self.about, *bounds, setup.time_scale, role="nuisance")
        return {
            f"{self._word}_depth": replace(depth, title=f"{word} depth"),
            f"{self._word}_time": when,
            # The inner sensors' offsets stand in for that of the end only while the bed stays.
            END_OFFSET: replace(offset(setup, 0, 0.0, fixed=False), role="nuisance"),
        }

    def is_slight(self, setup: Setup, values: Values) -> bool:
        name, size = next(iter(self.unknowns(setup).items()))
        return size.encode(values[name]) < size.encode(size.lower) + SLIGHT_SHARE

    def for_likelihood(self, values: Values) -> Self:
        """Hold the time fixed, since the likelihood has a kink at every reading."""
        return replace(self, held=((name := f"{self._word}_time", values[name]),))

    def reshaped(self, setup: Setup, geometry: Geometry, values: Values) -> Geometry:
        return geometry._replace(bed=geometry.domain[0] + values[f"{self._word}_depth"])

    def add_to(self, system: System, values: Values) -> None:
        setup = system.setup
        steps = np.maximum(np.diff(setup.t, prepend=setup.start), setup.usual_step / 2)
        since = np.clip((setup.t - values[f"{self._word}_time"]) / steps, 0, 1)
        system.flooded = 1 - since if self.fills else since
        system.offsets[:, 0] += values[END_OFFSET]

    def change_steps(self, steps: Steps, system: System, values: Values) -> None:
        """Give the steps before and after the move their own matrices, and blend the one between.

        A varying flow makes its own steps, and includes this.
        """
        if system.flow is not None or system.flooded is None:
            return
        wet = system.steps(system.W, system.coefficients | {FLOODED: 1.0})
        shares, which = np.unique(system.flooded, return_inverse=True)
        steps["regime"] = steps["regime"] + which * len(steps["F"])
        for name in "FQ":
            steps[name] = np.concatenate([(1 - x) * steps[name] + x * wet[name] for x in shares])

    def in_words(self, setup: Setup, values: Values) -> str:
        depth = _length(setup, _rounded(values[f"{self._word}_depth"], setup.length))
        top, when = _stated(setup, 0), setup.moment_text(values[f"{self._word}_time"])
        if self.fills:
            return f"the sensor at {top} seems to be {depth} above the bed until it fills at {when}"
        return f"scour at {when} seems to leave the sensor at {top} {depth} above the bed"

    @property
    def _word(self) -> str:
        return "fill" if self.fills else "scour"


def troubles_of(model: Model) -> list[Trouble]:
    return [one for one in model.others if isinstance(one, Trouble)]


def lasting_troubles(setup: Setup) -> Iterator[Trouble]:
    """Yield the troubles that this record's sensors may have had from start to end."""
    sensors = np.flatnonzero(~np.isnan(setup.stated_positions)).tolist()
    if len(sensors) == setup.sensor_count > 1 and LEFT in setup.end_sensors:
        yield Lag()
    for kind in (Lag, Clock):
        yield from map(kind, sensors)
    # Two places only set the unit of length.
    if len({*setup.domain, *setup.positions}) > 2:
        yield from map(Position, sensors)


def _delay(setup: Setup, title: str) -> Parameter:
    longest, unit = LONGEST_DELAY * setup.time_scale, setup.problem.units.names[1]
    return Parameter(0.0, -longest, longest, setup.time_scale, unit=unit, title=title)


def _gaps_around(setup: Setup, x: float) -> tuple[float, float]:
    """Return the gaps to the next place on the left and on the right. An outermost one has one."""
    places = np.unique([*setup.domain, *setup.positions])
    gaps, i = np.pad(np.diff(places), 1, "edge"), np.searchsorted(places, x)
    return float(gaps[i]), float(gaps[i + 1])


def _stated(setup: Setup, sensor: int) -> str:
    return _length(setup, setup.stated_positions[sensor])


def _length(setup: Setup, x: float) -> str:
    return f"{x:g} {setup.problem.units.length or ''}".strip()


def _rounded(x: float, length: float) -> float:
    """Round a position to three digits of the domain's length."""
    return round(x, 2 - int(np.floor(np.log10(length))))


def _duration(setup: Setup, time: float) -> str:
    if not (unit := setup.problem.units.time):
        return f"{time:.2g} units of time"
    seconds = time * SECONDS[unit]
    return f"{seconds / 60:.0f} minutes" if seconds >= 120 else f"{seconds:.3g} s"
