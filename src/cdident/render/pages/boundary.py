"""The files that `cdident boundary --out` writes: netCDF, CSV and a one-page report."""

from pathlib import Path

import numpy as np

from cdident.field.boundary.result import BOUNDARY_HEADER, BoundaryEstimate
from cdident.field.result import PARAMETER_HEADER
from cdident.field.setup import SIDES
from cdident.render.pages.files import begin_folder, write_series
from cdident.render.pages.page import write_page
from cdident.render.plots.boundary import draw_boundaries, draw_field_errors
from cdident.render.plots.readings import draw_field, draw_readings
from cdident.render.plots.style import data_uri

FILES = ("boundary.nc", "boundaries.csv", "field.csv", "report.html")


def write_boundaries(result: BoundaryEstimate, folder: Path, source: Path) -> None:
    """`source` is the file of measurements."""
    boundaries, field, report = begin_folder(result, folder, FILES, source)
    low, high = result.band
    parts = {"": result.boundaries, "_stderr": result.boundary_stderr, "_low": low, "_high": high}
    sides = result.setup.problem.unknown_sides
    columns = {SIDES[i] + name: part[:, i] for i in sides for name, part in parts.items()}
    write_series(boundaries, result.setup, columns)
    columns = {
        f"{name} at {x:.12g}": part[:, i]
        for name, part in (("c", result.field), ("stderr", result.field_stderr))
        for i, x in enumerate(result.x)
    }
    write_series(field, result.setup, columns)
    _write_report(report, result, source)


def _write_report(path: Path, result: BoundaryEstimate, source: Path) -> None:
    setup = result.setup
    # The first profile is barely known, and its extremes would take up the scale of colours.
    field = np.clip(result.field, *np.nanquantile(result.field, [0.001, 0.999]))
    figures = {
        "boundaries": draw_boundaries(result, "en"),
        "readings": draw_readings(setup, result.fitted, "en"),
        "field": draw_field(setup, result.x, field, "en"),
        "errors": draw_field_errors(result, "en"),
    }
    write_page(
        path,
        "boundary.html",
        title=f"Boundaries recovered from {source.name}",
        result=result,
        boundary_header=BOUNDARY_HEADER,
        parameter_header=PARAMETER_HEADER,
        parameter_rows=result.parameter_rows(),
        noise=[(result.titles.get(name, name), f"{x:.3g}") for name, x in result.noise.items()],
        pictures={name: data_uri(figure) for name, figure in figures.items()},
    )
