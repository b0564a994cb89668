"""Writing the files of `cdident boundary --out`: netCDF, CSV, the figures and the report."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cdident.field.boundary.result import BOUNDARY_HEADER, BoundaryEstimate
from cdident.field.result import PARAMETER_HEADER
from cdident.field.setup import SIDES
from cdident.io.out_folder import REPORT
from cdident.render.language.vocabulary import Language, label
from cdident.render.pages.files import (
    ReportSource,
    write_netcdf,
    write_series,
)
from cdident.render.pages.page import Drawing, Mapper, write_figures, write_page
from cdident.render.plots.readings import (
    WIDTH,
    axis_times,
    draw_field,
    draw_readings,
    place,
    plot_series,
    time_axis,
    title_panel,
    with_unit,
)
from cdident.render.plots.style import COLOURS, INK, canvas, legend_above
from cdident.statespace.arrays import Array


def write_boundaries(
    result: BoundaryEstimate, folder: Path, origin: ReportSource, mapper: Mapper
) -> None:
    """Write all the files of a recovery into an empty folder."""
    origin = origin.with_readings(result.setup)
    write_netcdf(result, folder / "boundary.nc", origin)
    _write_tables(result, folder / "boundaries.csv", folder / "field.csv")
    _write_report(folder, result, origin, mapper)


def _write_tables(result: BoundaryEstimate, boundaries: Path, field: Path) -> None:
    """Write the unknown ends and the field as CSV, each with its standard errors."""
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


def _write_report(
    folder: Path, result: BoundaryEstimate, origin: ReportSource, mapper: Mapper
) -> None:
    setup = result.setup
    # The first profile is barely known, and its extremes would take up the scale of colours.
    field = np.clip(result.field, *np.nanquantile(result.field, [0.001, 0.999]))
    figures: dict[str, Drawing] = {
        "boundaries": partial(draw_boundaries, result, "en"),
        "readings": partial(draw_readings, setup, result.fitted, "en"),
        "field": partial(draw_field, setup, result.x, field, "en"),
        "errors": partial(draw_field_errors, result, "en"),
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
        pictures=write_figures(figures, folder, mapper),
    )


def draw_boundaries(result: BoundaryEstimate, language: Language) -> Figure:
    """Draw each unknown end with its band and, unless it is a gradient, the nearest sensor."""
    setup, sides = result.setup, result.setup.problem.unknown_sides
    t, (low, high) = axis_times(setup, result.t), result.band
    length, _, value = setup.problem.units.names
    with canvas(WIDTH, 0.9 + 2.3 * len(sides)) as figure:
        panels = figure.subplots(len(sides), sharex=True, squeeze=False)[:, 0]
        for axes, side in zip(panels, sides, strict=True):
            gradient = setup.problem.ends[SIDES[side]].kind == "second"
            words = [label(key, language) for key in ("boundary.nearest", "estimate", "band")]
            if not gradient:
                nearest = setup.values[:, 0 if SIDES[side] == "left" else -1]
                plot_series(axes, setup, t, nearest, color=COLOURS[-1], lw=0.7, label=words[0])
            axes.plot(t, result.boundaries[:, side], color=COLOURS[0], lw=1, label=words[1])
            axes.fill_between(
                t, low[:, side], high[:, side], color=COLOURS[0], alpha=0.25, lw=0, label=words[2]
            )
            _limit_scale(axes, high[:, side] - low[:, side])
            title = label(f"side.{SIDES[side]}", language)
            title_panel(axes, f"{title}, x = {place(setup, setup.domain[side])}")
            unit = value and f"{value}/{length}" if gradient else value
            axes.set_ylabel(with_unit("∂c/∂x" if gradient else "c", unit))
        time_axis(panels[-1], setup, language)
        legend_above(figure)
    return figure


def _limit_scale(axes: Axes, width: Array) -> None:
    """Limit the y axis, so that a band that is very wide at a few times flattens nothing else."""
    (bottom, top), margin = axes.get_ylim(), 1.5 * np.nanmedian(width)
    drawn = np.concatenate([np.asarray(line.get_ydata()) for line in axes.lines])
    low, high = np.nanmin(drawn), np.nanmax(drawn)
    margin += 0.1 * (high - low)
    axes.set_ylim(max(bottom, low - margin), min(top, high + margin))


def draw_field_errors(result: BoundaryEstimate, language: Language) -> Figure:
    """Draw the standard error of the field along x, as its median over time."""
    setup = result.setup
    with canvas(WIDTH, 2.4) as figure:
        axes = figure.subplots()
        axes.plot(result.x, np.nanmedian(result.field_stderr, axis=0))
        for x in setup.positions:
            axes.axvline(x, color=INK, lw=0.7, ls=":")
        words = label("boundary.field_error", language)
        axes.set_ylabel(with_unit(words, setup.problem.units.names[2]))
        axes.set(xlabel=with_unit("x", setup.problem.units.length or ""), ylim=(0, None))
    return figure
