"""The findings. Each is a function that gives whether it holds, and the numbers that say so."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from cdident.errors import InputError
from cdident.studies.published import COMPARISON

Outcome = tuple[object, dict[str, object]]

# Results that differ by less than ROUND_OFF are the same; by more than VISIBLE, plainly not.
ROUND_OFF, VISIBLE = 1e-10, 1e-2


class Results:
    """The experiments by name, and the cells of the comparison."""

    def __init__(self, datasets: Mapping[str, xr.Dataset]) -> None:
        self._datasets = datasets
        self._cells = self[COMPARISON].to_dataframe()
        self._cells["printed"] = pd.to_numeric(self._cells["printed"])

    def __getitem__(self, name: str) -> xr.Dataset:
        if name not in self._datasets:
            raise InputError(f"the findings need the experiment '{name}'; add it to their data")
        return self._datasets[name]

    def cells(self, *items: str, **labels: str) -> pd.DataFrame:
        cells = self._cells[self._cells["item"].isin(items)]
        for column, label in labels.items():
            cells = cells[cells[column] == label]
        return cells

    def cell(self, item: str, case: str, method: str, statistic: str = "rmse") -> pd.Series:
        """The cell for v."""
        labels = {"case": case, "method": method, "statistic": statistic, "quantity": "v"}
        return self.cells(item, **labels).iloc[0]


def single_run(results: Results) -> Outcome:
    cells = results.cells("table-3.2")
    matched = _count(cells, "match")
    ratio = (results["table-3.2-averaged"]["value"] / results["table-3.2"]["value"]).mean()
    evidence = {"single_cells": len(cells), "single_matched": matched, "averaged_ratio": ratio}
    return matched == len(cells), evidence


def listing_boundary(results: Results) -> Outcome:
    cells = results.cells("listing-4.12")
    as_stated = results["listing-4.12-as-stated"]["value"].values.ravel()
    with_t = (cells["regenerated"] - cells["printed"]).abs().max()
    with_half = (as_stated - cells["printed"]).abs().max()
    tolerance = cells["tolerance"].max()
    return with_t <= tolerance < with_half, {"gap_with_t": with_t, "gap_with_half": with_half}


def stated_noise(results: Results) -> Outcome:
    cells = results.cells("table-2.8", "table-2.11", expect="misreported")
    explained = _count(cells, "explained")
    cell = results.cell("table-2.8", "delta=1e-10", "SVD")
    return explained == len(cells), {
        "noise_printed": cell["printed"],
        "noise_stated": cell["regenerated"],
        "noise_explained": cell["explained"],
        "noise_cells": len(cells),
        "noise_matched": explained,
    }


def optimiser_stop(results: Results) -> Outcome:
    """From 1e-14 to 1e-16 an error that goes as the root of delta falls tenfold."""
    tables = ("table-2.7", "table-2.9", "table-2.10", "table-2.12")
    wide, narrow = (
        results.cells(*tables, case=case, method="SVD", statistic="rmse")
        for case in ("delta=1e-14", "delta=1e-16")
    )
    printed, ours = (
        np.exp(np.log(wide[column].to_numpy() / narrow[column].to_numpy()).mean())
        for column in ("printed", "regenerated")
    )
    fits = [results[name]["converged"].sel({"method": "SVD"}) for name in tables]
    unconverged = sum(int((~converged).sum()) for converged in fits)
    evidence = {"fall_printed": printed, "fall_ours": ours, "svd_unconverged": unconverged}
    return printed < 8 < ours and unconverged == 0, evidence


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
    return max(mape, ours) < VISIBLE < rmse, ratios


def breakdown(results: Results) -> Outcome:
    """The onset is the largest delta at which the CKF fails, or is ten times worse than the SVD."""

    def onset(column: str, *tables: str) -> float:
        cells = results.cells(*tables, statistic="rmse", quantity="v")
        rmse = cells.pivot(index=["item", "case"], columns="method", values=column)
        sound = rmse["CKF"] < 10 * rmse["SVD"]
        if column == "regenerated":
            sound &= cells.groupby(["item", "case"])["failed_fits"].sum() == 0
        broken = rmse[~sound].index.get_level_values("case")
        return max((float(case.partition("=")[2]) for case in broken), default=np.nan)

    first, mixed = ([f"table-2.{i}" for i in ids] for ids in ((7, 8, 9), (10, 11, 12)))
    error = results["precision"]["error"].sel(point="truth", precision="float64").isel(case=-1)
    printed, svd = (float(error.sel({"method": method})) for method in ("printed", "svd"))
    evidence = {
        "onset_first_printed": onset("printed", *first),
        "onset_mixed_printed": onset("printed", *mixed),
        "onset_first_ours": onset("regenerated", *first),
        "onset_mixed_ours": onset("regenerated", *mixed),
        "error_printed": printed,
        "error_svd": svd,
    }
    # Written so that a criterion that broke down, or fits that never did, count in favour.
    as_early = evidence["onset_first_ours"] >= evidence["onset_first_printed"]
    return not (printed < 1000 * svd or as_early), {**evidence}


def algorithm_lines(results: Results) -> Outcome:
    wrong = _scalars(results["algorithms"], "line_8_printed line_7_printed without_process_noise")
    right = _scalars(results["algorithms"], "line_8_corrected svd_corrected")
    return min(wrong.values()) > VISIBLE and max(right.values()) < ROUND_OFF, {**wrong, **right}


def spare_sensors(results: Results) -> Outcome:
    same = _scalars(results["algorithms"], "spare_sensors example_wrong_noise general_disagreement")
    (differs,) = (other := _scalars(results["algorithms"], "general_wrong_noise")).values()
    return max(same.values()) < ROUND_OFF and differs > VISIBLE, {**same, **other}


def prime_grid(results: Results) -> Outcome:
    counts = _scalars(results["structure"][["placings", "unobservable", "exceptions"]].sum())
    proved = results["structure"]["proved"]
    holds = proved.all() and counts["exceptions"] == 0 and counts["unobservable"] > 0
    return holds, {**counts}


def response_error(results: Results) -> Outcome:
    cell = results.cells("ml-table-1", quantity="y").iloc[0]
    averaged = results["ml-table-1"]["value"].sel(quantity="y_averaged").max()
    evidence = {"y_printed": cell["printed"], "y_last": cell["regenerated"], "y_mean": averaged}
    return cell["verdict"] == "match" and abs(averaged / cell["printed"] - 1) > VISIBLE, evidence


def _count(cells: pd.DataFrame, verdict: str) -> float:
    """NaN in a run that gives no verdicts."""
    return np.nan if (cells["verdict"] == "").any() else (cells["verdict"] == verdict).sum()


def _scalars(dataset: xr.Dataset, names: str = "") -> dict[str, float]:
    return {str(name): float(dataset[name]) for name in names.split() or dataset.data_vars}


FINDINGS: dict[str, Callable[[Results], Outcome]] = {
    test.__name__: test
    for test in (
        single_run,
        listing_boundary,
        stated_noise,
        optimiser_stop,
        misprint,
        breakdown,
        algorithm_lines,
        spare_sensors,
        prime_grid,
        response_error,
    )
}
