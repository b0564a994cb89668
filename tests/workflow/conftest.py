import pytest
from support.project import Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A clean run on 8 cores. Tests read it, and change only their copies."""
    project = Project.create(tmp_path_factory.mktemp("finished"))
    project.snakemake(cores=8)
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "project")


@pytest.fixture
def fresh(finished, tmp_path):
    return finished.copy(tmp_path / "project", "results", ".snakemake")
