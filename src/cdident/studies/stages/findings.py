"""Gather the findings' evidence, and the curves that show it, into one dataset."""

import numpy as np
import xarray as xr

from cdident.studies.evidence import FINDINGS, Results
from cdident.studies.kinds.findings import Spec
from cdident.studies.stages.measure import described

CURVES = ("table-2.7", "table-2.8", "table-2.10", "table-2.11")
EXHIBITS = {
    "single_run": "table-3.2 table-3.2-averaged",
    "listing_boundary": "listing-4.12",
    "stated_noise": "finding-figure-2 table-2.8 table-2.11",
    "optimiser_stop": "finding-figure-1",
    "misprint": "table-2.9",
    "breakdown": "finding-figure-1 finding-figure-3 finding-table-3",
    "algorithm_lines": "figure-2.6 figure-2.7 figure-3.18",
    "spare_sensors": "table-3.3",
    "prime_grid": "finding-table-2",
    "response_error": "ml-table-1",
}


def analyse(spec: Spec, *datasets: xr.Dataset) -> xr.Dataset:
    results = Results(dict(zip(spec.data, datasets, strict=True)))
    found = {name: test(results) for name, test in FINDINGS.items()}
    rows = [(name, *row) for name, (_, evidence) in found.items() for row in evidence.items()]
    owners, keys, values = zip(*rows, strict=True)
    verdicts = ["confirmed" if holds else "unconfirmed" for holds, _ in found.values()]
    dataset = xr.Dataset(
        {
            "value": ("evidence", np.array(values, dtype=float), described("evidence")),
            "evidence_for": ("evidence", list(owners), {"long_name": "the finding it bears on"}),
            "see": ("finding", [EXHIBITS[name] for name in found]),
            "verdict": ("finding", verdicts if spec.judged else [""] * len(found)),
        },
        coords={"evidence": list(keys), "finding": list(found)},
    )
    curves = xr.concat([_curves(results, table) for table in CURVES], "table")
    return dataset.merge(curves.assign_coords(table=list(CURVES)))


def _curves(results: Results, table: str) -> xr.Dataset:
    """The RMSE of v against delta: printed, regenerated, and at the Cramer-Rao bound."""
    ours = results[table].sel(statistic="rmse", quantity="v", drop=True)
    cells = results.cells(table, statistic="rmse", quantity="v").set_index(["case", "method"])
    columns = {
        name: cells[name].to_xarray().reindex_like(ours["value"])
        for name in ("printed", "regenerated", "explained")
    }
    curves = xr.Dataset(columns | {"cramer_rao": ours["cramer_rao"]})
    return curves.map(lambda curve: curve.assign_attrs(described("RMSE of v")))
