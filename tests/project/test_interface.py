import subprocess
import sys
import tomllib

import yaml
from support.project import ROOT

import cdident
from cdident.io.code import script_imports

# Released names: add to this list, never remove from it.
PUBLIC = """
AffineModel Annealing CdidentError Component ForwardDifferences Genetic InputError Local
NumericalError OnlineFilter OnlineInputFilter Parameter Problem ReadOptions StateSpace Trial
boundary_inputs design_experiment discretise estimate_inputs explicit_model fisher_information fit
fit_many fit_probes fit_transport forecast invariant_imbedding is_controllable is_observable
kalman_filter load_online load_problem matlab_normals neg_log_likelihood neg_log_likelihoods
quasilinearization read_dataset read_measurements recorded recover_boundaries save_online
scheme_model simulate simulate_record smooth smooth_disturbances smooth_outputs solve_explicit
solve_scheme workflow write_results
"""
IN_WORKFLOW = """
atomic check_results checked_yaml export_results load_project lock_results prune_results
run_notebook run_script run_stage script stage_module write_comparison write_dataset write_document
write_figure write_report write_table
"""
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def test_the_public_names_are_these():
    assert cdident.__all__ == PUBLIC.split()
    assert cdident.workflow.__all__ == IN_WORKFLOW.split()


def test_each_public_name_is_typed_and_documented():
    source = ROOT / "src/cdident/__init__.py"
    for name in cdident.__all__:
        assert getattr(cdident, name).__doc__
        assert f"{name} as {name}" in source.read_text()


def test_each_name_for_the_workflow_is_documented():
    for name in cdident.workflow.__all__:
        assert getattr(cdident.workflow, name).__doc__


def test_the_scripts_use_the_public_names_alone():
    scripts = list(ROOT.glob("workflow/scripts/*.py"))
    used = {name for script in scripts for name in script_imports(script)[1]}
    public = {f"cdident.{name}" for name in PUBLIC.split()}
    assert "cdident.recorded" in used
    assert used <= public | {f"cdident.workflow.{name}" for name in IN_WORKFLOW.split()}


def test_the_command_line_starts_without_the_numerical_stack():
    code = "import sys, cdident.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy", "pandas", "xarray", "matplotlib", "snakemake"} & {*loaded}


def test_the_package_and_the_command_give_this_version():
    version = PROJECT["project"]["version"]
    assert cdident.__version__ == version
    code = "from cdident.cli.main import main; main()"
    printed = subprocess.check_output([sys.executable, "-c", code, "--version"], text=True)
    assert printed == f"cdident {version}\n"


def test_the_citation_has_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == PROJECT["project"]["version"]
