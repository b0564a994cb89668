"""The exported Workflow Run RO-Crate."""

import hashlib
import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from requests.adapters import HTTPAdapter
from requests_cache import CachedSession
from support.project import Project
from urllib3 import HTTPResponse

CONTEXT = "https://w3id.org/ro/crate/1.1/context"
VARIABLE = "CDIDENT_RO_CRATE_CONTEXT"


@pytest.fixture(scope="module")
def exported(finished, tmp_path_factory):
    project = finished.copy(tmp_path_factory.mktemp("crate") / "project")
    assert project.snakemake("crate") == set()
    with zipfile.ZipFile(project.results / "export/run.crate.zip") as archive:
        archive.extractall(project.root / "unpacked")
    return project


class ContextFile(HTTPAdapter):
    """Answers with the local copy of the context, so that nothing is fetched."""

    def send(self, request, **_):
        body = io.BytesIO(Path(os.environ[VARIABLE]).read_bytes())
        headers = {"Content-Type": "application/ld+json"}
        raw = HTTPResponse(body, headers, 200, preload_content=False, request_url=request.url)
        return self.build_response(request, raw)


@pytest.mark.skipif(
    not os.environ.get(VARIABLE), reason=f"set {VARIABLE} to a saved copy of {CONTEXT}"
)
def test_the_official_validator_accepts_the_crate(exported):
    cache = str(exported.root / "cache")
    with CachedSession(cache) as session:
        session.mount("https://", ContextFile())
        session.get(CONTEXT)
    exported.run(
        "rocrate-validator",
        *("--no-interactive", "validate", "--offline", "--cache-path", cache),
        *("--profile-identifier", "workflow-run-crate-0.5"),
        *("--output-format", "json", "--output-file", "verdict.json", "unpacked"),
    )
    verdict = json.loads((exported.root / "verdict.json").read_text())
    assert verdict["passed"]
    assert not verdict["issues"]


def test_the_crate_holds_every_file_with_its_hash(exported):
    """The validator does not look into files."""
    folder = exported.root / "unpacked"
    graph = json.loads((folder / "ro-crate-metadata.json").read_text())["@graph"]
    hashes = {entity["@id"]: entity["sha256"] for entity in graph if "sha256" in entity}
    assert {f"results/{name}" for name in exported.contents()} < set(hashes)
    assert "config/problems/rod.yaml" in hashes
    for name, expected in hashes.items():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == expected


def test_the_crate_holds_the_environment_and_says_what_each_file_is(exported):
    graph = json.loads((exported.root / "unpacked/ro-crate-metadata.json").read_text())["@graph"]
    types = {one["@id"]: one["encodingFormat"] for one in graph if "sha256" in one}
    assert types["environment.yml"] == "application/yaml"
    assert types["requirements/lock.txt"] == "text/plain"
    assert "workflow/scripts/identify.py" in types
    assert {kind for name, kind in types.items() if name.endswith(".smk")} == {"text/x-python"}
    assert "application/octet-stream" not in types.values()


def test_the_unpacked_crate_passes_its_audit_with_its_own_config(exported):
    audit = json.loads(exported.run("cdident", "audit", "unpacked/results", "--json"))
    assert len(audit["chain"]) == len(exported.record_times())
    assert not audit["notes"]


@pytest.mark.slow
def test_the_crate_runs_again_with_the_code_that_it_holds(exported, tmp_path):
    crate = Project(exported.root / "unpacked").copy(tmp_path / "crate", "results")
    (wheel,) = crate.root.glob("code/*.whl")
    install = ["pip", "install", "--no-deps", "--no-index", "--target", crate.root / "src", wheel]
    subprocess.run([sys.executable, "-m", *install], check=True, capture_output=True)
    found = crate.run("python", "-c", "import cdident; print(cdident.__file__)")
    assert found.startswith(str(crate.root))
    crate.snakemake()
    assert crate.contents() == exported.contents()


@pytest.mark.slow
def test_results_that_are_at_fault_are_not_exported(project):
    (project.results / "report.html").write_text("edited")
    assert "report.html: altered" in project.run("snakemake", "-c1", "crate", status=1)
    assert not list(project.results.glob("export/*"))
