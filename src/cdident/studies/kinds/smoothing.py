"""The boundary smoother against the Gillijns-De Moor filter, on the same data."""

import numpy as np
import xarray as xr

from cdident.estimation.intervals import Z95
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset
from cdident.studies.simulation import ProblemExperiment
from cdident.studies.statistics import mean_of, root_mean_of

METHODS = ["GDM", "smoother"]


class Spec(ProblemExperiment):
    """Both methods recover the unknown ends from the same replicates."""

    reports_errors = True

    @property
    def recovers(self) -> bool:
        return True

    @property
    def method_labels(self) -> list[str]:
        return METHODS

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """Return each method's estimates of the unknown ends, with their variances."""
        cases = [
            _recover(self, simulated["measurement"].sel(case=case).values, case)
            for case in self.cases
        ]
        found = xr.concat(cases, "case").assign(boundary=simulated["boundary"])
        found = found.assign_coords({name: simulated[name] for name in ("case", "replicate")})
        found = found.isel(side=self.problem.unknown_sides)
        return found.assign(boundary=found["boundary"].expand_dims(replicate=found["replicate"]))

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """Compare the errors and the bands, at the times at which both methods give an estimate."""
        errors = identified["boundary_estimate"] - identified["boundary"]
        errors = errors.where(errors.notnull().all("method"))
        inside = abs(errors) <= Z95 * identified["boundary_variance"] ** 0.5
        squares, covered = (errors**2).mean("t"), inside.where(errors.notnull()).mean("t")
        (rmse, rmse_stderr), (coverage, coverage_stderr) = root_mean_of(squares), mean_of(covered)
        filtered, smoothed = (rmse.sel({"method": name}, drop=True) for name in METHODS)
        first = identified.drop_vars("converged").isel(replicate=0, drop=True)
        statistics = dataset(
            mean_square=(squares, "mean square error over time"),
            rmse=(rmse, "root mean square error"),
            rmse_stderr=(rmse_stderr, "its Monte Carlo standard error"),
            filter_rmse=(filtered, "RMSE of Gillijns-De Moor"),
            smoother_rmse=(smoothed, "RMSE of the smoother"),
            rmse_gain=(filtered / smoothed, "ratio of the two"),
            band_coverage=(coverage, "share of points inside the 95% band"),
            band_coverage_stderr=(coverage_stderr, "its standard error"),
            failed=((~identified["converged"]).sum("replicate"), "failed fits"),
        )
        return first.assign(statistics)


def _recover(spec: Spec, z: Array, case: str) -> xr.Dataset:
    """Run both methods on the readings z (replicates, K + 1, m) of one case."""
    from cdident.field.boundary.filtered import driven_by_ends, filter_boundaries
    from cdident.field.boundary.smoothed import smooth
    from cdident.field.setup import planned_setup

    problem = spec.assumed_problem(case)
    filtered = filter_boundaries(driven_by_ends(problem), z[:, 1:])
    smoothed = [smooth(planned_setup(problem, series), np.empty(0)) for series in z]
    estimates = [filtered.boundaries, [one.histories.boundaries for one in smoothed]]
    variances = [
        [filtered.boundary_variance] * len(z),
        [one.histories.boundary_variance for one in smoothed],
    ]
    dims = ("method", "replicate", "t", "side")
    converged = [one.solution.optimum.converged for one in smoothed]
    return dataset(
        {"method": METHODS},
        boundary_estimate=(dims, np.array(estimates), "estimated f and g"),
        boundary_variance=(dims, np.array(variances), "error variance"),
        converged=("replicate", converged, "the search for the roughness converged"),
    )
