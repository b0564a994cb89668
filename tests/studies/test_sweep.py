"""Sweeps: their points, their joined results, and paired differences."""

import numpy as np
import pytest
import xarray as xr
from support.studies import from_file, outcome, swept
from support.waves import wave

import cdident as cd
from cdident.io.selection import unpadded
from cdident.studies.statistics import paired_difference

PROBLEM = wave("explicit", intervals=4, steps=20, exact=None).model_dump(mode="json")
FITS = {
    "kind": "coefficients",
    "problem": PROBLEM,
    "replicates": 5,
    "bounds": {"v": [0, 5], "alpha": [0.5, 1.5]},
    "methods": {"ML": {"criterion": "conventional"}},
}
GRIDS = {"coarse": {"scheme.intervals": 4}, "fine": {"scheme": {"intervals": 8, "steps": 60}}}


def test_a_point_is_the_experiment_that_has_its_changes(tmp_path):
    sweep = {"scheme.kind": ["explicit", "compact"], "grid": GRIDS, "equation.v": [3, 2.5]}
    entries = from_file(tmp_path, FITS | {"sweep": sweep})
    assert [entry.spec.name for entry in entries[-3:]] == [
        "mine+compact+fine+3",
        "mine+compact+fine+2.5",
        "mine",
    ]
    joined = swept(entries)
    assert joined["value"].dims[:3] == ("scheme_kind", "grid", "equation_v")
    changes = {"scheme": {"kind": "compact", "intervals": 8, "steps": 60}, "equation": {"v": 2.5}}
    alone = outcome(from_file(tmp_path, FITS | {"changes": changes})[0])
    point = joined.sel(scheme_kind="compact", grid="fine", equation_v=2.5, drop=True)
    xr.testing.assert_equal(point[list(alone)], alone)
    assert point["true_coefficient"].values.tolist() == [2.5, 1]


def test_the_points_share_their_draws(tmp_path):
    *points, _ = from_file(tmp_path, FITS | {"sweep": {"sensors.variance": [1e-4, 1]}})
    simulated = [outcome(point, "simulate") for point in points]
    quiet, loud = (x["measurement"] - x["solution"].sel(x=x["sensor"]) for x in simulated)
    np.testing.assert_allclose(100 * quiet, loud, atol=1e-9)


def test_the_experiments_own_keys_can_be_swept_too(tmp_path):
    sweep = {"methods.ML.prior_variance": [1, 1e-6], "sensors.nodes": [[1, 2], [2, 3]]}
    joined = swept(from_file(tmp_path, FITS | {"sweep": sweep}))
    assert joined["sensors_nodes"].values.tolist() == ["1, 2", "2, 3"]
    assert (joined["estimate"].diff("methods_ML_prior_variance") != 0).all()


def test_results_on_different_grids_are_joined_whole(tmp_path):
    settings = {"kind": "run", "problem": PROBLEM, "sweep": {"grid": GRIDS}}
    entries = from_file(tmp_path, settings)
    cd.workflow.write_dataset(swept(entries), tmp_path / "joined.nc")
    joined = cd.read_dataset(tmp_path / "joined.nc")
    assert (joined.sizes["t"], joined.sizes["x"]) == (61, 9)
    for label, entry in zip(GRIDS, entries, strict=False):
        own = unpadded(joined.sel(grid=label), "solution")["solution"]
        np.testing.assert_array_equal(own, outcome(entry)["solution"])


def test_labels_that_only_some_points_have_keep_their_order(tmp_path):
    problem = wave("compact", intervals=4, known=False, exact=None).model_dump(mode="json")
    ends = {"fixed": {}, "open": {"right.kind": "second", "sensors.nodes": [1, 4]}}
    settings = {"kind": "boundaries", "problem": problem, "methods": {"GDM": "mvu"}}
    settings |= {"replicates": 3, "sweep": {"ends": ends}, "baseline": {"ends": "fixed"}}
    joined = swept(from_file(tmp_path, settings)).squeeze()
    assert joined["quantity"].values.tolist()[-3:] == ["node4", "norm", "g"]
    assert joined["value"].sel(quantity="g").isnull().values.tolist() == [True, False]
    expected = joined["value"] - joined["value"].sel(ends="fixed", drop=True)
    xr.testing.assert_allclose(joined["difference"], expected)


def test_errors_on_different_grids_are_compared_at_the_same_places(tmp_path):
    problem = wave("explicit", "second", "second", 4, 64, known=False, exact=None).model_dump(
        mode="json"
    )
    grids = {
        "coarse": {"sensors.nodes": [0, 4]},
        "fine": {"scheme.intervals": 8, "sensors.nodes": [0, 8]},
    }
    settings = {"kind": "boundaries", "problem": problem, "methods": {"GDM": "mvu"}}
    settings |= {"replicates": 3, "sweep": {"grid": grids}, "baseline": {"grid": "coarse"}}
    entries = from_file(tmp_path, settings)
    assert not entries[-1].warnings
    coarse, fine = (outcome(entry)["value"].squeeze() for entry in entries[:2])
    joined = swept(entries).squeeze().sel(grid="fine")
    places = [f"x={i / 8:g}" for i in range(9)]
    assert joined["quantity"].values.tolist() == [*places, "norm", "f", "g"]
    expected = fine.sel(quantity="node4").item() - coarse.sel(quantity="node2").item()
    assert joined["difference"].sel(quantity="x=0.5") == pytest.approx(expected)
    assert joined["difference"].sel(quantity=["x=0.125", "norm"]).isnull().all()
    assert joined["pairs"].sel(quantity=["x=0.5", "x=0.125"]).values.tolist() == [3, 0]


def test_sensors_that_move_with_the_grid_are_warned_of(tmp_path):
    (warning,) = from_file(tmp_path, FITS | {"sweep": {"grid": GRIDS}})[-1].warnings
    assert "sweep: the sensors move with the grid" in warning


def test_a_baseline_needs_no_sweep(tmp_path):
    methods = FITS["methods"] | {"sure": {"criterion": "conventional", "prior_variance": 0}}
    found = swept(from_file(tmp_path, FITS | {"methods": methods, "baseline": {"method": "ML"}}))
    pairs = found["estimate"].diff("method").squeeze().values
    there = found.sel({"method": "sure", "statistic": "mean"}).squeeze()
    np.testing.assert_allclose(there["difference"], pairs.mean(axis=0))
    np.testing.assert_allclose(there["difference_stderr"], pairs.std(axis=0, ddof=1) / 5**0.5)


def test_the_standard_error_of_a_difference_of_rmses_is_its_spread_over_many_studies():
    shared, own = np.random.default_rng(0).normal(size=(2, 2000, 200))
    first, second = (
        xr.DataArray(x**2, dims=("study", "replicate")) for x in (shared + own / 5, shared)
    )
    difference, stderr = paired_difference("rmse", first, second)
    assert stderr.values.mean() == pytest.approx(difference.values.std(), rel=0.05)
    # Without the pairing it would be 1 / sqrt(200).
    assert stderr.mean() < 0.02


def test_a_pair_counts_only_if_both_its_fits_have_an_answer():
    first, second = (
        xr.DataArray(x, dims="replicate") for x in ([1, 2, np.nan, 9], [0, 0, 5, np.nan])
    )
    assert paired_difference("mean", first, second) == (1.5, 0.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sweep": {"scheme.knd": ["compact"]}}, r"\(at scheme.knd = compact\).*mean 'kind'"),
        ({"sweep": {"scheme.steps": [20, 5]}}, r"\(at scheme.steps = 5\).*unstable"),
        ({"sweep": {"scheme.steps": 20}}, "sweep.scheme.steps: must be a list"),
        ({"sweep": {"equation.v": [1, 1.0]}}, "has a value twice"),
        ({"sweep": {"grid": GRIDS, "scheme.steps": [80]}}, "sets scheme.steps, as grid does"),
        ({"sweep": {"replicates": [1, 2]}}, "replicates cannot be swept"),
        ({"sweep": {"method": GRIDS}}, "cannot name a dimension"),
        ({"sweep": {x: list(range(40)) for x in ("a", "b")}}, "1,600 points; the limit is 1,000"),
        ({"sweep": {"methods.Ml.start.v": [1]}}, "no method 'Ml'; use one of ML"),
        ({"sweep": {"changes.equation.v": [1]}}, "write the problem's key alone, as equation.v"),
        (
            {"sweep": {"n": {"a": {"cases.a": {}}, "b": {"cases.b": {}}}}, "baseline": {"n": "a"}},
            "baseline.n: the points differ in their labels of case",
        ),
        ({"sweep": {}}, "sweep: is empty"),
        ({"sweep": {"parameters.typo": [1, 2]}}, "sweep.parameters.typo: .*no formula uses it"),
        ({"sweep": {"left.known": [True, False]}}, "sweep.left.known: .*recovers no ends"),
        (
            {"sweep": {"sensors.variance": [1, 2]}, "cases": {"a": {"variance": 1}}},
            "sweep.sensors.variance: .*every case has a variance of its own",
        ),
        ({"sweep": {"grid": GRIDS}, "baseline": {"grid": "finer"}}, "one of coarse, fine"),
        ({"baseline": {"methods": "ML"}}, "baseline.methods: is no dimension; use method"),
        ({"baseline": "ML"}, "baseline: must hold 'key: value' pairs"),
        ({"baseline": {"method": "ML"}, "replicates": 1}, "several replicates"),
    ],
)
def test_a_mistake_is_refused_before_any_job(settings, message, tmp_path):
    with pytest.raises(cd.InputError, match=f"mine.yaml.*{message}"):
        from_file(tmp_path, FITS | settings)
