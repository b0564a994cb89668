"""The index of pandas or xarray readings comes back on states and forecasts."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import cdident as cd

MODEL = cd.StateSpace(F=0.5 * np.eye(3), B=[1, 0, 0], H=np.eye(2, 3), Q=1, R=1, x0=0, P0=1)
SCALAR = cd.StateSpace(F=0.5, H=1, Q=1, R=1, x0=0, P0=1)
DAYS = pd.date_range("2024-03-27", periods=9, tz="Europe/Paris", name="day")
Z = pd.DataFrame(np.sin(np.arange(12.0)).reshape(6, 2), DAYS[:6], ["top", "bottom"])
U = np.ones(6)
CALLS = {
    "filter": (lambda z: cd.kalman_filter(MODEL, z, U), "mean"),
    "smoother": (lambda z: cd.smooth(MODEL, z, U), "stderr"),
    "outputs": (lambda z: cd.smooth_outputs(MODEL, z, U, [1, 1, 0]), "variance"),
    "disturbances": (lambda z: cd.smooth_disturbances(MODEL, z, U), "standardised_process"),
    "inputs": (lambda z: cd.estimate_inputs(MODEL, z), "inputs"),
}


@pytest.mark.parametrize("z", [Z, xr.DataArray(Z)], ids=["pandas", "xarray"])
@pytest.mark.parametrize("call", CALLS)
def test_a_result_has_plain_arrays_and_gives_them_with_the_index(call, z):
    estimate, name = CALLS[call]
    found, plain = estimate(z), estimate(Z.to_numpy())
    assert type(getattr(found, name)) is np.ndarray
    table, dataset = found.to_pandas(), found.to_xarray()
    for index in (found.index, table.index, dataset.indexes["day"]):
        assert index.equals(Z.index)
    assert_array_equal(table[name], getattr(plain, name))
    assert_array_equal(dataset[name], getattr(plain, name))
    assert plain.index is None
    assert (
        plain.to_pandas().index.tolist() == plain.to_xarray().step.values.tolist() == [*range(1, 7)]
    )


def test_the_sensors_keep_their_names():
    found = cd.kalman_filter(MODEL, Z, U)
    assert_array_equal(found.to_pandas()["innovations", "bottom"], found.innovations[:, 1])
    pair = found.to_xarray().innovation_cov.sel(sensor="top", other_sensor="bottom")
    assert_array_equal(pair, found.innovation_cov[:, 0, 1])


def test_replicates_fit_a_dataset_and_no_table():
    found = cd.estimate_inputs(MODEL, xr.concat([xr.DataArray(Z)] * 2, "run"))
    assert found.to_xarray()["mean"].dims == ("replicate", "day", "state")
    with pytest.raises(cd.InputError, match="use to_xarray"):
        found.to_pandas()


EVEN = {
    "days over the change to summer time": DAYS,
    "months with no stated frequency": pd.DatetimeIndex(
        pd.date_range("2024", periods=9, freq="ME").values
    ),
    "working days": pd.bdate_range("2024-01-03", periods=9),
    "quarters": pd.period_range("2020Q1", periods=9, freq="Q"),
    "durations": pd.timedelta_range("1h", periods=9, freq="90min"),
    "years": pd.Index(range(1990, 2008, 2), name="year"),
    "floats": pd.Index(0.1 * np.arange(9)),
    "a calendar of 360 days": xr.date_range("2024-02-24", periods=9, calendar="360_day"),
}


@pytest.mark.parametrize("kind", EVEN)
@pytest.mark.parametrize("wrap", [pd.Series, xr.DataArray])
def test_a_forecast_continues_an_even_index(kind, wrap):
    index = EVEN[kind]
    found = cd.forecast(SCALAR, wrap(pd.Series(U, index[:6], name="flow")), steps=3)
    expected = list(index[6:])
    assert list(found.index) == (pytest.approx(expected) if kind == "floats" else expected)
    assert_array_equal(found.to_pandas()["high", "flow"], found.high[:, 0])
    assert found.to_xarray()["mean"].shape == (3, 1)


@pytest.mark.parametrize(
    "index",
    [
        DAYS.delete([2, 3, 7]),
        [0, 1, 2, 3, 4, 6],
        list("abcdef"),
        [1] * 6,
        pd.MultiIndex.from_product([[1, 2], list("abc")]),
    ],
)
def test_a_forecast_invents_no_labels_for_any_other_index(index):
    z = pd.Series(U, index)
    found = cd.forecast(SCALAR, z, steps=2)
    assert found.index is None
    assert found.to_pandas().index.tolist() == [7, 8]
    dataset = cd.smooth(SCALAR, z).to_xarray()
    assert dataset.indexes[dataset["mean"].dims[0]].equals(z.index)


def test_a_forecast_takes_its_index_from_the_inputs_or_as_given():
    uneven = DAYS.delete(6)
    assert cd.forecast(MODEL, Z, pd.Series(1.0, uneven)).index.equals(uneven[6:])
    assert cd.forecast(MODEL, Z, pd.Series(np.ones(9))).index.equals(DAYS[6:])
    assert cd.forecast(MODEL, Z, np.ones(8), index=uneven[6:]).index.equals(uneven[6:])
    with pytest.raises(cd.InputError, match="a label for each of the 2 steps"):
        cd.forecast(MODEL, Z, np.ones(8), index=DAYS)
