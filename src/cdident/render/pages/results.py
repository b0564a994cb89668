"""The files of `--out`, for a result that was computed in Python."""

from os import PathLike
from pathlib import Path

from cdident.errors import InputError
from cdident.field.boundary.result import BoundaryEstimate
from cdident.field.design.result import Design
from cdident.field.fit.result import TransportFit
from cdident.render.pages.boundary import write_boundaries
from cdident.render.pages.design import write_design
from cdident.render.pages.fit import write_fit


def write_results(
    result: TransportFit | BoundaryEstimate | Design,
    folder: str | PathLike[str],
    source: str = "the readings",
) -> None:
    """Write the netCDF file, the CSV files and report.html of a fit, a boundary or a design.

    `source` says where the readings came from, for the report's title.
    """
    match result:
        case TransportFit():
            write_fit(result, Path(folder), Path(source))
        case BoundaryEstimate():
            write_boundaries(result, Path(folder), Path(source))
        case Design():
            write_design(result, Path(folder), Path(source))
        case _:
            raise InputError(
                "result: must come from fit_transport, recover_boundaries or design_experiment"
            )
