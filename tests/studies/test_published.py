"""The printed results that are cheap enough to regenerate at full size in a test."""

from functools import cache

import pytest
import xarray as xr
from support.example_problems import CONFIG

from cdident.studies.comparison import compare
from cdident.studies.experiment import run_stage
from cdident.studies.project import load_project
from cdident.studies.published import read_published


@cache
def project():
    return load_project(CONFIG, {})


def identified(spec, replicates):
    return run_stage(spec, "identify", run_stage(spec, "simulate", replicates))


@cache
def regenerated(name):
    spec = project().experiments[name]
    if "analyse" in spec.stages:
        return run_stage(spec, "analyse")
    return run_stage(spec, "aggregate", identified(spec, range(spec.replicates)))


def verdicts(item, experiment=None):
    cells = [cell for cell in read_published(project().published) if cell["item"] == item]
    datasets = {item: regenerated(experiment or item)}
    return set(compare(cells, datasets, project().config.tolerances, judged=True)["verdict"])


@pytest.mark.parametrize(
    "item",
    [
        "table-2.4",
        "table-2.5",
        "table-3.1",
        "table-3.2",
        "table-3.3",
        "listing-4.5",
        "listing-4.12",
        "ml-table-1",
        "ml-table-2",
    ],
)
def test_every_cell_matches(item):
    assert verdicts(item) == {"match"}


def test_the_comparison_notices_another_experiment():
    assert verdicts("listing-4.12", "listing-4.12-as-stated") == {"miss"}
    assert "miss" in verdicts("table-3.2", "table-3.2-averaged")


def test_svd_fits_converge_and_reach_the_bound_down_to_1e_16():
    table = regenerated("table-2.10").sel({"method": "SVD", "statistic": "rmse"})
    assert table["converged"].all()
    assert (abs(table["value"] - table["cramer_rao"]) < 4 * table["stderr"]).all()


@pytest.mark.parametrize("name", ["table-2.2", "table-3.1"])
def test_a_replicate_does_not_depend_on_the_others(name):
    spec = project().experiments[name]
    among_others = identified(spec, range(3)).sel(replicate=[2])
    xr.testing.assert_identical(identified(spec, range(2, 3)), among_others)
