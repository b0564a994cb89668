"""Computing results again from their records, to compare them with the stored ones.

`rerun` runs the script of each job of a chain in a scratch folder (`--rerun`). `replay` simulates
and identifies one replicate of one cell (`--replicate`).
"""

import json
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from cdident.audit.cells import StoredCell
from cdident.audit.differences import (
    DATED_SUFFIXES,
    Difference,
    dataset_differences,
    file_differences,
)
from cdident.audit.faults import ProjectFolder
from cdident.audit.folder import ResultsFolder
from cdident.errors import InputError
from cdident.io.netcdf import read_dataset
from cdident.io.selection import data_file, select
from cdident.io.template import BUILT_IN_SCRIPTS
from cdident.provenance import environment
from cdident.provenance.job import Arguments, Job, map_files
from cdident.provenance.record import Call, Files, JobRecord, Origin, read_record, stays_inside
from cdident.provenance.recording import PROJECT_KEY, project_modules
from cdident.studies.experiment import Experiment
from cdident.studies.experiment_file import read_experiment
from cdident.studies.kinds.joined import Spec as Joined
from cdident.studies.own_code import code_at, paths_by_name

NEEDS_PROJECT = (
    "it needs the project's files; start the audit in the folder that Snakemake worked in"
)

_MAX_VALUES_SHOWN = 4


@dataclass
class Rerun:
    """The outcome of recomputing some jobs.

    Attributes:
        exact: Whether the machine and the packages are the recorded ones, so that the results must
            be identical.
        jobs: The number of jobs that were run.
        skipped: The notebooks that were not run.
        differences: How the recomputed results differ from the stored ones.
        scripts: The other jobs that were not run.
        reasons: For each of `scripts`, why it was not run.
    """

    exact: bool
    jobs: int = 0
    skipped: list[str] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    scripts: list[str] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)

    @property
    def agrees(self) -> bool:
        """Whether there is no difference, or only small ones on another machine."""
        return not any(self.exact or not found.small for found in self.differences)


class _NotRunError(Exception):
    """A job cannot be run again from what is at hand, which is no fault of its result."""


def made_here(record: JobRecord) -> bool:
    """Return whether a job ran on this machine, with the packages that are installed now."""
    here = environment.machine()
    same = all(record.machine.get(key) == here[key] for key in ("host", "processor"))
    return same and record.packages == environment.package_versions()


def rerun(
    folder: ResultsFolder,
    chain: list[JobRecord],
    project: ProjectFolder | None,
    progress: Callable[[str], None],
    *,
    notebooks: bool = False,
) -> Rerun:
    """Recompute each job of a chain, and compare its outputs with the stored ones.

    A notebook from the results folder is a program, so it is run only if `notebooks` is set.
    """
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
    folder: ResultsFolder, record: JobRecord, project: ProjectFolder | None, scratch: Path
) -> list[Difference]:
    """Run one job in a scratch folder, and list how its outputs differ from the stored ones.

    The job starts from the stored inputs, so that round-off does not add up along a chain.
    """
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
    sources = _copy_sources(trusted_sources(folder, record, project), scratch)
    script = _choose_script(call, sources, scratch)
    # A built-in script runs the files under this name, so they too must be the project's own.
    code = Arguments({"code": call.input.get("code", [])}, flat=True)
    if call.built_in and not set(code) <= sources.keys() - paths.keys():
        raise _NotRunError(NEEDS_PROJECT)
    try:
        with _running_in(scratch, script):
            _rebuild_job(record, call, sources | paths).run(script)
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
        # A file can have the same content and other bytes, as after an edit to its provenance.
        repeats = same_origin and not name.endswith(DATED_SUFFIXES)
        if repeats and not differences and made.output_hashes[name] != record.output_hashes[name]:
            differences = [Difference(name, "recomputes to other bytes", small=stored)]
        found += differences
    return found


def trusted_sources(
    folder: ResultsFolder, record: JobRecord, project: ProjectFolder | None
) -> dict[str, Path]:
    """Return the project's files that a job read and that may be run, by their recorded names.

    A record may come from anywhere. So the files are used only if the audit was started in the
    project, where `snakemake` would run the same code, and never if they came with the results.
    """
    if project is None or not Path.cwd().resolve().is_relative_to(project.root):
        return {}
    paths = {name: project.root / name for name in record.sources if project.hash(name)}
    results = folder.root.resolve()
    return {name: x for name, x in paths.items() if not x.resolve().is_relative_to(results)}


def _copy_sources(sources: dict[str, Path], scratch: Path) -> dict[str, str]:
    """Copy the project's files that a job read into the scratch folder, and return their paths."""
    for name in filter(stays_inside, sources):
        _copy(sources[name], scratch / name)
    return {name: name if stays_inside(name) else str(path) for name, path in sources.items()}


def _choose_script(call: Call, sources: dict[str, str], scratch: Path) -> Path:
    """Choose the script to run: the project's own, or else the one that comes with cdident."""
    if call.script in sources:
        return scratch / sources[call.script]
    if call.built_in in {script.name for script in BUILT_IN_SCRIPTS.glob("*.py")}:
        return BUILT_IN_SCRIPTS / str(call.built_in)
    raise _NotRunError(NEEDS_PROJECT)


def _rebuild_job(record: JobRecord, call: Call, paths: dict[str, str]) -> Job:
    """Build the job's `snakemake` object. `paths` holds the only files that it may be given."""

    def moved(files: Files) -> Arguments:
        if not set(Arguments(files, flat=True)) <= set(paths):
            raise _NotRunError(NEEDS_PROJECT)
        return Arguments(map_files(paths.__getitem__, files), flat=True)

    # The config is not read again, so the new record names the files that the old one does.
    known = {PROJECT_KEY: json.dumps({"config_files": record.recipe.config_files})}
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
    """Work in the scratch folder, and afterwards forget the project's modules that were loaded."""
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


@dataclass(frozen=True)
class Replay:
    """The outcome of recomputing one replicate.

    Attributes:
        replicate: Its number, from 0.
        file: The stored result that it was compared with.
        values: Those of its results that are short enough to show. All of them were compared.
        outcome: How it differs from the stored one.
    """

    replicate: int
    file: str
    values: dict[str, Any]
    outcome: Rerun


def replay(
    folder: ResultsFolder, project: ProjectFolder | None, cell: StoredCell, replicate: int
) -> Replay:
    """Simulate and identify one replicate of a cell alone, and compare it with the stored one."""
    record = _identifying_job(folder, _in_sweep_point(folder, cell), replicate)
    spec = _narrowed(_experiment(folder, record), cell)
    places = paths_by_name(spec.own_files(), trusted_sources(folder, record, project).values())
    if not places.keys() >= set(spec.own_files()):
        raise InputError(f"--replicate: {NEEDS_PROJECT}")
    with code_at(places):
        replayed = spec.run("identify", spec.run("simulate", range(replicate, replicate + 1)))
    file = record.recipe.outputs[0]
    place = {dim: (label,) for dim, label in cell.labels.items() if dim in ("case", "method")}
    old, new = (
        _select_known(dataset, place | {"replicate": (replicate,)}).drop_attrs()
        for dataset in (read_dataset(folder.path(file)), replayed)
    )
    if "evaluation" in new.indexes:  # A history is as long as the longest of all the methods'.
        old, new = xr.align(old, new, join="inner")
    differences = [Difference(file, *found) for found in dataset_differences(old, new)]
    shown = _select_known(new, cell.labels).squeeze().data_vars.items()
    values = {
        str(name): one.values.tolist() for name, one in shown if one.size <= _MAX_VALUES_SHOWN
    }
    return Replay(replicate, file, values, Rerun(made_here(record), 1, [], differences))


def _in_sweep_point(folder: ResultsFolder, cell: StoredCell) -> StoredCell:
    """Move a cell of a sweep to the result of its point, which is the one that computed it."""
    maker = folder.makers.get(cell.file)
    spec = _experiment(folder, maker) if maker and maker.recipe.rule == "analyse" else None
    return (
        replace(cell, file=data_file(spec.point_at(cell.labels)))
        if isinstance(spec, Joined)
        else cell
    )


def _identifying_job(folder: ResultsFolder, cell: StoredCell, replicate: int) -> JobRecord:
    """Find the job that identified a replicate of a cell."""
    maker = folder.makers.get(cell.file)
    chain = reversed(folder.chain([maker] if maker else []))
    if maker is None or maker.recipe.rule != "aggregate":
        raise InputError(f"--replicate: {cell.file} is not made from replicates; use --rerun")
    count = 0
    for part in (record for record in chain if record.recipe.rule == "identify"):
        match part.recipe.settings.get("replicates"), part.recipe.outputs:
            case [int(start), int(stop)], [_]:
                count = max(count, stop)
                if start <= replicate < stop:
                    return part
    raise InputError(f"--replicate: no record holds {replicate}; they count from 0 to {count - 1}")


def _experiment(folder: ResultsFolder, record: JobRecord) -> Experiment:
    """Read the experiment that a record holds."""
    settings, source = record.recipe.settings.get("experiment"), record.recipe.record_path
    if not isinstance(settings, dict):
        raise InputError(f"{folder.root / source}: holds no experiment; rerun the workflow")
    return read_experiment(settings, folder.root / source)


def _narrowed(spec: Experiment, cell: StoredCell) -> Experiment:
    """Reduce an experiment to a cell's case and method, whose labels alone fix their seeds."""
    for dim, label in cell.labels.items():
        entries = getattr(spec, f"{dim}s", None)
        if dim in ("case", "method") and isinstance(entries, dict) and label in entries:
            spec = spec.model_copy(update={f"{dim}s": {label: entries[label]}})
    return spec


def _select_known(dataset: xr.Dataset, labels: dict[str, Any]) -> xr.Dataset:
    """Select those of the labels whose dimensions the dataset has."""
    return select(dataset, {dim: label for dim, label in labels.items() if dim in dataset.dims})
