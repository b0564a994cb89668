import shutil
import subprocess
import sys

import pytest
from support.example_problems import CONFIG
from support.project import edit

from cdident import InputError
from cdident.studies.project import load_project


@pytest.fixture(scope="module")
def project():
    return load_project(CONFIG, {})


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("config.yaml", "language:", "langauge:", "langauge: unknown key; did you mean 'language'"),
        ("config.yaml", "language: en", "language: de", "language: .*'en' or 'ru'"),
        ("problems/example-1.1.yaml", "abs(sin", "abs(sine", "left.value: .*function 'sine'"),
        ("problems/example-1.1.yaml", "4*t*", "4*x*", "left.value: .*unknown name 'x'"),
        ("problems/example-1.1.yaml", "2.5e-3", "-2.5e-3", "sensors.variance.*greater than 0"),
        ("problems/example-1.1.yaml", "3, 4]", "3, 5]", "sensors.nodes: node 5 is off the grid"),
        ("problems/example-1.1.yaml", "steps: 100", "steps: 49", "scheme.steps: .*at least 50"),
        ("experiments/run-1.1-ends.yaml", "[1, 4]", "[1, 9]", "sensors.nodes: node 9 is off"),
        ("experiments/table-2.5.yaml", "1e-2", "-1e-2", "cases.R0.variance.*greater than 0"),
        ("experiments/table-2.5.yaml", "1e-2", "[1, 1, 1]", "cases.R0.variance: give one"),
        ("experiments/table-2.5.yaml", "replicates", "replicats", "did you mean 'replicates'"),
        ("experiments/table-2.5.yaml", "2.2-first", "2.2-frist", "problem: .*'example-2.2-first'"),
        ("experiments/table-2.5.yaml", "coefficients", "coefs", "kind: 'coefs' is no kind"),
        ("experiments/table-2.5.yaml", "v: [0, 5]", "v: [5, 0]", "bounds.v: .* is empty"),
        ("experiments/ml-table-1.yaml", "[theta1, 0]", "[theta1^2, 0]", "matrices.F: must be lin"),
        ("experiments/findings.yaml", "- structure", "- findings", "data: .*itself"),
        ("tables/chapter-2.yaml", "[table-2.3]", "[table-23]", "table-2.3.data: there is no exp"),
        ("published.csv", "0.4977,optimiser", "0.4977,good", "line 2: expect must be one of"),
    ],
)
def test_a_fault_gets_one_message_with_its_file_and_key(tmp_path, file, old, new, message):
    folder = shutil.copytree(CONFIG, tmp_path / "config")
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=message) as raised:
        load_project(folder, {})
    assert str(raised.value).startswith(str(folder / file))
    assert "\n" not in str(raised.value)


def test_a_misspelt_override_is_refused():
    with pytest.raises(InputError, match="--config: sise: unknown key; did you mean 'size'"):
        load_project(CONFIG, {"sise": "quick"})


def test_a_key_of_the_users_own_is_kept():
    assert load_project(CONFIG, {"samples": [1, 2]}).own_keys == {"samples": [1, 2]}


def test_every_figure_and_table_of_the_sources_is_planned(project):
    counts = {"figure-1.": 6, "figure-2.": 9, "figure-3.": 18, "figure-4.": 29}
    counts |= {"table-2.": 12, "table-3.": 3, "table-4.": 1}
    counts |= {"ml-figure-": 1, "ml-table-": 2, "imbedding-figure-": 5, "imbedding-table-": 3}
    names = {f"{stem}{i + 1}" for stem, count in counts.items() for i in range(count)}
    assert names <= {*project.figures, *project.tables}


def test_the_replicates_are_as_published(project):
    hundred = ["table-2.2", "table-2.3", "table-2.4", "table-3.1", "table-3.2-averaged"]
    hundred += ["table-3.3", "surface-2.11", "surface-2.12"]
    assert {project.experiments[name].replicates for name in hundred} == {100}
    assert {project.experiments[f"table-2.{i}"].replicates for i in range(5, 13)} == {200}


def test_reading_the_config_imports_no_filter_and_no_field_model():
    """Every start of Snakemake would wait for them."""
    program = (
        "import pathlib, sys; from cdident.studies.project import load_project; "
        "load_project(pathlib.Path(sys.argv[1]), {}); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program, CONFIG], text=True).split()
    assert not {"numba", "scipy", "cdident.field"} & set(loaded)
