"""Writing the files of `--out` for a result that was computed in Python."""

from os import PathLike
from pathlib import Path

from cdident.errors import InputError
from cdident.field.boundary.result import BoundaryEstimate
from cdident.field.design.result import Design
from cdident.field.fit.result import TransportFit
from cdident.io.out_folder import check_folder
from cdident.render.pages import boundary, design, fit
from cdident.render.pages.files import ReportSource


def write_results(
    result: TransportFit | BoundaryEstimate | Design,
    folder: str | PathLike[str],
    source: str = "the readings",
) -> None:
    """Write the files of `--out`: netCDF, CSV files, figures and report.html.

    Args:
        result: A fit, a recovered boundary or a design.
        folder: Where they go. They replace those of an earlier result of the same kind.
        source: Where the readings came from, for the report's title. If it is the path of a file,
            the report also holds that file's hash.

    Raises:
        InputError: If the folder cannot be written, or `source` would be overwritten.
    """
    out, origin = Path(folder), ReportSource.of_files([Path(source)], "a call from Python")
    match result:
        case TransportFit():
            check_folder(out, fit.FILES, [Path(source)])
            fit.write_fit(result, out, origin)
        case BoundaryEstimate():
            check_folder(out, boundary.FILES, [Path(source)])
            boundary.write_boundaries(result, out, origin)
        case Design():
            check_folder(out, design.FILES, [Path(source)])
            design.write_design(result, out, origin)
        case _:
            raise InputError(
                "result: must come from fit_transport, recover_boundaries or design_experiment"
            )
