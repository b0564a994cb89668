"""The files that `cdident design --out` writes: netCDF, CSV, a picture and a one-page report."""

from pathlib import Path

from cdident.field.design.result import Design
from cdident.io.out_folder import REPORT, replacing
from cdident.render.pages.files import Origin, patterns, write_csv, write_figures, write_netcdf
from cdident.render.pages.page import write_page
from cdident.render.plots.design import draw_design
from cdident.render.plots.style import save

FILES = patterns(("design.nc", "design.csv", "design.png"), ("design",))


def write_design(design: Design, folder: Path, origin: Origin) -> None:
    with replacing(folder, FILES) as out:
        _write_files(design, out, origin)


def _write_files(design: Design, folder: Path, origin: Origin) -> None:
    """There is a picture only if there is a best layout."""
    write_netcdf(design, folder / "design.nc", origin)
    write_csv(
        folder / "design.csv",
        ("layout", "positions", *(f"{name}_stderr" for name in design.given.stderr)),
        (
            (name, " ".join(f"{x:.12g}" for x in layout.positions), *layout.stderr.values())
            for name, layout in design.layouts.items()
        ),
    )
    figures = {"design": draw_design(design, design.best, "en")} if design.best else {}
    for figure in figures.values():
        save(figure, folder / "design.png")
    write_page(
        folder / REPORT,
        "design.html",
        title=f"Design of {origin.name}",
        origin=origin,
        warnings=design.warnings,
        checks=design.checks,
        rows=design.rows(),
        search=design.search_remark(),
        remarks=design.remarks(),
        picture=write_figures(figures, folder).get("design"),
    )
