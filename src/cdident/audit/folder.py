"""A results folder, seen through its records. It may come from anywhere, and is only read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from cdident.errors import InputError
from cdident.io.files import file_hash
from cdident.provenance.format_1 import read_record
from cdident.provenance.record import InnerPath, Record, read_stored

Kind = Literal["altered", "missing", "unrecorded", "out of date", "left over", "unreadable"]
ROSTER = "jobs.json"
# Only release 0.1.0 wrote stamps.
_BOOKKEEPING = ("provenance", "logs", "benchmarks", "stamps", "export", ROSTER)


class Roster(BaseModel):
    """The jobs as of the last whole run, for a results folder that travels without its config.

    Format 1 listed the jobs that the config called for, and so left out those of a user's rules.
    `checked` gives the `rules_hash` under which each job last passed the check of a run.
    """

    format: Literal[1, 2] = 2
    jobs: list[InnerPath]
    left_over: dict[InnerPath, str] = {}
    checked: dict[str, str] = {}


@dataclass(frozen=True)
class Fault:
    file: str
    kind: Kind
    detail: str


class Folder:
    """Files are named from `root`. `roster` is None if the folder has no list of its jobs.

    `makers` gives the record that accounts for a file. `left_over` gives the jobs that are no
    longer called for, each with the reason.
    """

    def __init__(self, root: Path) -> None:
        if not is_results_folder(root):
            raise InputError(f"{root}: holds no records; run the workflow or name another folder")
        self.root = root
        self.records: dict[str, Record] = {}
        self.unreadable: list[Fault] = []
        self.roster = self._read_roster()
        for path in sorted(root.glob("provenance/**/[!.]*.json")):
            self._read_record(path.relative_to(root).as_posix())
        self.hash = cache(self._hash)
        self.set_aside(self._left_over_by_roster())

    def set_aside(self, left_over: dict[str, str]) -> None:
        """Count these jobs as left over, and any whose output a later job has made again."""
        records = self.records.values()
        ordered = sorted(records, key=lambda one: (one.recipe.key not in left_over, one.started))
        self.makers = {name: record for record in ordered for name in record.recipe.products}
        self.left_over = {
            record.recipe.key: f"{self.makers[name].recipe.key} has taken its place"
            for record in records
            for name in record.recipe.outputs
            if self.makers[name] is not record
        } | left_over

    def path(self, name: str) -> Path:
        path = self.root / name
        try:
            if path.resolve().is_relative_to(self.root.resolve()):
                path.exists()
                return path
        except (OSError, RuntimeError):
            raise InputError(f"{path}: is no usable path; rerun the workflow") from None
        raise InputError(f"{path}: is a link that leaves the folder; copy the file in")

    def is_current(self, record: Record) -> bool:
        return record.recipe.key not in self.left_over

    def lost_records(self) -> list[str]:
        """The records that are gone, though the roster or a log shows that their jobs ran."""
        logs = self.root / "logs"
        started = (log.relative_to(logs).as_posix()[:-4] for log in logs.glob("*/**/*.log"))
        roster = self.roster or Roster(jobs=[])
        # A rule that writes no records has no folder for them.
        keys = {key for key in started if Path(self.root, "provenance", key.split("/")[0]).exists()}
        keys |= set(roster.jobs if roster.format > 1 else ())
        names = (f"provenance/{key}.json" for key in sorted(keys))
        return [name for name in names if self.hash(name) is None]

    def is_intact(self, name: str) -> bool:
        recorded = self.makers[name].output_hashes.get(name) if name in self.makers else None
        return recorded is not None and self.hash(name) == recorded

    def files(self) -> Iterator[str]:
        """Everything that could be taken for a result. What pdflatex makes of all.tex is none."""
        for path in sorted(self.root.rglob("*")):
            parts = path.relative_to(self.root).parts
            hidden = any(part.startswith(".") for part in parts)
            typeset = parts[0] == "latex" and len(parts) == 2 and path.suffix != ".tex"
            if not (hidden or typeset or parts[0] in _BOOKKEEPING) and (
                path.is_symlink() or path.is_file()
            ):
                yield "/".join(parts)

    def chain(self, ends: Iterable[Record]) -> list[Record]:
        """The given jobs and all that they were made from, each after its inputs."""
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

    def _left_over_by_roster(self) -> dict[str, str]:
        if self.roster is None or self.roster.format > 1:
            return self.roster.left_over if self.roster else {}
        planned = (
            key for key, one in self.records.items() if one.recipe.task.startswith("cdident.")
        )
        return dict.fromkeys(
            set(planned) - set(self.roster.jobs), "the config no longer calls for it"
        )

    def _read_roster(self) -> Roster | None:
        try:
            return read_stored(self.root / ROSTER, Roster) if self.path(ROSTER).exists() else None
        except InputError as error:
            self._note_unreadable(ROSTER, error)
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
    return (path / ROSTER).is_file() or any(path.glob("provenance/*/**/*.json"))
