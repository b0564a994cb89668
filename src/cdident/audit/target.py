"""From what the user named to the folder and the files to audit."""

import difflib
from dataclasses import dataclass
from pathlib import Path

from cdident.audit.folder import Folder, is_results_folder
from cdident.errors import InputError
from cdident.provenance.record import Record


@dataclass(frozen=True)
class Target:
    """`name` is a file or a subfolder of `folder`, or empty for all of it.

    For a document it is that document's whole path, and `names` are the results that it includes.
    """

    folder: Folder
    name: str = ""
    names: tuple[str, ...] = ()

    def holds(self, name: str) -> bool:
        if self.names:
            return name in self.names
        return not self.name or f"{name}/".startswith(f"{self.name}/")

    def jobs(self, folder: Folder | None = None) -> list[Record]:
        """The jobs that made it, here or in another run."""
        folder = folder or self.folder
        if self.name in folder.makers:
            return [folder.makers[self.name]]
        return [one for one in folder.records.values() if any(map(self.holds, one.recipe.products))]


def find_target(path: Path | None, results: Path) -> Target | None:
    """None stands for a file that lies in no results folder."""
    if path is None:
        return Target(Folder(results))
    whole = path.parent.resolve() / path.name if path.is_file() else path.resolve()
    root = next(filter(is_results_folder, (whole, *whole.parents)), None)
    if root is not None:
        name = "/".join(whole.relative_to(root).parts)
        shown = root.relative_to(Path.cwd()) if root.is_relative_to(Path.cwd()) else root
        return _within(Folder(shown), name, path)
    if path.is_file():
        return None
    if path.is_dir():
        return Target(Folder(path))
    if not is_results_folder(results):
        raise InputError(f"{path}: no such file; check the path")
    return _within(Folder(results), path.as_posix(), path)


def _within(folder: Folder, name: str, given: Path) -> Target:
    target = Target(folder, name)
    if not name or target.jobs() or any(map(target.holds, folder.files())):
        return target
    if any(target.holds(fault.file) for fault in folder.unreadable):
        return target
    # A table comes after the data of the same name.
    short = {one.recipe.name: one for one in folder.chain(folder.records.values())}
    if name in short and short[name].recipe.outputs:
        return Target(folder, short[name].recipe.outputs[0])
    close = difflib.get_close_matches(name, [*short, *folder.makers], n=1)
    fix = f"did you mean {close[0]}?" if close else "check the name, or make it first"
    raise InputError(f"{given}: is no result in {folder.root}; {fix}")
