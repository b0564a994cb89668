"""The evidence for each finding, gathered from the comparison and the experiments."""

from collections.abc import Callable
from typing import Self

import numpy as np
import xarray as xr

from cdident.studies.datasets import dataset
from cdident.studies.experiment import Experiment
from cdident.studies.findings import algorithms, budgets, round_off, settings
from cdident.studies.findings.curves import curves
from cdident.studies.findings.results import NotRunError, Outcome, Results

Finding = Callable[[Results], Outcome]
# In the order of the report, each with the figures and tables that show it.
FINDINGS: dict[Finding, str] = {
    round_off.wrecked_fits: "finding-figure-1 finding-figure-4 table-2.10 table-2.10-converged",
    round_off.breakdown: "finding-figure-1 finding-figure-3 finding-table-3 table-2.7-converged",
    round_off.difference_floor: "finding-figure-1 table-2.7",
    round_off.optimiser_stop: "finding-figure-1 table-2.7-converged",
    budgets.budget: "finding-figure-5 table-2.2 table-2.3",
    settings.single_run: "table-3.2 table-3.2-averaged",
    settings.listing_boundary: "listing-4.12",
    settings.stated_noise: "finding-figure-2 table-2.8 table-2.11",
    settings.misprint: "table-2.9",
    algorithms.same_recursion: "table-2.2 table-2.3 table-2.4",
    algorithms.algorithm_lines: "figure-2.6 figure-2.7 figure-3.18",
    algorithms.spare_sensors: "table-3.3",
    algorithms.prime_grid: "finding-table-2",
    settings.response_error: "ml-table-1",
}


class Spec(Experiment):
    """With few replicates the evidence is shown but not `judged`."""

    judged: bool = True

    takes_data = True
    unused = ("seed",)

    def quick(self, replicates: int) -> Self:
        return self.model_copy(update={"judged": False})

    def analyse(self, *datasets: xr.Dataset) -> xr.Dataset:
        results = Results(dict(zip(self.data, datasets, strict=True)))
        found = {finding.__name__: weigh(finding, results) for finding in FINDINGS}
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
        return xr.merge([weighed, *curves(results)], join="exact")


def weigh(finding: Finding, results: Results) -> tuple[str, dict[str, float]]:
    """The verdict and the evidence. Evidence that is not a number confirms nothing."""
    try:
        holds, numbers = finding(results)
    except NotRunError:
        return "none", {}
    evidence = {name: float(number) for name, number in numbers.items()}
    confirmed = holds and np.isfinite(list(evidence.values())).all()
    return "confirmed" if confirmed else "unconfirmed", evidence
