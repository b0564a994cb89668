import numpy as np
import pytest
import xarray as xr

from cdident.studies.stages.summary import mean_of, root_mean_of
from cdident.studies.verdicts import Value, judge


@pytest.mark.parametrize(
    ("expect", "printed", "ours", "verdict"),
    [
        ("digits", "0.8187", Value(0.81874), "match"),
        ("digits", "0.8187", Value(0.81876), "miss"),
        ("digits", "5.0292e-4", Value(5.02924e-4), "match"),
        ("digits", "5.0292e-4", Value(5.02926e-4), "miss"),
        ("statistical", "1.00", Value(1.57, 0.1), "match"),
        ("statistical", "1.00", Value(1.571, 0.1), "miss"),
        ("statistical", "1.00", Value(1.0), "miss"),
        ("statistical", "1.00", Value(), "miss"),
        ("optimiser", "2.0", Value(1.0, 0.01, at_optimum=1.1), "closer"),
        ("optimiser", "2.0", Value(1.0, 0.01, at_optimum=1.9, cramer_rao=1.0), "miss"),
        ("optimiser", "2.0", Value(1.0, 0.01, cramer_rao=1.1), "closer"),
        ("optimiser", "2.0", Value(1.0, 0.01), "miss"),
        ("breakdown", "", Value(), "shown"),
    ],
)
def test_a_cell_is_judged_by_its_class(expect, printed, ours, verdict):
    assert judge(expect, printed, ours, Value()).verdict == verdict


@pytest.mark.parametrize(
    ("stated", "explained", "verdict"),
    [(1.03, 5.1, "explained"), (1.05, 5.1, "miss"), (1.03, 6.0, "miss")],
)
def test_a_misreported_cell_must_pass_both_tests(stated, explained, verdict):
    ours = Value(stated, 0.01, cramer_rao=1.0)
    assert judge("misreported", "5.00", ours, Value(explained, 0.1)).verdict == verdict


def test_a_stated_tolerance_is_the_only_test():
    ours = Value(1.002, at_optimum=1.002)
    assert judge("optimiser", "1.000", ours, Value(), tolerance=1e-3).verdict == "miss"


@pytest.mark.parametrize("statistic", [mean_of, root_mean_of])
def test_the_standard_errors_are_the_spread_of_repeated_studies(statistic):
    squares = np.random.default_rng(0).standard_normal((4000, 200)) ** 2
    squares[:, :50] = np.nan
    value, stderr = statistic(xr.DataArray(squares, dims=("study", "replicate")))
    assert float(stderr.mean()) == pytest.approx(float(value.std()), rel=0.05)
