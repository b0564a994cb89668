"""The files that `cdident fit --out` writes: netCDF, CSV and a one-page report."""

from pathlib import Path

import numpy as np

from cdident.estimation.diagnostics import lag_one
from cdident.field.components.storage import EQUIVALENTS
from cdident.field.fit.result import TransportFit
from cdident.field.result import PARAMETER_HEADER, estimate_rows, rounded
from cdident.render.pages.files import begin_folder, write_csv, write_series
from cdident.render.pages.page import write_page
from cdident.render.plots import fit as pictures
from cdident.render.plots.breakthrough import draw_breakthrough
from cdident.render.plots.coefficients import (
    draw_alpha,
    draw_explanations,
    draw_varying,
    draw_windows,
)
from cdident.render.plots.readings import draw_field, draw_readings
from cdident.render.plots.style import data_uri

FILES = ("fit.nc", "parameters.csv", "series.csv", "windows.csv", "varying.csv", "report.html")
STATISTICS = ("estimate", "stderr", "ci95_low", "ci95_high")


def write_fit(fit: TransportFit, folder: Path, source: Path) -> None:
    """`source` is the file of measurements."""
    parameters, series, windows, varying, report = begin_folder(fit, folder, FILES, source)
    write_csv(
        parameters,
        ("parameter", *STATISTICS, "unit", "identifiable"),
        ((name, *x.numbers, x.unit, x.identifiable) for name, x in fit.all_estimates().items()),
    )
    _write_series(fit, series)
    if fit.windows:
        _write_windows(fit, windows)
    else:
        _remove_earlier(windows, b"start,end,status,")
    if fit.varying:
        write_series(varying, fit.setup, fit.varying)
    else:
        _remove_earlier(varying, b"time,v,v_low,")
    _write_report(fit, report, source)


def _remove_earlier(path: Path, header: bytes) -> None:
    """An earlier fit's file would pass for this one's."""
    if path.is_file() and path.read_bytes().startswith(header):
        path.unlink()


def _write_series(fit: TransportFit, path: Path) -> None:
    setup = fit.setup
    kinds = {"reading": setup.values, "fitted": fit.fitted, "residual": fit.residuals}
    sensors = enumerate(setup.names)
    write_series(
        path, setup, {f"{kind} {name}": x[:, j] for j, name in sensors for kind, x in kinds.items()}
    )


def _write_windows(fit: TransportFit, path: Path) -> None:
    header = [f"{name}_{statistic}" for name in fit.parameters for statistic in STATISTICS]
    rows = []
    for window in fit.windows:
        numbers = [x for found in window.parameters.values() for x in found.numbers]
        status = "not identifiable" if window.converged and not window.trusted else window.status
        bounds = fit.setup.moment(window.start), fit.setup.moment(window.end)
        rows.append((*bounds, status, *(numbers or [np.nan] * len(header))))
    write_csv(path, ("start", "end", "status", *header), rows)


def _write_report(fit: TransportFit, path: Path, source: Path) -> None:
    figures = {
        "readings": draw_readings(fit.setup, fit.fitted, "en"),
        "residuals": pictures.draw_residuals(fit, "en"),
    }
    if fit.detail:
        figures["field"] = draw_field(fit.setup, fit.detail.x, fit.detail.field, "en")
        if fit.detail.excess.size > 1:
            figures["likelihood"] = pictures.draw_likelihood(fit, fit.detail, "en")
        if fit.detail.curves:
            figures["breakthrough"] = draw_breakthrough(fit, *fit.detail.curves, "en")
        if fit.detail.alpha is not None:
            figures["alpha"] = draw_alpha(fit, fit.detail.x, fit.detail.alpha, "en")
    if fit.explanations and fit.v_range:
        figures["explanations"] = draw_explanations(fit, "en")
    if fit.varying:
        figures["varying"] = draw_varying(fit, "en")
    if fit.windows:
        figures["windows"] = draw_windows(fit, "en")
    write_page(
        path,
        "fit.html",
        title=f"Transport fitted to {source.name}",
        fit=fit,
        cards=[
            (fit.titles.get(name, name), *rounded(found), found.unit.replace("^2", "²"), found)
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
        pictures={name: data_uri(figure) for name, figure in figures.items()},
    )


def _sensor_rows(fit: TransportFit) -> list[list[str]]:
    """The header comes first."""
    rows = [["Sensor", "x", "Readings", "Mean residual", "RMS", "Lag-1 correlation"]]
    rows[0] += ["Offset", "95% interval"] * bool(fit.offsets)
    rows[0] += ["Mass recovered"] * bool(fit.recovered)
    for name, x, column in zip(fit.setup.names, fit.setup.positions, fit.residuals.T, strict=True):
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
