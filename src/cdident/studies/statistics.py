"""Monte Carlo statistics with their standard errors, laid out for tables and verdicts."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from cdident.studies.datasets import dataset

Statistic = tuple[xr.DataArray, xr.DataArray]
# This statistic is the root of the mean of its samples. The others are the mean.
RMSE = "rmse"


def mean_of(samples: xr.DataArray) -> Statistic:
    """Return the mean over the replicates that are not NaN, and its standard error."""
    # Arithmetic on the bare variable spares aligning the labels, which would take most of the time.
    values, labelled = samples.variable, samples.count("replicate")
    count = labelled.variable
    mean = values.sum("replicate") / count
    squares = ((values - mean) ** 2).sum("replicate")
    stderr = (squares / (count * (count - 1))) ** 0.5  # Too few samples give 0 / 0, which is NaN.
    return labelled.copy(data=mean.data), labelled.copy(data=stderr.data)


def root_mean_of(squares: xr.DataArray) -> Statistic:
    """Return the root of the mean over the replicates, and its standard error (delta method)."""
    mean, stderr = mean_of(squares)
    root = mean**0.5
    return root, stderr / _twice(root)


def paired_difference(name: str, samples: xr.DataArray, baseline: xr.DataArray) -> Statistic:
    """Return a statistic less that of a baseline, over the replicates that both have.

    The standard error is that of the differences within the pairs, so the noise that a pair shares
    drops out of it.
    """
    ours, theirs = samples.where(baseline.notnull()), baseline.where(samples.notnull())
    if name != RMSE:
        return mean_of(ours - theirs)
    first, second = root_mean_of(ours)[0], root_mean_of(theirs)[0]
    return first - second, mean_of(ours / _twice(first) - theirs / _twice(second))[1]


def summary(statistics: Mapping[str, Statistic]) -> xr.Dataset:
    """Stack statistics into `value` and `stderr`, on (case, method, statistic, quantity, ...)."""
    value, stderr = (
        xr.concat(list(column), "statistic", join="exact")
        .assign_coords(statistic=list(statistics))
        .transpose("case", "method", "statistic", "quantity", ..., missing_dims="ignore")
        for column in zip(*statistics.values(), strict=True)
    )
    return dataset(
        value=(value, "statistic over the replicates; mape is in per cent"),
        stderr=(stderr, "Monte Carlo standard error of the statistic"),
    )


def error_samples(estimates: xr.DataArray, truth: xr.DataArray) -> dict[str, xr.DataArray]:
    """Return what each statistic averages over the replicates, by the statistic's name."""
    errors = estimates - truth
    return {"mean": estimates, RMSE: errors**2, "mape": 100 * abs(errors / truth.where(truth != 0))}


def error_statistics(estimates: xr.DataArray, truth: xr.DataArray) -> xr.Dataset:
    """Return the mean, the RMSE and the mean absolute percentage error of some estimates."""
    statistics = {
        name: (root_mean_of if name == RMSE else mean_of)(samples)
        for name, samples in error_samples(estimates, truth).items()
    }
    # One run has no statistics, only its estimate.
    single = estimates.sizes["replicate"] == 1
    return summary({"estimate": statistics["mean"]} if single else statistics)


def count_failed(estimates: xr.DataArray) -> xr.DataArray:
    """Count the replicates in which any estimate is NaN."""
    return estimates.isnull().any("quantity").sum("replicate")


def _twice(root: xr.DataArray) -> xr.DataArray:
    """Return 2 sqrt(x), which divides an error of x into one of its root. Zero gets no error."""
    return 2 * root.where(root > 0, np.inf)
