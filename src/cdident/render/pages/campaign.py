"""The files that `cdident fit --probes --out` writes beside the reports of the single probes."""

from pathlib import Path
from urllib.parse import quote

import numpy as np

from cdident.field.fit.campaign import Campaign, ProbeFit
from cdident.io.out_folder import REPORT
from cdident.render.pages import fit
from cdident.render.pages.files import (
    STATISTICS,
    Origin,
    patterns,
    write_csv,
    write_figures,
    write_netcdf,
)
from cdident.render.pages.page import write_page
from cdident.render.plots.coefficients import draw_campaign

# Each probe has a folder of its own in this one.
REPORTS = "reports"
FILES = patterns(("summary.csv", "summary.nc"), ("probes",)) | {
    f"{REPORTS}/*/{name}": start for name, start in fit.FILES.items()
}


def write_summary(campaign: Campaign, folder: Path, origin: Origin) -> None:
    write_netcdf(campaign, folder / "summary.nc", origin)
    _write_table(campaign, folder / "summary.csv")
    figures = {"probes": draw_campaign(campaign, "en")} if "v" in campaign.units else {}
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
    """A row for each probe. An estimate that is not identifiable is left blank."""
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
