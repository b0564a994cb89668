"""A job as cdident runs it: a script, and the `snakemake` object that the script is given."""

import hashlib
import json
import runpy
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from cdident.io.code import code_hashes, script_imports
from cdident.io.files import file_hash


class Script(str):
    """A script as one of a rule's params. Its text changes when any code that it runs does.

    Snakemake compares that text with the last run's, and prints both as its reason to run a job.

    Attributes:
        path: The script's file.
        modules: The dotted names in cdident that it uses.
    """

    path: Path
    modules: tuple[str, ...]


def script(path: Path | str, modules: Iterable[str] = ()) -> Script:
    """Describe a script for a rule's params, so that an edit to its code reruns the job.

    Args:
        path: The script's file.
        modules: The modules of cdident that it loads by name, which no import statement shows.

    Returns:
        A text with the hashes of the script, of the modules beside it that it imports, and of the
        parts of cdident that they use. Pass it to `run_script`.
    """
    return _describe_script(Path(path).absolute(), tuple(modules))


@cache
def _describe_script(path: Path, modules: tuple[str, ...]) -> Script:
    """Hash a script and its code, once for all the jobs that run it."""
    helpers, names = script_imports(path) if path.is_file() else ([], set())
    code = code_hashes([*names, *modules])
    parts = {path.name: file_hash(path), **{one.name: file_hash(one) for one in helpers}}
    parts["cdident's code"] = hashlib.sha256(json.dumps(code).encode()).hexdigest()
    described = Script(", ".join(f"{name} {sha or 'missing':.10}" for name, sha in parts.items()))
    described.path, described.modules = path, tuple(sorted({*names, *modules}))
    return described


class Arguments(list[Any]):
    """A list whose items can also be looked up by name, as a rule's `input` and `params` can.

    Args:
        named: The items. One without a name has its position in the list, such as "0", as its key.
        flat: Whether a value that is a list of files becomes several items.
    """

    def __init__(self, named: Mapping[str, Any], *, flat: bool = False) -> None:
        self._named = {name: value for name, value in named.items() if not name.isdecimal()}
        for value in named.values():
            self.extend(value if flat and isinstance(value, list) else [value])
        vars(self).update(self._named)

    def __getitem__(self, key: Any) -> Any:
        return self._named[key] if isinstance(key, str) else super().__getitem__(key)

    def __str__(self) -> str:
        return " ".join(map(str, self))

    def get(self, name: str, default: Any = None) -> Any:
        return self._named.get(name, default)

    def keys(self) -> Iterable[str]:
        return self._named.keys()

    def items(self) -> Iterable[tuple[str, Any]]:
        return self._named.items()


def by_name(arguments: Any) -> dict[str, Any]:
    """Turn a rule's `params` into the mapping that `Arguments` takes."""
    named = dict(arguments.items())
    unnamed = list(arguments)[: len(arguments) - len(named)]
    return {str(place): value for place, value in enumerate(unnamed)} | named


def files_by_name(files: Any) -> dict[str, Any]:
    """Turn a rule's `input`, `output` or `log` into the mapping that `Arguments` takes.

    A name there may stand for several files.
    """
    named = map_files(str, dict(files.items()))
    # Snakemake's `unpack` can put named files before those without a name, so the latter are found
    # by taking the named ones away, starting from the end.
    unnamed = list(map(str, reversed(files)))
    for file in Arguments(named, flat=True):
        unnamed.remove(file)
    unnamed.reverse()
    return {str(place): file for place, file in enumerate(unnamed)} | named


def map_files(
    change: Callable[[str], str], files: Mapping[str, str | list[str]]
) -> dict[str, str | list[str]]:
    """Apply a function to each path in a mapping from names to a file or a list of files."""
    return {
        name: [*map(change, value)] if isinstance(value, list) else change(value)
        for name, value in files.items()
    }


@dataclass
class Job:
    """The object that a script knows as `snakemake`, when cdident runs it."""

    rule: str
    input: Arguments
    output: Arguments
    params: Arguments
    wildcards: Arguments
    threads: int
    resources: Arguments
    config: dict[str, Any]
    log: Arguments = field(default_factory=lambda: Arguments({}))
    scriptdir: str = ""

    def run(self, script: Path) -> None:
        """Run a script in this process, as Snakemake's `script:` would in a new one."""
        self.scriptdir = str(script.parent)
        if self.scriptdir not in sys.path:
            sys.path.append(self.scriptdir)
        for file in map(Path, (*self.output, *self.log)):
            file.parent.mkdir(parents=True, exist_ok=True)
        try:
            runpy.run_path(str(script), {"snakemake": self}, "__main__")
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"{script.name} exited with {stop.code}") from None
