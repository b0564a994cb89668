"""Which files a module or a script runs, found by following its imports."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from cdident.io.files import file_hash
from cdident.lazy import public_names

PACKAGE = Path(__file__).parent.parent
# These import a name when it is first used, so a script depends only on the names that it uses.
_LAZY = ("cdident", "cdident.workflow")


def code_hashes(modules: Iterable[str]) -> dict[str, str]:
    """The hash of every file that the modules need, by its path within the package."""
    homes = {home for module in modules for home in _homes(module)}
    pending = [source for home in homes if (source := _source(home))]
    sources = set(pending)
    while pending:
        found = imported_files(pending.pop()) - sources
        sources |= found
        pending += found
    for folder in {source.parent for source in sources} - {PACKAGE}:
        sources |= _data_files(folder)
    return dict(sorted(_fingerprint(source) for source in sources))


def script_imports(script: Path, others: Iterable[Path] = ()) -> tuple[list[Path], set[str]]:
    """The modules beside a script that it imports, and the names in cdident that they all use.

    `others` are further modules that the script is known to import.
    """
    files, names = list(dict.fromkeys([script, *others])), set[str]()
    for file in files:
        for name in _used_names(file):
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
    """The package's files that a file imports, at its top or inside a function."""
    names = list(_imported_names(ast.parse(source.read_bytes(), source).body))
    return frozenset(found for name in names if (found := _source(name)))


def _imported_names(statements: Iterable[ast.AST]) -> Iterator[str]:
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif not isinstance(node, ast.expr):
            yield from _imported_names(ast.iter_child_nodes(node))


def _used_names(file: Path) -> Iterator[str]:
    """What a file imports, with `cd.fit` and the like written out in full."""
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):  # Python reports it, with its line, when the job runs.
        return
    full_names = {}
    for node in (node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)):
        start = ""
        if isinstance(node, ast.ImportFrom):
            start = "." * node.level + (f"{node.module}." if node.module else "")
        for alias in node.names:
            first = alias.name.partition(".")[0]
            full_names[alias.asname or first] = start + (alias.name if alias.asname else first)
            if start + alias.name not in _LAZY:
                yield (start + alias.name).removesuffix(".*")
    inner = {node.value for node in nodes if isinstance(node, ast.Attribute)}
    for use in (node for node in nodes if isinstance(node, ast.Name | ast.Attribute)):
        first, *rest = ast.unparse(use).split(".")
        if use not in inner and full_names.get(first) in _LAZY and all(map(str.isidentifier, rest)):
            yield ".".join([full_names[first], *rest])


def _homes(name: str) -> list[str]:
    """The modules behind a dotted name. A lazy package alone stands for all of its names."""
    module, *parts = name.split(".")
    while module in _LAZY:
        homes = public_names(PACKAGE.joinpath(*module.split(".")[1:], "__init__.py"))
        if not parts:
            return [home for home in homes.values() if home != module]
        if homes.get(parts[0], module) != module:
            return [homes[parts[0]]]
        module = f"{module}.{parts.pop(0)}"
    whole = ".".join([module, *parts])
    # The last part may be a function.
    return [whole if _source(whole) or not parts else whole.rpartition(".")[0]]


@cache
def _source(module: str) -> Path | None:
    top, *parts = module.split(".")
    return _file(PACKAGE.joinpath(*parts)) if top == "cdident" else None


def _file(module: Path) -> Path | None:
    candidates = module / "__init__.py", module.with_name(f"{module.name}.py")
    return next((file for file in candidates if file.is_file()), None)


@cache
def _data_files(package: Path) -> frozenset[Path]:
    """Labels and templates, which a package keeps in folders without Python."""
    return frozenset(
        file
        for pattern in ("*/*.yaml", "*/*.html", "*/*.css")
        for file in package.glob(pattern)
        if not (file.parent / "__init__.py").exists()
    )


@cache
def _fingerprint(source: Path) -> tuple[str, str]:
    return source.relative_to(PACKAGE).as_posix(), file_hash(source) or ""
