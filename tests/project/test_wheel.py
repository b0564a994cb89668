"""The wheel, away from the checkout. validation/install.sh does the same in new environments."""

import json
import os
import subprocess
import sys
from zipfile import ZipFile

import pytest
from support.project import ROOT

pytestmark = pytest.mark.slow

WITHOUT_EXTRAS = """
import sys
extras = "snakemake papermill sympy mpmath schemdraw rocrate networkx filelock"
sys.modules.update(dict.fromkeys(extras.split()))
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel") / "мои пакеты"
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = folder.glob("*.whl")
    with ZipFile(wheel) as archive:
        archive.extractall(folder)
    return folder


def run(site, folder, module, *arguments, prelude=""):
    code = f"{prelude}\nimport cdident; assert 'пакеты' in cdident.__file__\n"
    code += f"from {module} import main; main()"
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def cdident(site, folder, *arguments):
    return run(site, folder, "cdident.cli.main", *arguments, prelude=WITHOUT_EXTRAS)


@pytest.fixture
def project(site, tmp_path):
    (folder := tmp_path / "мой проект").mkdir()
    done = cdident(site, folder, "init")
    assert done.returncode == 0, done.stderr
    assert "the extra 'workflow'" in done.stderr
    return folder


def test_init_writes_a_workflow_that_runs_and_leaves_the_install_alone(site, project):
    before = set(site.rglob("*"))
    done = run(site, project, "snakemake.cli", "--cores", "2", "results/figures/figure-4.4.pdf")
    assert done.returncode == 0, done.stderr
    assert (project / "results/figures/figure-4.4.png").stat().st_size > 10_000
    assert set(site.rglob("*")) == before

    # The light install audits it, and names what it lacks to recompute it.
    assert cdident(site, project, "audit").returncode == 0
    done = cdident(site, project, "audit", "figure-4.4", "--rerun")
    assert done.returncode == 1
    assert "extra 'workflow'" in " ".join(done.stdout.split())


def test_init_overwrites_nothing(site, project):
    (project / "Snakefile").unlink()
    (project / "config/config.yaml").write_text("seed: 1\n")
    done = cdident(site, project, "init")
    assert done.returncode == 2
    assert "config.yaml: exists and differs" in done.stderr
    assert (project / "config/config.yaml").read_text() == "seed: 1\n"
    assert not (project / "Snakefile").exists()


def test_init_leaves_a_repositorys_own_gitignore_alone(site, project):
    assert "/results/" in (project / ".gitignore").read_text().split()
    (project / ".gitignore").write_text("mine\n")
    assert cdident(site, project, "init").returncode == 0
    assert (project / ".gitignore").read_text() == "mine\n"


def test_the_light_install_fits(site, project):
    made = cdident(site, project, "simulate", "examples/streambed.yaml", "--out", "logger.csv")
    assert made.returncode == 0, made.stderr
    options = ["--method", "least-squares", "--json", "--out", "fit"]
    done = cdident(site, project, "fit", "logger.csv", *options)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["converged"]
    assert (project / "fit/report.html").exists()
