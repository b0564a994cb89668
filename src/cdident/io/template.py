"""Starting a project from the workflow that comes with cdident."""

from collections.abc import Iterable
from pathlib import Path

from cdident.errors import InputError
from cdident.io.files import atomic

PARTS = (
    *("Snakefile", ".gitignore", "environment.yml", "requirements/lock.txt"),
    *("config", "examples", "notebooks", "profiles", "workflow"),
)
_PACKAGE = Path(__file__).parent.parent
# A wheel carries the files; a checkout has them at its root.
TEMPLATE = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parent.parent
BUILT_IN_SCRIPTS = TEMPLATE / "workflow" / "scripts"


def copy_template(folder: Path) -> list[Path]:
    """Copy the workflow's files that a folder lacks, and return their paths within it.

    If one of them is there already with other content, nothing is written.
    """
    contents = {file.relative_to(TEMPLATE): file.read_bytes() for file in files_of(PARTS, TEMPLATE)}
    # A repository that the project joins keeps its own list.
    if (folder / ".gitignore").exists():
        del contents[Path(".gitignore")]
    for name, content in contents.items():
        target = folder / name
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise InputError(
                f"{target}: exists and differs; move it away, or choose another folder"
            )
    missing = [name for name in contents if not (folder / name).exists()]
    for name in missing:
        with atomic(folder / name) as scratch:
            scratch.write_bytes(contents[name])
    return missing


def files_of(parts: Iterable[str], root: Path) -> list[Path]:
    """List the named files, and the files in the named folders that are not hidden or cached."""
    files = []
    for path in (root / part for part in parts):
        inner = (file for file in path.rglob("*") if not _is_leftover(file.relative_to(path)))
        files += [file for file in (path, *sorted(inner)) if file.is_file()]
    return files


def _is_leftover(name: Path) -> bool:
    return any(part.startswith(".") or part == "__pycache__" for part in name.parts)
