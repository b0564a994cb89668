"""What the results of fit, boundary and design share."""

import json
import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import timedelta, timezone
from typing import Any, ClassVar

import numpy as np

from cdident.estimation.intervals import Estimate
from cdident.estimation.result import Contents, Result, variable
from cdident.field.checks.check import Check, warnings_of
from cdident.field.setup import SIDES, Setup
from cdident.problem.coefficients import unit_of
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array

FORMAT = 1
PARAMETER_HEADER = ("", "estimate", "stderr", "95% interval", "unit")
STATISTICS = ("estimate", "stderr", "low", "high")
UNNAMED_UNIT = "in the record's own units, which were not named"


class ProblemResult(Result):
    """A result that belongs to a problem. Its dataset holds the summary and the problem as JSON."""

    _title: ClassVar[str]

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return everything but the arrays, ready for JSON."""

    def attributes(self, problem: Problem) -> dict[str, Any]:
        return {
            "title": self._title,
            "summary": json.dumps(self.to_dict()),
            "problem": problem.model_dump_json(exclude_defaults=True),
        }


@dataclass(frozen=True, eq=False)
class RecordResult(ProblemResult):
    """A result that was estimated from a record.

    Attributes:
        parameters: Each estimate by its name, with its standard error, 95% interval and unit.
        noise: The estimated levels of the random errors.
        converged: Whether the search reached an optimum. If not, do not use the numbers.
        status: How the search ended, in words.
        evaluations: How often the likelihood was computed.
        method: The method that was asked for.
        offsets: How much too high each inner sensor reads, by its name, if that was estimated.
        checks: Every check that was made, with its statistic, threshold and verdict.
        notices: What the reader of the file warned of.
        titles: What a report calls each parameter.
        setup: The readings that were used, with their times and positions.
        fitted: What the inner sensors should have read, with a row for each time.
    """

    parameters: dict[str, Estimate]
    noise: dict[str, float]
    converged: bool
    status: str
    evaluations: int
    method: str
    offsets: dict[str, Estimate]
    checks: tuple[Check, ...] = field(repr=False)
    notices: tuple[str, ...] = field(repr=False)
    titles: dict[str, str] = field(repr=False)
    setup: Setup = field(repr=False)
    fitted: Array = field(repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warning of each check that failed, and then the notices of the reader."""
        return *warnings_of(self.checks), *self.notices

    def all_estimates(self) -> dict[str, Estimate]:
        """Return the parameters and the sensors' offsets together."""
        return self.parameters | {f"offset of {name}": one for name, one in self.offsets.items()}

    @property
    def sign(self) -> str:
        """A sentence that says which way a positive v points."""
        a, b = self.setup.domain
        return (
            f"v > 0 is flow towards larger x, from {a:g} to {b:g}: "
            f"{'downward if x is depth' if self.setup.is_depth else 'upward if x is height'}."
        )

    @property
    def span(self) -> str:
        """The number of times, and the first and the last, in words."""
        first, last = (self.setup.moment_text(t) for t in self.setup.t[[0, -1]])
        return (
            f"{len(self.setup.t):,} times, {first} to {last}"
            if first != last
            else f"one time, {first}"
        )

    def to_dict(self) -> dict[str, Any]:
        scalars = ("converged", "status", "evaluations", "method", "warnings", "noise", "sign")
        return {
            "format": FORMAT,
            "parameters": {name: asdict(found) for name, found in self.parameters.items()},
            **{name: getattr(self, name) for name in scalars},
            "offsets": {name: asdict(found) for name, found in self.offsets.items()},
            "checks": [check.to_dict() for check in self.checks],
            "units": self.setup.problem.units.model_dump(),
        }

    def contents(self) -> Contents:
        setup, problem, found = self.setup, self.setup.problem, self.parameters.values()
        variables = {
            "measurement": self.readings("sensor", setup.values, "reading"),
            "fitted": self.readings("sensor", self.fitted, "fitted reading"),
            "value": variable(
                ("quantity", "statistic"), [one.numbers for one in found], "estimate, in its `unit`"
            ),
        }
        if self.offsets:
            variables["offset"] = variable(
                ("sensor", "statistic"),
                [one.numbers for one in self.offsets.values()],
                "how much too high the sensor reads",
                **reading_units(problem, difference=True),
            )
        coordinates = {
            "t": variable("t", setup.t, "time", **time_units(problem)),
            "sensor": positions(problem, "sensor", setup.positions, "position of the sensor"),
            "sensor_name": variable("sensor", list(setup.names), "name of the sensor"),
            "side": variable("side", list(SIDES), "end of the domain"),
            "quantity": variable("quantity", list(self.parameters), "quantity"),
            "unit": variable("quantity", [one.unit for one in found], "unit of the quantity"),
            "statistic": variable(
                "statistic", list(STATISTICS), "statistic", comment="low and high bound 95%"
            ),
        }
        return Contents(variables, coordinates | _dates(setup), self.attributes(problem))

    def readings(
        self, along: str, values: Array, long_name: str, *, difference: bool = False
    ) -> tuple[Any, ...]:
        """Describe a variable (K, ...) of the dataset that is in the unit of the readings."""
        units = reading_units(self.setup.problem, difference=difference)
        return variable(("t", along), values, long_name, **units)

    def histories(
        self, values: Array, long_name: str, *, difference: bool = False
    ) -> tuple[Any, ...]:
        """Describe a variable (K, 2) of the two ends. At an end of the second kind it is a
        gradient.
        """
        if all(end.kind != "second" for end in self.setup.problem.ends.values()):
            return self.readings("side", values, long_name, difference=difference)
        remark = "in the unit of the readings, or that per length at an end of the second kind"
        return variable(("t", "side"), values, long_name, comment=remark)


def reading_units(problem: Problem, *, difference: bool = False) -> dict[str, str]:
    """Return the attributes of a variable in the unit of the readings.

    The attribute `measure` tells how to convert a unit that has a zero of its own, such as °C.
    """
    measure = "difference" if difference else "on_scale"
    return _units(problem.units.value) | {"measure": measure}


def time_units(problem: Problem) -> dict[str, str]:
    return _units(problem.units.time)


def coefficient_units(problem: Problem, name: str) -> dict[str, str]:
    length, time = problem.units.length, problem.units.time
    return _units(length and time and unit_of(name, length, time))


def length_units(problem: Problem) -> dict[str, str]:
    return _units(problem.units.length)


def positions(problem: Problem, along: str, values: Any, long_name: str) -> tuple[Any, ...]:
    return variable(along, values, long_name, **length_units(problem))


def _units(label: str | None) -> dict[str, str]:
    return {"units": label} if label else {"comment": UNNAMED_UNIT}


def _dates(setup: Setup) -> dict[str, Any]:
    """Return the coordinates `date`, which the record's clock showed, and `time` in UTC."""
    if setup.origin is None:
        return {}
    dates, words = setup.dates(setup.t), "date on the clock of the record"
    if setup.utc_offset is None:
        return {"date": variable("t", dates, words, comment="the record states no time zone")}
    ahead = timedelta(minutes=setup.utc_offset)
    return {
        "date": variable("t", dates, words, time_zone=str(timezone(ahead))),
        "time": variable(
            "t",
            dates - np.timedelta64(ahead),
            "date in UTC",
            standard_name="time",
            time_zone="UTC",
            units_metadata="leap_seconds: none",
        ),
    }


def estimate_rows(estimates: Mapping[str, Estimate]) -> list[tuple[str, ...]]:
    return [(name, *rounded(found), found.unit) for name, found in estimates.items()]


def rounded(found: Estimate) -> tuple[str, str, str]:
    """Write an estimate, its standard error and its interval, down to the error's second digit."""
    if found.fixed:
        return f"{found.estimate:g}", "given", ""

    def shown(value: float) -> str:
        if not (value and found.stderr):
            return f"{value:g}"
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(found.stderr)) + 2
        return f"{value:#.{np.clip(digits, 2, 9)}g}".replace(".e", "e").removesuffix(".")

    if not found.identifiable:
        return f"({found.estimate:.2g})", "", "not identifiable"
    return shown(found.estimate), shown(found.stderr), " to ".join(map(shown, found.ci95))
