"""--rerun, --against, --cell and --replicate."""

import json
import shutil

import pytest
from support.project import edit, edit_record, make_results

from cdident.io.files import file_hash
from cdident.io.netcdf import read_dataset, write_dataset
from cdident.provenance import environment

CELL = ("errors", "--cell", "node1,rmse,quiet,GDM")
PART = "data/errors/identify-4-5.nc"


def forge(root, factor):
    """Change a result and every hash of it, so that only recomputing can tell."""
    path = root / "results" / PART
    dataset, old = read_dataset(path), file_hash(path)
    dataset["mean_square"].loc["quiet", "GDM", 5, "node1"] *= factor
    write_dataset(dataset, path)
    edit(root / "results/provenance/identify/errors/4-5.json", old, file_hash(path))
    return path


def test_everything_recomputes_and_the_results_are_left_untouched(audit, root):
    def times():
        return {path: path.stat().st_mtime_ns for path in root.rglob("*")}

    before = times()
    assert "jobs: identical, on the recorded machine" in audit("--rerun")
    assert times() == before


def test_a_forged_number_is_found_by_recomputing(audit, root):
    path = forge(root, 1 + 1e-12)
    audit(path)
    said = audit(path, "--rerun", status=1)
    assert "mean_square: 1 of 56 differ, most at quiet,GDM,5,node1" in said
    assert "DIFFERS" in audit(*CELL, "--replicate", 5, status=1)


@pytest.mark.parametrize(("factor", "status"), [(1 + 1e-9, 0), (1.1, 1)])
def test_another_machine_is_held_to_a_tolerance(audit, root, monkeypatch, factor, status):
    path = forge(root, factor)
    here = environment.machine()
    monkeypatch.setattr(environment, "machine", lambda: here | {"processor": "another"})
    said = audit(path, "--rerun", status=status)
    assert f"{'DIFFERS' if status else 'within tolerance'}, on another machine" in said


def test_a_cell_is_shown_with_its_error_and_its_verdict(audit, root):
    report = json.loads(audit(*CELL, "--json"))
    place = {"case": "quiet", "method": "GDM", "statistic": "rmse", "quantity": "node1"}
    stored = read_dataset(root / "results/data/errors.nc").sel(place)
    assert report["cell"]["labels"] == place
    assert report["cell"]["values"] == {name: stored[name].item() for name in ("value", "stderr")}
    assert [row["verdict"] for row in report["printed"]] == ["miss"]


def test_the_replayed_replicates_add_up_to_the_cell(audit):
    reports = [json.loads(audit(*CELL, "--replicate", i, "--json")) for i in range(6)]
    squares = [report["replay"]["values"]["mean_square"] for report in reports]
    assert (sum(squares) / 6) ** 0.5 == pytest.approx(reports[0]["cell"]["values"]["value"], 1e-14)


def test_a_point_of_a_figure_is_a_cell_too(audit):
    assert "boundary 0.0" in audit("picture", "--cell", "boundary,t=0.1,right")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--cell", "loud"], "name the table too"),
        (["errors", "--cell", "loud,GDM"], "add the quantity, one of node0"),
        (["errors", "--cell", "lout"], "no label 'lout'; use case: loud, quiet"),
        (["picture", "--cell", "left"], "add the variable"),
        ([*CELL, "--replicate", 6], "they count from 0 to 5"),
    ],
)
def test_a_wrong_cell_is_explained(audit, arguments, message):
    assert message in audit(*arguments, status=2)


@pytest.fixture
def earlier(root):
    return shutil.copytree(root / "results", root.parent / "earlier")


def test_a_run_does_not_differ_from_its_copy(audit, earlier):
    assert "nothing differs" in audit("--against", earlier)


def test_against_names_the_numbers_and_the_setting_behind_them(audit, root, earlier):
    edit(root / "config/experiments/errors.yaml", "0.09", "0.04")
    make_results(root, "results/tables/errors.csv")
    said = audit("errors", "--against", earlier, status=1)
    assert "data/errors.nc: value: 14 of 28 differ, most at loud," in said
    assert "tables/errors.csv: 14 of" in said
    assert "errors.yaml: experiment.cases.loud.variance: [0.09] -> [0.04]" in said
    assert "nothing differs" in audit("picture", "--against", earlier)


def test_against_traces_a_difference_to_code_and_packages_upstream(audit, root, earlier):
    def age(record):
        record["packages"]["numpy"] = "1.26"
        record["recipe"]["code"]["statespace/matlab.py"] = "0"

    edit_record(earlier.parent, "simulate/errors/4-5", age, results="earlier")
    edit(earlier / "tables/errors.csv", "root", "square root")
    (change,) = json.loads(audit("--against", earlier, "--json", status=1))["changes"]
    code, packages, altered = change["causes"]
    assert code == "code: statespace/matlab.py"
    assert packages.startswith('packages: numpy: "1.26 and')
    assert altered == f"altered: {earlier}/tables/errors.csv"
