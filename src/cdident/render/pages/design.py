"""The files that `cdident design --out` writes: netCDF, CSV, a picture and a one-page report."""

from pathlib import Path

from cdident.field.design.result import Design
from cdident.io.netcdf import write_dataset
from cdident.render.pages.files import write_csv
from cdident.render.pages.page import write_page
from cdident.render.plots.design import draw_design
from cdident.render.plots.style import data_uri, save


def write_design(design: Design, folder: Path, source: Path) -> None:
    """`source` is the problem file. There is a picture only if there is a best layout."""
    write_dataset(design.to_xarray().assign_attrs(source=source.name), folder / "design.nc")
    write_csv(
        folder / "design.csv",
        ("layout", "positions", *(f"{name}_stderr" for name in design.given.stderr)),
        (
            (name, " ".join(f"{x:.12g}" for x in layout.positions), *layout.stderr.values())
            for name, layout in design.layouts.items()
        ),
    )
    figure = draw_design(design, design.best, "en") if design.best else None
    if figure:
        save(figure, folder / "design.png")
    else:
        (folder / "design.png").unlink(missing_ok=True)  # An earlier one would pass for this one.
    write_page(
        folder / "report.html",
        "design.html",
        title=f"Design of {source.name}",
        warnings=design.warnings,
        checks=design.checks,
        rows=design.rows(),
        search=design.search_remark(),
        remarks=design.remarks(),
        picture=figure and data_uri(figure),
    )
