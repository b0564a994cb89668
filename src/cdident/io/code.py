"""Finding the files that a module or a script runs, by following its import statements.

The workflow hashes those files, so that an edit reruns exactly the jobs that it can affect.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from cdident.io.files import file_hash
from cdident.lazy import public_names

PACKAGE = Path(__file__).parent.parent
# These packages import a name when it is first used, so a script depends only on those it uses.
_LAZY_PACKAGES = ("cdident", "cdident.workflow")
_DEFINITION = re.compile(rb"^(def |class |@)", re.MULTILINE)


def code_hashes(modules: Iterable[str]) -> dict[str, str]:
    """Return the hash of every file that some dotted names need, by its path within cdident."""
    homes = {home for module in modules for home in _defining_modules(module)}
    pending = [source for home in homes if (source := _source(home))]
    sources = set(pending)
    while pending:
        found = imported_files(pending.pop()) - sources
        sources |= found
        pending += found
    for folder in {source.parent for source in sources} - {PACKAGE}:
        sources |= _data_files(folder)
    return dict(sorted(_fingerprint(source) for source in sources))


def module_name(file: Path) -> str:
    """Return the dotted name of a module, from its path within cdident."""
    return ".".join(["cdident", *file.with_suffix("").parts]).removesuffix(".__init__")


def script_imports(script: Path, others: Iterable[Path] = ()) -> tuple[list[Path], set[str]]:
    """Find the modules beside a script that it imports, and the names in cdident that they use.

    `others` are further modules that the script is known to import.
    """
    files, names = list(dict.fromkeys([script, *others])), set[str]()
    for file in files:
        for name in _used_names(file.read_bytes()):
            parts = name.lstrip(".").split(".")
            level = len(name) - len(name.lstrip("."))
            if parts[0] == "cdident":
                names.add(name)
                continue
            folder = file.parents[level - 1] if level else script.parent
            found = (_file(folder.joinpath(*parts[: end + 1])) for end in range(len(parts)))
            files += [one for one in found if one and one not in files]
    return sorted(files[1:]), names


@cache
def imported_files(source: Path) -> frozenset[Path]:
    """Return the files of cdident that a file imports, at its top or inside a function."""
    names = list(_imported_names(_parse_up_to_last_import(source).body))
    return frozenset(found for name in names if (found := _source(name)))


def _parse_up_to_last_import(source: Path) -> ast.Module:
    """Parse only as much of a file as can hold imports. Every start of the workflow does this."""
    text = source.read_bytes()
    # An import of cdident holds both these words.
    last = min(text.rfind(b"import"), text.rfind(b"cdident"))
    if next_definition := _DEFINITION.search(text, max(last, 0)):
        with suppress(SyntaxError):  # The cut may fall within a string, or after a decorator.
            return ast.parse(text[: next_definition.start()])
    return ast.parse(text, source)


def _imported_names(statements: Iterable[ast.AST]) -> Iterator[str]:
    """Yield each dotted name that some statements import, which may or may not be a module."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif not isinstance(node, ast.expr):
            yield from _imported_names(ast.iter_child_nodes(node))


@cache
def _used_names(text: bytes) -> tuple[str, ...]:
    """List the dotted names that some code imports, with `cd.fit` and the like written in full."""
    try:
        nodes = list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError):  # Python reports it, with its line, when the job runs.
        return ()
    used, full_names = [], {}
    for node in (node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)):
        start = ""
        if isinstance(node, ast.ImportFrom):
            start = "." * node.level + (f"{node.module}." if node.module else "")
        for alias in node.names:
            first = alias.name.partition(".")[0]
            full_names[alias.asname or first] = start + (alias.name if alias.asname else first)
            if start + alias.name not in _LAZY_PACKAGES:
                used.append((start + alias.name).removesuffix(".*"))
    inner = {node.value for node in nodes if isinstance(node, ast.Attribute)}
    for use in (node for node in nodes if isinstance(node, ast.Name | ast.Attribute)):
        first, *rest = ast.unparse(use).split(".")
        if (
            use not in inner
            and full_names.get(first) in _LAZY_PACKAGES
            and all(map(str.isidentifier, rest))
        ):
            used.append(".".join([full_names[first], *rest]))
    return tuple(used)


def _defining_modules(name: str) -> list[str]:
    """List the modules that define a dotted name. A lazy package stands for all of its names."""
    module, *parts = name.split(".")
    while module in _LAZY_PACKAGES:
        homes = public_names(PACKAGE.joinpath(*module.split(".")[1:], "__init__.py"))
        if not parts:
            return [home for home in homes.values() if home != module]
        if homes.get(parts[0], module) != module:
            return [homes[parts[0]]]
        module = f"{module}.{parts.pop(0)}"
    whole = ".".join([module, *parts])
    # The last part may be a function.
    return [whole if _source(whole) or not parts else whole.rpartition(".")[0]]


def _source(module: str) -> Path | None:
    """Return the file of a module of cdident, or None for any other name."""
    return _sources().get(module)


@cache
def _sources() -> dict[str, Path]:
    """Return the file of every module of cdident, by its dotted name."""
    # In this order a package comes after a module of the same name, and wins as it does in Python.
    return {
        module_name(file.relative_to(PACKAGE)): file
        for file in sorted(PACKAGE.rglob("*.py"), reverse=True)
    }


def _file(module: Path) -> Path | None:
    """Return the file of the package or module at a path without a suffix, if there is one."""
    candidates = module / "__init__.py", module.with_name(f"{module.name}.py")
    return next((file for file in candidates if file.is_file()), None)


@cache
def _data_files(package: Path) -> frozenset[Path]:
    """Return a package's labels, templates and fonts, which lie in subfolders without Python."""
    return frozenset(
        file
        for pattern in ("*/*.yaml", "*/*.html", "*/*.css", "*/*.ttf")
        for file in package.glob(pattern)
        if not (file.parent / "__init__.py").exists()
    )


@cache
def _fingerprint(source: Path) -> tuple[str, str]:
    """Return a file's path within cdident, and its hash when this process first asked for it."""
    return source.relative_to(PACKAGE).as_posix(), file_hash(source) or ""
