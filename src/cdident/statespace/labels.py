"""Carrying the index and the column names of pandas or xarray readings over to the results.

The results hold plain arrays, whatever they were given. pandas and xarray are slow to import, so
they are imported only where a program has used them or asks for them.
"""

import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np

from cdident.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Index: TypeAlias = "pd.Index[Any]"
# For each array of a result, the names of its axes after that of time, with spaces between.
Axes = dict[str, str]

# Times that are floats are evenly spaced if their steps agree to this share, as rounded ones do.
EVEN_STEPS = 1e-4


class Labels(NamedTuple):
    """The labels of a result's rows and sensors, where known, and the number of its first step."""

    times: "Index | None" = None
    sensors: "Index | None" = None
    first_step: int = 1


UNLABELLED = Labels()


class Labelled:
    """A result that has a row for each step, and can give its arrays with their labels."""

    _labels = UNLABELLED
    _AXES: ClassVar[Axes]

    @property
    def index(self) -> "Index | None":
        """The pandas index of the rows, or None if the readings gave none."""
        return self._labels.times

    def to_pandas(self) -> "pd.DataFrame":
        """Return the arrays as one table, so that `table["mean"]` has a column for each state.

        Returns:
            A table with a row for each step, and without the covariance matrices. Without an
            `index`, the rows count the steps.

        Raises:
            InputError: If the result holds several replicates.
        """
        import pandas as pd

        tables = {}
        for name, axes in self._AXES.items():
            if " " not in axes:
                if (values := getattr(self, name)).ndim > 2:
                    raise InputError("replicates do not fit one table; use to_xarray() instead")
                columns = self._columns(axes, values.shape[1])
                tables[name] = pd.DataFrame(values, self._rows(len(values)), columns)
        return pd.concat(tables, axis=1)

    def to_xarray(self) -> "xr.Dataset":
        """Return the arrays as a dataset.

        Returns:
            A dataset with a variable for each array. Without an `index`, its rows count the steps.
        """
        import pandas as pd
        import xarray as xr

        variables: dict[str, Any] = {}
        coordinates: dict[str, Any] = {}
        for name, axes in self._AXES.items():
            values, inner = getattr(self, name), axes.split()
            rows = self._rows(values.shape[-1 - len(inner)])
            time = rows.name if isinstance(rows.name, str) else "time"
            variables[name] = ("replicate", time, *inner)[-values.ndim :], values
            coordinates |= {axis: (axis, self._columns(axis, values.shape[-1])) for axis in inner}
        dataset = xr.Dataset(variables, coordinates)
        if isinstance(rows, pd.MultiIndex):
            return dataset.assign_coords(xr.Coordinates.from_pandas_multiindex(rows, time))
        return dataset.assign_coords({time: rows.rename(time)})

    def _rows(self, count: int) -> Index:
        import pandas as pd

        times, _, first = self._labels
        return pd.RangeIndex(first, first + count, name="step") if times is None else times

    def _columns(self, axis: str, count: int) -> Index:
        import pandas as pd

        sensors = self._labels.sensors
        if axis.endswith("sensor") and sensors is not None:
            return sensors.to_flat_index().rename(None)
        return pd.RangeIndex(count)


AnyResult = TypeVar("AnyResult", bound=Labelled)


def labelled(result: AnyResult, labels: Labels) -> AnyResult:
    """Attach labels to a new result. They are not one of its fields, which hold only numbers."""
    if labels is not UNLABELLED:
        vars(result)["_labels"] = labels
    return result


def labels_of(series: object) -> Labels:
    """Find the labels of readings or inputs, if they are a Series, DataFrame or DataArray."""
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if xarray and isinstance(series, xarray.DataArray) and series.ndim > 1:
        return Labels(*map(series.indexes.get, series.dims[-2:]))
    if xarray and isinstance(series, xarray.DataArray) and series.ndim:
        series = series.to_series() if series.dims[0] in series.indexes else None
    if pandas and isinstance(series, pandas.Series):
        series = series.to_frame()
    if pandas and isinstance(series, pandas.DataFrame):
        return Labels(series.index, series.columns)
    return UNLABELLED


def labels_ahead(of_z: Labels, of_u: Labels, rows: range, given: Any) -> Labels:
    """Label the `rows` that follow z: by the `given` index, by u's, or by continuing z's."""
    past, times = of_z.times, None
    if given is not None:
        import pandas as pd

        if np.ndim(given) != 1 or len(given) != len(rows):
            raise InputError(
                f"index must have a label for each of the {len(rows)} steps to forecast, "
                f"but has shape {np.shape(given)}"
            )
        times = given if isinstance(given, pd.Index) else pd.Index(given)
    elif of_u.times is not None and (past is None or past.equals(of_u.times[: rows.start])):
        times = of_u.times[rows.start : rows.stop]
    elif past is not None and len(past):
        times = _continued(past, len(rows))
    return Labels(times, of_z.sensors, rows.start + 1)


def _continued(past: Any, count: int) -> "Index | None":
    """Return the next labels of an evenly spaced index, or None for any other."""
    import pandas as pd

    # Labels such as words have no differences, and dates may run out of their range.
    with suppress(TypeError, ValueError, OverflowError):
        # Months, working days and the days of a summer time are even steps that differ in length.
        if isinstance(past, pd.DatetimeIndex):
            frequency = past.freq or pd.DatetimeIndex(past, freq="infer").freq
            if frequency:
                return pd.date_range(past[-1], periods=count + 1, freq=frequency, name=past.name)[
                    1:
                ]
        steps, ahead = np.diff(past.to_numpy()), np.arange(1, count + 1)
        if steps.dtype.kind == "f" and len(steps):
            step = steps.mean()
            steps = np.where(abs(steps - step) <= EVEN_STEPS * abs(step), step, steps)
        if len(steps) and (steps == steps[:1]).all() and past[-1] != past[0]:
            following: Index = pd.Index(past.to_numpy()[-1:] + steps[:1] * ahead, name=past.name)
            return following
    return None
