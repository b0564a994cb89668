"""The findings about the dissertation, each as a test of the results.

A finding is a function that returns whether it holds, and the numbers that say so. Its docstring
states it. docs/findings.md explains them all, and kinds/findings.py runs them.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cdident.errors import InputError
from cdident.estimation.optimisers.forward_differences import RELATIVE_STEP
from cdident.studies.published import COMPARISON
from cdident.studies.verdicts import FLOOR_FACTOR, LEAST_SHARE, WRECKED_FACTOR

# Whether a finding holds, and the numbers that say so, by name.
FindingResult = tuple[object, Mapping[str, Any]]

# Results are the same if they differ by less than the first share, and plainly not past the second.
ROUND_OFF, PLAIN_DIFFERENCE = 1e-10, 1e-2

# The tables on round-off, by the kinds of their ends.
FIRST_KIND = ["table-2.7", "table-2.8", "table-2.9"]
MIXED = ["table-2.10", "table-2.11", "table-2.12"]
# The tables whose printed errors follow from the stated noise.
AS_STATED = ("table-2.7", "table-2.9", "table-2.10", "table-2.12")
SMALL_NOISE, LEAST_NOISE = "delta=1e-14", "delta=1e-16"
# Between those two an error that goes as the root of delta falls tenfold. With 200 replicates in
# each of four tables, a fall of less than this is no chance.
UNHINDERED_FALL = 8
# Three digits: a loss that no ordinary difference between two filters gives.
LOST_DIGITS = 1e3

# The experiment that repeats the last case of each table with other budgets.
BUDGET_STUDIES = {"table-2.2": "budgets-2.2", "table-2.3": "budgets-2.3"}
LAST_CASE = "sigma=0.01"


class NotRunError(InputError):
    """The config does not compute something that a finding needs."""


class ExperimentResults:
    """What the findings read: the experiments' datasets by name, and the cells of the comparison.

    Asking for something that the config does not compute raises `NotRunError`.
    """

    def __init__(self, datasets: Mapping[str, xr.Dataset]) -> None:
        self._datasets = datasets
        self._cells = self[COMPARISON].to_dataframe()
        self._cells["printed"] = pd.to_numeric(self._cells["printed"])

    def __getitem__(self, name: str) -> xr.Dataset:
        if name not in self._datasets:
            raise NotRunError(f"the findings need the experiment '{name}'; add it to their data")
        return self._datasets[name]

    def variable(self, name: str, variable: str) -> xr.DataArray:
        """Return a variable that an experiment computes only if it is asked to."""
        if variable not in self[name]:
            raise NotRunError(f"the findings need '{variable}' from the experiment '{name}'")
        return self[name][variable]

    def converged(self, table: str, method: str) -> xr.Dataset:
        """Return the converged fits of a method: those of "METHOD-converged", or else its own."""
        companion = f"{method}-converged"
        label = companion if companion in self[table].indexes["method"] else method
        return self[table].sel({"method": label})

    def cells(self, *items: str, **labels: str) -> pd.DataFrame:
        """Return the cells of some printed items that have these labels."""
        cells = self._cells[self._cells["item"].isin(items)]
        for column, label in labels.items():
            cells = cells[cells[column] == label]
        if cells.empty:
            raise NotRunError(f"the findings need the printed cells of {', '.join(items)}")
        return cells

    def cell(self, item: str, case: str, method: str, statistic: str = "rmse") -> pd.Series:
        """Return one printed cell for v."""
        labels = {"case": case, "method": method, "statistic": statistic, "quantity": "v"}
        return self.cells(item, **labels).iloc[0]


def largest(values: Any) -> float:
    """Return the largest value, or NaN if any is NaN, which pandas and xarray would skip."""
    return float(np.max(np.asarray(values, float)))


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.log(np.asarray(values, float)).mean()))


def wrecked_fits(results: ExperimentResults) -> FindingResult:
    """It takes both the conventional filter and forward differences to wreck the fits."""
    shares = xr.concat([results.variable(table, "share") for table in AS_STATED], "table")
    unsound = (1 - shares.sel(state="sound")).max("table", skipna=False)
    late = {"case": "delta=1e-15"}
    broken = shares.sel(late | {"method": "CKF", "state": ["wrecked", "undefined"]})
    least = float(broken.sum("state", skipna=False).min(skipna=False))
    rare = {
        "unsound_early": float(unsound.sel({"case": "delta=1e-10", "method": "CKF"})),
        "unsound_svd": float(unsound.sel(late | {"method": "SVD"})),
        "unsound_converged": float(unsound.sel(late | {"method": "CKF-converged"})),
    }
    holds = max(1 - least, *rare.values()) < LEAST_SHARE
    return holds, {"broken_published": least, **rare}


def breakdown(results: ExperimentResults) -> FindingResult:
    """The conventional criterion loses digits, yet converged fits outlast the printed ones."""
    error = results["precision"]["error"].sel(point="truth", precision="float64").isel(case=-1)
    printed, svd = (float(error.sel({"method": method})) for method in ("printed", "svd"))
    onsets = {
        "onset_first_printed": printed_onset(results, *FIRST_KIND),
        "onset_mixed_printed": printed_onset(results, *MIXED),
        "onset_first_ours": _converged_onset(results, FIRST_KIND),
        "onset_mixed_ours": _converged_onset(results, MIXED),
    }
    first, mixed, first_ours, mixed_ours = onsets.values()
    holds = printed > LOST_DIGITS * svd and first_ours < first and mixed_ours < mixed
    return holds, onsets | {"error_printed": printed, "error_svd": svd}


def difference_floor(results: ExperimentResults) -> FindingResult:
    """The errors of the SVD rows have a floor, which the step of the differences sets.

    A forward difference is the derivative half a step further on, which shifts the minimum.
    """
    for table in AS_STATED:
        results.variable(table, "share")  # Without it the SVD rows are the converged fits.
    at_small, at_least = (
        _svd_errors(results, case, "regenerated") for case in (SMALL_NOISE, LEAST_NOISE)
    )
    printed = _svd_errors(results, LEAST_NOISE, "printed")
    truth = [
        results[table]["cramer_rao"].sel(case=LEAST_NOISE, statistic="mean") for table in AS_STATED
    ]
    half_step = geometric_mean(RELATIVE_STEP * np.maximum(np.abs(truth), 1) / 2)
    near = all(1 / FLOOR_FACTOR <= at_least / one <= FLOOR_FACTOR for one in (printed, half_step))
    return near and at_small / at_least < UNHINDERED_FALL, {
        "floor_printed": printed,
        "floor_ours": at_least,
        "half_step": half_step,
        "fall_differences": at_small / at_least,
    }


def optimiser_stop(results: ExperimentResults) -> FindingResult:
    """The errors of converged SVD fits have no floor, and go on falling with the noise."""
    printed = _svd_errors(results, SMALL_NOISE, "printed") / _svd_errors(
        results, LEAST_NOISE, "printed"
    )
    fits = [results.converged(table, "SVD") for table in AS_STATED]
    errors = [one["value"].sel(statistic="rmse") for one in fits]
    ours = geometric_mean(
        [error.sel(case=SMALL_NOISE) / error.sel(case=LEAST_NOISE) for error in errors]
    )
    unconverged = sum(int((one["converged"] != 1).sum()) for one in fits)
    evidence = {"fall_printed": printed, "fall_ours": ours, "svd_unconverged": unconverged}
    return printed < UNHINDERED_FALL < ours and unconverged == 0, evidence


def printed_onset(results: ExperimentResults, *tables: str) -> float:
    """Return the largest delta at which a printed row is wrecked or has dashes."""
    return largest(_deltas(results.cells(*tables, expect="breakdown")["case"]))


def _converged_onset(results: ExperimentResults, tables: list[str]) -> float:
    """Return the largest delta at which converged fits break down, or 0 if they never do.

    They do so if a fit fails, or if the conventional filter's error is of another order.
    """
    broken = []
    for table in tables:
        ckf, svd = (
            results.converged(table, method).sel(statistic="rmse", quantity="v")
            for method in ("CKF", "SVD")
        )
        none_failed = ckf["failed"] + svd["failed"] == 0
        sound = (ckf["value"] < WRECKED_FACTOR * svd["value"]) & none_failed
        broken += _deltas(sound["case"].values[~sound.values])
    return max(broken, default=0.0)


def _svd_errors(results: ExperimentResults, case: str, column: str) -> float:
    """Return the geometric mean of one column of the comparison over a case's SVD rows of RMSE."""
    cells = results.cells(*AS_STATED, case=case, method="SVD", statistic="rmse")
    return geometric_mean(cells[column])


def _deltas(cases: Iterable[str]) -> list[float]:
    return [float(case.partition("=")[2]) for case in cases]


def budget(results: ExperimentResults) -> FindingResult:
    """Tables 2.2 and 2.3 use the budgets that their last GA rows imply, and SA then does better."""
    holds, evidence = True, dict[str, float]()
    for table, grid in zip(BUDGET_STUDIES, ("coarse", "fine"), strict=True):
        implied = implied_budget(results, table)
        used = {one["evaluations"] for one in json.loads(results[table].optimisers).values()}
        error = results[table]["value"].sel(case=LAST_CASE, statistic="rmse", quantity="v")
        ratio = float(error.sel({"method": "GA"}) / error.sel({"method": "SA"}))
        holds &= used == {implied} and ratio > 1
        evidence |= {f"budget_{grid}": implied, f"genetic_over_annealing_{grid}": ratio}
    return holds, evidence


def implied_budget(results: ExperimentResults, table: str) -> float:
    """Return the budget at which the GA's RMSE and MAPE are nearest to the print, in logarithms."""
    place = {"method": "GA", "statistic": ["rmse", "mape"]}
    ours = results[BUDGET_STUDIES[table]]["value"].sel(case=LAST_CASE).sel(place)
    ratios = ours / printed_row(results, table).sel(place)
    misfit = (xr.apply_ufunc(np.log, ratios) ** 2).sum(["statistic", "quantity"], skipna=False)
    return np.nan if misfit.isnull().any() else float(misfit.idxmin("budget"))


def printed_row(results: ExperimentResults, table: str) -> xr.DataArray:
    """Return the printed numbers of a table's last case, by method, statistic and quantity."""
    cells = results.cells(table, case=LAST_CASE).set_index(["method", "statistic", "quantity"])
    return cells["printed"].to_xarray()


def single_run(results: ExperimentResults) -> FindingResult:
    """Table 3.2 is one run on MATLAB's stream, and not an average over runs."""
    cells = results.cells("table-3.2")
    matched = _count_verdict(cells, "match")
    ratios = results["table-3.2-averaged"]["value"] / results["table-3.2"]["value"]
    ratio = float(ratios.mean(skipna=False))
    evidence = {"single_cells": len(cells), "single_matched": matched, "averaged_ratio": ratio}
    return matched == len(cells) and abs(ratio - 1) > PLAIN_DIFFERENCE, evidence


def listing_boundary(results: ExperimentResults) -> FindingResult:
    """Listing 4.12 matches a boundary that is t, and not the stated one."""
    cells = results.cells("listing-4.12")
    as_stated = results["listing-4.12-as-stated"]["value"].values.ravel()
    with_t = largest(abs(cells["regenerated"] - cells["printed"]))
    with_half = largest(abs(as_stated - cells["printed"]))
    tolerance = largest(cells["tolerance"])
    return with_t <= tolerance < with_half, {"gap_with_t": with_t, "gap_with_half": with_half}


def stated_noise(results: ExperimentResults) -> FindingResult:
    """Tables 2.8 and 2.11 match equal noise on both sensors, and not the stated noise."""
    cells = results.cells("table-2.8", "table-2.11", expect="misreported")
    # Where round-off wrecked our own row, the sound fits of the ensemble explain the print.
    explained, by_ensemble = _count_verdict(cells, "explained"), _count_verdict(cells, "consistent")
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


def misprint(results: ExperimentResults) -> FindingResult:
    """One RMSE of table 2.9 is misprinted: neither its MAPE nor our fits bear it out."""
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
    return largest([mape, ours]) < PLAIN_DIFFERENCE < rmse, ratios


def response_error(results: ExperimentResults) -> FindingResult:
    """The ML study's response error is that of its last experiment, and not of their mean."""
    cell = results.cells("ml-table-1", quantity="y").iloc[0]
    place = {"case": "all", "statistic": "relative_error", "quantity": "y_averaged"}
    averaged = results["ml-table-1"]["value"].sel(place).item()
    evidence = {"y_printed": cell["printed"], "y_last": cell["regenerated"], "y_mean": averaged}
    return cell["verdict"] == "match" and abs(
        averaged / cell["printed"] - 1
    ) > PLAIN_DIFFERENCE, evidence


def _count_verdict(cells: pd.DataFrame, verdict: str) -> float:
    """Count the cells that have a verdict. The count is NaN in a run that gives no verdicts."""
    return np.nan if (cells["verdict"] == "").any() else (cells["verdict"] == verdict).sum()


def algorithm_lines(results: ExperimentResults) -> FindingResult:
    """Three lines of the printed algorithms are wrong, and their corrected forms are right."""
    wrong = _scalars(results["algorithms"], "line_8_printed line_7_printed without_process_noise")
    right = _scalars(results["algorithms"], "line_8_corrected svd_corrected")
    return min(wrong.values()) > PLAIN_DIFFERENCE and max(right.values()) < ROUND_OFF, {
        **wrong,
        **right,
    }


def spare_sensors(results: ExperimentResults) -> FindingResult:
    """The Gillijns-De Moor filters agree, and ignore R unless they have a sensor to spare."""
    same = _scalars(results["algorithms"], "spare_sensors example_wrong_noise general_disagreement")
    differs = float(results["algorithms"]["general_wrong_noise"])
    holds = max(same.values()) < ROUND_OFF and differs > PLAIN_DIFFERENCE
    return holds, {**same, "general_wrong_noise": differs}


def prime_grid(results: ExperimentResults) -> FindingResult:
    """Statements 1.1 to 1.3 hold, and sensors observe any grid just if gcd(N, j1, ..., jm) = 1."""
    structure = results["structure"]
    counts = _scalars(structure.sum("intervals", skipna=False), "placings unobservable exceptions")
    proved = (structure["proved"] == 1).all()
    return proved and counts["exceptions"] == 0 and counts["unobservable"] > 0, counts


def same_recursion(results: ExperimentResults) -> FindingResult:
    """The fast kernels compute the same criterion and gradient as the printed recursions."""
    values = [largest(results.variable(f"table-2.{i}", "criterion_gap")) for i in (2, 3, 4)]
    gaps = {
        "criterion_gap": largest(values),
        "gradient_gap": largest(results.variable("table-2.4", "gradient_gap")),
    }
    return max(gaps.values()) < ROUND_OFF, gaps


def _scalars(dataset: xr.Dataset, names: str) -> dict[str, float]:
    return {name: float(dataset[name]) for name in names.split()}
