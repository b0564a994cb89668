"""Packages whose public names are imported only when they are first used."""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path


@cache
def public_names(init: Path) -> dict[str, str]:
    """The module that holds each name which an `__init__.py` imports under TYPE_CHECKING."""
    blocks = (node for node in ast.parse(init.read_bytes()).body if isinstance(node, ast.If))
    imports = (node for block in blocks for node in block.body if isinstance(node, ast.ImportFrom))
    return {alias.name: str(node.module) for node in imports for alias in node.names}


def installed_version(package: str) -> str:
    """Return the version that a package was installed with."""
    from importlib import metadata  # Slow to import, and seldom needed.

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        raise AttributeError(f"{package} has no __version__ until it is installed") from None


def import_name(package: str, init: Path, name: str) -> object:
    """Import one public name of a package. The name may be that of a subpackage."""
    home = public_names(init).get(name)
    if home is None:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    if home == package:
        return import_module(f"{package}.{name}")
    return getattr(import_module(home), name)
