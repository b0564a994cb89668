"""Opening a results folder by its records, and finding in it what the user asked to audit.

The folder may come from anywhere, so nothing in it is trusted. It is only ever read.
"""

import difflib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from cdident.errors import InputError
from cdident.io.files import file_hash
from cdident.provenance.record import InnerPath, JobRecord, read_record, read_stored

FaultKind = Literal["altered", "missing", "unrecorded", "out of date", "left over", "unreadable"]
JOB_LIST = "jobs.json"
# What a results folder holds besides results. Only the first release wrote stamps/.
_BOOKKEEPING = ("provenance", "logs", "benchmarks", "stamps", "export", JOB_LIST)


class JobList(BaseModel):
    """The content of jobs.json, which stands in for the config when a folder is handed on.

    Attributes:
        format: In format 1, `jobs` were those that the config called for, and so did not include
            the jobs of a user's rules.
        jobs: The keys of the jobs that were current when the folder was last checked or pruned.
        left_over: The jobs that were no longer called for then, each with the reason.
        checked: The `rules_hash` under which each job last passed the check at the end of a run.
    """

    format: Literal[1, 2] = 2
    jobs: list[InnerPath]
    left_over: dict[InnerPath, str] = {}
    checked: dict[str, str] = {}


@dataclass(frozen=True)
class Fault:
    """Something that is wrong with a file. docs/auditing.md explains each kind."""

    file: str
    kind: FaultKind
    detail: str

    @property
    def needs_a_rerun(self) -> bool:
        """Whether running a job again mends it. No job makes a left-over or an unrecorded file."""
        return self.kind not in ("left over", "unrecorded")


class ResultsFolder:
    """A results folder and its records. All files are named from `root`.

    Attributes:
        records: The record of each job, by its key, such as "table/table-2.7".
        makers: For each file, the record of the job that made it.
        left_over: The keys of the jobs that are no longer called for, each with the reason.
        unreadable: A fault for each record that could not be read.
        job_list: The content of jobs.json, or None if there is none that can be read.
        hash: Gives the SHA-256 of a file, or None if the file cannot be read.
    """

    def __init__(self, root: Path) -> None:
        if not is_results_folder(root):
            raise InputError(f"{root}: holds no records; run the workflow or name another folder")
        self.root = root
        self._resolve = cache(Path.resolve)
        self.records: dict[str, JobRecord] = {}
        self.unreadable: list[Fault] = []
        self.job_list = self._read_job_list()
        for path in sorted(root.glob("provenance/**/[!.]*.json")):
            self._read_record(path.relative_to(root).as_posix())
        self.hash = cache(self._hash)
        self.mark_left_over(self._left_over_by_job_list())

    def mark_left_over(self, left_over: dict[str, str]) -> None:
        """Mark these jobs as left over, and also any whose output a later job has made again."""
        records = self.records.values()
        # Where two jobs claim a file, a current one wins over one left over, and then the later.
        ordered = sorted(records, key=lambda one: (one.recipe.key not in left_over, one.started))
        self.makers = {name: record for record in ordered for name in record.recipe.products}
        self.left_over = {
            record.recipe.key: f"{self.makers[name].recipe.key} has taken its place"
            for record in records
            for name in record.recipe.outputs
            if self.makers[name] is not record
        } | left_over

    def path(self, name: str) -> Path:
        """Return the path of a file, or raise InputError if it leads out of the folder."""
        path = self.root / name
        try:
            # Most files are no links, and share a few folders.
            resolved = path.resolve() if path.is_symlink() else self._resolve(path.parent)
            if resolved.is_relative_to(self._resolve(self.root)):
                return path
        except (OSError, RuntimeError):
            raise InputError(f"{path}: is no usable path; rerun the workflow") from None
        raise InputError(f"{path}: is a link that leaves the folder; copy the file in")

    def is_current(self, record: JobRecord) -> bool:
        """Return whether a job is still called for."""
        return record.recipe.key not in self.left_over

    def lost_records(self) -> list[str]:
        """List the records that are gone, although jobs.json or a log shows that their jobs ran."""
        logs = self.root / "logs"
        started = (x.relative_to(logs).with_suffix("").as_posix() for x in logs.glob("*/**/*.log"))
        job_list = self.job_list or JobList(jobs=[])
        # A rule that writes no records has no folder for them.
        keys = {key for key in started if Path(self.root, "provenance", key.split("/")[0]).exists()}
        keys |= set(job_list.jobs if job_list.format > 1 else ())
        names = (f"provenance/{key}.json" for key in sorted(keys))
        return [name for name in names if self.hash(name) is None]

    def is_intact(self, name: str) -> bool:
        """Return whether a file has the content that its record states."""
        recorded = self.makers[name].output_hashes.get(name) if name in self.makers else None
        return recorded is not None and self.hash(name) == recorded

    def files(self) -> Iterator[str]:
        """Yield every file that could be taken for a result.

        Hidden files, bookkeeping and the files that pdflatex makes from all.tex are left out.
        """
        for path in sorted(self.root.rglob("*")):
            parts = path.relative_to(self.root).parts
            hidden = any(part.startswith(".") for part in parts)
            typeset = parts[0] == "latex" and len(parts) == 2 and path.suffix != ".tex"
            if not (hidden or typeset or parts[0] in _BOOKKEEPING) and (
                path.is_symlink() or path.is_file()
            ):
                yield "/".join(parts)

    def chain(self, ends: Iterable[JobRecord]) -> list[JobRecord]:
        """List the given jobs and all the jobs that they were made from, each after its inputs."""
        before: dict[str, list[str]] = {}
        pending = [record.recipe.key for record in ends]
        while pending:
            if (key := pending.pop()) not in before:
                inputs = self.records[key].recipe.inputs
                before[key] = [self.makers[one].recipe.key for one in inputs if one in self.makers]
                pending += before[key]
        try:
            order = TopologicalSorter(dict(sorted(before.items()))).static_order()
            return [self.records[key] for key in order]
        except CycleError as error:
            path = self.root / self.records[error.args[1][0]].recipe.record_path
            raise InputError(f"{path}: is among its own inputs; rerun the workflow") from None

    def _hash(self, name: str) -> str | None:
        try:
            return file_hash(self.path(name))
        except (InputError, OSError):
            return None

    def _left_over_by_job_list(self) -> dict[str, str]:
        """Return the jobs that are left over according to jobs.json, each with the reason."""
        if self.job_list is None:
            return {}
        if self.job_list.format > 1:
            return self.job_list.left_over
        # Format 1 listed only cdident's own jobs, so no other job can be told to be left over.
        planned = (
            key for key, one in self.records.items() if one.recipe.task.startswith("cdident.")
        )
        return dict.fromkeys(
            set(planned) - set(self.job_list.jobs), "the config no longer calls for it"
        )

    def _read_job_list(self) -> JobList | None:
        try:
            return (
                read_stored(self.root / JOB_LIST, JobList) if self.path(JOB_LIST).exists() else None
            )
        except InputError as error:
            self._note_unreadable(JOB_LIST, error)
            return None

    def _read_record(self, name: str) -> None:
        try:
            record = read_record(self.path(name))
            if record.recipe.record_path != name:
                raise InputError(f"is the record of {record.recipe.key}; rerun the workflow")
            self.records[record.recipe.key] = record
        except InputError as error:
            self._note_unreadable(name, error)

    def _note_unreadable(self, name: str, error: InputError) -> None:
        detail = str(error).removeprefix(f"{self.root / name}: ")
        self.unreadable.append(Fault(name, "unreadable", detail))


def is_results_folder(path: Path) -> bool:
    """Return whether a folder holds any record, or a list of jobs."""
    return (path / JOB_LIST).is_file() or any(path.glob("provenance/*/**/*.json"))


@dataclass(frozen=True)
class Target:
    """The part of a results folder that is to be audited.

    Attributes:
        name: A file or a subfolder, or empty for the whole folder. For a LaTeX document it is the
            document's absolute path.
        names: For a document or a copy, the results that it includes.
    """

    folder: ResultsFolder
    name: str = ""
    names: tuple[str, ...] = ()

    def holds(self, name: str) -> bool:
        """Return whether a file of the results folder is part of the target."""
        if self.names:
            return name in self.names
        return not self.name or f"{name}/".startswith(f"{self.name}/")

    def jobs(self, folder: ResultsFolder | None = None) -> list[JobRecord]:
        """List the jobs that made the target, in its own folder or in that of another run."""
        folder = folder or self.folder
        if self.name in folder.makers:
            return [folder.makers[self.name]]
        return [one for one in folder.records.values() if any(map(self.holds, one.recipe.products))]


def find_target(path: Path | None, results: Path) -> Target | None:
    """Find the target that a path or a short name stands for.

    Without a path, the target is all of `results`. For a file outside any results folder it is
    None.
    """
    if path is None:
        return Target(ResultsFolder(results))
    whole = path.parent.resolve() / path.name if path.is_file() else path.resolve()
    root = next(filter(is_results_folder, (whole, *whole.parents)), None)
    if root is not None:
        name = "/".join(whole.relative_to(root).parts)
        shown = root.relative_to(Path.cwd()) if root.is_relative_to(Path.cwd()) else root
        return _within(ResultsFolder(shown), name, path)
    if path.is_file():
        return None
    if path.is_dir():
        return Target(ResultsFolder(path))
    if not is_results_folder(results):
        raise InputError(f"{path}: no such file; check the path")
    return _within(ResultsFolder(results), path.as_posix(), path)


def _within(folder: ResultsFolder, name: str, given: Path) -> Target:
    """Find a target by its path within the folder, or by a short name such as "table-2.7"."""
    target = Target(folder, name)
    if not name or target.jobs() or any(map(target.holds, folder.files())):
        return target
    if any(target.holds(fault.file) for fault in folder.unreadable):
        return target
    # A table comes after the data of the same name in the chain, and so takes the short name.
    short = {one.recipe.name: one for one in folder.chain(folder.records.values())}
    if name in short and short[name].recipe.outputs:
        return Target(folder, short[name].recipe.outputs[0])
    close = difflib.get_close_matches(name, [*short, *folder.makers], n=1)
    fix = f"did you mean {close[0]}?" if close else "check the name, or make it first"
    raise InputError(f"{given}: is no result in {folder.root}; {fix}")
