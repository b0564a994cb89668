"""Printed results regenerated at full size, and each class of verdict made to fail."""

from itertools import product

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize
from support.studies import compared, experiment, identified, project, regenerated, result_of

import cdident as cd
from cdident.studies import methods

LAST = ["sigma=0.01"]
ROUND_OFF = ["delta=1e-10", "delta=1e-14", "delta=1e-16"]
DIFFERENCES = {"kind": "forward-differences"}


def verdicts(name, only=None, **changes):
    return compared({name: result_of(experiment(name, only, **changes))})


def with_ckf(**method):
    """Another CKF, in the table and in its ensemble. No other row is computed."""
    return {"methods": {"CKF": method}, "ensemble": method, "only_methods": ["CKF"]}


@pytest.fixture(scope="module")
def table_2_10():
    return result_of(experiment("table-2.10", ROUND_OFF))


@pytest.mark.parametrize(
    "item",
    [
        "table-2.5",
        "table-3.1",
        "table-3.2",
        "table-3.3",
        "listing-4.3",
        "listing-4.5",
        "listing-4.12",
        "ml-table-1",
        "ml-table-2",
    ],
)
def test_every_cell_matches(item):
    assert set(compared({item: regenerated(item)})["verdict"]) == {"match"}


def test_every_cell_of_table_2_4_matches():
    """Its check of the recursion gives no cell. test_findings.py makes that check."""
    assert set(verdicts("table-2.4", check_recursion=False)["verdict"]) == {"match"}


@pytest.mark.parametrize(
    ("item", "other"),
    [("listing-4.12", "listing-4.12-as-stated"), ("table-3.2", "table-3.2-averaged")],
)
def test_digits_miss_with_another_boundary_or_other_noise(item, other):
    assert (compared({item: regenerated(other)})["verdict"] == "miss").mean() > 0.8


@pytest.mark.parametrize(
    ("item", "fault"),
    [
        ("table-2.5", {"problem": {"equation": {"v": 2.1}}}),
        ("table-2.5", {"problem": {"left": {"value": "t"}}}),
        ("table-2.5", {"cases": {"R0": {"true_variance": 0.04}}}),
        ("table-3.1", {"problem": {"equation": {"alpha": 0.7}}}),
    ],
    ids=["coefficient", "boundary", "noise", "diffusivity"],
)
def test_statistical_cells_miss_under_another_setting(item, fault):
    assert "miss" in set(verdicts(item, **fault)["verdict"])


def test_optimiser_cells_pass_only_near_the_printed_optimum():
    assert set(verdicts("table-2.2", LAST)["verdict"]) <= {"match", "closer"}
    wrong = verdicts("table-2.2", LAST, problem={"equation": {"v": 0.1, "alpha": 0.35}})
    assert "closer" not in set(wrong["verdict"])
    assert set(wrong.query("statistic == 'mean'")["reason"]) == {"other-optimum"}


def test_optimiser_cells_miss_if_the_search_ends_farther_off():
    starved = {"methods": {"GA": {"optimiser": {"evaluations": 20}}}}
    assert "farther" in set(verdicts("table-2.2", LAST, **starved)["reason"])


def test_a_surfaces_minimum_is_the_fit_to_its_data_and_not_a_point_of_its_grid():
    spec = experiment("surface-2.11", points=5, replicates=1)
    found = result_of(spec)
    z, u = spec.run("simulate", range(1))["measurement"].values[0, 0, 1:], spec.input_sequence()
    build = cd.scheme_model(spec.assumed_problem(next(iter(spec.cases))))
    peer = minimize(
        lambda theta: cd.neg_log_likelihood(build(theta), z, u), [0.5, 0.2], method="Nelder-Mead"
    )
    assert [found["minimum_v"], found["minimum_alpha"]] == pytest.approx(peer.x, abs=2e-4)
    assert found["least_criterion"] < found["criterion"].min()


def test_a_listing_misses_with_other_sensors():
    found = verdicts("listing-4.5", problem={"sensors": {"nodes": [1, 5]}})
    assert set(found["verdict"]) == {"miss"}


def test_the_conventional_filter_breaks_down_and_the_svd_filter_levels_off(table_2_10):
    rows = compared({"table-2.10": table_2_10}).groupby(["method", "case"])
    assert list(rows["state"].first()["CKF"]) == ["sound", "wrecked", "undefined"]
    assert list(rows["verdict"].agg(set)["CKF"]) == [{"match"}, {"consistent"}, {"consistent"}]
    assert all(found <= {"match", "consistent"} for found in rows["verdict"].agg(set)["SVD"])
    rmse = table_2_10["value"].sel(statistic="rmse", quantity="v").isel(case=-1)
    assert rmse.sel({"method": "SVD"}) > 1.5 * rmse.sel({"method": "SVD-converged"})


def test_converged_svd_fits_reach_the_bound_down_to_1e_16():
    table = result_of(experiment("table-2.10", only_methods=["SVD-converged"], ensemble=None))
    table = table.sel({"method": "SVD-converged", "statistic": "rmse"})
    assert table["converged"].all()
    assert (abs(table["value"] - table["cramer_rao"]) < 4 * table["stderr"]).all()


@pytest.mark.parametrize(
    "cure", [{"criterion": "sqrt"}, {"optimiser": {"kind": "local"}}], ids=["filter", "optimiser"]
)
def test_a_wrecked_row_misses_if_our_fits_do_not_break(cure):
    found = verdicts("table-2.10", ["delta=1e-14"], **with_ckf(**cure)).query("method == 'CKF'")
    assert set(found["reason"]) == {"rare-state"}


def test_dashes_miss_with_a_filter_that_is_never_undefined():
    found = verdicts("table-2.10", ["delta=1e-16"], **with_ckf(criterion="sqrt"))
    assert set(found.query("method == 'CKF'")["verdict"]) == {"miss"}


def test_a_wrecked_row_misses_if_our_fits_are_wrecked_elsewhere():
    box = {"v": [1.99, 2.02], "alpha": [0.99, 1.02]}
    starved = with_ckf(optimiser=DIFFERENCES | {"evaluations": 3})
    found = verdicts("table-2.10", ["delta=1e-14"], bounds=box, **starved)
    assert set(found.query("method == 'CKF'")["reason"]) == {"unlike-wrecked"}


def test_a_sound_row_misses_if_our_fits_are_wrecked():
    starved = with_ckf(optimiser=DIFFERENCES | {"evaluations": 9})
    found = verdicts("table-2.10", ["delta=1e-10"], **starved)
    assert set(found.query("method == 'CKF'")["reason"]) == {"rare-state"}


def test_the_floor_misses_with_an_optimiser_that_has_none():
    converged = {"SVD": {"optimiser": {"kind": "local"}}}
    changes = {"methods": converged, "only_methods": ["SVD"], "ensemble": None}
    found = verdicts("table-2.7", ["delta=1e-16"], **changes)
    assert set(found.query("method == 'SVD' and statistic != 'mean'")["verdict"]) == {"miss"}


def test_misreported_cells_need_both_the_bound_and_the_other_noise():
    stated, explained = (
        result_of(experiment(name, ["delta=1e-10"]))
        for name in ("table-2.8", "table-2.8-explained")
    )

    def reasons(first, second):
        return set(compared({"table-2.8": first, "table-2.8-explained": second})["reason"])

    assert reasons(stated, explained) == {""}
    assert "unexplained" in reasons(stated, stated)
    assert "off-bound" in reasons(explained, explained)


def test_the_comparison_holds_the_tables_value_and_the_ensembles(table_2_10):
    place = {"case": "delta=1e-14", "quantity": "v"}
    fits = table_2_10.sel(case=place["case"])
    far = abs(fits["ensemble_estimate"] - fits["optimum"]) > 10 * fits["optimum"].std("replicate")
    wrecked = fits["ensemble_estimate"].sel(quantity="v").values[far.any("quantity").values]
    cells = compared({"table-2.10": table_2_10}).set_index(
        ["case", "method", "statistic", "quantity"]
    )
    cell = cells.loc[place["case"], "CKF", "rmse", "v"]
    assert cell["regenerated"] == fits["value"].sel({"method": "CKF"}).loc["rmse", "v"]
    assert cell["ensemble"] == pytest.approx(np.sqrt(np.mean((wrecked - 2) ** 2)))
    assert cell["share"] == len(wrecked) / 200


@pytest.mark.parametrize("name", ["table-2.2", "table-2.4", "table-2.10", "table-3.1"])
def test_a_replicate_does_not_depend_on_the_others(name):
    spec = project().experiments[name]
    among_others = identified(spec, range(3)).sel(replicate=[2])
    xr.testing.assert_identical(identified(spec, range(2, 3)), among_others)


@pytest.mark.parametrize("name", ["table-2.2", "table-2.8"])
def test_a_case_does_not_depend_on_those_that_share_its_batch(name):
    cases = list(project().experiments[name].cases)[-2:]
    together = identified(experiment(name, cases), range(2))
    alone = identified(experiment(name, cases[1:]), range(2))
    xr.testing.assert_identical(alone, together.sel(case=cases[1:]))


@pytest.mark.parametrize("most_cached", [100_000, 50])
def test_searches_that_share_a_cache_end_where_each_would_alone(most_cached, monkeypatch):
    monkeypatch.setattr(methods, "MAX_CACHED_VALUES", most_cached)
    spec = experiment("budgets-2.2", budgets=[40, 150])
    simulated = spec.run("simulate", range(3))
    found = spec.run("identify", simulated).isel(case=0)
    for label, budget in product(spec.methods, spec.budgets):
        method = spec.method_within(label, budget)
        (task,) = spec.tasks(simulated, label, method)
        search = {"method": method.criterion, "optimiser": method.optimiser, "seeds": task.seeds}
        alone = cd.fit_many(task.build, task.z, task.u, bounds=[(0, 1), (0, 1)], **search)
        shared = found.sel({"method": label, "budget": budget})
        np.testing.assert_array_equal(shared["estimate"], alone.estimate)
        np.testing.assert_array_equal(shared["evaluations"], alone.evaluations)
