"""The result of recovering the unknown ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cdident.estimation.intervals import Z95
from cdident.estimation.result import Contents, aligned
from cdident.field.result import PARAMETER_HEADER, RecordResult, estimate_rows, positions
from cdident.field.setup import SIDES
from cdident.statespace.arrays import Array

METHODS = {
    "smoother": "Smoother",
    "sqrt": "Square-root Gillijns-De Moor filter",
    "unbiased": "Gillijns-De Moor filter, variant 1",
    "mvu": "Gillijns-De Moor filter, variant 2",
}
BOUNDARY_HEADER = ("boundary", "at x", "least", "greatest", "usual 95% band")


@dataclass(frozen=True, eq=False, repr=False)
class BoundaryEstimate(RecordResult):
    """The recovered histories of the ends, and the field between them.

    The arrays have a row for each of the K times `t`. They hold NaN where a filter gives no
    estimate. Values are in the unit of the readings, but an end of the second kind is a gradient.

    Attributes:
        x: The positions (p,) at which the field is given.
        boundaries: The histories (K, 2) of the left and the right end, f and g.
        boundary_stderr: Their standard errors (K, 2), which are 0 for an end that is a formula.
        field: The estimate (K, p) of c at each time and position.
        field_stderr: Its standard errors (K, p).
        fitted: The field (K, m) at the inner sensors.
        parameters: The coefficients by name, with intervals for those that were estimated.
        noise: The levels of noise and the roughness of each end, as marginal likelihood chose them.
    """

    _title = "Boundaries recovered from a record"

    x: Array
    boundaries: Array
    boundary_stderr: Array
    field: Array
    field_stderr: Array

    @property
    def t(self) -> Array:
        """The times (K,) of the estimates."""
        return self.setup.t

    @property
    def band(self) -> tuple[Array, Array]:
        """The lower and the upper edge (K, 2) of the boundaries' pointwise 95% bands."""
        half = Z95 * self.boundary_stderr
        return self.boundaries - half, self.boundaries + half

    def headline(self) -> str:
        """Return one line that names the method, its status and the record."""
        counted = f" after {self.evaluations} evaluations" if self.method == "smoother" else ""
        ends = (x for x, name in zip(self.setup.domain, self.setup.end_names, strict=True) if name)
        places = ", ".join(f"{x:g}" for x in sorted([*self.setup.positions, *ends]))
        return (
            f"{METHODS[self.method]}: {self.status}{counted}. {self.span}; sensors at x = {places}."
        )

    def boundary_rows(self) -> list[tuple[str, ...]]:
        """Return a row of text for each unknown end: its name, position, range and usual band."""
        return [
            (name, f"{x['x']:g}", f"{x['min']:.4g}", f"{x['max']:.4g}", f"+-{x['half_width']:.2g}")
            for name, x in self._ranges().items()
        ]

    def parameter_rows(self) -> list[tuple[str, ...]]:
        """Return a row of text for each coefficient and offset."""
        return estimate_rows(self.all_estimates())

    def paragraphs(self) -> Iterator[str]:
        """Yield the paragraphs that `print` shows."""
        yield self.headline()
        yield aligned([BOUNDARY_HEADER, *self.boundary_rows()])
        yield aligned([PARAMETER_HEADER, *self.parameter_rows()])
        yield self.sign

    def to_dict(self) -> dict[str, Any]:
        """Return the summary as plain data, with each unknown end's range under `boundaries`."""
        return super().to_dict() | {"boundaries": self._ranges()}

    def contents(self) -> Contents:
        """Return the variables, coordinates and attributes of the result as a dataset."""
        variables, coordinates, _ = contents = super().contents()
        low, high = self.band
        variables |= {
            "boundary": self.histories(self.boundaries, "f and g"),
            "boundary_stderr": self.histories(
                self.boundary_stderr, "standard error of f and g", difference=True
            ),
            "boundary_low": self.histories(low, "lower edge of the 95% band"),
            "boundary_high": self.histories(high, "upper edge of the 95% band"),
            "field": self.readings("x", self.field, "estimated field"),
            "field_stderr": self.readings(
                "x", self.field_stderr, "standard error of the field", difference=True
            ),
        }
        coordinates["x"] = positions(self.setup.problem, "x", self.x, "position")
        return contents

    def _ranges(self) -> dict[str, dict[str, float]]:
        """Return each unknown end's position, its extremes and its band's median half-width."""
        return {
            SIDES[side]: {
                "x": float(self.setup.domain[side]),
                "min": float(np.nanmin(self.boundaries[:, side])),
                "max": float(np.nanmax(self.boundaries[:, side])),
                "half_width": float(Z95 * np.nanmedian(self.boundary_stderr[:, side])),
            }
            for side in self.setup.problem.unknown_sides
        }
