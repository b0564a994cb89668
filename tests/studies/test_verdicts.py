import numpy as np
import pytest
import xarray as xr

from cdident.studies.statistics import mean_of, root_mean_of
from cdident.studies.verdicts import PrintedCell, Regenerated, judge, judge_by_ensemble, judge_sound


@pytest.mark.parametrize(
    ("expect", "printed", "ours", "verdict"),
    [
        ("digits", "0.8187", Regenerated(0.81874), "match"),
        ("digits", "0.8187", Regenerated(0.81876), "miss"),
        ("digits", "5.0292e-4", Regenerated(5.02924e-4), "match"),
        ("digits", "5.0292e-4", Regenerated(5.02926e-4), "miss"),
        ("statistical", "1.00", Regenerated(1.57, 0.1), "match"),
        ("statistical", "1.00", Regenerated(1.571, 0.1), "miss"),
        ("statistical", "1.00", Regenerated(1.0), "miss"),
        ("statistical", "1.00", Regenerated(), "miss"),
        ("optimiser", "2.0", Regenerated(1.0, 0.01, at_optimum=1.1), "miss"),
        ("optimiser", "2.0", Regenerated(1.0, 0.01, cramer_rao=1.1), "miss"),
        ("optimiser", "2.0", Regenerated(1.0, 0.01), "miss"),
        ("breakdown", "", Regenerated(), "shown"),
    ],
)
def test_a_cell_is_judged_by_its_class(expect, printed, ours, verdict):
    assert judge(PrintedCell(expect, printed, ours)).verdict == verdict


@pytest.mark.parametrize(
    ("optimum", "optimum_of_mean", "verdict"),
    [(1.1, 5.1, "closer"), (1.9, 5.1, "miss"), (1.1, 5.2, "miss"), (1.1, np.nan, "miss")],
)
def test_closer_needs_the_optimum_that_annealing_was_printed_to_reach(
    optimum, optimum_of_mean, verdict
):
    mean = PrintedCell(
        "optimiser", "5.0", Regenerated(5, 0.01, optimum_of_mean), method="SA", statistic="mean"
    )
    assert (
        judge(PrintedCell("optimiser", "2.0", Regenerated(1.0, 0.01, optimum)), [mean]).verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("statistic", "ours", "verdict"),
    [
        ("rmse", 8.9, "consistent"),
        ("rmse", 1.1, "consistent"),
        ("rmse", 9.1, "miss"),
        ("rmse", 0.9, "miss"),
        ("rmse", np.nan, "miss"),
        ("mean", 3.5, "miss"),
    ],
)
def test_an_svd_error_may_be_off_by_a_factor_of_three(statistic, ours, verdict):
    cell = PrintedCell(
        "optimiser", "3.0", Regenerated(ours, 0.01), method="SVD", statistic=statistic
    )
    assert judge(cell).verdict == verdict


@pytest.mark.parametrize(
    ("share", "rmse", "highest", "verdict"),
    [
        (0.05, 9.9, 2.5, "consistent"),
        (0.049, 1.0, 2.5, "miss"),
        (np.nan, 1.0, 2.5, "miss"),
        (1.0, 10.1, 2.5, "miss"),
        (1.0, 0.09, 2.5, "miss"),
        (1.0, 1.0, 1.9, "miss"),
    ],
)
def test_a_wrecked_row_is_judged_as_a_whole(share, rmse, highest, verdict):
    row = [
        PrintedCell("breakdown", "2.0", Regenerated(lowest=1.0, highest=highest), statistic="mean"),
        PrintedCell("breakdown", "1.0", Regenerated(rmse), statistic="rmse"),
    ]
    assert judge_by_ensemble(row, "wrecked", share).verdict == verdict


@pytest.mark.parametrize(
    ("stated", "explained", "verdict"),
    [(1.03, 5.1, "explained"), (1.05, 5.1, "miss"), (1.03, 6.0, "miss")],
)
def test_a_misreported_cell_must_pass_both_tests(stated, explained, verdict):
    ours = Regenerated(stated, 0.01, cramer_rao=1.0)
    assert (
        judge(PrintedCell("misreported", "5.00", ours, Regenerated(explained, 0.1))).verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("table", "ensemble", "verdict"),
    [
        (Regenerated(1.1, 0.1), 1.2, "match"),
        (Regenerated(1.1, 0.1), 9.0, "match"),
        (Regenerated(1e6, 1e6), 1.2, "consistent"),
        (Regenerated(), 1.2, "consistent"),
        (Regenerated(1e6, 1e6), 9.0, "miss"),
    ],
)
def test_only_our_own_table_can_make_a_sound_cell_a_match(table, ensemble, verdict):
    own, drawn = (
        PrintedCell("statistical", "1.00", x) for x in (table, Regenerated(ensemble, 0.1))
    )
    assert judge_sound(own, drawn).verdict == verdict


def test_a_stated_tolerance_is_the_only_test():
    ours = Regenerated(1.002, at_optimum=1.002)
    assert judge(PrintedCell("optimiser", "1.000", ours), tolerance=1e-3).verdict == "miss"


@pytest.mark.parametrize("statistic", [mean_of, root_mean_of])
def test_the_standard_errors_are_the_spread_of_repeated_studies(statistic):
    squares = np.random.default_rng(0).standard_normal((4000, 200)) ** 2
    squares[:, :50] = np.nan
    value, stderr = statistic(xr.DataArray(squares, dims=("study", "replicate")))
    assert float(stderr.mean()) == pytest.approx(float(value.std()), rel=0.05)


def test_too_few_replicates_give_no_standard_error_and_none_give_no_mean():
    samples = [[1, 3, np.nan], [2, np.nan, np.nan], [np.nan] * 3]
    coords = {"case": list("abc"), "replicate": [0, 1, 2]}
    mean, stderr = mean_of(xr.DataArray(samples, coords))
    xr.testing.assert_equal(mean, xr.DataArray([2, 2, np.nan], {"case": list("abc")}))
    np.testing.assert_array_equal(stderr, [1, np.nan, np.nan])
