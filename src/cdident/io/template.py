"""Starting a project from the workflow that comes with cdident."""

from pathlib import Path

from cdident.errors import InputError
from cdident.io.atomic import atomic

PARTS = ("Snakefile", "environment.yml", "config", "examples", "notebooks", "profiles", "workflow")
_PACKAGE = Path(__file__).parent.parent
_LEFTOVERS = {"__pycache__", ".ipynb_checkpoints"}


def copy_template(folder: Path) -> list[Path]:
    """Write the files that are missing, and return them. A file that differs stops everything."""
    # A wheel carries the files; a checkout has them at its root.
    root = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parent.parent
    sources = [file for part in PARTS for file in (root / part, *sorted((root / part).rglob("*")))]
    names = [file.relative_to(root) for file in sources if file.is_file()]
    contents = {
        name: (root / name).read_bytes() for name in names if not _LEFTOVERS & {*name.parts}
    }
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
