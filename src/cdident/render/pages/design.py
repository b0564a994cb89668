"""Writing the files of `cdident design --out`: netCDF, CSV, the figure and the report."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from cdident.field.design.precision import Layout
from cdident.field.design.result import Design
from cdident.io.out_folder import REPORT
from cdident.render.language.vocabulary import Language, label
from cdident.render.pages.files import (
    ReportSource,
    write_csv,
    write_netcdf,
)
from cdident.render.pages.page import Drawing, write_figures, write_page
from cdident.render.plots.readings import WIDTH, with_unit
from cdident.render.plots.style import COLOURS, INK, canvas, legend_above, save

# Errors beyond this many times the best would flatten the part that matters.
_HIGHEST_RATIO = 8


def write_design(design: Design, folder: Path, origin: ReportSource) -> None:
    """Write all the files of a design into an empty folder. Only a best layout gets a figure."""
    write_netcdf(design, folder / "design.nc", origin)
    write_csv(
        folder / "design.csv",
        ("layout", "positions", *(f"{name}_stderr" for name in design.given.stderr)),
        (
            (name, " ".join(f"{x:.12g}" for x in layout.positions), *layout.stderr.values())
            for name, layout in design.layouts.items()
        ),
    )
    figures: dict[str, Drawing] = {}
    if design.best:
        save(figure := draw_design(design, design.best, "en"), folder / "design.png")
        figures["design"] = lambda: figure
    write_page(
        folder / REPORT,
        "design.html",
        title=f"Design of the experiment in {origin.name}"
        if origin.hashes
        else "Design of an experiment",
        origin=origin,
        warnings=design.warnings,
        checks=design.checks,
        rows=design.rows(),
        search=design.search_remark(),
        remarks=design.remarks(),
        picture=write_figures(figures, folder).get("design"),
    )


def draw_design(design: Design, best: Layout, language: Language) -> Figure:
    """Draw how the error grows as each sensor of the best layout moves, above both layouts."""
    ratios = np.where(np.isfinite(design.moved), design.moved / best.joint_error, np.nan)
    given = design.given.joint_error / best.joint_error
    with canvas(WIDTH, 4.4) as figure:
        axes, strip = figure.subplots(2, sharex=True, height_ratios=[5, 1])
        for i, (x, ratio) in enumerate(zip(best.positions, ratios, strict=True)):
            colour, known = COLOURS[i % len(COLOURS)], ~np.isnan(ratio)
            words = f"{label('design.moved', language)} = {x:g}"
            axes.plot(design.candidates[known], ratio[known], "o-", color=colour, label=words)
            strip.plot(x, 1, "o", color=colour, markersize=8, clip_on=False)
        if given < _HIGHEST_RATIO:
            axes.axhline(given, color=INK, ls="--", lw=0.9, label=label("design.given", language))
        if np.nanmax(ratios) > _HIGHEST_RATIO:
            axes.set_ylim(0.9 * min(given, 1), _HIGHEST_RATIO)
        axes.set_ylabel(label("design.error", language))
        positions = design.given.positions
        strip.plot(positions, [0] * len(positions), "s", color=INK, markersize=7, clip_on=False)
        strip.set_yticks([0, 1], [label(f"design.{name}", language) for name in design.layouts])
        a, b = design.problem.domain.x
        strip.set(ylim=(-0.7, 1.7), xlim=(a - (b - a) / 40, b + (b - a) / 40))
        strip.set_xlabel(with_unit(label("x", language), design.problem.units.length or ""))
        legend_above(figure)
    return figure
