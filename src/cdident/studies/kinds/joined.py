"""The results of several experiments as one, with a dimension for each axis of a sweep."""

import math
from collections.abc import Sequence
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
    """The loader adds this experiment to join the points of a sweep, which are its `data`.

    Attributes:
        axes: The labels along each dimension of the sweep. The last runs fastest through `data`.
        baseline: Labels on some of the dimensions. Every result is then compared, replicate by
            replicate, with the one that has those labels and is otherwise the same.
    """

    takes_data = True
    unused = ("seed",)

    axes: dict[str, tuple[int, ...] | tuple[float, ...] | tuple[str, ...]]
    baseline: dict[str, float | str] = Field(default_factory=dict)

    def seeds(self) -> dict[str, Any]:
        return {}

    def point_at(self, labels: dict[str, float | str]) -> str:
        """Return the name of the experiment that has these labels on the axes."""
        places = dict(zip(product(*self.axes.values()), self.data, strict=True))
        if missing := [dimension for dimension in self.axes if dimension not in labels]:
            raise InputError(f"the cell does not vary along {missing[0]}; name one that does")
        return places[tuple(labels[dimension] for dimension in self.axes)]

    def analyse(self, *points: xr.Dataset) -> xr.Dataset:
        """Stack the points along the axes, and add their biases and their paired differences."""
        for name in self.axes.keys() & {name for one in points for name in one.variables}:
            raise InputError(f"sweep: the result has a '{name}' of its own; use another name")
        on_one_grid = _share_their_nodes(points)
        parts = _on_common_axes(points if on_one_grid else [_by_position(x) for x in points])
        for dimension, labels in reversed(self.axes.items()):
            groups = (parts[i : i + len(labels)] for i in range(0, len(parts), len(labels)))
            parts = [_stacked(group, dimension, labels) for group in groups]
        (joined,) = parts
        if not on_one_grid:
            joined = joined.sortby(joined["position"].fillna(np.inf).min(list(self.axes)))
        if {"estimate", "true_coefficient"} <= joined.keys():
            answers = joined["estimate"].where(~joined.get("unusable", np.False_))
            joined = joined.merge(_biases(answers, joined["true_coefficient"]))
            samples = error_samples(answers, joined["true_coefficient"])
        elif "mean_square" in joined:
            # The norm is a sum over the nodes, and so grows with their number.
            comparable = (joined["quantity"] != "norm") | on_one_grid
            samples = {RMSE: joined["mean_square"].where(comparable)}
        else:
            samples = {}
        return joined.merge(self._differences(xr.Dataset(samples))) if self.baseline else joined

    def _differences(self, samples: xr.Dataset) -> xr.Dataset:
        """Return each statistic less that of the baseline, from the `samples` that it averages."""
        if not samples:
            raise InputError("baseline: these results hold no errors to compare; remove it")
        with naming("baseline"):
            baseline = select(samples, dict(self.baseline)).reset_coords(drop=True)
        found = summary(
            {x: paired_difference(x, samples[x], baseline[x]) for x in map(str, samples)}
        )
        found = found.transpose(*self.axes, ...)
        pairs = (samples.notnull() & baseline.notnull()).to_dataarray("statistic").sum("replicate")
        words = ", ".join(f"{dimension} {label}" for dimension, label in self.baseline.items())
        return dataset(
            difference=(found["value"], f"statistic less that of {words}, on the same replicates"),
            difference_stderr=(found["stderr"], "standard error of that paired difference"),
            pairs=(
                pairs.transpose(*found["value"].dims),
                "replicates that both have an answer for",
            ),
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


def _share_their_nodes(points: Sequence[xr.Dataset]) -> bool:
    """Say whether labels such as node1, if there are any, mean the same place at every point."""
    if "quantity" not in points[0].indexes or "position" not in points[0]:
        return True
    grids = {tuple(_rounded(one["position"].dropna("quantity").values)) for one in points}
    return len(grids) == 1


def _by_position(point: xr.Dataset) -> xr.Dataset:
    """Relabel a point's nodes by their positions, as in x=0.2."""
    quantity = point["quantity"]
    labels = [
        label if math.isnan(x) else f"x={x:.{DIGITS}g}"
        for label, x in zip(quantity.values.tolist(), point["position"].values, strict=True)
    ]
    return point.assign_coords(quantity=("quantity", labels, quantity.attrs))


def _on_common_axes(points: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """Pad points that differ in their grids or labels, so that each has those of all."""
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
    """Stack datasets along a new dimension, and keep the attributes that they all share."""
    # The numbers of a problem that has units carry a remark in their place.
    remarks = [{"comment": x.comment} for x in parts[0].values() if "comment" in x.attrs]
    axis = described(xr.DataArray(list(labels), dims=dimension), "value in the sweep")
    if remarks and "units" in axis.attrs:
        axis.attrs = {"long_name": axis.long_name} | remarks[0]
    stacked = xr.concat(
        parts, dimension, data_vars="all", coords="minimal", compat="override", join="exact"
    )
    shared = {
        key: value
        for key, value in parts[0].attrs.items()
        if key != "provenance" and all(one.attrs.get(key) == value for one in parts)
    }
    stacked = stacked.assign_coords({dimension: axis}).drop_attrs(deep=False).assign_attrs(shared)
    # CF, and a curve, need the numbers along an axis in order.
    return stacked if axis.dtype.kind == "U" else stacked.sortby(dimension)
