"""Recomputing a chain in a scratch folder, by running each job's script as its record says."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from cdident.audit.files import DATED, Difference, file_differences
from cdident.audit.folder import Folder
from cdident.audit.project import ProjectFolder
from cdident.io.template import BUILT_IN_SCRIPTS
from cdident.provenance import environment
from cdident.provenance.format_1 import read_record
from cdident.provenance.job import Arguments, Job
from cdident.provenance.record import Call, Files, Origin, Record, stays_inside
from cdident.provenance.recording import project_modules
from cdident.provenance.settings import PROJECT_KEY

NEEDS_PROJECT = (
    "it needs the project's files; start the audit in the folder that Snakemake worked in"
)


@dataclass
class Rerun:
    """`exact` means that the machine and the packages are the recorded ones.

    `skipped` are the notebooks that were not run. `scripts` are the other jobs that were not, and
    `reasons` says why for each of those.
    """

    exact: bool
    jobs: int = 0
    skipped: list[str] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    scripts: list[str] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)

    @property
    def agrees(self) -> bool:
        return not any(self.exact or not found.small for found in self.differences)


class _NotRunError(Exception):
    """A job cannot be run again from what is at hand, which is no fault of its result."""


def made_here(record: Record) -> bool:
    here = environment.machine()
    same = all(record.machine.get(key) == here[key] for key in ("host", "processor"))
    return same and record.packages == environment.package_versions()


def rerun(
    folder: Folder,
    chain: list[Record],
    project: ProjectFolder | None,
    progress: Callable[[str], None],
    *,
    notebooks: bool = False,
) -> Rerun:
    """A notebook is a program, so one from the results folder runs only if `notebooks` is set."""
    outcome = Rerun(exact=all(made_here(one) for one in chain if one.call))
    for number, record in enumerate(chain, 1):
        key, call = record.recipe.key, record.call
        if call and "notebook.py" in (call.built_in, record.recipe.task) and not notebooks:
            outcome.skipped.append(key)
            continue
        progress(f"Recomputing {number} of {len(chain)}: {key}")
        try:
            with TemporaryDirectory(prefix="cdident-rerun-") as scratch:
                outcome.differences += _recompute(folder, record, project, Path(scratch))
            outcome.jobs += 1
        except _NotRunError as error:
            outcome.scripts.append(key)
            outcome.reasons[key] = str(error)
    return outcome


def _recompute(
    folder: Folder, record: Record, project: ProjectFolder | None, scratch: Path
) -> list[Difference]:
    """Each job starts from the stored files, so that round-off does not add up along a chain."""
    if (call := record.call) is None:
        raise _NotRunError("the record does not say how the job was called")
    if call.unstored:
        raise _NotRunError(f"the record cannot hold params.{call.unstored[0]} exactly")
    results = call.results if stays_inside(call.results) else "results"
    paths = {f"{call.results}/{x}": f"{results}/{x}" for x in record.recipe.products}
    for name in record.recipe.inputs:
        paths[f"{call.results}/{name}"] = f"{results}/{name}"
        if folder.hash(name) is not None:
            _copy(folder.path(name), scratch / results / name)
    sources = _laid_out(trusted_sources(folder, record, project), scratch)
    script = _script(call, sources, scratch)
    # A built-in script runs the files under this name, so they too must be the project's own.
    code = Arguments({"code": call.input.get("code", [])}, flat=True)
    if call.built_in and not set(code) <= sources.keys() - paths.keys():
        raise _NotRunError(NEEDS_PROJECT)
    try:
        with _running_in(scratch, script):
            _job(record, call, sources | paths).run(script)
        made = read_record(scratch / results / record.recipe.record_path)
    except _NotRunError:
        raise
    except Exception as error:  # Settings from elsewhere can fail in any way.
        reason = f"{type(error).__name__}: {error}".replace(f"{scratch}/", "")
        if isinstance(error, ModuleNotFoundError) and call.built_in:
            reason += "; install cdident with its extra 'workflow'"
        return [Difference(record.recipe.record_path, f"does not recompute ({reason})")]
    same_origin = all(getattr(made, part) == getattr(record, part) for part in Origin.model_fields)
    found = []
    for name in record.recipe.outputs:
        stored, new = folder.hash(name) is not None, scratch / results / name
        differences = file_differences(name, folder.path(name), new) if stored else []
        repeats = same_origin and not name.endswith(DATED)
        if repeats and not differences and made.output_hashes[name] != record.output_hashes[name]:
            differences = [Difference(name, "recomputes to other bytes", small=stored)]
        found += differences
    return found


def trusted_sources(
    folder: Folder, record: Record, project: ProjectFolder | None
) -> dict[str, Path]:
    """Those of the project's files that a job read and that may be run, by their recorded names.

    A record may come from anywhere. So those files are used only if the audit was started in the
    project, where `snakemake` would run the same code, and never if they came with the results.
    """
    if project is None or not Path.cwd().resolve().is_relative_to(project.root):
        return {}
    paths = {name: project.root / name for name in record.sources if project.hash(name)}
    results = folder.root.resolve()
    return {name: x for name, x in paths.items() if not x.resolve().is_relative_to(results)}


def _laid_out(sources: dict[str, Path], scratch: Path) -> dict[str, str]:
    """Give the scratch folder the project's files that a job read. Returns where each now is."""
    for name in filter(stays_inside, sources):
        _copy(sources[name], scratch / name)
    return {name: name if stays_inside(name) else str(path) for name, path in sources.items()}


def _script(call: Call, sources: dict[str, str], scratch: Path) -> Path:
    if call.script in sources:
        return scratch / sources[call.script]
    if call.built_in in {script.name for script in BUILT_IN_SCRIPTS.glob("*.py")}:
        return BUILT_IN_SCRIPTS / str(call.built_in)
    raise _NotRunError(NEEDS_PROJECT)


def _job(record: Record, call: Call, paths: dict[str, str]) -> Job:
    """The job's `snakemake` object. `paths` holds the only files that it may be given."""

    def moved(files: Files) -> Arguments:
        if not set(Arguments(files, flat=True)) <= set(paths):
            raise _NotRunError(NEEDS_PROJECT)
        at = paths.__getitem__
        named = {key: [*map(at, x)] if isinstance(x, list) else at(x) for key, x in files.items()}
        return Arguments(named, flat=True)

    # The config is not read again, so the new record names the files that the old one does.
    known = {PROJECT_KEY: {"config_files": record.recipe.config_files}}
    return Job(
        rule=call.rule,
        input=moved(call.input),
        output=moved(call.output),
        params=Arguments(record.recipe.settings if call.params is None else call.params),
        wildcards=Arguments(call.wildcards),
        threads=call.threads,
        resources=Arguments(call.resources),
        config=call.config | known,
        log=Arguments({key: f"job-{place}.log" for place, key in enumerate(call.logs)}),
    )


@contextmanager
def _running_in(scratch: Path, script: Path) -> Iterator[None]:
    """Afterwards, forget the modules that a script has imported from its project."""
    path, before = sys.path.copy(), set(sys.modules)
    # Python remembers where a relative entry of its path led.
    sys.path_importer_cache.clear()
    with chdir(scratch), redirect_stdout(sys.stderr):
        try:
            yield
        finally:
            for name in project_modules(script).keys() - before:
                del sys.modules[name]
            sys.path[:] = path


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
