"""Writing the files of `--out` for a fit, a recovered boundary or a design."""

from os import PathLike
from pathlib import Path

from cdident.errors import InputError
from cdident.field.boundary.result import BoundaryEstimate
from cdident.field.design.result import Design
from cdident.field.fit.result import TransportFit
from cdident.io.out_folder import (
    BOUNDARY_FILES,
    DESIGN_FILES,
    FIT_FILES,
    check_folder,
    replacing,
)
from cdident.render.pages.boundary import write_boundaries
from cdident.render.pages.design import write_design
from cdident.render.pages.files import ReportSource
from cdident.render.pages.fit import write_fit
from cdident.render.pages.page import Mapper

_FILES = {TransportFit: FIT_FILES, BoundaryEstimate: BOUNDARY_FILES, Design: DESIGN_FILES}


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
    if (patterns := _FILES.get(type(result))) is None:
        raise InputError(
            "result: must come from fit_transport, recover_boundaries or design_experiment"
        )
    out, inputs = Path(folder), [Path(source)]
    check_folder(out, patterns, inputs)
    with replacing(out, patterns) as scratch:
        fill_folder(result, scratch, ReportSource.of_files(inputs, "a call from Python"))


def fill_folder(
    result: TransportFit | BoundaryEstimate | Design,
    folder: Path,
    origin: ReportSource,
    mapper: Mapper = map,
) -> None:
    """Write all the files of a result into an empty folder. `mapper` shares out the figures."""
    match result:
        case TransportFit():
            write_fit(result, folder, origin, mapper)
        case BoundaryEstimate():
            write_boundaries(result, folder, origin, mapper)
        case Design():
            write_design(result, folder, origin)
