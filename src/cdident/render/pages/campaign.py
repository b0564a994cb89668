"""Writing the summary of `cdident fit --probes --out`, beside the reports of the single probes."""

from functools import partial
from pathlib import Path
from urllib.parse import quote

import numpy as np
from matplotlib.figure import Figure

from cdident.field.components.head import HYDRAULIC_CONDUCTIVITY
from cdident.field.fit.campaign import Campaign, ProbeFit
from cdident.io.out_folder import REPORT, REPORTS
from cdident.render.language.vocabulary import Language, label
from cdident.render.pages.files import (
    STATISTICS,
    ReportSource,
    write_csv,
    write_netcdf,
)
from cdident.render.pages.page import write_figures, write_page
from cdident.render.plots.readings import WIDTH, with_unit
from cdident.render.plots.style import COLOURS, INK, canvas

# More would make a picture too tall to read. The table has them all.
MOST_PROBES = 150


def write_summary(campaign: Campaign, folder: Path, origin: ReportSource) -> None:
    """Write all the probes' estimates as netCDF and CSV, and a page that links their reports."""
    write_netcdf(campaign, folder / "summary.nc", origin)
    _write_table(campaign, folder / "summary.csv")
    figures = {"probes": partial(draw_campaign, campaign, "en")} if "v" in campaign.units else {}
    write_page(
        folder / REPORT,
        "campaign.html",
        title=f"The probes of {origin.name}",
        origin=origin,
        campaign=campaign,
        rows=campaign.rows(every=True),
        links={x.name: quote(f"{REPORTS}/{x.name}/{REPORT}") for x in campaign.probes if x.summary},
        pictures=write_figures(figures, folder),
    )


def _write_table(campaign: Campaign, path: Path) -> None:
    """Write a CSV row for each probe. An estimate that is not identifiable is left blank."""
    names = list(campaign.units)
    notes = list(dict.fromkeys(key for probe in campaign.probes for key in probe.notes))

    def cells(probe: ProbeFit) -> list[object]:
        record, found = probe.summary.get("record", {}), probe.parameters
        row: list[object] = [probe.name, *(probe.notes.get(key, "") for key in notes), probe.status]
        row += record.get("from", ""), record.get("to", ""), probe.summary.get("rms", np.nan)
        for name in names:
            row += *probe.numbers(name), found[name].unit if name in found else ""
        v_range = (probe.converged and probe.summary["v_range"]) or (np.nan, np.nan)
        return [*row, *v_range, " | ".join(probe.warnings)]

    header = ["name", *notes, "status", "from", "to", "rms"]
    header += [f"{name}_{statistic}" for name in names for statistic in (*STATISTICS, "unit")]
    write_csv(
        path, [*header, "v_range_low", "v_range_high", "warnings"], map(cells, campaign.probes)
    )


def draw_campaign(campaign: Campaign, language: Language) -> Figure:
    """Draw each probe's Darcy flux and hydraulic conductivity, or else its v and alpha."""
    units, probes = campaign.units, campaign.probes[:MOST_PROBES]
    has_fluxes = all("darcy_flux" in x.parameters for x in probes if x.converged)
    names = (
        "darcy_flux" if has_fluxes else "v",
        HYDRAULIC_CONDUCTIVITY if HYDRAULIC_CONDUCTIVITY in units else "alpha",
    )
    with canvas(WIDTH, 1.1 + 0.25 * len(probes)) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, name in zip(panels, names, strict=True):
            for row, probe in enumerate(probes):
                estimate, _, *interval = probe.numbers(name)
                face = COLOURS[0] if probe.status == "ok" else "white"
                axes.plot(interval, [row, row], color=COLOURS[0])
                axes.plot(estimate, row, "o", color=COLOURS[0], mfc=face)
            axes.axvline(0, color=INK, lw=0.8)
            unit = units[name].replace("^2", "²").replace("mixed", "mixed units")
            axes.set_xlabel(with_unit(label(name, language), unit))
        panels[0].set_yticks(range(len(probes)), [probe.name for probe in probes])
        panels[0].set_ylim(len(probes) - 0.5, -0.5)
    return figure
