"""Fit a file of measurements."""

import sys
from pathlib import Path

import xarray as xr

from cdident.errors import NumericalError
from cdident.field.fit.fit import fit_record
from cdident.io.record import load_record
from cdident.studies.kinds.measured import Spec


def analyse(spec: Spec, file: Path) -> xr.Dataset:
    """The fit's warnings go to the job's log, and stay in the attribute `summary`."""
    fit = fit_record(*load_record(file, spec.problem))
    print(fit, file=sys.stderr)
    if not fit.converged:
        raise NumericalError(f"{spec.name}: the fit failed ({fit.status}); see `cdident fit --out`")
    return fit.to_xarray()
