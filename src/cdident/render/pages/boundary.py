"""The files that `cdident boundary --out` writes: netCDF, CSV and a one-page report."""

from pathlib import Path

import numpy as np

from cdident.field.boundary.result import BOUNDARY_HEADER, BoundaryEstimate
from cdident.field.result import PARAMETER_HEADER
from cdident.field.setup import SIDES
from cdident.io.out_folder import REPORT, replacing
from cdident.render.pages.files import Origin, patterns, write_figures, write_netcdf, write_series
from cdident.render.pages.page import write_page
from cdident.render.plots.boundary import draw_boundaries, draw_field_errors
from cdident.render.plots.readings import draw_field, draw_readings

FILES = patterns(
    ("boundary.nc", "boundaries.csv", "field.csv"), ("boundaries", "readings", "field", "errors")
)


def write_boundaries(result: BoundaryEstimate, folder: Path, origin: Origin) -> None:
    origin = origin.with_readings(result.setup)
    with replacing(folder, FILES) as out:
        write_netcdf(result, out / "boundary.nc", origin)
        _write_tables(result, out / "boundaries.csv", out / "field.csv")
        _write_report(out, result, origin)


def _write_tables(result: BoundaryEstimate, boundaries: Path, field: Path) -> None:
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


def _write_report(folder: Path, result: BoundaryEstimate, origin: Origin) -> None:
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
        folder / REPORT,
        "boundary.html",
        title=f"Boundaries recovered from {origin.name}",
        origin=origin,
        result=result,
        boundary_header=BOUNDARY_HEADER,
        parameter_header=PARAMETER_HEADER,
        parameter_rows=result.parameter_rows(),
        noise=[(result.titles.get(name, name), f"{x:.3g}") for name, x in result.noise.items()],
        pictures=write_figures(figures, folder),
    )
