"""Judging each finding of studies/findings.py, and gathering the curves that show them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Self

import numpy as np
import xarray as xr

from cdident.studies import findings
from cdident.studies.datasets import dataset
from cdident.studies.experiment import Experiment
from cdident.studies.findings import (
    AS_STATED,
    BUDGET_STUDIES,
    FIRST_KIND,
    LAST_CASE,
    MIXED,
    ExperimentResults,
    FindingResult,
    NotRunError,
    implied_budget,
    printed_onset,
    printed_row,
)
from cdident.studies.fitting import COEFFICIENTS
from cdident.studies.published import EXPLAINED

Finding = Callable[[ExperimentResults], FindingResult]
# In the order of the report, each with the figures and tables that show it.
FINDINGS: dict[Finding, str] = {
    findings.wrecked_fits: "finding-figure-1 finding-figure-4 table-2.10 table-2.10-converged",
    findings.breakdown: "finding-figure-1 finding-figure-3 finding-table-3 table-2.7-converged",
    findings.difference_floor: "finding-figure-1 table-2.7",
    findings.optimiser_stop: "finding-figure-1 table-2.7-converged",
    findings.budget: "finding-figure-5 table-2.2 table-2.3",
    findings.single_run: "table-3.2 table-3.2-averaged",
    findings.listing_boundary: "listing-4.12",
    findings.stated_noise: "finding-figure-2 table-2.8 table-2.11",
    findings.misprint: "table-2.9",
    findings.same_recursion: "table-2.2 table-2.3 table-2.4",
    findings.algorithm_lines: "figure-2.6 figure-2.7 figure-3.18",
    findings.spare_sensors: "table-3.3",
    findings.prime_grid: "finding-table-2",
    findings.response_error: "ml-table-1",
}

_DRAWN_TABLES = ("table-2.7", "table-2.8", "table-2.10", "table-2.11")


class Spec(Experiment):
    """The findings are tested on the results that `data` names, among them the comparison.

    Attributes:
        judged: Whether to give verdicts. With few replicates, only the evidence is shown.
    """

    judged: bool = True

    takes_data = True
    unused = ("seed",)

    def quick(self, replicates: int) -> Self:
        return self.model_copy(update={"judged": False})

    def analyse(self, *datasets: xr.Dataset) -> xr.Dataset:
        results = ExperimentResults(dict(zip(self.data, datasets, strict=True)))
        found = {finding.__name__: judge_finding(finding, results) for finding in FINDINGS}
        rows = [(name, *row) for name, (_, evidence) in found.items() for row in evidence.items()]
        if not rows:
            raise NotRunError(
                f"{self.name}: data: names none of the experiments behind the findings"
            )
        owners, keys, values = zip(*rows, strict=True)
        verdicts = [verdict if self.judged else "" for verdict, _ in found.values()]
        weighed = dataset(
            {"evidence": list(keys), "finding": list(found)},
            value=("evidence", list(values), "evidence"),
            evidence_for=("evidence", list(owners), "the finding it bears on"),
            see=("finding", list(FINDINGS.values()), "the figures and tables that show it"),
            verdict=("finding", verdicts, "verdict"),
        )
        return xr.merge([weighed, *_curves(results)], join="exact")


def judge_finding(finding: Finding, results: ExperimentResults) -> tuple[str, dict[str, float]]:
    """Return a finding's verdict and its evidence. Evidence that is NaN confirms nothing."""
    try:
        holds, numbers = finding(results)
    except NotRunError:
        return "none", {}
    evidence = {name: float(number) for name, number in numbers.items()}
    confirmed = holds and np.isfinite(list(evidence.values())).all()
    return "confirmed" if confirmed else "unconfirmed", evidence


def _curves(results: ExperimentResults) -> list[xr.Dataset]:
    """Return the curves that set our errors beside the print, as far as the config has them."""
    found = []
    for curve in (_errors_by_noise, _states_by_noise, _errors_by_budget):
        with suppress(NotRunError):
            found.append(curve(results))
    return found


def _errors_by_noise(results: ExperimentResults) -> xr.Dataset:
    """Return the RMSE of v against delta: printed, regenerated, and at the Cramer-Rao bound."""
    tables = []
    for table in _DRAWN_TABLES:
        ours = results[table].sel(statistic="rmse", quantity="v", drop=True)
        cells = results.cells(table, statistic="rmse", quantity="v").set_index(["case", "method"])
        columns = {
            name: cells[name].to_xarray().reindex_like(ours["value"])
            for name in ("printed", "explained")
        }
        own = {"regenerated": ours["value"], "cramer_rao": ours["cramer_rao"]}
        tables.append(xr.Dataset(columns | own))
    joined = xr.concat(tables, "table").assign_coords(table=list(_DRAWN_TABLES))
    long_names = {
        "printed": "printed RMSE of v",
        "explained": "RMSE of v under the setting that explains the print",
        "regenerated": "RMSE of v under the stated setting",
        "cramer_rao": "RMSE of v at the Cramer-Rao bound",
    }
    return dataset(**{name: (joined[name], words) for name, words in long_names.items()})


def _states_by_noise(results: ExperimentResults) -> xr.Dataset:
    """Return the shares of sound, wrecked and undefined fits in the ensembles, against delta."""
    tables = [*FIRST_KIND, *MIXED]
    names = [table if table in AS_STATED else table + EXPLAINED for table in tables]
    shares = xr.concat([results.variable(name, "ensemble_share") for name in names], "ensemble")
    onsets = [printed_onset(results, table) for table in tables]
    onset = "ensemble", onsets, "largest delta at which the printed CKF row is broken"
    return dataset({"ensemble": tables}, printed_onset=onset).assign(share=shares)


def _errors_by_budget(results: ExperimentResults) -> xr.Dataset:
    """Return the RMSE of each optimiser against its budget, with the printed RMSE."""
    sweeps = {}
    for table, sweep in BUDGET_STUDIES.items():
        for quantity in COEFFICIENTS:
            place = {"statistic": "rmse", "quantity": quantity}
            ours = results[sweep].sel(case=LAST_CASE, drop=True).sel(place, drop=True)
            printed = printed_row(results, table).sel(place, drop=True).reindex_like(ours)
            sweeps[f"{table} {quantity}"] = dataset(
                budget_printed=(printed, "printed RMSE"),
                implied_budget=((), implied_budget(results, table), "budget nearest the print"),
                budget_rmse=(ours["value"], "RMSE within the budget"),
                budget_stderr=(ours["stderr"], "Monte Carlo standard error of that RMSE"),
            )
    joined = xr.concat(list(sweeps.values()), "sweep").assign_coords(sweep=list(sweeps))
    return joined.rename(method="optimiser")
