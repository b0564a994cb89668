"""What a fit to a measured record returns."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from cdident.estimation.estimate import Estimate
from cdident.field.fit.dataset import as_dataset
from cdident.field.fit.detail import Detail
from cdident.field.fit.summary import as_summary, sign_convention
from cdident.field.fit.windows import Window
from cdident.field.setup import Setup
from cdident.statespace.arrays import Array

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1


@dataclass(frozen=True, eq=False)
class TransportFit:
    """`parameters` holds v and alpha and, where they apply, k, darcy_flux and conductivity.

    `fitted` (K, m) is what the inner sensors of `setup` should read when the ends are as measured.
    `degree` is that of the grid, and a finer one moves the estimates by `grid_shift` standard
    errors at most.
    """

    parameters: dict[str, Estimate]
    offsets: dict[str, Estimate]
    noise: dict[str, float]
    converged: bool
    status: str
    evaluations: int
    warnings: tuple[str, ...]
    neg_log_likelihood: float
    peclet: float
    degree: int
    grid_shift: float
    windows: tuple[Window, ...] = field(repr=False)
    setup: Setup = field(repr=False)
    fitted: Array = field(repr=False)
    detail: Detail | None = field(repr=False)

    @property
    def method(self) -> str:
        return self.setup.problem.fit.method

    @property
    def residuals(self) -> Array:
        return np.asarray(self.setup.values - self.fitted)

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.nanmean(self.residuals**2)))

    def __str__(self) -> str:
        return as_summary(self)

    def to_xarray(self) -> "xr.Dataset":
        return as_dataset(self)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the arrays, ready for JSON."""
        setup = self.setup
        scalars = "converged status evaluations method warnings noise rms neg_log_likelihood peclet"
        return {
            "format": FORMAT,
            "parameters": {name: asdict(found) for name, found in self.parameters.items()},
            **{name: getattr(self, name) for name in scalars.split()},
            "sign": sign_convention(setup),
            "units": setup.problem.units.model_dump(),
            "offsets": {name: asdict(found) for name, found in self.offsets.items()},
            "grid": {"degree": self.degree, "shift": self.grid_shift},
            "record": {
                "from": setup.moment(setup.t[0]),
                "to": setup.moment(setup.t[-1]),
                "times": len(setup.t),
                "domain": setup.domain,
                "ends": setup.end_names,
                "sensors": dict(zip(setup.names, setup.positions.tolist(), strict=True)),
            },
            "windows": [
                asdict(window)
                | {"start": setup.moment(window.start), "end": setup.moment(window.end)}
                for window in self.windows
            ],
        }
