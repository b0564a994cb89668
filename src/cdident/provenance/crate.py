"""Exporting a run as a Workflow Run RO-Crate: one zip file of its code, config and results."""

from base64 import urlsafe_b64encode
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from hashlib import sha256
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote
from zipfile import ZIP_DEFLATED, ZipFile

from rocrate.model import ContextEntity
from rocrate.rocrate import ROCrate

from cdident.errors import InputError
from cdident.io.code import PACKAGE
from cdident.io.files import atomic, file_hash
from cdident.io.template import PARTS, TEMPLATE, files_of
from cdident.provenance.environment import package_versions
from cdident.provenance.record import JobRecord

_PROFILES = {
    "Process Run Crate": ("https://w3id.org/ro/wfrun/process", "0.5"),
    "Workflow Run Crate": ("https://w3id.org/ro/wfrun/workflow", "0.5"),
    "Workflow RO-Crate": ("https://w3id.org/workflowhub/workflow-ro-crate", "1.0"),
}
# RO-Crate 1.1 has no term for a hash, so this one is added.
_TERMS = {"sha256": "https://w3id.org/ro/terms/workflow-run#sha256"}
_LICENCE = "https://spdx.org/licenses/MIT"
# The answers of `mimetypes` vary with the system: Debian takes .smk for a video.
_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".gitignore": "text/plain",
    ".html": "text/html",
    ".ipynb": "application/x-ipynb+json",
    ".json": "application/json",
    ".md": "text/markdown",
    ".nc": "application/x-netcdf",
    ".pdf": "application/pdf",
    ".pgf": "text/x-tex",
    ".png": "image/png",
    ".py": "text/x-python",
    ".rst": "text/x-rst",
    ".smk": "text/x-python",
    ".svg": "image/svg+xml",
    ".tex": "text/x-tex",
    ".txt": "text/plain",
    ".whl": "application/zip",
    ".yaml": "application/yaml",
    ".yml": "application/yaml",
    "Snakefile": "text/x-python",
}


def write_crate(
    path: Path, results: Path, inside: str, jobs: list[JobRecord], project: Mapping[str, Path]
) -> None:
    """Write a crate that is laid out as a project, so that it can be unpacked, audited and run.

    Args:
        path: The zip file to write.
        results: The results folder.
        inside: The name that the results folder gets in the crate.
        jobs: The jobs whose inputs, outputs and records are packed.
        project: The project's files, by their names in the crate. cdident is added as a wheel.
    """
    snakefile = min((name for name in project if name.endswith("Snakefile")), key=len)
    packages = package_versions()
    crate = ROCrate(version="1.1")
    crate.metadata.extra_terms.update(_TERMS)
    crate.name = "A run of the cdident workflow"
    crate.description = "Regenerated tables and figures, with their data, config and provenance."
    crate.license = _entity(crate, _LICENCE, "CreativeWork", name="MIT License")
    crate.root_dataset["conformsTo"] = [
        _entity(crate, f"{address}/{version}", "CreativeWork", name=name, version=version)
        for name, (address, version) in _PROFILES.items()
    ]
    workflow = crate.add_workflow(
        project[snakefile],
        snakefile,
        main=True,
        lang="snakemake",
        lang_version=packages["snakemake"],
        properties={"name": "cdident", "version": packages["cdident"]},
    )
    sources = [_file(crate, file, name) for name, file in project.items() if name != snakefile]
    names = {name for job in jobs for name in (*job.recipe.inputs, *job.recipe.products)}
    names |= {file.name for file in results.glob("jobs.json")}
    files = {name: _file(crate, results / name, f"{inside}/{name}") for name in sorted(names)}
    with TemporaryDirectory() as folder, atomic(path) as scratch:
        wheel = _write_wheel(Path(folder))
        run = _action(crate, "#run", "The whole run", workflow, jobs)
        run["object"] = [*sources, _file(crate, wheel, f"code/{wheel.name}")]
        run["result"] = list(files.values())
        crate.root_dataset["mentions"] = [run, *_steps(crate, jobs, files)]
        crate.write_zip(scratch)


def _write_wheel(folder: Path) -> Path:
    """Pack the installed cdident as it is now, edits included, in a form that pip installs."""
    installed = metadata.distribution("cdident")
    stem = f"cdident-{installed.version}"
    files = {f"cdident/{x.relative_to(PACKAGE).as_posix()}": x for x in files_of([""], PACKAGE)}
    for file in files_of(PARTS, TEMPLATE):
        files[f"cdident/template/{file.relative_to(TEMPLATE).as_posix()}"] = file
    contents = {name: file.read_bytes() for name, file in files.items()}
    for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE"):
        contents[f"{stem}.dist-info/{name}"] = (installed.read_text(name) or "").encode()
    listing = "".join(
        f"{name},sha256={urlsafe_b64encode(sha256(x).digest()).decode().rstrip('=')},{len(x)}\n"
        for name, x in contents.items()
    )
    contents[f"{stem}.dist-info/RECORD"] = f"{listing}{stem}.dist-info/RECORD,,\n".encode()
    with ZipFile(path := folder / f"{stem}-py3-none-any.whl", "w", ZIP_DEFLATED) as wheel:
        for name, content in contents.items():
            wheel.writestr(name, content)
    return path


def _steps(crate: Any, jobs: list[JobRecord], files: Mapping[str, Any]) -> Iterable[Any]:
    """Add an action to the crate for each job, and yield them."""
    for job in jobs:
        recipe, version = job.recipe, job.packages["cdident"]
        tool = _entity(
            crate,
            f"#{quote(recipe.task)}",
            "SoftwareApplication",
            name=recipe.task,
            version=version,
        )
        step = _action(crate, f"#{quote(recipe.key)}", recipe.key, tool, [job])
        if inputs := [files[name] for name in recipe.inputs]:
            step["object"] = inputs
        step["result"] = [files[name] for name in recipe.products]
        yield step


def _action(crate: Any, identifier: str, name: str, instrument: Any, jobs: list[JobRecord]) -> Any:
    """Add an action that lasts from the start of the first job to the end of the last."""
    starts = [datetime.fromisoformat(job.started) for job in jobs]
    ends = (start + timedelta(seconds=job.seconds) for start, job in zip(starts, jobs, strict=True))
    properties = {
        "name": name,
        "startTime": min(starts).isoformat(timespec="seconds"),
        "endTime": max(ends).isoformat(timespec="seconds"),
        "actionStatus": "http://schema.org/CompletedActionStatus",
    }
    return crate.add_action(instrument, identifier, properties=properties)


def _file(crate: Any, source: Path, name: str) -> Any:
    """Add a file to the crate, with its type, size and hash."""
    if not source.is_file():
        raise InputError(f"{source}: is missing; make it again, or delete its record")
    properties = {
        "name": name,
        "encodingFormat": _MEDIA_TYPES.get(
            source.suffix or source.name, "application/octet-stream"
        ),
        "contentSize": str(source.stat().st_size),
        "sha256": file_hash(source),
    }
    return crate.add_file(source, name, properties=properties)


def _entity(crate: Any, identifier: str, kind: str, **properties: str) -> Any:
    """Add something that is not a file, such as a licence, to the crate."""
    return crate.add(ContextEntity(crate, identifier, {"@type": kind, **properties}))
