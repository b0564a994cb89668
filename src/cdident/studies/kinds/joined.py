"""The results of several experiments as one, with a dimension for each axis of a sweep."""

import math
from itertools import product
from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.errors import InputError, naming
from cdident.io.selection import PADDED, select
from cdident.schema import SettingError
from cdident.studies.datasets import dataset, described
from cdident.studies.experiment import Experiment
from cdident.studies.statistics import RMSE, error_samples, mean_of, paired_difference, summary

# Times and positions on two grids are the same if they agree to so many digits.
DIGITS = 12
# What stands for a truth value or a text that a point does not have.
_ABSENT = {"b": False, "U": "", "O": ""}


class Spec(Experiment):
    """`data` are the points, with the last of the `axes` running fastest.

    `baseline` gives labels on some dimensions. Every result is then set against the one that has
    those labels, and is otherwise the same, replicate by replicate.
    """

    takes_data = True
    unused = ("seed",)

    axes: dict[str, tuple[int, ...] | tuple[float, ...] | tuple[str, ...]]
    baseline: dict[str, float | str] = Field(default_factory=dict)

    def seeds(self) -> dict[str, Any]:
        return {}

    def point_at(self, labels: dict[str, float | str]) -> str:
        """The name of the experiment that has these labels on the axes."""
        places = dict(zip(product(*self.axes.values()), self.data, strict=True))
        if missing := [dimension for dimension in self.axes if dimension not in labels]:
            raise InputError(f"the cell does not vary along {missing[0]}; name one that does")
        return places[tuple(labels[dimension] for dimension in self.axes)]

    def analyse(self, *points: xr.Dataset) -> xr.Dataset:
        for name in self.axes.keys() & {name for one in points for name in one.variables}:
            raise InputError(f"sweep: the result has a '{name}' of its own; use another name")
        parts = _on_common_axes(points)
        for dimension, labels in reversed(self.axes.items()):
            groups = (parts[i : i + len(labels)] for i in range(0, len(parts), len(labels)))
            parts = [_stacked(group, dimension, labels) for group in groups]
        (joined,) = parts
        if {"estimate", "true_coefficient"} <= joined.keys():
            answers = joined["estimate"].where(~joined.get("unusable", np.False_))
            joined = joined.merge(_biases(answers, joined["true_coefficient"]))
            samples = error_samples(answers, joined["true_coefficient"])
        else:
            samples = {RMSE: joined["mean_square"]} if "mean_square" in joined else {}
        return joined.merge(self._differences(xr.Dataset(samples))) if self.baseline else joined

    def _differences(self, samples: xr.Dataset) -> xr.Dataset:
        if not samples:
            raise InputError("baseline: these results hold no errors to compare; remove it")
        with naming("baseline"):
            baseline = select(samples, dict(self.baseline)).reset_coords(drop=True)
        found = summary(
            {x: paired_difference(x, samples[x], baseline[x]) for x in map(str, samples)}
        )
        found = found.transpose(*self.axes, ...)
        words = ", ".join(f"{dimension} {label}" for dimension, label in self.baseline.items())
        return dataset(
            difference=(found["value"], f"statistic less that of {words}, on the same replicates"),
            difference_stderr=(found["stderr"], "standard error of that paired difference"),
        )

    @model_validator(mode="after")
    def _fills_its_axes(self) -> Self:
        if (count := math.prod(map(len, self.axes.values()))) != len(self.data):
            raise SettingError("data", f"the axes span {count} points; list an experiment for each")
        return self


def _biases(answers: xr.DataArray, truth: xr.DataArray) -> xr.Dataset:
    bias = mean_of(answers)[0] - truth
    return dataset(
        bias=(bias, "mean estimate less the true value"),
        relative_bias=(100 * bias / abs(truth.where(truth != 0)), "the same in per cent of it"),
    )


def _on_common_axes(points: tuple[xr.Dataset, ...]) -> list[xr.Dataset]:
    """Where the points differ in their grids or labels, each is padded to have all of them."""
    parts = list(points)
    for dimension in dict.fromkeys(str(name) for one in points for name in one.indexes):
        axes = [one[dimension].values for one in points if dimension in one.indexes]
        if all(np.array_equal(axis, axes[0]) for axis in axes):
            continue
        labels = list(dict.fromkeys(label for axis in axes for label in _rounded(axis)))
        is_grid = axes[0].dtype.kind in "if"
        for i, one in enumerate(parts):
            if dimension in one.indexes:
                attributes = one[dimension].attrs | ({PADDED: "with NaN"} if is_grid else {})
                own = {dimension: (dimension, _rounded(one[dimension].values), attributes)}
                absent = {name: _ABSENT.get(x.dtype.kind, np.nan) for name, x in one.items()}
                one = one.assign_coords(own).drop_duplicates(dimension)
                wanted = {dimension: sorted(labels) if is_grid else labels}
                parts[i] = one.reindex(wanted, fill_value=absent)
    return parts


def _rounded(axis: np.ndarray[Any, Any]) -> list[Any]:
    return [float(f"{x:.{DIGITS}g}") if isinstance(x, float) else x for x in axis.tolist()]


def _stacked(parts: list[xr.Dataset], dimension: str, labels: tuple[Any, ...]) -> xr.Dataset:
    # The numbers of a problem that has units carry a remark in their place.
    remarks = [{"comment": x.comment} for x in parts[0].values() if "comment" in x.attrs]
    axis = described(xr.DataArray(list(labels), dims=dimension), "value in the sweep")
    if remarks and "units" in axis.attrs:
        axis.attrs = {"long_name": axis.long_name} | remarks[0]
    stacked = xr.concat(parts, dimension, "all", "minimal", "override", join="exact")
    shared = {
        key: value
        for key, value in parts[0].attrs.items()
        if key != "provenance" and all(one.attrs.get(key) == value for one in parts)
    }
    stacked = stacked.assign_coords({dimension: axis}).drop_attrs(deep=False).assign_attrs(shared)
    # CF, and a curve, need the numbers along an axis in order.
    in_order = axis.dtype.kind == "U" or list(labels) == sorted(labels, reverse=True)
    return stacked if in_order else stacked.sortby(dimension)
