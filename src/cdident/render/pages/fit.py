"""Writing the files of `cdident fit --out`: netCDF, CSV, the figures and the report."""

from functools import partial
from pathlib import Path

import numpy as np

from cdident.estimation.diagnostics import lag_one
from cdident.field.components.storage import EQUIVALENTS
from cdident.field.fit.exchange import Exchange
from cdident.field.fit.result import TransportFit
from cdident.field.result import PARAMETER_HEADER, estimate_rows, rounded
from cdident.field.setup import Setup
from cdident.io.out_folder import REPORT
from cdident.render.pages.files import (
    STATISTICS,
    ReportSource,
    write_csv,
    write_estimates,
    write_netcdf,
    write_series,
)
from cdident.render.pages.page import Drawing, Mapper, write_figures, write_page
from cdident.render.plots.estimates import (
    draw_alpha,
    draw_exchange,
    draw_explanations,
    draw_likelihood,
    draw_varying,
    draw_windows,
)
from cdident.render.plots.readings import (
    draw_breakthrough,
    draw_field,
    draw_profiles,
    draw_readings,
    draw_residuals,
    with_unit,
)


def write_fit(fit: TransportFit, folder: Path, origin: ReportSource, mapper: Mapper) -> None:
    """Write all the files of a fit into an empty folder."""
    origin = origin.with_readings(fit.setup)
    write_netcdf(fit, folder / "fit.nc", origin)
    write_estimates(folder / "parameters.csv", "parameter", fit.all_estimates())
    _write_series(fit, folder / "series.csv")
    if fit.windows:
        _write_windows(fit, folder / "windows.csv")
    if fit.varying:
        write_series(folder / "varying.csv", fit.setup, fit.varying)
    if fit.exchange:
        _write_exchange(fit.setup, fit.exchange, folder)
    if fit.reaches:
        _write_reaches(fit, folder / "reaches.csv")
    if shares := fit.error_shares:
        rows = ((name, *of.values()) for name, of in shares.items())
        write_csv(folder / "error-shares.csv", ("parameter", *next(iter(shares.values()))), rows)
    _write_report(fit, folder, origin, mapper)


def _write_exchange(setup: Setup, exchange: Exchange, folder: Path) -> None:
    """Write the totals of the exchange of water, and its course from day to day."""
    write_estimates(folder / "exchange.csv", "direction", exchange.totals)
    days = (
        x[: len("2025-06-03")] if isinstance(x, str) else x
        for x in map(setup.moment, exchange.days)
    )
    rows = zip(days, *(series.tolist() for series in exchange.daily.values()), strict=True)
    write_csv(folder / "daily.csv", ("day", *exchange.daily), rows)


def _write_reaches(fit: TransportFit, path: Path) -> None:
    rows = (
        (reach.start, reach.end, reach.status, name, *x.numbers, x.unit, x.identifiable)
        for reach in fit.reaches
        for name, x in reach.parameters.items()
    )
    write_csv(
        path, ("from", "to", "status", "parameter", *STATISTICS, "unit", "identifiable"), rows
    )


def _write_series(fit: TransportFit, path: Path) -> None:
    """Write each sensor's reading, fitted value and residual at every time."""
    setup = fit.setup
    kinds = {"reading": setup.values, "fitted": fit.fitted, "residual": fit.residuals}
    sensors = enumerate(setup.names)
    write_series(
        path, setup, {f"{kind} {name}": x[:, j] for j, name in sensors for kind, x in kinds.items()}
    )


def _write_windows(fit: TransportFit, path: Path) -> None:
    """Write a row for each window, with blanks where its fit gave no estimates."""
    header = [f"{name}_{statistic}" for name in fit.parameters for statistic in STATISTICS]
    rows = []
    for window in fit.windows:
        names = fit.parameters if window.parameters else ()
        numbers = [x for name in names for x in window.parameters[name].numbers]
        status = "not identifiable" if window.converged and not window.trusted else window.status
        bounds = fit.setup.moment(window.start), fit.setup.moment(window.end)
        rows.append((*bounds, status, *(numbers or [np.nan] * len(header))))
    write_csv(path, ("start", "end", "status", *header), rows)


def _figures(fit: TransportFit) -> dict[str, Drawing]:
    """List the figures that this fit has something to show in."""
    figures: dict[str, Drawing] = {}
    if fit.setup.is_profiles:
        figures["profiles"] = partial(draw_profiles, fit, "en")
    else:
        figures["readings"] = partial(draw_readings, fit.setup, fit.fitted, "en")
        figures["residuals"] = partial(draw_residuals, fit, "en")
    if fit.detail:
        if not fit.setup.is_profiles:
            figures["field"] = partial(draw_field, fit.setup, fit.detail.x, fit.detail.field, "en")
        if fit.detail.excess.size > 1:
            figures["likelihood"] = partial(draw_likelihood, fit, fit.detail, "en")
        if fit.detail.curves:
            figures["breakthrough"] = partial(draw_breakthrough, fit, *fit.detail.curves, "en")
        if fit.detail.alpha is not None:
            figures["alpha"] = partial(draw_alpha, fit, fit.detail.x, fit.detail.alpha, "en")
    if fit.explanations and fit.v_range:
        figures["explanations"] = partial(draw_explanations, fit, "en")
    if fit.varying:
        figures["varying"] = partial(draw_varying, fit, "en")
    if fit.windows:
        figures["windows"] = partial(draw_windows, fit, "en")
    if fit.exchange:
        figures["exchange"] = partial(draw_exchange, fit, fit.exchange, "en")
    return figures


def _write_report(fit: TransportFit, folder: Path, origin: ReportSource, mapper: Mapper) -> None:
    write_page(
        folder / REPORT,
        "fit.html",
        title=f"Transport fitted to {origin.name}",
        origin=origin,
        fit=fit,
        cards=[
            (fit.titles.get(name, name), *rounded(found), found.unit, found)
            for name, found in fit.parameters.items()
            if name not in EQUIVALENTS
        ],
        equivalents=[
            PARAMETER_HEADER,
            *estimate_rows({x: one for x, one in fit.parameters.items() if x in EQUIVALENTS}),
        ],
        sensors=_sensor_rows(fit),
        windows=fit.window_rows(),
        explanations=fit.explanation_rows(),
        pictures=write_figures(_figures(fit), folder, mapper),
    )


def _sensor_rows(fit: TransportFit) -> list[list[str]]:
    """Tabulate the residuals of each sensor, or of each profile. The first row is the header."""
    setup, residuals = fit.setup.of_series(), fit.setup.as_series(fit.residuals)
    time_unit = fit.setup.problem.units.time or ""
    kind = ["Profile", with_unit("t", time_unit)] if fit.setup.is_profiles else ["Sensor", "x"]
    rows = [[*kind, "Readings", "Mean residual", "RMS", "Lag-1 correlation"]]
    rows[0] += ["Offset", "95% interval"] * bool(fit.offsets)
    rows[0] += ["Mass recovered"] * bool(fit.recovered)
    for name, x, column in zip(setup.names, setup.positions, residuals.T, strict=True):
        left = column[~np.isnan(column)]
        cells = [""] * 3
        if len(left):
            cells = [
                f"{left.mean():.2g}",
                f"{np.sqrt(np.mean(left**2)):.2g}",
                f"{lag_one(left):.2f}",
            ]
        offset = rounded(fit.offsets[name])[::2] if fit.offsets else ()
        mass = [f"{fit.recovered[name]:.1%}"] if fit.recovered else []
        rows.append([name, f"{x:g}", f"{len(left):,}", *cells, *offset, *mass])
    return rows
