import numpy as np
import pytest
import xarray as xr
from support.example_problems import example

from cdident.errors import InputError
from cdident.studies.experiment_file import read_experiment

BOX = {"v": [0, 5], "alpha": [0, 5]}


def experiment(kind, name, nodes=None, **settings):
    problem = example(name).model_dump()
    problem["sensors"]["nodes"] = nodes or problem["sensors"]["nodes"]
    mapping = {"kind": kind, "name": "test", "seed": 1, "problem": problem, **settings}
    return read_experiment(mapping, "test.yaml")


def identified(spec, replicates):
    return spec.run("identify", spec.run("simulate", replicates))


def aggregated(spec, count):
    """Also checks that splitting the replicates over jobs changes nothing."""
    whole = identified(spec, range(count))
    xr.testing.assert_identical(identified(spec, range(1, 2)), whole.isel(replicate=[1]))
    return whole, spec.run("aggregate", whole)


def test_both_methods_are_judged_at_the_same_times():
    each, found = aggregated(experiment("smoothing", "3.3"), 3)
    errors = each["boundary_estimate"].values[0, :, :, :-1, 0] - np.arange(100) / 100
    filtered, smoothed = np.sqrt(np.mean(errors**2, axis=(1, 2)))
    assert found["side"].values.tolist() == ["left"]
    assert found["rmse_gain"].item() == pytest.approx(filtered / smoothed)
    inside = np.abs(errors) < 1.96 * np.sqrt(each["boundary_variance"].values[0, :, :, :-1, 0])
    np.testing.assert_allclose(found["band_coverage"].values.ravel(), inside.mean(axis=(1, 2)))


def test_a_refused_joint_fit_counts_against_the_coverage():
    cases = {"quiet": {"variance": 1e-4}, "hopeless": {"variance": 100}}
    spec = experiment("joint", "3.1", [1, 2, 4], start={"v": 1, "alpha": 0.5}, cases=cases)
    _, found = aggregated(spec, 2)
    assert found["failed"].values.tolist() == [0, 2]
    assert (found["interval_coverage"].sel(case="hopeless") == 0).all()
    np.testing.assert_allclose(found["mean"].sel(case="quiet"), [2, 1], rtol=0.03)


def test_layouts_come_best_first_with_errors_near_the_predicted_ones():
    spec = experiment("placement", "2.2-first", [1, 3, 4], published=[1, 4], bounds=BOX)
    _, found = aggregated(spec, 100)
    assert found["layout"].values.tolist() == ["3, 4", "1, 3", "1, 4*"]
    np.testing.assert_allclose(found["predicted_ratio"], 1, atol=0.25)


@pytest.mark.parametrize(
    ("kind", "name", "settings", "message"),
    [
        ("smoothing", "2.2-first", {}, "problem: no boundary is unknown; set left.known"),
        ("joint", "3.1", {"start": {"v": 1, "alpha": 1}}, "sensors at 3 nodes"),
        ("placement", "2.2-first", {"published": [1, 2], "bounds": BOX}, "published: must list"),
        ("placement", "3.1", {"published": [1], "bounds": BOX}, "needs known boundaries"),
    ],
)
def test_an_experiment_that_cannot_work_is_refused_beforehand(kind, name, settings, message):
    with pytest.raises(InputError, match=message):
        experiment(kind, name, **settings)
