"""The section of a problem file that gives a simulated probe its troubles."""

from typing import Self

from pydantic import model_validator

from cdident.problem.measuring import Numbers
from cdident.schema import Positive, Section, SettingError


class MovingBed(Section):
    """At the time `at`, the medium turns to water for this `depth` from the left end.

    If the bed `fills`, it is water until then.
    """

    at: float
    depth: Positive
    fills: bool = False


class Troubles(Section):
    """Each list has a number for each sensor, in the problem's units. A fit does not read them.

    `lag` is its response time, `clock` how far its clock is ahead, from the time `clock_from` on,
    and `position` how much further along x it really is.
    """

    lag: Numbers = ()
    clock: Numbers = ()
    clock_from: float | None = None
    position: Numbers = ()
    scour: MovingBed | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if min(self.lag, default=0) < 0:
            raise SettingError("lag", "a sensor cannot respond early; give 0 or more")
        if self.clock_from is not None and not self.clock:
            raise SettingError("clock_from", "needs the errors of the clocks; add `clock`")
        return self

    def check_within(
        self, positions: list[float], x: tuple[float, float], t: tuple[float, float]
    ) -> None:
        """Against the sensors' stated `positions`, and the domain."""
        for key in ("lag", "clock", "position"):
            if len(getattr(self, key)) not in (0, len(positions)):
                raise SettingError(
                    f"troubles.{key}", f"give a number for each of the {len(positions)} sensors"
                )
        for stated, error in zip(positions, self.position, strict=False):
            if not x[0] <= stated + error <= x[1]:
                raise SettingError(
                    "troubles.position", f"puts the sensor at {stated:g} outside domain.x; widen it"
                )
        if max(map(abs, self.clock), default=0) >= (t[1] - t[0]) / 2:
            raise SettingError("troubles.clock", "exceeds half of domain.t; give it in that unit")
        if self.scour and not self.scour.depth < x[1] - x[0]:
            raise SettingError("troubles.scour.depth", "reaches beyond domain.x; lessen it")
        moments = {"clock_from": self.clock_from, "scour.at": self.scour.at if self.scour else None}
        for key, moment in moments.items():
            if moment is not None and not t[0] < moment < t[1]:
                raise SettingError(f"troubles.{key}", "must lie within domain.t")
