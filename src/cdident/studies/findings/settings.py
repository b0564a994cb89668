"""Printed numbers that are consistent with another setting than the stated one."""

import numpy as np
import pandas as pd

from cdident.studies.findings.results import VISIBLE, Outcome, Results, largest


def single_run(results: Results) -> Outcome:
    cells = results.cells("table-3.2")
    matched = _count(cells, "match")
    ratios = results["table-3.2-averaged"]["value"] / results["table-3.2"]["value"]
    ratio = float(ratios.mean(skipna=False))
    evidence = {"single_cells": len(cells), "single_matched": matched, "averaged_ratio": ratio}
    return matched == len(cells) and abs(ratio - 1) > VISIBLE, evidence


def listing_boundary(results: Results) -> Outcome:
    cells = results.cells("listing-4.12")
    as_stated = results["listing-4.12-as-stated"]["value"].values.ravel()
    with_t = largest(abs(cells["regenerated"] - cells["printed"]))
    with_half = largest(abs(as_stated - cells["printed"]))
    tolerance = largest(cells["tolerance"])
    return with_t <= tolerance < with_half, {"gap_with_t": with_t, "gap_with_half": with_half}


def stated_noise(results: Results) -> Outcome:
    cells = results.cells("table-2.8", "table-2.11", expect="misreported")
    # Where round-off wrecked our own row, the sound fits of the ensemble explain the print.
    explained, by_ensemble = _count(cells, "explained"), _count(cells, "consistent")
    cell = results.cell("table-2.8", "delta=1e-10", "SVD")
    differs = abs(cell["regenerated"] - cell["printed"]) > cell["tolerance"]
    return explained + by_ensemble == len(cells) and differs, {
        "noise_printed": cell["printed"],
        "noise_stated": cell["regenerated"],
        "noise_explained": cell["explained"],
        "noise_cells": len(cells),
        "noise_matched": explained,
        "noise_by_ensemble": by_ensemble,
    }


def misprint(results: Results) -> Outcome:
    ckf, svd, ckf_mape, svd_mape = (
        results.cell("table-2.9", "delta=1e-10", method, statistic)
        for statistic in ("rmse", "mape")
        for method in ("CKF", "SVD")
    )
    ratios = {
        "misprint_rmse": svd["printed"] / ckf["printed"],
        "misprint_mape": svd_mape["printed"] / ckf_mape["printed"],
        "misprint_ours": svd["regenerated"] / ckf["regenerated"],
    }
    rmse, mape, ours = (abs(ratio - 1) for ratio in ratios.values())
    return largest([mape, ours]) < VISIBLE < rmse, ratios


def response_error(results: Results) -> Outcome:
    cell = results.cells("ml-table-1", quantity="y").iloc[0]
    place = {"case": "all", "statistic": "relative_error", "quantity": "y_averaged"}
    averaged = results["ml-table-1"]["value"].sel(place).item()
    evidence = {"y_printed": cell["printed"], "y_last": cell["regenerated"], "y_mean": averaged}
    return cell["verdict"] == "match" and abs(averaged / cell["printed"] - 1) > VISIBLE, evidence


def _count(cells: pd.DataFrame, verdict: str) -> float:
    """NaN in a run that gives no verdicts."""
    return np.nan if (cells["verdict"] == "").any() else (cells["verdict"] == verdict).sum()
