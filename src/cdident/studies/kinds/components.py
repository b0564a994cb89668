"""The packages of cdident and the imports between them, read from its source."""

from typing import NamedTuple

import xarray as xr
from pydantic import Field

from cdident.io.code import PACKAGE, imported_files
from cdident.studies.datasets import dataset
from cdident.studies.experiment import Experiment


class Package(NamedTuple):
    """One package of cdident: its modules, its lines of Python and the packages it imports."""

    modules: list[str]
    lines: int
    imports: list[str]


def inventory() -> dict[str, Package]:
    """Read the packages of the installed cdident from their source."""
    packages = sorted(marker.parent for marker in PACKAGE.glob("*/__init__.py"))
    components = {}
    for package in packages:
        sources = sorted(package.rglob("*.py"))
        imported = {file for source in sources for file in imported_files(source)}
        used = {file.relative_to(PACKAGE).parts[0] for file in imported} - {package.name}
        modules = {source.relative_to(package).parts[0].removesuffix(".py") for source in sources}
        components[package.name] = Package(
            modules=sorted(modules - {"__init__"}),
            lines=sum(source.read_bytes().count(b"\n") for source in sources),
            imports=[other.name for other in packages if other.name in used],
        )
    return components


class Spec(Experiment):
    """The structure of cdident itself, for a figure.

    Attributes:
        components: The packages. They are a setting, so that the result is made again exactly when
            they change.
    """

    unused = ("seed",)

    components: dict[str, Package] = Field(default_factory=inventory)

    def analyse(self) -> xr.Dataset:
        names, components = list(self.components), self.components.values()
        imports = [[int(name in component.imports) for name in names] for component in components]
        modules = [", ".join(component.modules) for component in components]
        lines = [component.lines for component in components]
        return dataset(
            {"component": names, "dependency": names},
            modules=("component", modules, "modules and subpackages"),
            lines=("component", lines, "lines of Python"),
            imports=(("component", "dependency"), imports, "1 if it imports it"),
        )
