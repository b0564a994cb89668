"""What the recovery of unknown boundaries returns."""

import json
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cdident.estimation.estimate import Z95, Estimate
from cdident.field.boundary.histories import unknown_ends
from cdident.field.fit.ends import SIDES
from cdident.field.fit.quantities import unit_names
from cdident.field.fit.summary import aligned, moment_text, rounded, sign_convention
from cdident.field.setup import Setup
from cdident.statespace.arrays import Array

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
METHODS = {
    "smoother": "Smoother",
    "sqrt": "Square-root Gillijns-De Moor filter",
    "unbiased": "Gillijns-De Moor filter, variant 1",
    "mvu": "Gillijns-De Moor filter, variant 2",
}
PARAMETER_HEADER = ("", "estimate", "stderr", "95% interval", "unit")
BOUNDARY_HEADER = ("boundary", "at x", "least", "greatest", "usual 95% band")


@dataclass(frozen=True, eq=False, repr=False)
class BoundaryEstimate:
    """`boundaries` (K, 2) holds f and g at the times `t`, and `field` (K, p) is c at each `x`.

    Each has standard errors of its own shape, and NaN where a filter gives no estimate. `fitted`
    (K, m) is the field at the sensors of `setup`. `noise` holds what marginal likelihood chose.
    """

    method: str
    x: Array
    boundaries: Array
    boundary_stderr: Array
    field: Array
    field_stderr: Array
    fitted: Array
    parameters: dict[str, Estimate]
    noise: dict[str, float]
    converged: bool
    status: str
    evaluations: int
    warnings: tuple[str, ...]
    setup: Setup

    @property
    def t(self) -> Array:
        return self.setup.t

    @property
    def band(self) -> tuple[Array, Array]:
        """The lower and the upper edge (K, 2) of the boundaries' pointwise 95% bands."""
        half = Z95 * self.boundary_stderr
        return self.boundaries - half, self.boundaries + half

    def headline(self) -> str:
        counted = f" after {self.evaluations} evaluations" if self.method == "smoother" else ""
        first, last = (moment_text(self.setup, t) for t in self.t[[0, -1]])
        ends = (x for x, name in zip(self.setup.domain, self.setup.end_names, strict=True) if name)
        places = ", ".join(f"{x:g}" for x in sorted([*self.setup.positions, *ends]))
        return (
            f"{METHODS[self.method]}: {self.status}{counted}. {len(self.t):,} times, {first} to "
            f"{last}; sensors at x = {places}."
        )

    def boundary_rows(self) -> list[tuple[str, ...]]:
        return [
            (name, f"{x['x']:g}", f"{x['min']:.4g}", f"{x['max']:.4g}", f"+-{x['half_width']:.2g}")
            for name, x in self._ranges().items()
        ]

    def parameter_rows(self) -> list[tuple[str, ...]]:
        return [(name, *rounded(found), found.unit) for name, found in self.parameters.items()]

    def __str__(self) -> str:
        parts = [
            self.headline(),
            aligned([BOUNDARY_HEADER, *self.boundary_rows()]),
            aligned([PARAMETER_HEADER, *self.parameter_rows()]),
            sign_convention(self.setup),
        ]
        return "\n\n".join([*parts, *(f"warning: {text}" for text in self.warnings)])

    def to_dict(self) -> dict[str, Any]:
        """Everything but the arrays, ready for JSON."""
        scalars = ("method", "converged", "status", "evaluations", "warnings", "noise")
        return {
            "format": FORMAT,
            **{name: getattr(self, name) for name in scalars},
            "parameters": {name: asdict(found) for name, found in self.parameters.items()},
            "sign": sign_convention(self.setup),
            "units": self.setup.problem.units.model_dump(),
            "boundaries": self._ranges(),
        }

    def to_xarray(self) -> "xr.Dataset":
        import xarray as xr

        setup, (length, time, value) = self.setup, unit_names(self.setup.problem)
        unit, (low, high) = {"units": value} if value else {}, self.band
        variables: dict[str, Any] = {
            "boundary": (("t", "side"), self.boundaries, {"long_name": "f and g"}),
            "boundary_stderr": (("t", "side"), self.boundary_stderr),
            "boundary_low": (("t", "side"), low, {"long_name": "lower edge of the 95% band"}),
            "boundary_high": (("t", "side"), high, {"long_name": "upper edge of the 95% band"}),
            "field": (("t", "x"), self.field, unit),
            "field_stderr": (("t", "x"), self.field_stderr, unit),
            "measurement": (("t", "sensor"), setup.values, unit),
            "fitted": (("t", "sensor"), self.fitted, unit),
        }
        coordinates: dict[str, Any] = {
            "t": ("t", self.t, {"long_name": f"time in {time}"}),
            "x": ("x", self.x, {"long_name": f"position in {length}"}),
            "side": list(SIDES),
            "sensor": ("sensor", setup.positions, {"long_name": f"position in {length}"}),
            "sensor_name": ("sensor", list(setup.names)),
        }
        if setup.origin is not None:
            coordinates["date"] = ("t", setup.dates(self.t))
        attributes = {
            "summary": json.dumps(self.to_dict()),
            "problem": setup.problem.model_dump_json(exclude_defaults=True),
        }
        return xr.Dataset(variables, coordinates, attributes)

    def _ranges(self) -> dict[str, dict[str, float]]:
        return {
            SIDES[side]: {
                "x": float(self.setup.domain[side]),
                "min": float(np.nanmin(self.boundaries[:, side])),
                "max": float(np.nanmax(self.boundaries[:, side])),
                "half_width": float(Z95 * np.nanmedian(self.boundary_stderr[:, side])),
            }
            for side in unknown_ends(self.setup.problem)
        }
